"""Weights from bin packing: first by rounding the times, then from its linear relaxation (Gilmore and Gomory)."""

from collections.abc import Generator
from itertools import chain

import numpy as np

from dlbp_models._core.bin_packing import rounded_down
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import in_place_kernel
from dlbp_models._kernels.lanes import Lane
from dlbp_models.problems.correlation._search.space import Space
from dlbp_models.problems.correlation._search.subproblem import Subproblem

_HEAD_START = 300_000  # most instances are settled sooner without these weights
_MOST_TICKS = 2000
_MOST_SIZES = 300
_MOST_THRESHOLDS, _PARTS = 500, range(2, 13)
_SMALL = 1e-9


def packing_lane(part: Subproblem) -> Lane:
    yield _HEAD_START
    space = part.forward.space
    _adopt(part, _rounded_weights(space.times, space.cycle))
    yield 20 * len(space.times)
    _adopt(part, (yield from _relaxed_weights(space, part.packing.sum())))


def _adopt(part: Subproblem, weights: Floats | None) -> None:
    space = part.forward.space
    if weights is not None and weights.sum() > space.times.sum(dtype=np.float64) / space.cycle + 1e-6:
        part.packing = weights
        part.settle(np.ceil(weights.sum() - 1e-6) - space.most_gain)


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


def _relaxed_weights(space: Space, to_beat: float) -> Generator[float, None, Floats | None]:
    """The revised simplex method over loads. It need not be accurate: weights are scaled by their heaviest load."""
    times, cycle = _coarsened(space.times, space.cycle)
    sizes, kinds, counts = np.unique(times, return_inverse=True, return_counts=True)
    inverse, costs = np.eye(len(sizes)), (sizes > 0).astype(np.float64)  # start from a station for each task
    best, best_weights = max(float(space.times.sum(dtype=np.float64) / space.cycle), to_beat), None
    for _ in range(30 * len(sizes)):
        duals = (costs[:, None] * inverse).sum(axis=0)
        weights = np.where(sizes > 0, duals.clip(min=0), 0)
        heaviest, load = heaviest_load(sizes, counts, weights, cycle)
        if heaviest > 0 and weights @ counts / heaviest > best + 1e-6:
            best, best_weights = float(weights @ counts / heaviest), weights / heaviest
        cost = 1.0
        if duals.min() < -_SMALL:  # covering a size more often than it occurs is free
            load, cost = -1.0 * (np.arange(len(sizes)) == duals.argmin()), 0.0
        elif heaviest <= 1 + _SMALL or duals @ counts <= best + 1e-6:
            break
        if not _pivot(inverse, costs, counts, load, cost):
            break
        yield 2000 + len(times) * cycle / 40 + len(sizes) ** 2 / 4
    return None if best_weights is None else best_weights[kinds]


def _coarsened(times: Ints, cycle: int) -> tuple[Ints, int]:
    """Rounding down keeps every load that fits, and bounds the work."""
    ticks = min(cycle, _MOST_TICKS)
    while True:
        coarse = np.array([min(time, cycle) * ticks // cycle for time in times.tolist()], np.int64)
        if len(np.unique(coarse)) <= _MOST_SIZES:
            return coarse, ticks
        ticks = ticks * 9 // 10


def _pivot(inverse: Floats, costs: Floats, counts: Ints, column: Floats, cost: float) -> bool:
    direction = (inverse * column).sum(axis=1)
    rows = np.flatnonzero(direction > _SMALL)
    if not len(rows):
        return False
    row = rows[((inverse[rows] * counts).sum(axis=1) / direction[rows]).argmin()]
    scaled = inverse[row] / direction[row]
    inverse -= np.outer(direction, scaled)
    inverse[row], costs[row] = scaled, cost
    return True


def heaviest_load(sizes: Ints, counts: Ints, weights: Floats, cycle: int) -> tuple[float, Floats]:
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
