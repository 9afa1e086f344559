"""Better plans for the search to beat: simulated annealing on the best plan's route, by moves and swaps of tasks."""

from collections import defaultdict
from collections.abc import Callable, Collection, Generator
from statistics import median
from typing import NamedTuple

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Floats, Ints, copy, flatten
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.lanes import Lane
from dlbp_models.problems.correlation._search.space import Space, View

_HOT, _COLD = 0.45, 0.08  # shares of a typical correlation
_HEAD_START = 100_000
_FEWEST_STAGES, _MOVES_A_TASK_AND_STAGE = 30, 1000
_OTHER_ROUTES = 2
_STEPS_A_MOVE = 2
_SLICE = 100_000
_MOST_MOVES_A_TASK = 400_000
_NOBODY = -1


class Arcs(NamedTuple):
    """The route's tasks, each relying on one chosen task of each of its clauses."""

    tasks: Ints
    first_before: Ints
    before: Ints
    first_after: Ints
    after: Ints
    first_partner: Ints
    partners: Ints  # positively correlated


class Assignment(NamedTuple):
    """Stations may stand empty, and then do not count."""

    stations: Ints  # by task; -1 off the route
    best_stations: Ints
    loads: Ints
    sizes: Ints
    first_task: Ints  # by station: the head of a linked list
    next_task: Ints
    totals: Floats  # [cost less that at the start, the least such, stations in use]
    dice: Ints  # one word


def anneal_lane(run: Run, view: View, other_route: Callable[[], Collection[int] | None] = lambda: None) -> Lane:
    """Rounds of growing length, from the best plan so far and on any promising route that `other_route` gives.

    Each fruitless round halves the lane's share of time.
    """
    yield _HEAD_START
    dice = np.random.default_rng(run.seed)
    sizes = [abs(r) for _, _, r in run.instance.correlations if r]
    typical, moves_a_task, weight = median(sizes), 1000, _STEPS_A_MOVE
    while moves_a_task <= _MOST_MOVES_A_TASK:
        if run.best_plan is None:
            yield _HEAD_START
            moves_a_task += 1000
            continue
        before, at = run.best_cost, {row["task"]: row["station"] - 1 for row in run.best_plan}
        starts = [np.array([at.get(task, -1) for task in view.graph.ids], np.int64)]
        starts += [_filled_in_turn(view, route) for _ in range(_OTHER_ROUTES) if (route := other_route())]
        for stations in starts:
            if stations.max() < view.space.station_limit:
                for work in _one_round(run, view, stations, dice, typical, moves_a_task):
                    yield weight * work
        weight = _STEPS_A_MOVE if run.best_cost < before or len(starts) > 1 else 2 * weight
        moves_a_task *= 2


def _filled_in_turn(view: View, route: Collection[int]) -> Ints:
    space, stations = view.space, np.full(len(view.tasks), -1, np.int64)
    station, load = 0, 0
    for task in filter(route.__contains__, view.graph.order):
        load += space.times[task]
        if load > space.cycle:
            station, load = station + 1, space.times[task]
        stations[task] = station if load <= space.cycle else space.station_limit
    return stations


