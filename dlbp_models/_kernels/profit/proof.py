"""The exact search: list routes and line lengths by falling profit, until one can be packed."""

import heapq
import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count

import numpy as np

from dlbp_models._kernels.bits import Ints, unpack
from dlbp_models._kernels.lanes import Activity
from dlbp_models._kernels.profit.fitter import Attempt, Fitter
from dlbp_models._kernels.profit.graph import NONE
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.lengths import Lengths
from dlbp_models._kernels.profit.line import ProfitLine
from dlbp_models._kernels.profit.packing import PACKED, PAUSED
from dlbp_models._kernels.profit.prefixes import Prefixes
from dlbp_models._kernels.profit.squeezing import Squeeze, new_squeeze, placements, squeeze
from dlbp_models._kernels.table import StateTable

FIRST_EFFORT = 4000  # moves that a candidate gets before it is put aside
_MOST_WAITING = 20_000
_FEW = 200  # a band with fewer candidates is followed by a wider one
_TURNS_FOR_THE_BEST, _SLICES_A_TURN, _TASKS_A_SLICE, _MOST_SQUEEZES = 6, 3, 10_000, 16


@dataclass(eq=False)
class _Candidate:
    profit: float
    stations: int
    route: Ints
    tries: int = 0
    room: float | None = None


