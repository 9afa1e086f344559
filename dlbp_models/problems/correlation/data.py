"""A straight line on which some tasks do better, or worse, together."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal

from pydantic import Field

from dlbp_models._core.fields import Amount, PairNumber
from dlbp_models._core.instance import Instance, Task


class CorrelationTask(Task):
    time: Amount


class CorrelationInstance(Instance):
    problem: Literal["correlation"] = "correlation"
    tasks: tuple[CorrelationTask, ...]
    correlations: tuple[PairNumber, ...] = Field((), fail_fast=True)

    @cached_property
    def correlated(self) -> Mapping[str, Mapping[str, float]]:
        """Each task's non-zero correlations, both ways round."""
        found: dict[str, dict[str, float]] = {task.id: {} for task in self.tasks}
        for first, second, correlation in self.correlations:
            if correlation:
                found[first][second] = found[second][first] = correlation
        return found

    def _check_fields(self) -> None:
        self._check_pairs("correlations", self.correlations, ordered=False)
