"""Dynamic programming over states, in ever wider beams. A beam that drops nothing worth keeping is a proof."""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from dlbp_models._core.plan import Plan
from dlbp_models._core.product import Product
from dlbp_models._kernels.bits import Records, pack, words_for
from dlbp_models._kernels.lanes import Activity
from dlbp_models._kernels.profit.costing import Costing
from dlbp_models._kernels.profit.graph import NONE, ForestGraph
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.table import capacity_for, clear, new_table
from dlbp_models.problems.hazard._search.bounds import Appraiser
from dlbp_models.problems.hazard._search.sequences import Sequencer
from dlbp_models.problems.hazard._search.states import MOVE_ON, NODE, STEP, Memory, Station, admit, expand

_STEPS_A_SLICE = 1 << 16
_STEPS_A_NODE = 6  # steps kept for each node that a layer may hold, since many lead to the same state
_GROWTH = 4
# Prices for full stations give the best bound. Those for a realistic fill punish waste, and rank steps far better.
_FILLS = (1.0, 0.75)
_TUNING_STEPS = 100
_TABLES = 6  # by station, for each task and each clause, in one set of prices
_SEQUENCE_STEPS = 600
_MOST_TIME_FOR_SEQUENCES = 0.3  # of what is left

Appraise = Callable[[Memory, Station, float, Records], int]


def price_megabytes(product: Product, places: int) -> float:
    """What the beam's bounds take before any state is stored."""
    return len(_FILLS) * 8 * _TABLES * sum(1 + len(needs) for needs in product.needs.values()) * places / 2**20


