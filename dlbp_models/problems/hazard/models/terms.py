"""The expressions that restrictions and chosen objectives use."""

from typing import Any

from dlbp_models._core.fields import at_station
from dlbp_models.modelling.terms import Terms


class HazardTerms(Terms):
    def load(self, station: int) -> Any:
        times = {task.id: at_station(task.time, station) for task in self.instance.tasks}
        work = sum(time * self.at(None, task, station) for task, time in times.items() if self._may_fit(time))
        return work + self.model.switching_time[station]
