"""The problems by name: the built-in ones, those that users register, and those that installed packages offer."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from dlbp_models._core.errors import InputError, suggest
from dlbp_models._core.instance import FORMAT, Instance, require_format
from dlbp_models._core.problem import Problem

BUILT_IN = ("correlation", "u_line", "multi_manned", "hazard", "two_sided", "classic")
ENTRY_POINTS = "dlbp_models.problems"

_registered: dict[str, Problem] = {}


def register(problem: Problem) -> Problem:
    """Make a problem known by its name, and return it. A later problem of the same name replaces yours, never ours."""
    if not isinstance(problem, Problem):
        raise InputError(f"register takes a dlbp.Problem, not a {type(problem).__name__}.")
    ours = problem.instance.__module__.startswith(f"dlbp_models.problems.{problem.name}.")
    if problem.name in BUILT_IN and (problem.name in _registered or not ours):
        raise InputError(f"'{problem.name}' is a built-in problem. Give yours another name.")
    for other in _registered.values():
        if other.name in BUILT_IN and problem.first_plan is other.first_plan:
            raise InputError(
                f"{problem.name} has the searches of {other.name}, which would know nothing of its rules. "
                f'Make it with dlbp.get_problem("{other.name}").variant(...).'
            )
    _registered[problem.name] = problem
    return problem


def get(name: object) -> Problem:
    if isinstance(name, str) and name not in _registered:
        if name in BUILT_IN:
            import_module(f"dlbp_models.problems.{name}")
        elif name in (offered := _offered()):
            _load(offered[name])
    if not isinstance(name, str) or name not in _registered:
        raise InputError(f"unknown problem {name!r}. {suggest(name, names())}")
    return _registered[name]


def get_problem(name: str) -> Problem:
    """A problem by name, such as "u_line": its `instance` and `task` classes, its `rules`, and the method `variant`."""
    return get(name)


def names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *_registered, *_offered()]))


def _offered() -> dict[str, Any]:
    from importlib.metadata import entry_points  # slow, and the built-in problems do without it

    return {entry.name: entry for entry in entry_points(group=ENTRY_POINTS)}


def _load(entry: Any) -> None:
    """An entry point names a Problem, or a module that registers one."""
    where = f"the entry point '{entry.name} = {entry.value}'"
    try:
        found = entry.load()
    except Exception as error:
        raise InputError(f"{where} cannot be loaded ({type(error).__name__}: {error}).") from error
    if isinstance(found, Problem):
        register(found)
    if entry.name not in _registered:
        raise InputError(f"{where} gives no problem named '{entry.name}'. Name the entry point after its problem.")


def from_dict(data: Mapping[str, Any]) -> Instance:
    require_format(data.get("format", FORMAT), FORMAT)  # first: a newer format may have problems that this one lacks
    if data.get("problem") is None:
        raise InputError(f"the field 'problem' is missing. Add it, or pass --problem. {suggest('', names())}")
    return get(data["problem"]).instance._from_dict(data)
