"""What each problem can take from a table, as its Pydantic model declares, and which problem a table is for."""

from collections.abc import Mapping
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from dlbp_models._core import registry
from dlbp_models._core.errors import warn
from dlbp_models._core.problem import Problem
from dlbp_models._files.sheets.keyed import is_station
from dlbp_models._files.sheets.table import Table

# A column on the left hints at a problem that has the field on the right.
_HINTS = {"value": "cost", "model": "models", "operator": "operators", "worker": "operators", "station": "switching"}


def task_fields(problem: Problem) -> Mapping[str, FieldInfo]:
    return get_args(problem.instance.model_fields["tasks"].annotation)[0].model_fields


def takes(field: FieldInfo | None, container: type) -> bool:
    """Whether the field may be a `tuple` (a number per station) or a `Mapping` (a number per model or operator)."""
    return field is not None and any(get_origin(option) is container for option in get_args(field.annotation))


def infer(tasks: Table, fields: Mapping[str, Any], more: set[str]) -> Problem:
    """The first problem among those that use the most of what the file holds, and `more`: sheets and settings."""
    given = {*tasks.columns, *fields, *more, *tasks.key_kinds}
    given.update(name for part in fields.get("parts", ()) for name in part if name == "value")
    given.update([_HINTS[name] for name in given if name in _HINTS])

    def fit(problem: Problem) -> int:
        known = task_fields(problem)
        used = len(given & {*known, *problem.instance.model_fields})
        lacking = sum(field.is_required() and name not in given for name, field in known.items())
        keyed = sum(
            takes(known.get(name), Mapping)
            or (takes(known.get(name), tuple) and all(map(is_station, tasks.keys(name))))
            for name in tasks.columns
            if tasks.keys(name)
        )
        return used + 2 * keyed - lacking

    problem = max(map(registry.get, registry.BUILT_IN), key=fit)
    warn(f"{tasks.sheet.file}: assumed the problem is {problem.name} ({problem.title}). Choose another with --problem.")
    return problem
