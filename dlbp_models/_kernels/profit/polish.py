"""Improve the run's best plan by annealing, in ever longer rounds."""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil

import numpy as np

from dlbp_models._core.plan import Plan, Row
from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.lanes import Activity
from dlbp_models._kernels.profit.annealing import LONGEST_CHAIN, Annealer, anneal
from dlbp_models._kernels.profit.costing import Costing
from dlbp_models._kernels.profit.graph import NONE, ForestGraph
from dlbp_models._kernels.profit.layout import Layout
from dlbp_models._kernels.profit.loading import Floor

# Temperatures, as shares of a typical task's profit. Heat pays only where a task's profit depends on its station.
_COOL, _HOT = (0.15, 0.01), (1.0, 0.03)
_MOVES_A_SLICE = 20_000
_GROWTH = 3
_SPARE_STATIONS = 5


class Polisher:
    """`sides` names the two sides of a U-line, and is empty for a straight one."""

    def __init__(self, run: Run, graph: ForestGraph, costing: Costing, floor: Floor, sides: Sequence[str] = ()) -> None:
        self._run, self._graph, self._costing, self._floor, self._sides = run, graph, costing, floor, sides
        self._order = run.instance.product.order
        self._dice = np.array([run.seed], np.int64)

    def polishing(self) -> Activity:
        run, slices = self._run, 4
        schedules = [(_HOT, 0.8), (_COOL, 0.2)] if self._costing.time.shape[1] > 1 else [(_COOL, 1)]
        typical = float(np.median(np.abs(self._costing.profit.max(axis=1)))) or 1.0
        while True:
            while run.best_plan is None:
                yield False
            start = run.stopwatch.elapsed()
            for (hottest, coldest), part in schedules:
                yield from self._cool(run.best_plan, typical * np.geomspace(hottest, coldest, ceil(part * slices)))
            affordable = 0.9 * run.remaining() / max(run.stopwatch.elapsed() - start, 1e-6)
            slices = max(4, int(slices * (affordable if affordable < _GROWTH**2 else _GROWTH)))

    def _cool(self, plan: Plan, temperatures: Floats) -> Activity:
        state = self._state(plan)
        try:
            for temperature in temperatures.tolist():
                anneal(self._graph, self._costing, self._floor, state, temperature, _MOVES_A_SLICE)
                yield True
        finally:
            self._run.offer(self._plan(state.best, len(state.layout.value)))

    def _state(self, plan: Plan) -> Annealer:
        tasks, stations = len(self._order), len(self._costing.station_cost)
        if self._costing.time.shape[1] == 1:
            stations = min(stations, max((row["station"] for row in plan), default=0) + _SPARE_STATIONS)
        number = self._run.instance.product.rank
        rings = [[tasks + stop] for stop in range(stations * (len(self._sides) or 1))]
        for row in plan:
            on_back = self._sides and row["side"] == self._sides[1]
            rings[-row["station"] if on_back else row["station"] - 1].append(number[row["task"]])
        stop, following, preceding = (np.full(size, NONE, np.int64) for size in (tasks, *[tasks + len(rings)] * 2))
        for index, ring in enumerate(rings):
            stop[ring[1:]] = index
            for first, second in pairwise([*ring, ring[0]]):
                following[first], preceding[second] = second, first
        split = self._floor.splits[(stop != NONE) & (self._floor.splits != NONE)]
        is_split = np.bincount(split, minlength=len(self._floor.bulk)).astype(np.int64)
        return Annealer(
            layout=Layout(stop, following, preceding, is_split, np.zeros(stations)),
            best=following.copy(),
            lead=np.zeros(1),
            dice=self._dice,
            chain=np.empty((LONGEST_CHAIN, 3), np.int64),
            touched=np.empty(stations + 1, np.int64),
            values=np.empty(stations),
        )

    def _plan(self, following: Ints, stations: int) -> Plan:
        tasks = len(self._order)
        plan: Plan = []
        for stop, task in enumerate(following[tasks:].tolist()):
            while task < tasks:
                plan.append(Row(task=self._order[task], station=min(stop + 1, 2 * stations - stop)))
                if self._sides:
                    plan[-1]["side"] = self._sides[stop >= stations]
                task = following[task]
        return plan
