"""Choose where a sequence stops and which station does each stretch of it."""

from typing import NamedTuple

import numpy as np

from dlbp_models._core.fields import PerStation
from dlbp_models._core.plan import Plan
from dlbp_models._heuristics.decoder import Decoder, in_ticks
from dlbp_models._heuristics.sequences import repair
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Floats, Ints, flatten
from dlbp_models._kernels.compiled import kernel
from dlbp_models.problems.hazard.data import HazardInstance


class HazardArrays(NamedTuple):
    """A table by station has one row if it is the same for all."""

    cycle: int
    limit: int
    alike: bool
    greedy: bool
    switching_cost: float  # per tick
    station_cost: Floats
    time: Ints  # by station and task
    profit: Floats
    follower_start: Ints
    followers: Ints
    switching: Ints  # by station and entry of `followers`; the last column is 0, for pairs not listed


class HazardDecoder(Decoder):
    def __init__(self, instance: HazardInstance, greedy: bool) -> None:
        super().__init__(instance, greedy)
        number = instance.product.index
        pairs: list[dict[int, PerStation]] = [{} for _ in number]
        for first, second, time in instance.switching:
            pairs[number[first]][number[second]] = time
        tasks, limit = instance.tasks, instance.station_limit
        gain = np.array([instance.gain(task) for task in tasks], dtype=float)
        cost = _by_station([task.cost for task in tasks], limit) + _by_station([task.hazard for task in tasks], limit)
        station_cost = _by_station([instance.station_cost], limit)[:, 0]
        times = in_ticks(instance.clock, _by_station([task.time for task in tasks], limit))
        switching = in_ticks(instance.clock, _by_station([time for row in pairs for time in row.values()] + [0], limit))
        self.line = HazardArrays(
            instance.clock.cycle,
            min(limit or self.size, self.size) if instance.stations_alike else limit or 0,
            instance.stations_alike,
            greedy,
            instance.switching_cost * instance.clock.time(1),
            station_cost.copy(),
            times,
            gain - cost,
            *flatten([list(row) for row in pairs]),
            switching,
        )

    def costs(self, genes: Ints) -> Floats:
        costs = np.empty(len(genes))
        _decode_all(self.product, self.scratch, self.line, genes, costs, np.empty(self.size, np.int64))
        return costs

    def stations(self, genes: Ints) -> Ints:
        """The station of each task done; these are the first tasks of the repaired row."""
        stations = np.zeros(self.size, np.int64)
        _decode_all(self.product, self.scratch, self.line, genes[None], np.empty(1), stations)
        return stations[stations > 0]

    def plan(self, genes: Ints) -> Plan:
        stations = self.stations(genes).tolist()
        return [{"task": self.ids[task], "station": station} for task, station in zip(genes, stations, strict=False)]


def _by_station(values: list[PerStation], limit: int | None) -> Floats:
    rows = limit if limit and any(isinstance(value, tuple) for value in values) else 1
    table = np.empty((rows, len(values)))
    for column, value in enumerate(values):
        table[:, column] = value[:rows] if isinstance(value, tuple) else value
    return table


@kernel
def _decode_all(
    product: ProductArrays, scratch: Ints, line: HazardArrays, genes: Ints, costs: Floats, stations: Ints
) -> None:
    """Fill `costs`, and leave in `stations` the station of each task that the last row does."""
    switch = np.zeros(genes.shape[1], np.int64)  # by place: the column of the switch that leads to it
    for row in range(len(genes)):
        sequence = genes[row][: repair(product, genes[row], scratch)]
        for place in range(1, len(sequence)):
            switch[place] = len(line.followers)
            for entry in range(line.follower_start[sequence[place - 1]], line.follower_start[sequence[place - 1] + 1]):
                if line.followers[entry] == sequence[place]:
                    switch[place] = entry
        # Stations that are alike need not be told apart, unless the best split then has too many.
        for limit in range(0 if line.alike else line.limit, line.limit + 1, line.limit):
            profit, done = _split(line, sequence, switch, limit, stations)
            costs[row] = -profit
            if not done or stations[done - 1] <= line.limit:
                break


@kernel
def _split(line: HazardArrays, sequence: Ints, switch: Ints, limit: int, stations: Ints) -> tuple[float, int]:
    """The profit and length of the best split of any prefix: a longest path that takes the stations in turn.

    With a limit of 0, the line has as many copies of the first station as pay.
    """
    size = len(sequence)
    best = np.zeros(size + 1, np.float64)  # by prefix, on the stations so far
    cut = np.zeros(max(limit, 1) * (size + 1), np.int64)  # by station and prefix: 1 + the station's first place
    for end in range(1, size + 1):
        best[end] = -np.inf
    reach = 0
    for station in range(max(limit, 1)):
        time, profit = line.time[min(station, len(line.time) - 1)], line.profit[min(station, len(line.profit) - 1)]
        switching = line.switching[min(station, len(line.switching) - 1)]
        station_cost = line.station_cost[min(station, len(line.station_cost) - 1)]
        # Falling starts use the station once; rising ones use it as often as it pays.
        for start in range(reach, -1, -1) if limit else range(0, size, 1):
            if line.greedy and start != reach:
                continue
            load, total = 0, best[start] - station_cost
            for place in range(start, size):
                pause = switching[switch[place]] if place > start else 0
                load += pause + time[sequence[place]]
                if load > line.cycle:
                    break
                total += profit[sequence[place]] - line.switching_cost * pause
                if total > best[place + 1]:
                    best[place + 1], cut[station * (size + 1) + place + 1] = total, start + 1
                    reach = max(reach, place + 1)
    done = 0
    for end in range(size + 1):
        if best[end] > best[done]:
            done = end
    _trace(cut, size, done, limit, stations)
    return float(best[done]), done


@kernel
def _trace(cut: Ints, size: int, done: int, limit: int, stations: Ints) -> None:
    for place in range(done, size):
        stations[place] = 0
    end, station = done, limit
    while end:
        start = cut[max(station - 1, 0) * (size + 1) + end] - 1
        if start >= 0:
            for place in range(start, end):
                stations[place] = station
            end = start
        station -= 1
    if not limit:
        for place in range(done):
            stations[place] -= station
