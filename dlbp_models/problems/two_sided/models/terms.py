"""The expressions that restrictions and chosen objectives use."""

from collections import defaultdict
from typing import Any

from dlbp_models.modelling.terms import Terms, Worker
from dlbp_models.problems.two_sided.data import SIDES


class TwoSidedTerms(Terms):
    sides = SIDES

    def __init__(self, model: Any, instance: Any) -> None:
        super().__init__(model, instance)
        self.routes = list(instance.models)

    def at(self, route: str | None, task: str, station: int, side: str | None = None) -> Any:
        return self._assigned((route, task, station, one) for one in ([side] if side else SIDES))

    def workers(self) -> list[Worker]:
        model, instance = self.model, self.instance
        loads: dict[tuple[int, str], Any] = dict.fromkeys(model.opened, 0)
        for route, task, station, side in model.places:
            if self._may_fit(time := instance.task[task].time_for(route)):
                loads[station, side] += instance.shares[route] * time * model.assign[route, task, station, side]
        return [Worker(load, model.opened[place]) for place, load in loads.items()]

    def paces(self) -> list[Any]:
        model, task = self.model, self.instance.task
        times = {job: time for job in model.jobs if self._may_fit(time := task[job[1]].time_for(job[0]))}
        loads: dict[tuple[str, int, str], Any] = defaultdict(int)
        for route, one, *place in model.places:
            loads[route, *place] += times.get((route, one), 0) * model.assign[route, one, *place]
        ends = (model.time_unit * model.start[job] + time * self.done(*job) for job, time in times.items())
        return [*loads.values(), *ends]
