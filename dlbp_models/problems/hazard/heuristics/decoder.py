"""Choose where a sequence stops and which station does each stretch of it."""

from typing import NamedTuple

import numpy as np
from numba import njit

from dlbp_models._core.fields import PerStation
from dlbp_models._core.plan import Plan
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import Decoder, in_ticks
from dlbp_models._heuristics.restrictions import (
    ABSENT,
    Restrictions,
    count,
    detour,
    faults_in_turn,
    locate,
    mark_cuts,
    members,
    missing,
)
from dlbp_models._heuristics.sequences import ints, repair
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Floats, Ints, flatten
from dlbp_models._kernels.compiled import inner, kernel
from dlbp_models.problems.hazard.data import HazardInstance


class HazardArrays(NamedTuple):
    """A table by station has one row if it is the same for all."""

    cycle: int
    numbers: Ints  # of the stations worth using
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
            ints(_stations_worth_using(instance)),
            instance.stations_alike and not self.restrictions.last_pinned,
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
        _decode_all(
            self.product, self.scratch, self.line, self.restrictions, genes, costs, np.empty(self.size, np.int64)
        )
        return costs

    def stations(self, genes: Ints) -> Ints:
        """The station of each task done; these are the first tasks of the repaired row."""
        stations = np.zeros(self.size, np.int64)
        _decode_all(self.product, self.scratch, self.line, self.restrictions, genes[None], np.empty(1), stations)
        return self.line.numbers[stations[stations > 0] - 1]

    def plan(self, genes: Ints) -> Plan:
        stations = self.stations(genes).tolist()
        return [{"task": self.ids[task], "station": station} for task, station in zip(genes, stations, strict=False)]


def _stations_worth_using(instance: HazardInstance) -> list[int]:
    """Where stations are alike, a line need skip some only to reach one that a task is allowed at."""
    limit = instance.station_limit
    if limit and not instance.stations_alike:
        return list(range(1, limit + 1))
    numbers = [0]
    for first in sorted({1, *(station for task in instance.tasks for station in task.allowed_stations or ())}):
        numbers += range(max(first, numbers[-1] + 1), first + len(instance.tasks))
    return [number for number in numbers[1:] if number <= (limit or number)]


def _by_station(values: list[PerStation], limit: int | None) -> Floats:
    rows = limit if limit and any(isinstance(value, tuple) for value in values) else 1
    table = np.empty((rows, len(values)))
    for column, value in enumerate(values):
        table[:, column] = value[:rows] if isinstance(value, tuple) else value
    return table


