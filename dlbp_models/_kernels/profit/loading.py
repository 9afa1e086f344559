"""The state of a route being packed from the outside in, and the moves that change it.

A move puts a task on the front of the current station, before all tasks left, or on its back, after them all.
"""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.arrays import Lists
from dlbp_models._kernels.bits import Ints, add, copy, has, remove
from dlbp_models._kernels.compiled import inner
from dlbp_models._kernels.profit.graph import NONE, ForestGraph

FRONT, BACK = 0, 1  # a move is 2 * task + side
TIME, AREA = 0, 1  # the first two resources; the others only serve as bounds


class Floor(NamedTuple):
    """The stations, and what tasks need of them, in whole units."""

    weight: Ints  # [task, resource]; for AREA, what the task stores on any route
    capacity: Ints  # [k, resource]: of the first k stations together
    splits: Ints  # [task]: a subassembly, or NONE
    releases: Lists  # by task: the subassemblies it yields, stored unless the route splits them
    bulk: Ints  # [subassembly]: its area
    holds: Ints  # [task]: the area that must be free as it starts
    peak: bool  # some task holds an area, so the order within a station matters
    alike: bool  # every station has the same area


class Loading(NamedTuple):
    key: Ints  # three sets (tasks left; shared tasks on a front; the route's splitting tasks), then the line's word
    stores: Ints  # [task]: on this route
    left: Ints  # [resource]: the weight of the tasks left
    waiting: Ints  # [task]: its clauses with no member on a front
    pinned: Ints  # [task]: clauses of tasks left that only it can still meet
    shared: Ints  # [task]: 1 if it is in a clause with another task of the route
    met: Ints  # [clause]: members on a front
    usable: Ints  # [clause]: members of the route that are not on a back
    usable_sum: Ints  # [clause]: the sum of their numbers, which names the last one
    is_split: Ints  # [subassembly]


@inner
def reset(graph: ForestGraph, floor: Floor, loading: Loading, route: Ints) -> None:
    """Make every task of the route a task left."""
    for word in range(len(loading.key)):
        loading.key[word] = 0
    copy(loading.key, route)
    for part in range(len(floor.bulk)):
        loading.is_split[part] = 0
    for resource in range(len(loading.left)):
        loading.left[resource] = 0
    for task in range(len(graph.group)):
        loading.pinned[task] = loading.shared[task] = 0
        loading.waiting[task] = graph.first_clause[task + 1] - graph.first_clause[task]
        if has(route, task) and floor.splits[task] != NONE:
            loading.is_split[floor.splits[task]] = 1
            add(loading.key, 128 * len(route) + task)
    for task in range(len(graph.group)):
        loading.stores[task] = floor.weight[task, AREA]
        for entry in range(floor.releases.start[task], floor.releases.start[task + 1]):
            part = floor.releases.items[entry]
            loading.stores[task] += 0 if loading.is_split[part] else floor.bulk[part]
        if has(route, task):
            _weigh(floor, loading, task, 1)
    for clause in range(len(graph.owner)):
        _reset_clause(graph, loading, clause)


@inner
def _reset_clause(graph: ForestGraph, loading: Loading, clause: int) -> None:
    loading.met[clause] = loading.usable[clause] = loading.usable_sum[clause] = 0
    for entry in range(graph.members.start[clause], graph.members.start[clause + 1]):
        if has(loading.key, graph.members.items[entry]):
            loading.usable[clause] += 1
            loading.usable_sum[clause] += graph.members.items[entry]
    if has(loading.key, graph.owner[clause]):
        _pin(loading, clause, 1)
        for entry in range(graph.members.start[clause], graph.members.start[clause + 1]):
            loading.shared[graph.members.items[entry]] |= loading.usable[clause] > 1


@inner
def play(graph: ForestGraph, floor: Floor, loading: Loading, move: int, sign: int) -> None:
    """Make the move (sign 1), or take it back (sign -1)."""
    task, key = move >> 1, loading.key
    key[task >> 6] ^= 1 << (task & 63)
    _weigh(floor, loading, task, -sign)
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        _pin(loading, clause, -sign)
    for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
        clause = graph.supports.items[entry]
        if move & 1 == FRONT:
            loading.waiting[graph.owner[clause]] += (loading.met[clause] + sign == 0) - (loading.met[clause] == 0)
            loading.met[clause] += sign
        else:
            owner_left = 1 if has(key, graph.owner[clause]) else 0
            _pin(loading, clause, -owner_left)
            loading.usable[clause] -= sign
            loading.usable_sum[clause] -= sign * task
            _pin(loading, clause, owner_left)
    if move & 1 == FRONT and loading.shared[task]:
        if sign > 0:
            add(key, 64 * (len(key) // 3) + task)
        else:
            remove(key, 64 * (len(key) // 3) + task)


@inner
def _pin(loading: Loading, clause: int, change: int) -> None:
    if loading.usable[clause] == 1:
        loading.pinned[loading.usable_sum[clause]] += change


@inner
def _weigh(floor: Floor, loading: Loading, task: int, sign: int) -> None:
    for resource in range(len(loading.left)):
        loading.left[resource] += sign * (loading.stores[task] if resource == AREA else floor.weight[task, resource])


def new_loading(graph: ForestGraph, floor: Floor, words: int) -> Loading:
    tasks, clauses = len(graph.group), len(graph.owner)
    sizes = [3 * words + 1, tasks, floor.weight.shape[1], *[tasks] * 3, *[clauses] * 3, len(floor.bulk)]
    return Loading(*(np.zeros(size, np.int64) for size in sizes))
