"""The few expressions that restrictions and chosen objectives are written in. Each problem says what they are."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from dlbp_models._core.errors import InputError
from dlbp_models._core.objectives import Posting


class Worker(NamedTuple):
    """A station, an operator or a side."""

    # In the instance's time.
    load: Any
    # 1 if the worker is part of the line.
    busy: Any


class Terms:
    """Those of a straight line with `assign[task, station]` and `opened[station]`.

    A `route` is the name of a product model, or None on a line that has only one product.
    """

    routes: Sequence[str | None] = (None,)
    # Where a station's sides count as different places for `together`.
    sides: Sequence[str | None] = (None,)

    def __init__(self, model: pyo.ConcreteModel, instance: Any) -> None:
        self.model, self.instance = model, instance
        if missing := [name for name in ("stations", "assign", "opened") if model.component(name) is None]:
            raise InputError(
                f"restrictions and chosen objectives need a model with `{missing[0]}`, as dlbp.modelling builds it."
            )

    def at(self, route: str | None, task: str, station: int, side: str | None = None) -> Any:
        """1 if the task is done at this station."""
        return self._assigned([(task, station)])

    def done(self, route: str | None, task: str) -> Any:
        return sum(self.at(route, task, station) for station in self.model.stations)

    def keeps(self, posting: Posting) -> Any:
        """1 if the plan has this row of the current plan."""
        task, station, *more = posting
        return self.at(more[0], task, station, more[1]) if more else self.at(None, task, station)

    def stations(self) -> Any:
        return sum(self.model.opened.values())

    def workers(self) -> list[Worker]:
        return [Worker(self.load(station), self.model.opened[station]) for station in self.model.stations]

    def paces(self) -> list[Any]:
        """The times that the cycle must cover."""
        return [worker.load for worker in self.workers()]

    def load(self, station: int) -> Any:
        tasks = (task for task in self.instance.tasks if self._may_fit(task.time))
        return sum(task.time * self.at(None, task.id, station) for task in tasks)

    def _may_fit(self, time: float, cycles: int = 1) -> bool:
        """A far longer task is in no plan, and its time would only spoil a row's scale."""
        return bool(time <= 2 * cycles * self.instance.cycle_time)

    def _assigned(self, indices: Iterable[tuple[Any, ...]]) -> Any:
        assign = self.model.assign
        return sum(assign[index] for index in indices if index in assign)
