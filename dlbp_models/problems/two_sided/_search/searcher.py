"""Steering of the compiled search: one question about one group of models at a time."""

import heapq
from collections.abc import Generator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Flags, Ints
from dlbp_models._kernels.table import capacity_for, new_table
from dlbp_models.problems.two_sided._search import path as columns
from dlbp_models.problems.two_sided._search.descent import FOUND, PAUSED, REFUTED, Memory, descend
from dlbp_models.problems.two_sided._search.line import LEFT, RIGHT, GroupWork, SidedGraph
from dlbp_models.problems.two_sided._search.path import BUSY, DOUBT, EAGER, LEVEL, PATIENCE, STEPS, new_path
from dlbp_models.problems.two_sided._search.routes import Ranking
from dlbp_models.problems.two_sided._search.timetable import new_timetable

Layout = tuple[int, ...]  # the open sides of each mated station
Routing = tuple[int, ...]  # a route for each of the first models of a group; () leaves all routes to the kernel

_SLICE = 300_000
_CALL = 5000  # what a question costs in Python, in the search's steps
_FIRST_BUDGET = 30_000
_LOADS_IN_A_DIVE = 20  # for each station; a long line needs a larger first budget to reach its end
_GROWTH = 1.3
_MOST_PATIENCE = 3_000_000


class Question(NamedTuple):
    """Is there a plan with at most so many mated stations and open sides, whose line starts like this?"""

    mated: int
    sides: int
    start: Layout = ()
    busy: bool = False  # and that takes some time?

    def admits(self, layout: Layout) -> bool:
        within = all(used & ~opened == 0 for used, opened in zip(layout, self.start, strict=False))
        return within and len(layout) <= self.mated and sides_of(self.start + layout[len(self.start) :]) <= self.sides


class Witness(NamedTuple):
    """A plan for one group."""

    layout: Layout
    done: Ints  # [task]: the models that do it
    station: Ints  # [task], from 0
    side: Ints  # [task]: 0 if it takes no time
    start: Ints  # [model, task]


class Verdict(Enum):
    YES = "yes"
    NO = "no"
    UNKNOWN = "unknown"


def sides_of(layout: Layout) -> int:
    return sum(map(int.bit_count, layout))


