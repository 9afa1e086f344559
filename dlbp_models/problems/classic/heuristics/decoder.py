"""Cut a sequence into stations: into the fewest and then the most even, or greedily."""

from typing import NamedTuple

import numpy as np

from dlbp_models._core.plan import Plan
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import Decoder, in_ticks
from dlbp_models._heuristics.restrictions import Restrictions, detour, faults_in_turn, mark_cuts, missing
from dlbp_models._heuristics.sequences import repair
from dlbp_models._kernels.arrays import Lists, ProductArrays, lists
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models.problems.classic.data import ClassicInstance
from dlbp_models.problems.classic.goal import digits_of

# A score is the faults of a sequence, and then its four measures.
SCORE = 5
_UNREACHED = 2**40
_MOST_STATES = 2_000_000


class Line(NamedTuple):
    cycle: int
    ticks_per_time: float
    limit: int
    greedy: bool
    counts: int  # states for each prefix
    time: Ints
    hinderers: Lists  # by task
    increment: Ints  # beside `hinderers.items`
    hazardous: Floats
    demand: Floats
    # Working space.
    is_done: Ints  # by task
    spent: Ints  # by task: its time with increments
    # A state is a prefix of the sequence and, while tasks are pinned to stations further on, its number of stations.
    fewest: Ints  # by state: its stations,
    squares: Floats  # their squared idle times,
    before: Ints  # and the state at which the last of them begins


class ClassicDecoder(Decoder):
    """Its costs are Python integers, in arrays of objects."""

    def __init__(self, instance: ClassicInstance, greedy: bool) -> None:
        super().__init__(instance, greedy)
        number, hindrances, clock = instance.product.index, instance.hindrances.values(), instance.clock
        self._digits = digits_of(instance)
        counts = min(self.restrictions.last_pinned, self.size, _MOST_STATES // self.size) + 1
        states = (self.size + 1) * counts
        self.line = Line(
            clock.cycle,
            float(clock.scale),
            min(instance.station_limit or self.size, self.size),
            greedy,
            counts,
            in_ticks(clock, [task.time for task in instance.tasks]),
            lists([[number[task] for task in others] for others in hindrances]),
            in_ticks(clock, [time for others in hindrances for time in others.values()]),
            np.array([task.hazardous for task in instance.tasks], float),
            np.array([task.demand for task in instance.tasks], float),
            np.zeros(self.size, np.int64),
            np.zeros(self.size, np.int64),
            np.zeros(states, np.int64),
            np.zeros(states),
            np.zeros(states, np.int64),
        )

    def costs(self, genes: Ints) -> Floats:
        scores = np.empty((len(genes), SCORE))
        for order, score in zip(genes, scores, strict=True):
            decode(self.product, self.scratch, self.restrictions, self.line, order, score)
        return self.costs_of(scores)

    def costs_of(self, scores: Floats) -> Floats:
        costs = [INFEASIBLE * faults or self._digits.pack(measures) for faults, *measures in scores.tolist()]
        return np.array(costs, dtype=object)

    def objectives(self, costs: Floats) -> Floats:
        return np.array(
            [self._digits.unpack(int(cost)) if cost < INFEASIBLE else [np.inf] * 4 for cost in costs], float
        )

    def plan(self, genes: Ints) -> Plan:
        state = decode(self.product, self.scratch, self.restrictions, self.line, genes, np.empty(SCORE))
        plan: Plan = []
        while state:
            before, station = self.line.before[state], int(self.line.fewest[state])
            tasks = genes[before // self.line.counts : state // self.line.counts].tolist()
            plan += [{"task": self.ids[task], "station": station} for task in reversed(tasks)]
            state = before
        return plan[::-1]


@in_place_kernel
def decode(
    product: ProductArrays, scratch: Ints, restrictions: Restrictions, line: Line, order: Ints, score: Floats
) -> int:
    """Repair the order, fill in its score, and return the state in which its plan ends."""
    sequence = order[: repair(product, order, scratch)]
    for task in range(len(order)):
        line.is_done[task] = 0
    faults, hazard, demand = 0, 0.0, 0.0
    for place in range(len(sequence)):
        task = sequence[place]
        time = line.time[task]
        for entry in range(line.hinderers.start[task], line.hinderers.start[task + 1]):
            time += 0 if line.is_done[line.hinderers.items[entry]] else line.increment[entry]
        line.is_done[task], line.spent[task] = 1, min(time, line.cycle)
        faults += time > line.cycle
        hazard += (place + 1) * line.hazardous[task]
        demand += (place + 1) * line.demand[task]
    if restrictions.present:
        faults += missing(restrictions, sequence)
        mark_cuts(restrictions, sequence)
    last = _split(restrictions, line, sequence)
    if line.fewest[last] == _UNREACHED:
        faults += max(1, faults_in_turn(restrictions, sequence, line.spent, line.cycle))
    else:
        faults += max(0, line.fewest[last] - line.limit)
    score[0], score[1], score[2], score[3], score[4] = faults, line.fewest[last], line.squares[last], hazard, demand
    return last


@in_place_kernel
def _split(restrictions: Restrictions, line: Line, sequence: Ints) -> int:
    """A shortest path through the states. Returns the best of those that have the whole sequence."""
    whole = len(sequence) * line.counts
    for state in range(1, whole + line.counts):
        line.fewest[state] = _UNREACHED
    for state in range(whole):
        start, station, load = state // line.counts, line.fewest[state] + 1, 0
        for end in range(start + 1, len(sequence) + 1 if station <= _UNREACHED else 0):
            task = sequence[end - 1]
            load += line.spent[task]
            if load > line.cycle or restrictions.earliest[end] > start:
                break
            if restrictions.last_pinned and detour(restrictions, task, station):
                break
            squares = line.squares[state] + ((line.cycle - load) / line.ticks_per_time) ** 2
            after = end * line.counts + min(station, line.counts - 1)
            if not restrictions.joined[end] and _improves(line, after, station, squares):
                line.fewest[after], line.squares[after], line.before[after] = station, squares, state
    for state in range(whole, whole + line.counts):
        if line.fewest[state] < _UNREACHED:
            return state
    return whole


@inner
def _improves(line: Line, state: int, stations: int, squares: float) -> bool:
    """Cuts are tried from the earliest on, so the greedy one is the last with the fewest stations."""
    if stations != line.fewest[state]:
        return bool(stations < line.fewest[state])
    return bool(line.greedy or squares < line.squares[state])
