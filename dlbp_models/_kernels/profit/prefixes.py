"""Beginnings of routes that do not fit a line. One of them rules out every route that begins the same way.

A prefix is a route's tasks up to some number. It holds all their predecessors, so a plan for the route gives one for
the prefix, if stations may be empty and a subassembly that a later task could split takes no room.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Ints, add, next_member, pack, unpack, words_for
from dlbp_models._kernels.compiled import in_place_kernel
from dlbp_models._kernels.profit.fitter import Fitter, new_dead_ends
from dlbp_models._kernels.profit.graph import NONE
from dlbp_models._kernels.profit.line import ProfitLine
from dlbp_models._kernels.profit.packing import IMPOSSIBLE
from dlbp_models._kernels.table import ABSENT, StateTable, capacity_for, clear, find, insert, new_table

_EFFORT = 4000  # moves
_LONGEST = 0.75  # of a route: a longer prefix would rule out too little to pay for finding it


class Prefixes:
    def __init__(self, run: Run, line: ProfitLine, megabytes: float) -> None:
        self._floor, self._tasks = line.floor, len(line.profit)
        words = words_for(self._tasks) + 1  # the last is the number of stations
        self.hopeless = new_table(min(capacity_for(megabytes / 2, words, 0), 2**20), words)
        self._key = np.empty(words, np.int64)
        hopeful = replace(line, floor=line.floor._replace(bulk=line.floor.bulk.copy()))
        self._dead_ends = new_dead_ends(line, min(megabytes / 2, 1))
        self._fitter = Fitter(run, hopeful, self._dead_ends)
        splitters = np.flatnonzero(line.floor.splits != NONE)
        self._last_splitter = np.zeros_like(line.floor.bulk)
        np.maximum.at(self._last_splitter, line.floor.splits[splitters], splitters)

    def first_hopeless(self, route: Ints, stations: int) -> int:
        """The last task of the route's shortest prefix that is known not to fit, or NONE."""
        return _first_hopeless(self.hopeless, route, stations, self._key) if self.hopeless.used[0] else NONE

    def learn(self, route: Ints, stations: int) -> Generator[bool, None, bool]:
        """Find by bisection the shortest prefix that does not fit, and remember it. False if none was found."""
        tasks = unpack(route)
        fitting, failing = 0, int(_LONGEST * len(tasks))
        if not failing or not (yield from self._fails(tasks[:failing], stations)):
            return False
        while failing - fitting > 1:
            middle = (fitting + failing) // 2
            fails = yield from self._fails(tasks[:middle], stations)
            fitting, failing = (fitting, middle) if fails else (middle, failing)
        self.remember(tasks[:failing], stations)
        return True

    def remember(self, prefix: list[int], stations: int) -> None:
        _remember(self.hopeless, np.append(pack([prefix], self._tasks)[0], stations))

    def _fails(self, prefix: list[int], stations: int) -> Generator[bool, None, bool]:
        self._fitter.line.floor.bulk[:] = self._floor.bulk * (self._last_splitter <= prefix[-1])
        clear(self._dead_ends)  # they were found with other areas
        return (yield from self._fitter.probe(pack([prefix], self._tasks)[0], stations, _EFFORT)) == IMPOSSIBLE


@in_place_kernel
def _remember(hopeless: StateTable, key: Ints) -> None:
    insert(hopeless, key)


@in_place_kernel
def _first_hopeless(hopeless: StateTable, route: Ints, stations: int, key: Ints) -> int:
    for word in range(len(route)):
        key[word] = 0
    key[-1], task = stations, next_member(route, 0)
    while task != NONE:
        add(key, task)
        if find(hopeless, key) != ABSENT:
            break
        task = next_member(route, task + 1)
    return task
