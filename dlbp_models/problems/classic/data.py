"""A straight line whose tasks form one sequence, in which a task may take longer while another part is in its way."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Literal

from pydantic import Field

from dlbp_models._core.clock import common_step
from dlbp_models._core.fields import Amount, Flag, PairNumber
from dlbp_models._core.instance import Instance, Task


class ClassicTask(Task):
    time: Amount
    hazardous: Flag = False
    demand: Amount = 0

    @property
    def _instructions(self) -> Mapping[str, Any]:
        return {"hazardous": True, **self.data} if self.hazardous else self.data


class ClassicInstance(Instance):
    problem: Literal["classic"] = "classic"
    tasks: tuple[ClassicTask, ...]
    increments: tuple[PairNumber, ...] = Field((), fail_fast=True)

    @cached_property
    def hindrances(self) -> Mapping[str, Mapping[str, float]]:
        """For each task, how much longer it takes while each other task is not yet done."""
        found: dict[str, dict[str, float]] = {task.id: {} for task in self.tasks}
        for first, second, time in self.increments:
            if time:
                found[second][first] = time
        return found

    @cached_property
    def _steps(self) -> Mapping[str, float]:
        """What divides every plan's value in each measure; 0 if nothing does."""
        demands = [task.demand for task in self.tasks]
        idle = common_step([self.cycle_time, *self._times()]) if self.has_cycle_time else 0
        return {"stations": 1, "balance": idle**2, "hazard": 1, "demand": common_step(demands) if any(demands) else 1}

    def _times(self) -> Iterable[float]:
        return (*super()._times(), *(time for _, _, time in self.increments))

    def _check_fields(self) -> None:
        self._check_pairs("increments", self.increments, ordered=True)
        for first, second, time in self.increments:
            if time < 0:
                raise ValueError(f"'increments', pair [{first}, {second}]: the time must be 0 or more, not {time}.")
