"""Fitting a route into stations that barely hold it: a local search in which stations may overflow, at a price.

A move trades a task or two between two stations. A station that stays too full grows dearer, until it sheds its excess.
It finds plans and proves nothing. The order within a station is not searched, so it does not serve the `peak` rule.
"""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.profit.graph import NONE, ForestGraph, int64
from dlbp_models._kernels.profit.line import Placement, ProfitLine
from dlbp_models._kernels.profit.loading import AREA, BACK, FRONT, TIME

_HEAT = 0.003  # a share of a typical station
_DEARER, _MEMORY = 0.01, 0.9998  # in each round, what a full station's price gains, and what every gain keeps
_MOVES_A_TASK, _MOVES_A_FULL_STATION = 4, 6  # in each round
_TRIES = 8  # for each move


class Squeeze(NamedTuple):
    """A stop is a side of a station, numbered as the product passes them."""

    stops: int
    tasks: Ints  # of the route
    needs: Ints  # [task, TIME or AREA]
    unit: Floats  # [TIME or AREA]: a share of a typical station
    stop: Ints  # [task], or NONE
    excess: Ints  # [station, TIME or AREA]; below 0 where there is room
    members: Ints  # [station, k]
    sizes: Ints  # [station]
    price: Floats  # [station]
    trade: Ints  # [k]: a task of the move, and the stop that it left
    dice: Ints  # one word


def new_squeeze(line: ProfitLine, route: list[int], stations: int, seed: int) -> Squeeze:
    """The tasks start spread evenly along the line, in topological order."""
    floor, left_whole = line.floor, line.floor.bulk.copy()
    left_whole[[part for part in floor.splits[route] if part != NONE]] = 0
    stores = floor.weight[:, AREA] + np.diff(
        np.append(0, left_whole[floor.releases.items].cumsum())[floor.releases.start]
    )
    tasks, stops = np.array(route, np.int64), stations if line.straight else 2 * stations
    needs, room = np.column_stack([line.floor.weight[:, TIME], stores]), np.diff(line.floor.capacity, axis=0)
    room = room[:stations, : AREA + 1]
    stop, members = np.full(len(needs), NONE, np.int64), np.zeros((stations, len(route)), np.int64)
    stop[tasks] = np.arange(len(route)) * stops // len(route)
    excess, sizes = -room, np.zeros(stations, np.int64)
    for task in route:
        station = min(stop[task], 2 * stations - 1 - stop[task])
        members[station, sizes[station]] = task
        sizes[station] += 1
        excess[station] += needs[task]
    unit, trade = 1 / np.maximum(room.mean(axis=0), 1), np.zeros((4, 2), np.int64)
    return Squeeze(
        stops, tasks, needs, unit, stop, excess, members, sizes, np.ones(stations), trade, np.array([seed], np.int64)
    )


def placements(state: Squeeze) -> list[Placement]:
    stations = len(state.sizes)
    return [
        Placement(task, stop, FRONT) if stop < stations else Placement(task, 2 * stations - 1 - stop, BACK)
        for stop, task in sorted(zip(state.stop[state.tasks].tolist(), state.tasks.tolist(), strict=True))
    ]


@in_place_kernel
def squeeze(graph: ForestGraph, state: Squeeze, rounds: int) -> bool:
    """True once everything fits."""
    for _ in range(rounds):
        fits = True
        for station in range(len(state.sizes)):
            too_full = state.excess[station, TIME] > 0 or state.excess[station, AREA] > 0
            state.price[station] = 1 + (state.price[station] - 1) * _MEMORY + _DEARER * too_full
            fits = fits and not too_full
            for _ in range(_MOVES_A_FULL_STATION if too_full else 0):
                if state.sizes[station]:
                    _try_trades(graph, state, state.members[station, _roll(state, state.sizes[station])])
        if fits:
            return True
        for _ in range(_MOVES_A_TASK * len(state.tasks)):
            _try_trades(graph, state, state.tasks[_roll(state, len(state.tasks))])
    return False


@inner
def _roll(state: Squeeze, sides: int) -> int:
    state.dice[0] = state.dice[0] * 6364136223846793005 + 1442695040888963407
    return int(((state.dice[0] >> 33) & 0x7FFFFFFF) * sides >> 31)


