"""A U-shaped line run for profit, whose stations have limited room for parts."""

from collections.abc import Iterable
from typing import Any, Literal

from dlbp_models._core.fields import Amount, Number, StationAmount, at_station, each
from dlbp_models._core.instance import Instance, Task

SIDES = ("front", "back")


class ULineTask(Task):
    time: Amount
    cost: Number = 0
    cost_rate: Number = 0


class ULineInstance(Instance):
    problem: Literal["u_line"] = "u_line"
    tasks: tuple[ULineTask, ...]
    station_area: StationAmount | None = None
    area_cost: StationAmount | None = None
    station_cost: StationAmount = 0
    area_rule: Literal["stored", "peak"] = "stored"

    def profit(self, task: ULineTask) -> float:
        return self.gain(task) - task.cost - task.cost_rate * task.time

    def room(self, station: int) -> float | None:
        """The station's area, or None if there is no limit."""
        return None if self.station_area is None else at_station(self.station_area, station)

    def rent(self, station: int) -> float:
        return at_station(self.area_cost or 0, station) * (self.room(station) or 0)

    def opening_cost(self, station: int) -> float:
        return self.rent(station) + at_station(self.station_cost, station)

    def _lifted_limits(self) -> dict[str, Any]:
        plenty = sum(self.area(part) for task in self.tasks for part in (*task.yields, task.splits))
        area = self.station_area
        return super()._lifted_limits() | {"station_area": (plenty,) * len(area) if isinstance(area, tuple) else None}

    def _capacities(self) -> Iterable[Iterable[float]]:
        return [*super()._capacities(), [*each(self.station_area or 0), *(part.area for part in self.parts)]]

    def _station_fields(self) -> Iterable[tuple[str, Any]]:
        return [(f"'{name}'", getattr(self, name)) for name in ("station_area", "area_cost", "station_cost")]

    def _costs(self) -> Iterable[float]:
        return (cost for task in self.tasks for cost in (task.cost, task.cost_rate))

    def _check_fields(self) -> None:
        if self.area_cost is not None and self.station_area is None:
            raise ValueError(
                "'area_cost' is a cost per unit of 'station_area', which is missing. Give both or neither."
            )
