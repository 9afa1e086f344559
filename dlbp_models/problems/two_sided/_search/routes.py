"""The complete routes of a product, listed where they are few enough to be tried one by one.

With its route fixed, all of a model's work is known from the start, and the bounds are at their sharpest.
"""

import numpy as np

from dlbp_models._kernels.bits import Flags, Ints
from dlbp_models._kernels.compiled import kernel
from dlbp_models.problems.two_sided._search.line import BOTH, LEFT, RIGHT, GroupWork, SidedGraph, after_gap
from dlbp_models.problems.two_sided._search.states import release

_MOST_CELLS = 3_000_000  # routes times tasks


def list_routes(graph: SidedGraph) -> Flags | None:
    """[route, task], or None if there are too many."""
    count = len(graph.side)
    rivals = np.split(graph.rival, graph.first_rival[1:-1])
    routes = np.zeros((count, 1), np.bool_)  # [task, route], while it grows
    settled: dict[int, list[int]] = {}  # by the last of their rivals, the tasks that a route may leave out
    for task in range(count):
        routes[task] = True if graph.mandatory[task] else _addable(graph, rivals, routes, task)
        if len(rivals[task]) and (last := int(rivals[task].max())) > task:
            without = routes[:, routes[task]]
            without[task] = False
            routes = np.concatenate([routes, without], axis=1)
            settled.setdefault(last, []).append(task)
        for earlier in settled.get(task, ()):
            routes = routes[:, routes[earlier] | ~_addable(graph, rivals, routes, earlier)]
        if routes.size > _MOST_CELLS:
            return None
    return np.ascontiguousarray(routes.T)


def _addable(graph: SidedGraph, rivals: list[Ints], routes: Flags, task: int) -> Flags:
    addable: Flags = np.logical_not(routes[rivals[task]].any(axis=0))
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        addable &= routes[graph.member[graph.first_member[clause] : graph.first_member[clause + 1]]].any(axis=0)
    return addable


class Ranking:
    """One model's routes, with the least line that each could fit."""

    def __init__(self, graph: SidedGraph, work: GroupWork, model: int, routes: Flags) -> None:
        time = work.time[model]
        left, right, either = (routes @ (time * (graph.side == side)) for side in (LEFT, RIGHT, BOTH))
        chain = _longest_chains(graph, work.cycle, time, routes)
        lefts, rights, sides, stations = (
            -(-load // work.cycle) for load in (left, right, left + right + either, chain)
        )
        self._mated = np.maximum(stations, np.maximum(lefts, rights))
        self._sides = np.maximum(stations, np.maximum(sides, lefts + rights))
        self._order = np.argsort(np.maximum(chain, np.maximum(left, right)) + left + right + either, kind="stable")

    def within(self, mated: int, sides: int) -> list[int]:
        """The routes that might fit such a line, lightest first."""
        found: list[int] = self._order[((self._mated <= mated) & (self._sides <= sides))[self._order]].tolist()
        return found


@kernel
def _longest_chains(graph: SidedGraph, cycle: int, time: Ints, routes: Flags) -> Ints:
    """When each route would end if tasks waited only for their predecessors, and for a station with time left."""
    longest, finish = np.zeros(len(routes), np.int64), np.zeros(len(time), np.int64)
    nothing, chosen = np.zeros(len(time), np.int64), np.zeros(len(time), np.int64)
    for route in range(len(routes)):
        for task in range(len(time)):
            chosen[task] = routes[route, task]
            if chosen[task]:
                finish[task] = (
                    after_gap(release(graph, task, 0, nothing, chosen, finish), time[task], cycle) + time[task]
                )
                longest[route] = max(longest[route], finish[task])
    return longest
