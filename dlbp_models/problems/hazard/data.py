"""A straight line run for profit, with unlike stations, hazard penalties and switching times."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Literal

from pydantic import Field

from dlbp_models._core.fields import (
    Amount,
    PairStationAmount,
    PerStation,
    StationAmount,
    StationNumber,
    at_station,
    each,
)
from dlbp_models._core.instance import Instance, Task

_SPARE_STATIONS = 10


class HazardTask(Task):
    time: StationAmount
    cost: StationNumber = 0
    hazard: StationAmount = 0


class HazardInstance(Instance):
    problem: Literal["hazard"] = "hazard"
    tasks: tuple[HazardTask, ...]
    station_cost: StationAmount = 0
    switching_cost: Amount = 0
    switching: tuple[PairStationAmount, ...] = Field((), fail_fast=True)

    @cached_property
    def switches(self) -> Mapping[tuple[str, str], PerStation]:
        return {(first, second): time for first, second, time in self.switching}

    @cached_property
    def stations_alike(self) -> bool:
        return all(len(set(each(value))) == 1 for _, value in self._station_fields())

    def switching_time(self, first: str, second: str, station: int) -> float:
        return at_station(self.switches.get((first, second), 0), station)

    def profit(self, task: HazardTask, station: int) -> float:
        return self.gain(task) - at_station(task.cost, station) - at_station(task.hazard, station)

    @property
    def _ample_stations(self) -> int:
        named = max(station for task in self.tasks for station in task.allowed_stations or (0,))
        return named + len(self.tasks) + _SPARE_STATIONS

    def _assumed_by_models(self) -> list[str]:
        needs = "A hazard line may skip stations, so its model needs a last one."
        return [] if self.station_limit else [f"{needs} Assumed max_stations={self._ample_stations}; set it to choose."]

    def _times(self) -> Iterable[float]:
        return [*super()._times(), *(time for times in self.switches.values() for time in each(times))]

    def _station_fields(self) -> Iterable[tuple[str, Any]]:
        yield "'station_cost'", self.station_cost
        for task in self.tasks:
            yield from ((f"'{name}' of task '{task.id}'", getattr(task, name)) for name in ("time", "cost", "hazard"))
        yield from ((f"'switching' from '{first}' to '{second}'", time) for first, second, time in self.switching)

    def _costs(self) -> Iterable[float]:
        return (cost for task in self.tasks for cost in each(task.cost))

    def _check_fields(self) -> None:
        self._check_pairs("switching", self.switching, ordered=True)