class Proof:
    """`listing` and `retrying` run side by side. What neither has ruled out yet is the bound."""

    def __init__(self, incumbent: Incumbent, line: ProfitLine, dead_ends: StateTable, prefixes: Prefixes) -> None:
        self._prefixes = prefixes
        self._incumbent, self._line, self._dead_ends = incumbent, line, dead_ends
        self._lengths = Lengths(line, incumbent.rounding)
        self._ceiling = math.inf  # every candidate above it is ruled out or waiting
        self._waiting: list[_Candidate] = []

    def listing(self) -> Activity:
        incumbent, lengths = self._incumbent, self._lengths
        fitter = Fitter(incumbent.run, self._line, self._dead_ends)
        for _ in lengths.tune_best():
            self._lower_ceiling(lengths.bound.max())
            yield True
        bottom = np.minimum(self._line.profit, 0).sum() * 2 - self._line.cost[-1] * 2 - 1  # below every plan
        width = min(self._ceiling - max(incumbent.to_beat, bottom), np.abs(self._line.profit).mean() or 1) / 256
        while self._ceiling > max(incumbent.to_beat, bottom):
            low = max(self._ceiling - width - incumbent.rounding, incumbent.to_beat, bottom)
            listed = yield from self._list_band(fitter, low)
            width *= 2 if listed < _FEW else 1
            self._lower_ceiling(low)
            yield True
        self._lower_ceiling(-math.inf)

    def _list_band(self, fitter: Fitter, low: float) -> Attempt:
        """Give each candidate between `low` and the ceiling a first try, and return how many there were."""
        lengths, listed = self._lengths, 0
        while (stations := lengths.untuned_above(low)) != NONE:
            lengths.tune(stations)
            yield True
        batch: list[_Candidate] = []
        for stations in np.flatnonzero(lengths.bound > low).tolist():
            for routes, profits in lengths.routes(stations, low, self._ceiling, self._prefixes):
                batch += (
                    _Candidate(profit, stations, route) for profit, route in zip(profits.tolist(), routes, strict=True)
                )
                listed += len(routes)
                if len(batch) > 2 * _FEW:
                    yield from self._screen(fitter, batch)
                yield True
                if self._ceiling <= self._incumbent.to_beat:
                    return listed
        yield from self._screen(fitter, batch)
        return listed

    def _screen(self, fitter: Fitter, batch: list[_Candidate]) -> Activity:
        batch.sort(key=lambda candidate: -candidate.profit)
        for index, candidate in enumerate(batch):
            while len(self._waiting) >= _MOST_WAITING:
                yield False
            if candidate.profit <= self._incumbent.to_beat:
                break
            if (yield from self._stays_open(fitter, candidate.route, candidate.stations)):
                self._waiting.append(candidate)
            if index % 8 == 7:
                yield True
        batch.clear()

    def _stays_open(self, fitter: Fitter, route: Ints, stations: int) -> Generator[bool, None, bool]:
        if self._prefixes.first_hopeless(route, stations) != NONE:
            return False
        status = yield from fitter.exhaust(route, stations, FIRST_EFFORT)
        # Without areas, a route fails for its total work, which no prefix shows.
        if status != PACKED and self._line.has_areas and (yield from self._prefixes.learn(route, stations)):
            return False
        return status == PAUSED

    def retrying(self) -> Activity:
        """In each round the effort doubles, and the k-th best candidate gets a k-th of it."""
        fitter = Fitter(self._incumbent.run, self._line, self._dead_ends)
        budget = 1
        for _ in count():
            wanted = (candidate for candidate in self._waiting if candidate.profit > self._incumbent.to_beat)
            self._waiting = sorted(wanted, key=lambda candidate: -candidate.profit)
            self._report()
            if not self._waiting:
                budget = 1
                yield False
                continue
            due = [one for rank, one in enumerate(self._waiting, 1) if rank << one.tries <= budget]
            budget *= 1 if due else 2
            for candidate in due:
                if candidate.profit > self._incumbent.to_beat and (yield from self._retry(fitter, candidate)) != PAUSED:
                    self._waiting.remove(candidate)
                yield True

    def _retry(self, fitter: Fitter, candidate: _Candidate) -> Attempt:
        route, stations = candidate.route, candidate.stations
        candidate.tries += 1
        effort = FIRST_EFFORT << candidate.tries
        gambles = 1 << candidate.tries // 2
        for _ in range(gambles):
            if (status := (yield from fitter.gamble(route, stations, effort // gambles))) != PAUSED:
                return status
            yield True
        return (yield from fitter.exhaust(route, stations, 2 * effort, candidate.tries))

    def squeezing(self) -> Activity:
        """Local search on the best candidate, and at times on a roomy one. It may run on a thread of its own."""
        line, run, states = self._line, self._incumbent.run, dict[_Candidate, Squeeze]()
        for turn in count():
            waiting = [one for one in self._waiting.copy() if one.profit > self._incumbent.to_beat]
            if not waiting:
                yield False
                continue
            among = 4 ** (1 + turn // _TURNS_FOR_THE_BEST % 6) if turn % _TURNS_FOR_THE_BEST == 1 else 1
            candidate = max(heapq.nlargest(among, waiting, key=lambda one: one.profit), key=self._room)
            state = states.pop(candidate, None) or new_squeeze(
                line, unpack(candidate.route), candidate.stations, run.seed + turn
            )
            for _ in range(_SLICES_A_TURN):
                if fits := squeeze(line.graph, state, 1 + _TASKS_A_SLICE // len(state.tasks)):
                    break
                yield True
            if fits and state.sizes[: np.count_nonzero(state.sizes)].all():  # no empty station before the last one used
                run.offer(line.plan(placements(state)))
            states = dict(list(states.items())[-_MOST_SQUEEZES:]) | ({} if fits else {candidate: state})
            yield True

    def _room(self, candidate: _Candidate) -> float:
        """The share of the line that it leaves unused, in the scarcest resource."""
        floor = self._line.floor
        if candidate.room is None:
            used, capacity = floor.weight[unpack(candidate.route)].sum(axis=0), floor.capacity[candidate.stations]
            candidate.room = 1 - float((used / np.maximum(capacity, 1)).max())
        return candidate.room

    def _lower_ceiling(self, profit: float) -> None:
        self._ceiling = float(profit)
        self._report()

    def _report(self) -> None:
        self._incumbent.raise_bound(max([self._ceiling, *(candidate.profit for candidate in self._waiting)]))
