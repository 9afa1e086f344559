"""Cut a sequence into stations: into the fewest and then the most even, or greedily."""

from typing import NamedTuple

import numpy as np

from dlbp_models._core.plan import Plan
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import Decoder, in_ticks
from dlbp_models._heuristics.sequences import repair
from dlbp_models._kernels.arrays import Lists, ProductArrays, lists
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import in_place_kernel
from dlbp_models.problems.classic.data import ClassicInstance
from dlbp_models.problems.classic.goal import digits_of

# A score is the faults of a sequence, and then its four measures.
SCORE = 5


class Line(NamedTuple):
    cycle: int
    ticks_per_time: float
    limit: int
    greedy: bool
    time: Ints
    hinderers: Lists  # by task
    increment: Ints  # beside `hinderers.items`
    hazardous: Floats
    demand: Floats
    # Working space.
    is_done: Ints  # by task
    spent: Ints  # by task: its time with increments
    fewest: Ints  # by prefix of the sequence: its stations,
    squares: Floats  # their squared idle times,
    cut: Ints  # and where the last of them begins


class ClassicDecoder(Decoder):
    """Its costs are Python integers, in arrays of objects."""

    def __init__(self, instance: ClassicInstance, greedy: bool) -> None:
        super().__init__(instance, greedy)
        number, hindrances, clock = instance.product.index, instance.hindrances.values(), instance.clock
        self._digits = digits_of(instance)
        self.line = Line(
            clock.cycle,
            float(clock.scale),
            min(instance.station_limit or self.size, self.size),
            greedy,
            in_ticks(clock, [task.time for task in instance.tasks]),
            lists([[number[task] for task in others] for others in hindrances]),
            in_ticks(clock, [time for others in hindrances for time in others.values()]),
            np.array([task.hazardous for task in instance.tasks], float),
            np.array([task.demand for task in instance.tasks], float),
            np.zeros(self.size, np.int64),
            np.zeros(self.size, np.int64),
            np.zeros(self.size + 1, np.int64),
            np.zeros(self.size + 1),
            np.zeros(self.size + 1, np.int64),
        )

    def costs(self, genes: Ints) -> Floats:
        scores = np.empty((len(genes), SCORE))
        for order, score in zip(genes, scores, strict=True):
            decode(self.product, self.scratch, self.line, order, score)
        return self.costs_of(scores)

    def costs_of(self, scores: Floats) -> Floats:
        costs = [INFEASIBLE * faults or self._digits.pack(measures) for faults, *measures in scores.tolist()]
        return np.array(costs, dtype=object)

    def objectives(self, costs: Floats) -> Floats:
        return np.array(
            [self._digits.unpack(int(cost)) if cost < INFEASIBLE else [np.inf] * 4 for cost in costs], float
        )

    def plan(self, genes: Ints) -> Plan:
        end = decode(self.product, self.scratch, self.line, genes, np.empty(SCORE))
        plan: Plan = []
        while end:
            start, station = self.line.cut[end], int(self.line.fewest[end])
            plan += [{"task": self.ids[task], "station": station} for task in genes[start:end][::-1].tolist()]
            end = start
        return plan[::-1]


@in_place_kernel
def decode(product: ProductArrays, scratch: Ints, line: Line, order: Ints, score: Floats) -> int:
    """Repair the order, fill in its score, and return how many of its tasks are done."""
    size = repair(product, order, scratch)
    for task in range(len(order)):
        line.is_done[task] = 0
    faults, hazard, demand = 0, 0.0, 0.0
    for place in range(size):
        task = order[place]
        time = line.time[task]
        for entry in range(line.hinderers.start[task], line.hinderers.start[task + 1]):
            time += 0 if line.is_done[line.hinderers.items[entry]] else line.increment[entry]
        line.is_done[task], line.spent[task] = 1, min(time, line.cycle)
        faults += time > line.cycle
        hazard += (place + 1) * line.hazardous[task]
        demand += (place + 1) * line.demand[task]
    _split(line, order[:size])
    score[0] = faults + max(0, line.fewest[size] - line.limit)
    score[1], score[2], score[3], score[4] = line.fewest[size], line.squares[size], hazard, demand
    return size


@in_place_kernel
def _split(line: Line, sequence: Ints) -> None:
    """A shortest path over the prefixes of the sequence."""
    for end in range(1, len(sequence) + 1):
        load, line.fewest[end] = 0, end + 1
        for start in range(end - 1, -1, -1):
            load += line.spent[sequence[start]]
            if load > line.cycle:
                break
            stations = line.fewest[start] + 1
            squares = line.squares[start] + ((line.cycle - load) / line.ticks_per_time) ** 2
            if stations < line.fewest[end] or (
                stations == line.fewest[end] and not line.greedy and squares < line.squares[end]
            ):
                line.fewest[end], line.squares[end], line.cut[end] = stations, squares, start