class Beam:
    def __init__(self, incumbent: Incumbent, graph: ForestGraph, costing: Costing, megabytes: float) -> None:
        self._incumbent, self._graph, self._costing, self._stations = (
            incumbent,
            graph,
            costing,
            len(costing.station_cost),
        )
        tasks, self._places = costing.time.shape
        bits = tasks + len(graph.owner)
        words = words_for(bits) + 1
        capacity = min(capacity_for(megabytes, words, NODE.itemsize + 4 + 2 * STEP.itemsize), 2**23)
        self._root = np.append(pack([range(bits)], bits)[0], 0)
        self._memory = Memory(
            table=new_table(capacity, words),
            latest=np.empty(capacity, np.int32),
            nodes=np.empty(capacity, NODE),
            counts=np.zeros(2, np.int64),
            leads=np.where(np.bincount(costing.pairs // tasks)[:tasks], np.arange(tasks), tasks),
            key=np.empty(words, np.int64),
            stack=np.empty(tasks, np.int64),
        )
        self._steps = np.empty(_STEPS_A_SLICE + tasks + 1, STEP)
        self._appraisers = [Appraiser(graph, costing, fill) for fill in _FILLS]
        self._bounds: list[Appraise] = [appraiser.appraise for appraiser in self._appraisers]  # the last one ranks
        self._priced_bound = math.inf
        self._dropped = -math.inf  # the highest bound of a step that this beam had no room for

    def widening(self, nodes_for_sequences: float) -> Activity:
        """The bound of `sequences` is tried after the first pass with so many nodes."""
        run, width = self._incumbent.run, 1
        while width:
            yield from self._tune(width)
            if self._memory.counts[0] >= nodes_for_sequences:
                nodes_for_sequences = math.inf
                yield from self._tune_sequences()
            start = run.stopwatch.elapsed()
            try:
                yield from self._sweep(width)
            finally:
                self._offer()
            self._incumbent.raise_bound(self._dropped)
            yield True
            by_memory = len(self._memory.nodes) / self._memory.counts[0]
            by_time = run.remaining() / max(run.stopwatch.elapsed() - start, 1e-6)
            growth = min(_GROWTH, 0.9 * by_memory, max(0.8 * by_time, 1.3))
            width = math.ceil(width * growth) if growth > 1.1 else 0
        if not run.proven:
            run.note("The beam search filled its memory before a proof. Raise the parameter memory_mb to let it go on.")

    def _tune(self, width: int) -> Activity:
        """Improve the prices behind the bounds, for a time in proportion to the coming pass."""
        for _ in range(math.ceil(width / 4)):
            unsettled = [appraiser for appraiser in self._appraisers if not appraiser.pricer.settled]
            if not unsettled:
                return
            for appraiser in unsettled:
                self._priced_bound = min(self._priced_bound, (yield from appraiser.tune(_TUNING_STEPS)))
                self._incumbent.raise_bound(self._priced_bound)
                yield True

    def _tune_sequences(self) -> Activity:
        """This bound is slow to tune, so it waits until the others have failed. It takes over if it beats them."""
        run, tightest = self._incumbent.run, self._appraisers[0]
        sequencer = Sequencer(self._graph, self._costing, run.instance.product, tightest.pricer.prices)
        end = run.stopwatch.elapsed() + _MOST_TIME_FOR_SEQUENCES * run.remaining()
        yield from sequencer.tuning(_SEQUENCE_STEPS, lambda: run.stopwatch.elapsed() > end)
        self._incumbent.raise_bound(sequencer.bound)
        if sequencer.bound < self._priced_bound:
            self._bounds = [sequencer.appraise]

    def _sweep(self, width: int) -> Activity:
        """One pass down the line. A layer holds nodes that are at one station, with equally many tasks there."""
        memory, self._dropped, alike = self._memory, -math.inf, self._places == 1
        clear(memory.table)
        # `admit` makes a node only from a parent, so an empty plan is put in slot 0 to be the root's parent.
        # The slot is not counted as used, and the root takes it over.
        memory.table.keys[0], memory.nodes[0], memory.counts[:] = self._root, (0, 0, 0, MOVE_ON, NONE, NONE), 0
        layer = yield from self._admit(0, np.array([(math.inf, math.inf, 0, MOVE_ON)], STEP), 1)
        for station in range(self._stations):
            next_place = NONE if station + 1 == self._stations else 0 if alike else station + 1
            at = Station(station, 0 if alike else station, next_place, not alike)
            moves_on = self._steps[:0]
            while layer:
                tasks = self._steps[:0]
                for steps in self._expand(at, layer):
                    moving = steps["task"] == MOVE_ON
                    tasks, moves_on = (
                        self._gather(tasks, steps[~moving], width),
                        self._gather(moves_on, steps[moving], width),
                    )
                    yield True
                layer = yield from self._admit(at.place, tasks, width)
            layer = yield from self._admit(next_place, moves_on, width)
            if not layer:
                break

    def _expand(self, at: Station, layer: range) -> Iterator[Records]:
        size = len(self._steps) // (len(self._costing.time) + 1)
        for start in layer[::size]:
            span, beat = (start, min(start + size, layer.stop)), self._beat
            steps = self._steps[: expand(self._graph, self._costing, self._memory, at, span, self._steps)]
            for appraise in self._bounds:
                steps = steps[: appraise(self._memory, at, beat, steps)]
            yield steps

    @property
    def _beat(self) -> float:
        memory = self._memory
        return max(self._incumbent.to_beat, float(memory.nodes["profit"][memory.counts[1]]))

    def _gather(self, kept: Records, more: Records, width: int) -> Records:
        steps = np.concatenate([kept, more]) if len(kept) else more
        extra = len(steps) - _STEPS_A_NODE * width
        if extra <= _STEPS_A_NODE * width:
            return steps
        order = np.argpartition(steps["promise"], extra - 1)
        self._dropped = max(self._dropped, steps["bound"][order[:extra]].max())
        return steps[order[extra:]]

    def _admit(self, place: int, steps: Records, width: int) -> Generator[bool, None, range]:
        memory = self._memory
        first = int(memory.counts[0])
        steps, most = steps[np.argsort(-steps["promise"])], min(first + width, len(memory.nodes))
        for start in range(0, len(steps), _STEPS_A_SLICE):
            part = steps[start : start + _STEPS_A_SLICE]
            taken = admit(self._graph, self._costing, memory, place, part, most)
            if taken < len(part):
                self._dropped = max(self._dropped, steps["bound"][start + taken :].max())
                break
            yield True
        return range(first, int(memory.counts[0]))

    def _offer(self) -> None:
        nodes, node = self._memory.nodes, self._memory.counts[1]
        path = []
        while node:
            path.append(int(nodes["task"][node]))
            node = nodes["parent"][node]
        order, station = self._incumbent.run.instance.product.order, 1
        plan: Plan = []
        for task in reversed(path):
            if task == MOVE_ON:
                station += 1
            else:
                plan.append({"task": order[task], "station": station})
        self._incumbent.run.offer(plan)
