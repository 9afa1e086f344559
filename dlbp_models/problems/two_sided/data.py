"""A line with a worker on each side, taking apart a mix of product models."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from math import fsum
from typing import Any, Literal

from dlbp_models._core.errors import suggest
from dlbp_models._core.fields import FrozenMap, Shares, TimeOrMap, each
from dlbp_models._core.instance import Instance, Task

SIDES = ("L", "R")


class TwoSidedTask(Task):
    time: TimeOrMap
    side: Literal["L", "R", "E"] = "E"

    @property
    def sides(self) -> tuple[str, ...]:
        return SIDES if self.side == "E" else (self.side,)

    def time_for(self, model: str) -> float:
        return self.time.get(model, 0) if isinstance(self.time, Mapping) else self.time

    @property
    def _least_time(self) -> float:
        return max(each(self.time), default=0)

    def _is_lacking(self, row: Mapping[str, Any]) -> bool:
        return isinstance(self.time, Mapping) and not self.time_for(row["model"])


class TwoSidedInstance(Instance):
    problem: Literal["two_sided"] = "two_sided"
    tasks: tuple[TwoSidedTask, ...]
    models: Shares = FrozenMap({"A": 1})
    assignment: Literal["per_model", "common"] = "per_model"

    @cached_property
    def shares(self) -> Mapping[str, float]:
        total = fsum(self.models.values())
        return {model: share / total for model, share in self.models.items()}

    @cached_property
    def weight(self) -> int:
        """A plan costs mated stations × weight + stations: more than any valid plan has stations."""
        longest = len(self.tasks) * len(self.models)
        return 2 * min(self.station_limit or longest, longest) + 1

    def _load_terms(self) -> Iterable[float]:
        return (share * task.time_for(model) for model, share in self.shares.items() for task in self.tasks)

    def _check_fields(self) -> None:
        for task in self.tasks:
            for model in task.time if isinstance(task.time, Mapping) else ():
                if model not in self.models:
                    cure = f"List it under 'models', or correct it. {suggest(model, self.models)}"
                    raise ValueError(f"task '{task.id}': 'time' names the unknown model '{model}'. {cure}")
