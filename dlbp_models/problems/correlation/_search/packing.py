"""Weights from bin packing: by rounding the times, then from its linear relaxation, then with precedence too."""

from collections.abc import Generator
from functools import partial
from itertools import chain

import numpy as np

from dlbp_models._core.bin_packing import rounded_down
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import in_place_kernel
from dlbp_models._kernels.lanes import IDLE, Lane
from dlbp_models.problems.correlation._search.groups import Groups, list_groups
from dlbp_models.problems.correlation._search.simplex import dual_weights
from dlbp_models.problems.correlation._search.space import Space
from dlbp_models.problems.correlation._search.subproblem import Subproblem

_HEAD_START = 300_000  # most instances are settled sooner without these weights
_MOST_TICKS = 2000
_MOST_SIZES = 300
_MOST_THRESHOLDS, _PARTS = 500, range(2, 13)
_MOST_EXTRA_WEIGHTS = 12
_SHARE_OF_A_DONE_TASK = 0.001  # so that new weights serve other nodes too
_MOST_SKIPPED = 10


def packing_lane(part: Subproblem) -> Lane:
    yield _HEAD_START
    space = part.forward.space
    _adopt(part, _rounded_weights(space.times, space.cycle))
    yield 20 * len(space.times)
    _adopt(part, (yield from _weights_by_time(space, _to_beat(part))))
    if len(space.times) <= _MOST_SIZES and (loads := (yield from list_groups(part.forward, len(part.parts)))):
        _adopt(part, (yield from _weights_by_load(loads, np.ones(len(space.times)), _to_beat(part))))
        part.groups = loads


def reweighing_lane(part: Subproblem) -> Lane:
    """A beam fills with the nodes that its weights flatter. Find further weights that rule such nodes out."""
    misses = 0
    while True:
        if part.groups is None or len(part.samples) <= misses:
            yield IDLE
            continue
        for _ in range(misses + 1):  # the longer this finds nothing, the fewer nodes it tries
            stations, is_left = part.samples.popleft()
        room = np.floor(min(part.cutoff, part.forward.space.station_limit)) - stations + 1e-6
        if any(weights[is_left].sum() > room for weights in part.extra_weights):
            continue
        weights = yield from _weights_by_load(part.groups, np.where(is_left, 1, _SHARE_OF_A_DONE_TASK), room)
        if weights is not None and weights[is_left].sum() > room:
            part.extra_weights, misses = [weights, *part.extra_weights[: _MOST_EXTRA_WEIGHTS - 1]], 0
        else:
            misses = min(misses + 1, _MOST_SKIPPED)


def _to_beat(part: Subproblem) -> float:
    space = part.forward.space
    return max(float(space.times.sum(dtype=np.float64) / space.cycle), part.packing.sum())


def _adopt(part: Subproblem, weights: Floats | None) -> None:
    if weights is not None and weights.sum() > _to_beat(part) + 1e-6:
        part.packing = weights
        part.settle(np.ceil(weights.sum() - 1e-6) - part.forward.space.most_gain)


def _rounded_weights(times: Ints, cycle: int) -> Floats:
    """The best of these: tasks below some time count for nothing, and those that leave less room for a whole station.

    The others keep their time (Martello and Toth's bound), or are rounded down as well.
    """
    sizes, kinds, counts = np.unique(times.clip(max=cycle), return_inverse=True, return_counts=True)
    least = np.unique([0, *np.minimum(sizes, cycle - sizes + 1).clip(max=cycle // 2)])
    least = least[:: len(least) // _MOST_THRESHOLDS + 1, None]
    kept = np.where(sizes > cycle - least, cycle, np.where(sizes < least, 0, sizes))
    tables = chain([kept / cycle], (np.divide(*rounded_down(kept, cycle, parts)) for parts in _PARTS))
    best: Floats = max((table[(table * counts).sum(axis=1).argmax()] for table in tables), key=counts.dot)
    return best[kinds]


def _weights_by_time(space: Space, to_beat: float) -> Generator[float, None, Floats | None]:
    """Any tasks that fit are a load, so tasks of one time are alike (Gilmore and Gomory)."""
    times, cycle = _coarsened(space.times, space.cycle)
    sizes, kinds, counts = np.unique(times, return_inverse=True, return_counts=True)
    first = int(sizes[0] == 0)  # tasks that take no time weigh nothing
    sizes, counts = sizes[first:], counts[first:]
    heaviest = partial(_heaviest_fitting, sizes, counts, cycle)
    weights = yield from dual_weights(counts.astype(np.float64), heaviest, to_beat, len(times) * cycle / 40)
    return None if weights is None else np.concatenate([np.zeros(first), weights])[kinds]


def _weights_by_load(loads: Groups, shares: Floats, to_beat: float) -> Generator[float, None, Floats | None]:
    """Only the listed loads exist: those that hold every task that lies between two of theirs."""

    def heaviest(weights: Floats) -> tuple[float, Floats]:
        load = np.zeros(len(weights))
        return _mark_heaviest(loads, weights, load), load

    return dual_weights(shares, heaviest, to_beat, len(loads.members) / 20)


def _coarsened(times: Ints, cycle: int) -> tuple[Ints, int]:
    """Rounding down keeps every load that fits, and bounds the work."""
    ticks = min(cycle, _MOST_TICKS)
    while True:
        coarse = np.array([min(time, cycle) * ticks // cycle for time in times.tolist()], np.int64)
        if len(np.unique(coarse)) <= _MOST_SIZES:
            return coarse, ticks
        ticks = ticks * 9 // 10


def _heaviest_fitting(sizes: Ints, counts: Ints, cycle: int, weights: Floats) -> tuple[float, Floats]:
    """The bounded knapsack problem: the greatest weight that fits, and how many tasks of each size make it up."""
    best, copies, load = np.zeros(cycle + 1), np.zeros((len(sizes), cycle + 1), np.int64), np.zeros(len(sizes))
    _fill_knapsack(sizes, counts, weights, best, copies)
    room = cycle
    for kind in reversed(range(len(sizes))):
        load[kind] = copies[kind, room]
        room -= copies[kind, room] * sizes[kind]
    return best[cycle], load


@in_place_kernel
def _fill_knapsack(sizes: Ints, counts: Ints, weights: Floats, best: Floats, copies: Ints) -> None:
    for kind in range(len(sizes)):
        size = sizes[kind]
        if weights[kind] > 0:
            for room in range(len(best) - 1, size - 1, -1):
                for count in range(1, min(counts[kind], room // size) + 1):
                    weight = best[room - count * size] + count * weights[kind]
                    if weight > best[room]:
                        best[room], copies[kind, room] = weight, count


@in_place_kernel
def _mark_heaviest(loads: Groups, weights: Floats, is_member: Floats) -> float:
    most, first, end = 0.0, 0, 0
    for load in range(len(loads.costs)):
        weight = 0.0
        for place in range(loads.first_member[load], loads.first_member[load + 1]):
            weight += weights[loads.members[place]]
        if weight > most:
            most, first, end = weight, loads.first_member[load], loads.first_member[load + 1]
    for place in range(first, end):
        is_member[loads.members[place]] = 1
    return most
