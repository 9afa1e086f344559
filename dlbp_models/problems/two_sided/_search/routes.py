"""Ranking the routes of a product, where they are few enough to be tried one by one.

With its route fixed, all of a model's work is known from the start, and the bounds are at their sharpest.
"""

import numpy as np

from dlbp_models._kernels.bits import Flags, Ints
from dlbp_models._kernels.compiled import in_place_kernel
from dlbp_models.problems.two_sided._search.line import BOTH, LEFT, RIGHT, GroupWork, SidedGraph, after_gap
from dlbp_models.problems.two_sided._search.states import release


class Ranking:
    """One model's routes, with the least line that each could fit."""

    def __init__(self, graph: SidedGraph, work: GroupWork, model: int, routes: Flags) -> None:
        time = work.time[model]
        left, right, either = (routes @ (time * (graph.side == side)) for side in (LEFT, RIGHT, BOTH))
        chain = np.zeros(len(routes), np.int64)
        _longest_chains(graph, work.cycle, time, routes, np.zeros((3, len(time)), np.int64), chain)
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


@in_place_kernel
def _longest_chains(graph: SidedGraph, cycle: int, time: Ints, routes: Flags, zeros: Ints, longest: Ints) -> None:
    """When each route would end if tasks waited only for their predecessors, and for a station with time left."""
    finish, nothing, chosen = zeros[0], zeros[1], zeros[2]
    for route in range(len(routes)):
        for task in range(len(time)):
            chosen[task] = routes[route, task]
            if chosen[task]:
                finish[task] = (
                    after_gap(release(graph, task, 0, nothing, chosen, finish), time[task], cycle) + time[task]
                )
                longest[route] = max(longest[route], finish[task])
