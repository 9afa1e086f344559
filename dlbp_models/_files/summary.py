"""What a result tells a reader, whichever file it goes to."""

from collections.abc import Iterable
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance
from dlbp_models._core.rules import Check

_FACTS = (
    *("status", "objective", "bound", "gap", "covers", "complete"),
    *("method", "solver", "proven_by", "stopped_by", "seconds", "seed", "evaluations"),
)


def solved_instance(result: Any) -> Instance:
    instance: Instance | None = getattr(result, "_instance", None)
    if instance is None:
        raise InputError("a table or a report needs what dlbp.solve, check or pareto returns. Write this one as .json.")
    return instance


def objective_names(result: Any) -> list[str]:
    """What the entries of a result's objective are, unless it is just the problem's own single figure."""
    if hasattr(result, "points") or getattr(result, "_objective_name", "objective") != "objective":
        return []
    entries = registry.get(solved_instance(result).problem).goal.entries or ["default"]
    chosen = getattr(result, "objectives", ["default"])
    names = [entry for name in chosen for entry in (entries if name == "default" else [name])]
    return [] if names == ["default"] else names


def summary(result: Any) -> dict[str, Any]:
    """The single values of a result, a check or a front."""
    instance = solved_instance(result)
    facts: dict[str, Any] = {"instance": instance.name, "problem": instance.problem}
    if isinstance(result, Check):
        facts["status"] = "valid" if result.valid else "not valid"
    if names := objective_names(result):
        facts["objectives"] = ", then ".join(names)
    facts |= {name: value for name in _FACTS if (value := getattr(result, name, None)) is not None}
    if instance.has_cycle_time:
        facts["cycle_time"] = instance.cycle_time
    broken = _numbered("broken rule", getattr(result, "violations", ()))
    remarks = _numbered("note", result.notes) | _numbered("assumption", result.assumptions)
    return broken | facts | getattr(result, "measures", {}) | remarks


def _numbered(name: str, sentences: Iterable[object]) -> dict[str, str]:
    return {f"{name} {number}": str(sentence) for number, sentence in enumerate(sentences, 1)}
