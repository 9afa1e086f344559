"""Steer the packing search for one route at a time, and offer the plans that it finds."""

from collections.abc import Generator

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Floats, Ints, words_for
from dlbp_models._kernels.profit.graph import NONE
from dlbp_models._kernels.profit.line import Placement, ProfitLine
from dlbp_models._kernels.profit.loading import AREA, BACK, FRONT, TIME, new_loading
from dlbp_models._kernels.profit.packing import BACKS, BOTH, FRAME, FRONTS, PACKED, PAUSED, STAGE, Goal, Packer, pack
from dlbp_models._kernels.table import StateTable, capacity_for, clear, new_table

Attempt = Generator[bool, None, int]  # yields between slices; returns PACKED, IMPOSSIBLE, or PAUSED if it gave up


def new_dead_ends(line: ProfitLine, megabytes: float) -> StateTable:
    words = 3 * words_for(len(line.profit)) + 1
    return new_table(min(capacity_for(megabytes, words, 0), 2**23), words)


class Fitter:
    def __init__(self, run: Run, line: ProfitLine, dead_ends: StateTable) -> None:
        self.run, self.line = run, line
        self.random = np.random.default_rng(run.seed)
        tasks, floor = len(line.profit), line.floor
        depth = tasks + line.stations + 1
        self._packer = Packer(
            loading=new_loading(line.graph, floor, words_for(tasks)),
            moves=np.empty(2 * tasks, np.int64),
            counts=np.zeros(3, np.int64),
            frames=np.zeros(depth, FRAME),
            flags=np.empty((depth, 2 * tasks), np.uint8),
            stages=np.zeros(line.stations, STAGE),
            slack=np.zeros((line.stations, floor.weight.shape[1]), np.int64),
            dead_ends=dead_ends,
        )
        self._slice = 2_000_000 // (tasks + 50)
        self._size = (floor.weight / np.maximum(floor.capacity[-1] / line.stations, 1))[:, [TIME, AREA]].sum(axis=1)
        self._largest_first = self.order(self._size)

    def order(self, priority: Floats) -> Ints:
        """Both moves of each task, highest priority first."""
        return (2 * np.argsort(-priority, kind="stable")[:, None] + (FRONT, BACK)).ravel()

    def sides(self, turn: int) -> int:
        """A straight line is often far easier to fill from one end than from the other, so the ends take turns."""
        return (FRONTS, BACKS)[turn % 2] if self.line.straight else BOTH

    def exhaust(self, route: Ints, stations: int, effort: int, turn: int = 0) -> Attempt:
        """The way to a proof that the route does not fit."""
        return self.attempt(route, Goal(stations, self.sides(turn), False, 0), self._largest_first, effort)

    def gamble(self, route: Ints, stations: int, effort: int) -> Attempt:
        """The way to a plan: tight loads first, in a random order that favours large tasks."""
        noise = self.random.lognormal(0, self.random.choice([0.1, 0.3, 1]), len(self._size))
        goal = Goal(stations, self.sides(int(self.random.integers(2))), False, effort // (8 * stations) + 1)
        return self.attempt(route, goal, self.order(self._size * noise), effort)

    def probe(self, route: Ints, stations: int, effort: int) -> Attempt:
        """Like `exhaust`, but stations may be empty and no plan is offered."""
        return self._search(route, Goal(stations, self.sides(0), False, 0), self._largest_first, effort)

    def attempt(self, route: Ints, goal: Goal, order: Ints, effort: int) -> Attempt:
        """Try for about `effort` moves to fit the route on at most `goal.stations` stations."""
        status = yield from self._search(route, goal, order, effort)
        if status == PACKED:
            placements = self._placements()
            used = {placement.station for placement in placements}
            if max(used) >= len(used):
                return (yield from self.attempt(route, goal._replace(strict=True), order, effort))
            self.run.offer(self.line.plan(placements))
        return status

    def _search(self, route: Ints, goal: Goal, order: Ints, effort: int) -> Attempt:
        line, packer = self.line, self._packer
        packer.counts[1] = NONE
        while True:
            if packer.dead_ends.used[0] == len(packer.dead_ends.keys):
                clear(packer.dead_ends)
            status = pack(line.graph, line.floor, packer, goal, route, order, min(effort, self._slice))
            effort -= self._slice
            if status != PAUSED or effort <= 0:
                return status
            yield True

    def _placements(self) -> list[Placement]:
        frames = self._packer.frames[: self._packer.counts[1] + 1]
        made = [
            Placement(move >> 1, station, move & 1)
            for move, station in frames[["move", "station"]].tolist()
            if move >= 0
        ]
        return [one for one in made if one.side == FRONT] + [one for one in reversed(made) if one.side == BACK]
