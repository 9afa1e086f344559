"""Cut a sequence into stations: where it costs least, or greedily as in the paper."""

from typing import NamedTuple

import numpy as np
from numba import njit

from dlbp_models._core.plan import Plan
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import Decoder, in_ticks
from dlbp_models._heuristics.mending import mend
from dlbp_models._heuristics.restrictions import Restrictions, detour, faults_in_turn, mark_cuts, members, missing
from dlbp_models._heuristics.sequences import repair
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Floats, Ints, flatten
from dlbp_models._kernels.compiled import kernel
from dlbp_models.problems.correlation.data import CorrelationInstance

# The most stations that a split adds so that tasks reach those they are allowed at. Each makes the split dearer.
_MOST_ADDED = 64
_MENDS = 2  # of a sequence that has no valid split


class CorrelationArrays(NamedTuple):
    cycle: int
    limit: int
    greedy: bool
    time: Ints
    partner_start: Ints
    partners: Ints
    correlation: Floats


class CorrelationDecoder(Decoder):
    def __init__(self, instance: CorrelationInstance, greedy: bool) -> None:
        super().__init__(instance, greedy)
        number, pairs = instance.product.index, instance.correlated.values()
        self.line = CorrelationArrays(
            instance.clock.cycle,
            min(instance.station_limit or self.size, self.size),
            greedy,
            in_ticks(instance.clock, [task.time for task in instance.tasks]),
            *flatten([[number[task] for task in partners] for partners in pairs]),
            np.array([value for partners in pairs for value in partners.values()], dtype=float),
        )

    def costs(self, genes: Ints) -> Floats:
        costs = np.empty(len(genes))
        _decode_all(
            self.product, self.scratch, self.line, self.restrictions, genes, costs, np.empty(self.size, np.int64)
        )
        return costs

    def plan(self, genes: Ints) -> Plan:
        stations = np.zeros(len(genes), np.int64)
        _decode_all(self.product, self.scratch, self.line, self.restrictions, genes[None], np.empty(1), stations)
        rows = zip(genes.tolist(), stations.tolist(), strict=True)
        return [{"task": self.ids[task], "station": station} for task, station in rows if station]


@kernel
def _decode_all(
    product: ProductArrays,
    scratch: Ints,
    line: CorrelationArrays,
    restrictions: Restrictions,
    genes: Ints,
    costs: Floats,
    stations: Ints,
) -> None:
    """Fill `costs`, and leave in `stations` the station of each place of the last row."""
    fewest = np.zeros(genes.shape[1] + 1, np.int64)  # stations that each prefix needs: the greedy count
    for row in range(len(genes)):
        sequence = genes[row][: repair(product, genes[row], scratch)]
        for attempt in range(1 + _MENDS if restrictions.present and not line.greedy else 1):
            if attempt:
                mend(product, restrictions, sequence)
            costs[row] = _cost(line, restrictions, sequence, fewest, stations)
            if costs[row] < INFEASIBLE:
                break


@njit(inline="always")  # a call would count references to each array
def _cost(line: CorrelationArrays, restrictions: Restrictions, sequence: Ints, fewest: Ints, stations: Ints) -> float:
    load, start, faults = line.cycle + 1, 0, 0
    if restrictions.present:
        mark_cuts(restrictions, sequence)
    for place, task in enumerate(sequence):
        opens = load + line.time[task] > line.cycle or restrictions.earliest[place + 1] > start
        load, start = (line.time[task], place) if opens else (load + line.time[task], start)
        fewest[place + 1] = fewest[place] + opens
        faults += line.time[task] > line.cycle
    spare = line.limit - fewest[len(sequence)]
    faults += max(0, -spare)
    cost, counts = np.inf, 0
    # Counting stations makes the split dearer, so count only when the free split has too many, or misplaces a task.
    for _ in range(0 if faults or (restrictions.present and missing(restrictions, sequence)) else 2):
        cost = _split(line, restrictions, sequence, fewest, counts, stations)
        used, misplaced = stations[len(sequence) - 1], 0
        for place in range(len(sequence) if restrictions.last_pinned else 0):
            misplaced += detour(restrictions, sequence[place], stations[place])
        if cost == np.inf or (used <= line.limit and not misplaced):
            break
        counts = 1 + min(spare, used - fewest[len(sequence)] + min(restrictions.last_pinned, _MOST_ADDED))
    if cost == np.inf:
        faults += faults_in_turn(restrictions, sequence, line.time, line.cycle) if restrictions.present else 0
        cost = INFEASIBLE * max(faults, 1)
    return cost


@kernel
def _split(
    line: CorrelationArrays, restrictions: Restrictions, sequence: Ints, fewest: Ints, counts: int, stations: Ints
) -> float:
    """The cheapest split, a shortest path over prefixes. With `counts`, it has fewer extra stations than that.

    Only with `counts` are the stations' numbers known, and tasks kept to those that they are allowed at.
    """
    size, width = len(sequence), max(counts, 1)
    best = np.zeros((size + 1) * width, np.float64)  # by prefix, and by stations beyond its fewest
    cut = np.zeros((size + 1) * width, np.int64)
    position = np.zeros(len(line.time), np.int64)  # from 1
    bond = np.zeros(size + 1, np.float64)  # by position: its correlation with the later tasks seen so far
    shut = np.zeros(width, np.int64)  # by extra stations: the last end at which a task in hand may not be there
    for state in range(1, len(best)):
        best[state] = np.inf
    for end in range(1, size + 1):
        task = sequence[end - 1]
        for entry in range(line.partner_start[task], line.partner_start[task + 1]):
            bond[position[line.partners[entry]]] += line.correlation[entry]
        position[task] = end
        if restrictions.joined[end]:
            continue
        load, cost = 0, 1.0
        for start in range(end - 1, restrictions.earliest[end] - 1, -1):
            load += line.time[sequence[start]]
            if load > line.cycle:
                break
            cost -= bond[start + 1]
            if counts and len(members(restrictions.allowed, sequence[start])):
                for extra in range(width):
                    if detour(restrictions, sequence[start], fewest[end] + extra):
                        shut[extra] = end
            if line.greedy and fewest[start] == fewest[start + 1]:
                continue
            extra = fewest[start] + 1 - fewest[end] if counts else 0
            for before in range(start * width, (start + 1) * width - extra):
                state = before + (end - start) * width + extra
                if best[before] + cost < best[state] and not (counts and shut[state - end * width] == end):
                    best[state], cut[state] = best[before] + cost, before
    last = size * width
    for state in range(last, len(best)):
        if best[state] < best[last]:
            last = state
    state, count = last if best[last] < np.inf else 0, 0
    while state:
        for place in range(cut[state] // width, state // width):
            stations[place] = count
        state, count = cut[state], count + 1
    for place in range(size):
        stations[place] = count - stations[place]
    return float(best[last])
