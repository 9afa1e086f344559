"""The expressions that restrictions and chosen objectives use."""

from typing import Any

from dlbp_models.modelling.terms import Terms, Worker


class MultiMannedTerms(Terms):
    def at(self, route: str | None, task: str, station: int, side: str | None = None) -> Any:
        return self._assigned((task, station, operator) for operator in self.model.operators)

    def workers(self) -> list[Worker]:
        model, instance = self.model, self.instance
        loads: dict[str, Any] = dict.fromkeys(model.operators, 0)
        for task, station, operator in model.slots:
            if self._may_fit(time := instance.task[task].time_for(operator), instance._largest_pool()):
                loads[operator] += time * model.assign[task, station, operator]
        return [Worker(load, sum(model.staffed[:, operator])) for operator, load in loads.items()]

    def paces(self) -> list[Any]:
        ends = self.model.end.values() if self.instance.workload == "scheduled" else ()
        return [*super().paces(), *(self.model.time_unit * end for end in ends)]