class Searcher:
    """Restarts try other orders with a larger budget. What was refuted or found is kept across them."""

    def __init__(
        self,
        graph: SidedGraph,
        routes: Flags | None,
        groups: Sequence[GroupWork],
        stations: int,
        megabytes: float,
        seed: int,
    ) -> None:
        self.graph, self.routes, self.groups = graph, routes, groups
        self.path = new_path(stations, *groups[0].time.shape)
        self.timetable = new_timetable(*groups[0].time.shape)
        capacity = capacity_for(megabytes, self.path.key.shape[1], 8)
        self.memory = Memory(new_table(capacity, self.path.key.shape[1]), np.empty(capacity, np.int64))
        self.restarts, self.budget = 0, _FIRST_BUDGET
        self._dice = np.random.default_rng(seed)
        self._tags: dict[tuple[int, Routing, Layout, int, bool], int] = {}
        self._refuted: set[tuple[int, Routing, Question]] = set()
        self._rankings: dict[tuple[int, int], Ranking] = {}
        self._witnesses: list[list[Witness]] = [[] for _ in groups]
        self._first = [
            graph.members.items[graph.members.start[start] : graph.members.start[end]].tolist()
            for start, end in zip(graph.first_clause, graph.first_clause[1:], strict=False)
        ]
        self._later: list[list[int]] = [[] for _ in self._first]
        for task, firsts in enumerate(self._first):
            for first in firsts:
                self._later[first].append(task)

    @property
    def steps(self) -> int:
        return int(self.path.cursor[STEPS])

    def spend(self, steps: int) -> int:
        """Count work done outside the kernel."""
        self.path.cursor[STEPS] += steps
        return steps

    def restart(self) -> None:
        """Order the tasks by their tails and by their times in turn, and later by random blends of the two."""
        time = np.concatenate([work.time for work in self.groups]).sum(axis=0, dtype=float)
        tail = np.concatenate([work.tail for work in self.groups]).sum(axis=0, dtype=float)
        blend = self.restarts if self.restarts < 2 else self._dice.random()
        priority = blend * time / max(time.max(), 1) + (1 - blend) * tail / max(tail.max(), 1)
        if self.restarts >= 2:
            priority *= self._dice.uniform(0.7, 1.3, len(priority))
            # Where one side of a station must stay closed, it is often early on, while few tasks are ready.
            levels = len(self.path.level)
            closes = self._dice.random(levels) < 0.5 / np.arange(1, levels + 1)
            self.path.level[:, columns.FIRST_WAY] = closes * self._dice.integers(1, 3, levels)
        self.path.order[:] = self._topological((-priority).tolist())
        first = max(_FIRST_BUDGET, self.groups[0].time.size * len(self.path.level) * _LOADS_IN_A_DIVE)
        self.budget = int(first * _GROWTH ** min(self.restarts, 60))
        self.path.cursor[EAGER] = self.restarts % 3 != 2
        self.path.cursor[PATIENCE] = min(self.budget // 10, _MOST_PATIENCE)
        self.restarts += 1

    def _topological(self, rank: list[float]) -> list[int]:
        waits = [len(firsts) for firsts in self._first]
        free = sorted((rank[task], task) for task, count in enumerate(waits) if not count)
        order = []
        while free:
            order.append(heapq.heappop(free)[1])
            for later in self._later[order[-1]]:
                waits[later] -= 1
                if not waits[later]:
                    heapq.heappush(free, (rank[later], later))
        return order

    def ask(self, group: int, question: Question) -> Generator[float, None, Witness | Verdict]:
        for witness in reversed(self._witnesses[group][-8:]):
            if question.admits(witness.layout) and (any(witness.layout) or not question.busy):
                return witness
        if self.routes is None:
            verdict = yield from self._try(group, (), question, self.budget)
        else:
            verdict = yield from self._try_routes(group, question)
        if verdict is not Verdict.YES:
            return verdict
        self._witnesses[group].append(self._witness(self.groups[group]))
        return self._witnesses[group][-1]

    def _try_routes(self, group: int, question: Question) -> Generator[float, None, Verdict]:
        """Choose a route for one model after another, and go on only while those chosen might share the line."""
        assert self.routes is not None
        work, options = self.groups[group], []
        for model in range(len(work.time)):
            if (group, model) not in self._rankings:
                self._rankings[group, model] = Ranking(self.graph, work, model, self.routes)
            options.append(self._rankings[group, model].within(question.mated, question.sides))
        deadline, verdict = self.steps + 3 * self.budget, Verdict.NO
        waiting: list[Routing] = [(route,) for route in reversed(options[0])] if all(options) else []
        while waiting:
            if self.steps > deadline:
                return Verdict.UNKNOWN
            routing = waiting.pop()
            if len(routing) < len(options):
                so_far = yield from self._try(group, routing, question._replace(busy=False), self.budget // 8)
                if so_far is not Verdict.NO:
                    # Models agree most easily on the same route, so that is tried first.
                    routes = sorted(options[len(routing)], key=routing[-1].__ne__)
                    waiting += [(*routing, route) for route in reversed(routes)]
                continue
            outcome = yield from self._try(group, routing, question, self.budget)
            if outcome is Verdict.YES:
                return outcome
            if outcome is Verdict.UNKNOWN:
                verdict = outcome
        return verdict

    def _try(self, group: int, routing: Routing, question: Question, budget: int) -> Generator[float, None, Verdict]:
        starts = {(), question.start[:-1], question.start}
        if any((group, routing, question._replace(start=start)) in self._refuted for start in starts):
            self._refuted.add((group, routing, question))
            yield self.spend(_CALL // 20)
            return Verdict.NO
        self._pose(group, routing, question)
        deadline, outcome = self.steps + budget, PAUSED
        while outcome == PAUSED and (before := self.steps) < deadline:
            until = min(before + _SLICE, deadline)
            outcome = descend(self.graph, self.groups[group], self.path, self.timetable, self.memory, until)
            self.spend(_CALL)
            yield self.steps - before
        if outcome == REFUTED:
            self._refuted.add((group, routing, question))
        return {REFUTED: Verdict.NO, FOUND: Verdict.YES}.get(outcome, Verdict.UNKNOWN)

    def _pose(self, group: int, routing: Routing, question: Question) -> None:
        if routing and self.routes is not None:
            self.path.route[:] = self.path.sure[:] = (1 << np.arange(len(routing))) @ self.routes[list(routing)]
        else:
            self.path.route[:] = (1 << len(self.groups[group].time)) - 1
            self.path.sure[:] = self.path.route * self.graph.mandatory
        mated, sides, start, busy = question
        mated = min(mated, sides)
        free = min(mated - len(start), sides - sides_of(start))
        lefts = rights = free
        rows = []
        for level in range(mated, -1, -1):
            fixed = start[level] if level < len(start) else 0
            lefts, rights = lefts + bool(fixed & LEFT), rights + bool(fixed & RIGHT)
            tag = self._tags.setdefault((group, routing, start[level:], mated - level, busy), len(self._tags))
            rows.append((tag, fixed, min(lefts, mated - level), min(rights, mated - level)))
        level_table = self.path.level
        level_table[mated::-1, [columns.TAG, columns.FIXED, columns.MOST + LEFT, columns.MOST + RIGHT]] = rows
        level_table[0, columns.MATED], level_table[0, columns.OPEN] = mated, min(sides, 2 * mated)
        self.path.key[0, -1] = rows[-1][0]
        cursor = self.path.cursor
        cursor[LEVEL], cursor[DOUBT], cursor[BUSY] = -1, -1, busy

    def _witness(self, work: GroupWork) -> Witness:
        stations = self.path.cursor[LEVEL]
        done = self.path.done[stations].copy()
        station = np.count_nonzero(self.path.done[1:stations] == 0, axis=0)
        side = np.where(done, self.timetable.side, 0)
        layout = np.zeros(stations, np.int64)
        np.bitwise_or.at(layout, station, side)
        return Witness(tuple(layout.tolist()), done, station, side, self.timetable.finish - work.time)
