"""What a result tells a reader, whichever file it goes to."""

from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance

_FACTS = (
    *("instance", "problem", "status", "objective", "bound", "gap", "covers", "complete"),
    *("method", "solver", "proven_by", "stopped_by", "seconds", "seed", "evaluations"),
)


def solved_instance(result: Any) -> Instance:
    instance: Instance | None = getattr(result, "_instance", None)
    if instance is None:
        raise InputError("a table or a report needs a result from dlbp.solve or dlbp.pareto. Write this one as .json.")
    return instance


def summary(result: Any) -> dict[str, Any]:
    """The single values of a result or a front."""
    facts = {name: value for name in _FACTS if (value := getattr(result, name, None)) is not None}
    notes = {f"note {number}": note for number, note in enumerate(result.notes, 1)}
    return facts | getattr(result, "measures", {}) | notes