@kernel
def _decode_all(
    product: ProductArrays,
    scratch: Ints,
    line: HazardArrays,
    restrictions: Restrictions,
    genes: Ints,
    costs: Floats,
    stations: Ints,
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
        if restrictions.present:
            costs[row] = _restricted_cost(line, restrictions, sequence, switch, stations)
        else:
            shortest = int(np.int64(0))  # a literal would have the split compiled twice
            costs[row] = -_best_split(line, restrictions, sequence, switch, shortest, stations)


@kernel
def _restricted_cost(
    line: HazardArrays, restrictions: Restrictions, sequence: Ints, switch: Ints, stations: Ints
) -> float:
    """A task binds the others of its group only if it is done, so stopping short of each is tried by itself."""
    shortest, longest = _ends_allowed(restrictions, sequence)
    best, chosen = -np.inf, 0
    for end in range(shortest, shortest if missing(restrictions, sequence[:longest]) else longest + 1):
        if end == longest or len(members(restrictions.together_of, sequence[end])):
            mark_cuts(restrictions, sequence[:end])
            profit = _best_split(line, restrictions, sequence[:end], switch, shortest, stations)
            if profit > best:
                best, chosen = profit, end
    for place in range(len(stations)):
        stations[place] = 0
    if best > -np.inf:
        mark_cuts(restrictions, sequence[:chosen])
        return -_best_split(line, restrictions, sequence[:chosen], switch, shortest, stations)
    faults = faults_in_turn(restrictions, sequence[:shortest], line.time[0], line.cycle)
    too_many = restrictions.station[sequence[shortest - 1]] - len(line.numbers) if shortest else 0
    return INFEASIBLE * max(faults + max(too_many, 0), 1)


@inner
def _ends_allowed(restrictions: Restrictions, sequence: Ints) -> tuple[int, int]:
    """The shortest prefix with all that is required of the sequence, and the longest that splits no required part."""
    locate(restrictions, sequence)
    shortest, longest = 0, len(sequence)
    for need in range(count(restrictions.needed)):
        first = len(sequence)
        for task in members(restrictions.needed, need):
            if restrictions.position[task] != ABSENT:
                first = min(first, restrictions.position[task])
        if first < len(sequence):
            shortest = max(shortest, first + 1)
    for task in restrictions.barred:
        if restrictions.position[task] != ABSENT:
            longest = min(longest, restrictions.position[task])
    return shortest, longest


@njit(inline="always")  # a call would count references to each array
def _best_split(
    line: HazardArrays, restrictions: Restrictions, sequence: Ints, switch: Ints, shortest: int, stations: Ints
) -> float:
    """Stations that are alike need not be told apart, unless the best split then has too many."""
    most = len(line.numbers)
    for limit in range(0 if line.alike else most, most + 1, most):
        profit, done = _split(line, restrictions, sequence, switch, shortest, limit, stations)
        if not done or stations[done - 1] <= most:
            break
    return profit


@kernel
def _split(
    line: HazardArrays,
    restrictions: Restrictions,
    sequence: Ints,
    switch: Ints,
    shortest: int,
    limit: int,
    stations: Ints,
) -> tuple[float, int]:
    """The profit and length of the best split of a prefix, `shortest` or longer. With none, the profit is -inf.

    It is a longest path that takes the stations in turn. With a limit of 0, the first is used as often as it pays.
    """
    size = len(sequence)
    best = np.zeros(size + 1, np.float64)  # by prefix, on the stations so far
    cut = np.zeros(max(limit, 1) * (size + 1), np.int64)  # by station and prefix: 1 + the station's first place
    for end in range(1, size + 1):
        best[end] = -np.inf
    reach, restricted, joined = 0, restrictions.present, restrictions.joined
    for station in range(max(limit, 1)):
        time, profit = line.time[min(station, len(line.time) - 1)], line.profit[min(station, len(line.profit) - 1)]
        switching = line.switching[min(station, len(line.switching) - 1)]
        station_cost = line.station_cost[min(station, len(line.station_cost) - 1)]
        # Falling starts use the station once; rising ones use it as often as it pays.
        for start in range(reach, -1, -1) if limit else range(0, size, 1):
            if line.greedy and start != reach:
                continue
            load, total = 0, best[start] - station_cost
            stop = _furthest(line, restrictions, sequence, start, station) if restricted else size
            for place in range(start, stop):
                pause = switching[switch[place]] if place > start else 0
                load += pause + time[sequence[place]]
                if load > line.cycle:
                    break
                total += profit[sequence[place]] - line.switching_cost * pause
                if total > best[place + 1] and not joined[place + 1]:
                    best[place + 1], cut[station * (size + 1) + place + 1] = total, start + 1
                    reach = max(reach, place + 1)
    done = shortest
    for end in range(shortest, size + 1):
        if best[end] > best[done]:
            done = end
    total = best[done]
    done = done if total > -np.inf else 0
    _trace(cut, size, done, limit, stations)
    return float(total), done


@inner
def _furthest(line: HazardArrays, restrictions: Restrictions, sequence: Ints, start: int, station: int) -> int:
    """The place before which a station that begins at `start` must end. Switching may end it sooner."""
    time, load = line.time[min(station, len(line.time) - 1)], 0
    for place in range(start, len(sequence)):
        load += time[sequence[place]]
        is_barred = detour(restrictions, sequence[place], line.numbers[station])
        if load > line.cycle or is_barred or restrictions.earliest[place + 1] > start:
            return place
    return len(sequence)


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
