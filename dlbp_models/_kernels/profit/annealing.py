"""Simulated annealing on a whole plan. A move places one task, and finds other places for those it crowds out."""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, copy
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.profit.costing import Costing
from dlbp_models._kernels.profit.graph import NONE, ForestGraph, int64
from dlbp_models._kernels.profit.layout import (
    Layout,
    count_stops,
    is_empty,
    is_in_order,
    relink,
    station_at,
    station_value,
    window,
)
from dlbp_models._kernels.profit.loading import Floor

LONGEST_CHAIN = 4  # tasks in one move


class Annealer(NamedTuple):
    layout: Layout
    best: Ints  # `layout.following` of the best plan seen
    lead: Floats  # [the current plan's profit less the best's]
    dice: Ints  # [the state of a linear congruential generator]
    chain: Ints  # [k]: the task that the move shifts k-th, and the anchor and stop that it left
    touched: Ints  # stations
    values: Floats  # of the stations touched


@in_place_kernel
def anneal(graph: ForestGraph, costing: Costing, floor: Floor, state: Annealer, temperature: float, moves: int) -> None:
    layout = state.layout
    for station in range(len(layout.value)):
        layout.value[station] = station_value(costing, floor, layout, station)
    for _ in range(moves):
        length = _propose(graph, costing, floor, state)
        touched = _touch(graph, floor, state, length)
        change = -np.inf if touched == 0 else 0.0
        for index in range(touched):
            state.values[index] = station_value(costing, floor, layout, state.touched[index])
            change += state.values[index] - layout.value[state.touched[index]]
        luck = (
            0.0 if change >= 0 or change == -np.inf else temperature * np.log((_roll(state, 1 << 20) + 1) / (1 << 20))
        )
        if change >= luck and _is_valid(graph, state, length, touched):
            for index in range(touched):
                layout.value[state.touched[index]] = state.values[index]
            state.lead[0] += change
            if state.lead[0] > 0:
                state.lead[0] = 0
                copy(state.best, layout.following)
        else:
            for link in range(length - 1, -1, -1):
                relink(floor, layout, state.chain[link, 0], state.chain[link, 1])


@inner
def _roll(state: Annealer, sides: int) -> int:
    state.dice[0] = state.dice[0] * 6364136223846793005 + 1442695040888963407
    return int(((state.dice[0] >> 33) & 0x7FFFFFFF) * sides >> 31)


@inner
def _propose(graph: ForestGraph, costing: Costing, floor: Floor, state: Annealer) -> int:
    """Make a random move, valid or not, and return how many tasks it shifted."""
    layout, stops = state.layout, count_stops(state.layout)
    task, length = _roll(state, len(layout.stop)), 0
    crowded = vacated = int64(NONE)
    while task != NONE and length < LONGEST_CHAIN:
        first, last = window(graph, layout, task)
        if first >= stops:
            break
        origin = layout.stop[task]
        stop = first + _roll(state, min(last, stops - 1) - first + 1)
        if vacated != NONE and _roll(state, 4):
            stop = vacated if first <= vacated <= last else stop
            stop = stops - 1 - vacated if stops > len(layout.value) and first <= stops - 1 - vacated <= last else stop
        if origin != NONE and (_rival(graph, layout, task) != NONE or (last == stops and _roll(state, 5) == 0)):
            stop = NONE
        state.chain[length, 0], state.chain[length, 1], state.chain[length, 2] = task, layout.preceding[task], origin
        relink(floor, layout, task, int64(NONE))
        if stop != NONE:
            relink(floor, layout, task, _draw(state, stop, 0))
        vacated, length = origin if length == 0 else vacated, length + 1
        rival = NONE if stop == NONE else _rival(graph, layout, task)
        if crowded == NONE or station_value(costing, floor, layout, station_at(layout, crowded)) > -np.inf:
            fits = stop == NONE or station_value(costing, floor, layout, station_at(layout, stop)) > -np.inf
            crowded = NONE if fits else stop
        task = rival if rival != NONE or crowded == NONE else _victim(state, crowded, task)
    return length


@inner
def _rival(graph: ForestGraph, layout: Layout, task: int) -> int:
    found = NONE
    for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
        found = found if layout.stop[graph.rivals.items[entry]] == NONE else graph.rivals.items[entry]
    return found


@inner
def _draw(state: Annealer, stop: int, skip: int) -> int:
    """A random member of the stop's ring, leaving out its head if `skip` is 1 and it has tasks."""
    following, head = state.layout.following, len(state.layout.stop) + stop
    size, node = 1, following[head]
    while node != head:
        size, node = size + 1, following[node]
    for _ in range(skip + _roll(state, size - skip)):
        node = following[node]
    return int(node)


@inner
def _victim(state: Annealer, stop: int, spared: int) -> int:
    """Another task of the same station, or NONE if two draws find none."""
    layout, victim = state.layout, NONE
    for _ in range(2):
        both_sides = count_stops(layout) > len(layout.value)
        stop = count_stops(layout) - 1 - stop if both_sides and _roll(state, 2) else stop
        node = _draw(state, stop, int64(1))
        victim = node if node != spared and node < len(layout.stop) else victim
    return victim


@inner
def _touch(graph: ForestGraph, floor: Floor, state: Annealer, length: int) -> int:
    """List the stations that the move changes: those it leaves or enters, and those whose stored parts it decides."""
    layout, count = state.layout, int64(0)
    for link in range(length):
        task = state.chain[link, 0]
        count = _note(state, state.chain[link, 2], _note(state, layout.stop[task], count))
        if floor.splits[task] != NONE:
            members = graph.members
            for entry in range(members.start[graph.first_clause[task]], members.start[graph.first_clause[task + 1]]):
                count = _note(state, layout.stop[members.items[entry]], count)
    return int(count)


@inner
def _note(state: Annealer, stop: int, count: int) -> int:
    station, known = station_at(state.layout, stop), stop == NONE
    for index in range(count):
        known = known or state.touched[index] == station
    state.touched[count] = station
    return count if known else count + 1


@inner
def _is_valid(graph: ForestGraph, state: Annealer, length: int, touched: int) -> bool:
    layout, valid = state.layout, True
    for link in range(length):
        task = state.chain[link, 0]
        valid = valid and is_in_order(graph, layout, task)
        valid = valid and (layout.stop[task] == NONE or _rival(graph, layout, task) == NONE)
    for index in range(touched if count_stops(layout) > len(layout.value) else 0):  # a U-line has no empty station
        station = state.touched[index]
        if is_empty(layout, station):
            valid = valid and station > 0 and (station + 1 == len(layout.value) or is_empty(layout, station + 1))
        else:
            valid = valid and (station == 0 or not is_empty(layout, station - 1))
    return valid
