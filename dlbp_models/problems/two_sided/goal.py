"""Fewest mated stations, then fewest stations, as one cost."""

from typing import Any

from dlbp_models._core.goal import Goal


class LineLength(Goal):
    @property
    def entry_names(self) -> tuple[str, ...]:
        return "mated_stations", "stations"

    def cost(self, instance: Any, objective: Any) -> float:
        mated_stations, stations = objective
        return mated_stations * instance.weight + stations

    def objective(self, instance: Any, cost: float) -> list[int]:
        return list(divmod(round(cost), instance.weight))

    def tighten(self, instance: Any, bound: float, step: float) -> float:
        """Each mated station has one or two open sides, which rules out many costs."""
        mated_stations, stations = self.objective(instance, max(super().tighten(instance, bound, step), 1))
        if stations > 2 * mated_stations:
            mated_stations, stations = mated_stations + 1, 0
        return self.cost(instance, (mated_stations, max(stations, mated_stations)))

    def gap(self, objective: Any, bound: Any) -> float:
        """That of the first entry not yet proven."""
        entry = int(objective[0] == bound[0])
        return super().gap(objective[entry], bound[entry])
