"""The lanes that search a part: passes of a beam, from either end of the line."""

import math
from collections.abc import Generator

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.lanes import Lane
from dlbp_models._kernels.table import capacity_for
from dlbp_models.problems.correlation._search.beam import Beam, one_pass
from dlbp_models.problems.correlation._search.expand import Pass
from dlbp_models.problems.correlation._search.space import View
from dlbp_models.problems.correlation._search.stages.expand import expand_stage
from dlbp_models.problems.correlation._search.stages.part import Part
from dlbp_models.problems.correlation._search.stages.restrictions import RestrictedView
from dlbp_models.problems.correlation._search.stages.state import COSTS, MOVES, OVERDUE, STATIONS, Staging, new_walk
from dlbp_models.problems.correlation._search.stages.windows import Windows, new_windows
from dlbp_models.problems.correlation._search.state import NODE, key_words, new_cursor, new_memory, new_stack
from dlbp_models.problems.correlation._search.weights import GUIDE, PACKING, PRICE, TIME, Weights, weight_table

_STEPS_A_TASK = 300  # to set up a pass
_FORESIGHT = 3  # stations


class Passes:
    """With `shortest`, a pass tries only lines of the fewest stations not yet ruled out; otherwise, every length.

    A search from the far end needs `shortest`, since stations are numbered from the near one.
    """

    def __init__(self, part: Part, megabytes: float, *, backwards: bool, shortest: bool) -> None:
        self.part, self.megabytes, self.backwards, self.shortest = part, megabytes, backwards, shortest
        self.beam = Beam(len(part.space.times))
        self.current = (part.stage.question.current or ()) if "moves" in part.stage.names else ()

    def lane(self) -> Lane:
        part, relaxed = self.part, self.part.relaxed
        view = View(relaxed.run.instance, relaxed.graph, backwards=True) if self.backwards else relaxed.forward
        self.line = RestrictedView(part.run.instance, view, packs=part.stage.names.isdisjoint({"balance", "moves"}))
        if not self.line.is_possible:
            part.settle(math.inf)
        while not part.closed:
            fewest, most = part.fewest, int(part.most()[STATIONS])
            if self.shortest and fewest == most and not self.backwards:
                return  # the lane for every length has just this left to do
            self.stations = fewest if self.shortest else most
            if not (yield from self._one_pass(fewest)):
                return

    def _one_pass(self, fewest: int) -> Generator[float, None, bool]:
        """Returns whether there is memory for another."""
        part, line = self.part, self.line
        table = weight_table(line.space, *part.relaxed.duals(line.view))
        windows = new_windows(line, table, self.stations, self.current)
        if windows is None:
            part.needs(self.stations + 1)
        else:
            by_weight = math.ceil(table[line.certain, TIME:].sum(axis=0).max() - 1e-6)
            part.needs(max(by_weight, int(windows.earliest[line.certain].max(initial=0)) + 1))
        yield _STEPS_A_TASK * len(table)
        if windows is None or part.fewest > self.stations:
            return True
        fewest = max(fewest, part.fewest)
        search, self.staging, allowed = self._new_pass(table, windows, fewest)
        passing = one_pass(search, self._advance, self._offer, self._end_layer)
        try:
            while fewest >= part.fewest or not self.shortest:  # or another lane has ruled this length out
                yield next(passing)
        except StopIteration as end:
            return part.fewest > self.stations or self.beam.grow(part.run, search, end.value, allowed)
        finally:
            del self.staging
        return True

    def _new_pass(self, table: Floats, windows: Windows, fewest: int) -> tuple[Pass, Staging, int]:
        part, space = self.part, self.line.space
        tasks, words = len(space.times), len(space.possible)
        # After the plain key come the watched tasks that are done, and the number of stations.
        key = key_words(space) + (words if len(space.routes.forced) else 0) + 1
        share = self.megabytes / max(1, sum(not other.closed for other in part.parts))
        allowed = capacity_for(share, key, NODE.itemsize + 8 * (words + COSTS + 1) + 32)
        capacity = self.beam.capacity(self.stations, allowed)
        table = np.column_stack([table, -space.times, np.zeros(tasks)])
        self._weigh_for(table, windows, 0)
        weights = Weights(table, self.stations - windows.latest, np.zeros(0))
        stack, scores = new_stack(space, key, weights.table.shape[1]), np.empty(min(self.beam.width, capacity))
        search = Pass(space, weights, new_memory(space, capacity, key), stack, new_cursor(self.beam.effort), scores)
        costs, rivals = np.empty((capacity, COSTS)), np.empty(capacity, np.int64)
        costs[0] = 0
        costs[0, MOVES] = len(self.current)
        walk = new_walk(tasks, words, self.stations)
        return search, Staging(self.line.restrictions, windows, part.aims(fewest), walk, costs, rivals), allowed

    def _weigh_for(self, table: Floats, windows: Windows, station: int) -> None:
        table[:, GUIDE] = self._guide(table, windows, station)
        table[:, OVERDUE] = (windows.latest <= station) | self.line.banned

    def _guide(self, table: Floats, windows: Windows, station: int) -> Floats:
        """Mostly time, so that the fullest stations lead; then tasks that are urgent or awkward to place."""
        share, line = table[:, TIME], self.line
        nearness = np.exp(-(windows.latest - station).clip(min=0) / _FORESIGHT) * bool(line.pins)
        pressure = (0.3 if self.shortest else 2) * nearness * (share + 0.1)
        if self.part.is_correlated:
            return table[:, PRICE] + self.part.relaxed.shortfall() * (share + pressure)
        urgency = (0.05 if self.shortest else 0.3) * (1 - windows.latest / self.stations)
        return share * (1 + 0.02 * share + urgency) + pressure + 0.3 * table[:, PACKING] + 0.002 * line.is_grouped

    def _advance(self, search: Pass, layer: Ints, budget: int) -> int:
        most = self.staging.aims.most
        most[:] = self.part.most()
        most[STATIONS] = min(most[STATIONS], self.stations)
        return expand_stage(search, self.staging, layer, budget)

    def _offer(self, stations: Ints) -> None:
        run = self.part.run
        plan = self.line.view.plan(stations)
        check = run.problem.check(run.instance, plan)
        if check.valid:
            run.keep(check)
        elif any(broken.rule not in self.part.stage.limits for broken in check.violations):
            run.offer(plan)  # it raises the fault; only a limit may be missed, by a rounding error

    def _end_layer(self, search: Pass, floor: float, _is_whole: bool) -> None:
        """`floor` holds for the plans of at most as many stations as this pass tries."""
        self._weigh_for(search.weights.table, self.staging.windows, int(search.cursor["stations"][0]) + 1)
        part, most = self.part, self.part.most()
        if self.stations >= most[STATIONS]:
            part.settle(floor)
        elif floor == math.inf or floor > most[part.objective]:
            part.needs(self.stations + 1)
