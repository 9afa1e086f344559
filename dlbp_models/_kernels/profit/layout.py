"""A plan as linked lists, one for each stop on the product's way, for local search."""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import inner
from dlbp_models._kernels.profit.costing import Costing, switch
from dlbp_models._kernels.profit.graph import NONE, ForestGraph, int64
from dlbp_models._kernels.profit.loading import AREA, Floor


class Layout(NamedTuple):
    """Of m stations, stop s is the front of station s. A U-line has m more, and stop 2m - 1 - s is its back.

    Each stop is a ring of its tasks and one head, whose number is the stop's plus the number of tasks.
    """

    stop: Ints  # [task], or NONE for a task not done
    following: Ints  # [task or head]
    preceding: Ints
    is_split: Ints  # [subassembly]: tasks done that split it
    value: Floats  # [station]: its tasks' profit less its cost


@inner
def station_at(layout: Layout, stop: int) -> int:
    return min(stop, 2 * len(layout.value) - 1 - stop)


@inner
def count_stops(layout: Layout) -> int:
    return len(layout.following) - len(layout.stop)


@inner
def is_empty(layout: Layout, station: int) -> bool:
    """For a U-line."""
    front, back = len(layout.stop) + station, len(layout.following) - 1 - station
    return bool(layout.following[front] == front and layout.following[back] == back)


@inner
def relink(floor: Floor, layout: Layout, task: int, anchor: int) -> None:
    """Put the task straight after `anchor`, a task or a head, or take it out of the plan if that is NONE."""
    if floor.splits[task] != NONE:
        layout.is_split[floor.splits[task]] += (anchor != NONE) - (layout.stop[task] != NONE)
    if layout.stop[task] != NONE:
        layout.following[layout.preceding[task]] = layout.following[task]
        layout.preceding[layout.following[task]] = layout.preceding[task]
    layout.stop[task] = layout.preceding[task] = NONE
    if anchor != NONE:
        layout.stop[task] = layout.stop[anchor] if anchor < len(layout.stop) else anchor - len(layout.stop)
        layout.preceding[task], layout.following[task] = anchor, layout.following[anchor]
        layout.preceding[layout.following[anchor]] = task
        layout.following[anchor] = task


@inner
def station_value(costing: Costing, floor: Floor, layout: Layout, station: int) -> float:
    """Minus infinity if the station lacks the time or the area."""
    tasks, place = len(layout.stop), min(station, costing.time.shape[1] - 1)
    time, area = costing.cycle, floor.capacity[station + 1, AREA] - floor.capacity[station, AREA]
    value, last = 0.0, int64(NONE)
    for side in range(count_stops(layout) // len(layout.value)):
        task = layout.following[len(layout.following) - 1 - station if side else tasks + station]
        while task < tasks:
            if floor.holds[task] > area:
                return -np.inf
            between = switch(costing, last, task, place)
            time -= between + costing.time[task, place]
            value += costing.profit[task, place] - between * costing.switching_cost
            area -= floor.weight[task, AREA]
            for entry in range(floor.releases.start[task], floor.releases.start[task + 1]):
                area -= 0 if layout.is_split[floor.releases.items[entry]] else floor.bulk[floor.releases.items[entry]]
            last, task = task, layout.following[task]
    if time < 0 or area < 0:
        return -np.inf
    return 0.0 if last == NONE else float(value - costing.station_cost[station])


@inner
def is_met(graph: ForestGraph, layout: Layout, clause: int, ignored: int) -> bool:
    """Whether a member other than `ignored` comes before the clause's owner, or the owner is not done."""
    owner = graph.owner[clause]
    met = layout.stop[owner] == NONE
    for entry in range(graph.members.start[clause], graph.members.start[clause + 1]):
        member = graph.members.items[entry]
        if not met and member != ignored and NONE < layout.stop[member] <= layout.stop[owner]:
            met = layout.stop[member] < layout.stop[owner]
            while not met and member < len(layout.stop):
                member = layout.following[member]
                met = member == owner
    return bool(met)


@inner
def is_in_order(graph: ForestGraph, layout: Layout, task: int) -> bool:
    """Whether every clause that involves the task is met."""
    met = True
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        met = met and is_met(graph, layout, clause, int64(NONE))
    for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
        met = met and is_met(graph, layout, graph.supports.items[entry], int64(NONE))
    return met


@inner
def window(graph: ForestGraph, layout: Layout, task: int) -> tuple[int, int]:
    """The first and last stop that the task could move to. The last is one past the line if no task relies on it."""
    first, last = 0, count_stops(layout)
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        earliest = count_stops(layout)
        for entry in range(graph.members.start[clause], graph.members.start[clause + 1]):
            stop = layout.stop[graph.members.items[entry]]
            earliest = earliest if stop == NONE else min(earliest, stop)
        first = max(first, earliest)
    for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
        if not is_met(graph, layout, graph.supports.items[entry], task):
            last = min(last, layout.stop[graph.owner[graph.supports.items[entry]]])
    return first, last