def _one_round(
    run: Run, view: View, stations: Ints, dice: np.random.Generator, typical: float, moves: int
) -> Generator[float, None, None]:
    correlation, tasks = view.space.correlation, np.flatnonzero(stations >= 0).astype(np.int64)
    partners = flatten([tasks[row[tasks] > 0].tolist() for row in correlation])
    stages = max(_FEWEST_STAGES, moves // _MOVES_A_TASK_AND_STAGE)
    moves = moves * len(tasks) // stages
    for temperature in typical * np.geomspace(_HOT, _COLD, stages):
        stations = _shuffled(view, stations, dice)
        arcs, line = Arcs(tasks, *_relied_on(view, stations, dice), *partners), _line(view.space, stations, dice)
        yield 150 * len(stations)
        for start in range(0, moves, _SLICE):
            anneal(view.space, arcs, line, temperature, min(_SLICE, moves - start))
            yield 200 + min(_SLICE, moves - start)
        if _cost(view.space, line.best_stations) < run.best_cost - 1e-9:
            run.offer(view.plan(line.best_stations))
            yield 200 * len(stations)


def _cost(space: Space, stations: Ints) -> float:
    together = (stations[:, None] == stations) & (stations >= 0)
    return float(len(set(stations.tolist()) - {-1}) - space.correlation[together].sum() / 2)


def _shuffled(view: View, stations: Ints, dice: np.random.Generator) -> Ints:
    """The same loads in a random valid order, which frees tasks that moves could not. Empty stations lie between."""
    loads: dict[int, set[int]] = defaultdict(set)
    for task, station in enumerate(stations.tolist()):
        loads[station].add(task)
    loads.pop(-1, None)
    waiting = [loads[station] for station in dice.permutation(list(loads)).tolist()]
    shuffled, done, needs = stations.copy(), set[int](), view.graph.needs
    wants = {id(load): [one for task in load for one in needs[task] if load.isdisjoint(one)] for load in waiting}
    for number in range(len(waiting)):
        load = next(load for load in waiting if not any(map(done.isdisjoint, wants[id(load)])))
        waiting.remove(load)
        done |= load
        shuffled[list(load)] = number + number // 3
    return shuffled


def _relied_on(view: View, stations: Ints, dice: np.random.Generator) -> tuple[Ints, Ints, Ints, Ints]:
    before: list[list[int]] = [[] for _ in stations]
    after: list[list[int]] = [[] for _ in stations]
    at, draws = stations.tolist(), dice.random(len(stations)).tolist()
    for task in np.flatnonzero(stations >= 0).tolist():
        for clause in view.graph.needs[task]:
            able = [first for first in clause if 0 <= at[first] <= at[task]]
            first = able[int(draws[task] * len(able))]
            before[task].append(first)
            after[first].append(task)
    return *flatten(before), *flatten(after)


def _line(space: Space, stations: Ints, dice: np.random.Generator) -> Assignment:
    loads, sizes, first_task = np.zeros((3, stations.max() + 2), np.int64)
    first_task[:], next_task = _NOBODY, np.zeros_like(stations)
    for task in np.flatnonzero(stations >= 0):
        station = stations[task]
        loads[station] += space.times[task]
        sizes[station] += 1
        next_task[task], first_task[station] = first_task[station], task
    totals = np.array([0, 0, np.count_nonzero(sizes)], np.float64)
    return Assignment(
        stations, stations.copy(), loads, sizes, first_task, next_task, totals, dice.integers(2**62, size=1)
    )


@in_place_kernel
def anneal(space: Space, arcs: Arcs, line: Assignment, temperature: float, moves: int) -> None:
    for _ in range(moves):
        task = arcs.tasks[_roll(line, len(arcs.tasks))]
        source, target = line.stations[task], _target(arcs, line, task)
        if target == source:
            continue
        other, shift = _NOBODY, space.times[task]
        if line.sizes[target] and (line.loads[target] + shift > space.cycle or _roll(line, 4) == 0):
            other = line.first_task[target]
            for _ in range(_roll(line, line.sizes[target])):
                other = line.next_task[other]
            shift -= space.times[other]
            if max(line.loads[target] + shift, line.loads[source] - shift) > space.cycle:
                continue
            if not _may_swap(arcs, line, task, other):
                continue
        opened = 0 if other != _NOBODY else int(line.sizes[target] == 0) - int(line.sizes[source] == 1)
        change = opened + _gain(space, line, task, source, _NOBODY) - _gain(space, line, task, target, other)
        if other != _NOBODY:
            change += _gain(space, line, other, target, _NOBODY) - _gain(space, line, other, source, task)
        if line.totals[2] + opened > space.station_limit:
            continue
        if change <= 0 or _roll(line, 2**30) < 2**30 * np.exp(-change / temperature):
            _move(space, line, task, target)
            if other != _NOBODY:
                _move(space, line, other, source)
            line.totals[0] += change
            line.totals[2] += opened
            if line.totals[0] < line.totals[1] - 1e-9:
                line.totals[1] = line.totals[0]
                copy(line.best_stations, line.stations)


@inner
def _roll(line: Assignment, sides: int) -> int:
    """A number below `sides`, from a linear congruential generator of the line's own."""
    line.dice[0] = line.dice[0] * 6364136223846793005 + 1442695040888963407
    return (((line.dice[0] >> 32) & 0xFFFFFFFF) * sides) >> 32


@inner
def _window(arcs: Arcs, line: Assignment, task: int) -> tuple[int, int]:
    earliest, latest = 0, len(line.loads) - 1
    for first in arcs.before[arcs.first_before[task] : arcs.first_before[task + 1]]:
        earliest = max(earliest, line.stations[first])
    for later in arcs.after[arcs.first_after[task] : arcs.first_after[task + 1]]:
        latest = min(latest, line.stations[later])
    return earliest, latest


@inner
def _target(arcs: Arcs, line: Assignment, task: int) -> int:
    """A partner's station if the task may go there, or else any that it may go to."""
    earliest, latest = _window(arcs, line, task)
    partners = arcs.first_partner[task + 1] - arcs.first_partner[task]
    if partners and _roll(line, 2):
        station = line.stations[arcs.partners[arcs.first_partner[task] + _roll(line, partners)]]
        if earliest <= station <= latest:
            return station
    return earliest + _roll(line, latest - earliest + 1)


@inner
def _may_swap(arcs: Arcs, line: Assignment, task: int, other: int) -> bool:
    source = line.stations[task]
    line.stations[task] = line.stations[other]
    earliest, latest = _window(arcs, line, other)
    line.stations[task] = source
    return earliest <= source <= latest


@inner
def _gain(space: Space, line: Assignment, task: int, station: int, leaving: int) -> float:
    gain, member = 0.0, line.first_task[station]
    while member != _NOBODY:
        if member != leaving:
            gain += space.correlation[task, member]
        member = line.next_task[member]
    return gain


@inner
def _move(space: Space, line: Assignment, task: int, target: int) -> None:
    source = line.stations[task]
    member = line.first_task[source]
    if member == task:
        line.first_task[source] = line.next_task[task]
    else:
        while line.next_task[member] != task:
            member = line.next_task[member]
        line.next_task[member] = line.next_task[task]
    line.next_task[task], line.first_task[target], line.stations[task] = line.first_task[target], task, target
    line.loads[source] -= space.times[task]
    line.loads[target] += space.times[task]
    line.sizes[source] -= 1
    line.sizes[target] += 1
