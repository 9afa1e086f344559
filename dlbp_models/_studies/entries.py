"""Where the objective is a list, a gap or a figure can show only one of its entries."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dlbp_models._core import registry
from dlbp_models._studies.job import Case


def deciding(objectives: Iterable[Any]) -> int:
    """The first entry in which these differ, or the last. A later one says nothing of which is better."""
    columns = list(zip(*(one for one in objectives if isinstance(one, list)), strict=True))
    differing = (place for place, values in enumerate(columns) if max(values) - min(values) > 1e-8)
    return next(differing, max(len(columns) - 1, 0))


def entry(objective: Any, place: int) -> float:
    """A number is its own only entry. With no objective it is NaN, which is not drawn."""
    return float("nan") if objective is None else objective[place] if isinstance(objective, list) else objective


def per_entry(statistic: Callable[[Sequence[float]], float], objectives: list[Any]) -> float | list[float]:
    if isinstance(objectives[0], list):
        return [round(statistic(entries), 9) for entries in zip(*objectives, strict=True)]
    return round(statistic(objectives), 9)


def entry_name(case: Case, place: int) -> str:
    own = registry.get(case.instance.problem).goal.entry_names or ("objective",)
    names = [one for name in case.objectives for one in (own if name == "default" else [name])]
    return names[place] if place < len(names) else f"entry {place + 1}"