@inner
def _station(state: Squeeze, stop: int) -> int:
    return min(stop, 2 * len(state.sizes) - 1 - stop)


@inner
def _try_trades(graph: ForestGraph, state: Squeeze, task: int) -> None:
    first, last = _window(graph, state, task)
    for _ in range(_TRIES):
        if _try_a_trade(graph, state, task, first + _roll(state, last - first + 1)):
            break


@inner
def _try_a_trade(graph: ForestGraph, state: Squeeze, task: int, stop: int) -> bool:
    """Move the task to the stop, and up to three others between the two stations. False if that is turned down."""
    here, there = _station(state, state.stop[task]), _station(state, stop)
    if here == there:
        state.stop[task] = stop
        return True
    trade, given = state.trade, 1
    trade[0, 0], trade[1, 0] = task, state.members[here, _roll(state, state.sizes[here])]
    given += trade[1, 0] != task and _roll(state, 3) == 0
    count = given + min(state.sizes[there], (_roll(state, 6) + 2) // 3)
    start = _roll(state, state.sizes[there])
    for index in range(given, count):
        trade[index, 0] = state.members[there, start]
        start = start + 1 if start + 1 < state.sizes[there] else 0
    time = area = 0
    for index in range(count):
        sign = 1 if index < given else -1
        time, area = time + sign * state.needs[trade[index, 0], TIME], area + sign * state.needs[trade[index, 0], AREA]
    change = _rise(state, here, -time, -area) + _rise(state, there, time, area)
    if change > 0 and (change > 12 * _HEAT or _roll(state, 1 << 30) > (1 << 30) * np.exp(-change / _HEAT)):
        return False
    for index in range(count):
        moved = trade[index, 0]
        trade[index, 1] = state.stop[moved]
        stop = stop if index == 0 else _stop_at(graph, state, moved, there if index < given else here)
        if stop == NONE:
            for earlier in range(index):
                state.stop[trade[earlier, 0]] = trade[earlier, 1]
            return False
        state.stop[moved] = stop
    for index in range(count):
        _hand_over(state, trade[index, 0], here if index < given else there, there if index < given else here)
    return True


@inner
def _rise(state: Squeeze, station: int, time: int, area: int) -> float:
    """What the station's excess costs more with so much more in it."""
    old_time, old_area = state.excess[station, TIME], state.excess[station, AREA]
    rise = (max(old_time + time, 0) - max(old_time, 0)) * state.unit[TIME]
    rise += (max(old_area + area, 0) - max(old_area, 0)) * state.unit[AREA]
    return float(rise * state.price[station])


@inner
def _window(graph: ForestGraph, state: Squeeze, task: int) -> tuple[int, int]:
    """The first and last stop that the task may move to while all others stay."""
    first, last = 0, state.stops - 1
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        first = max(first, _met_at(graph, state, clause, int64(NONE)))
    for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
        clause = graph.supports.items[entry]
        needed = state.stop[graph.owner[clause]]
        if needed != NONE and needed < last and _met_at(graph, state, clause, task) > needed:
            last = needed
    return first, last


@inner
def _met_at(graph: ForestGraph, state: Squeeze, clause: int, without: int) -> int:
    earliest = state.stops
    for entry in range(graph.members.start[clause], graph.members.start[clause + 1]):
        member = graph.members.items[entry]
        if member != without and state.stop[member] != NONE:
            earliest = min(earliest, state.stop[member])
    return earliest


@inner
def _stop_at(graph: ForestGraph, state: Squeeze, task: int, station: int) -> int:
    first, last = _window(graph, state, task)
    back = 2 * len(state.sizes) - 1 - station
    return station if first <= station <= last else back if first <= back <= last else NONE


@inner
def _hand_over(state: Squeeze, task: int, source: int, target: int) -> None:
    place = 0
    while state.members[source, place] != task:
        place += 1
    state.sizes[source] -= 1
    state.members[source, place] = state.members[source, state.sizes[source]]
    state.members[target, state.sizes[target]] = task
    state.sizes[target] += 1
    for resource in range(AREA + 1):
        state.excess[source, resource] -= state.needs[task, resource]
        state.excess[target, resource] += state.needs[task, resource]
