"""The linear relaxation of covering tasks by loads, solved by the revised simplex method with generated columns."""

from collections.abc import Callable, Generator

import numpy as np

from dlbp_models._kernels.bits import Floats

_SMALL = 1e-9
_PIVOTS_A_ROW = 30

# From a weight for each kind of task: the greatest weight of any load, and how many tasks of each kind make it up.
HeaviestLoad = Callable[[Floats], tuple[float, Floats]]


def dual_weights(
    counts: Floats, heaviest_load: HeaviestLoad, to_beat: float, steps: float
) -> Generator[float, None, Floats | None]:
    """Weights by which no load exceeds 1, and `counts` tasks of each kind weigh more than `to_beat`; or None.

    Rounding errors cannot spoil them, since they are scaled by their heaviest load. Finding that load takes `steps`.
    """
    inverse, costs = np.eye(len(counts)), np.ones(len(counts))  # start from a station for each task
    best, best_weights = to_beat, None
    for _ in range(_PIVOTS_A_ROW * len(counts)):
        duals = (costs[:, None] * inverse).sum(axis=0)
        weights = duals.clip(min=0)
        heaviest, load = heaviest_load(weights)
        if heaviest > 0 and weights @ counts / heaviest > best + 1e-6:
            best, best_weights = float(weights @ counts / heaviest), weights / heaviest
        cost = 1.0
        if duals.min() < -_SMALL:  # covering a kind more often than it occurs is free
            load, cost = -1.0 * (np.arange(len(counts)) == duals.argmin()), 0.0
        elif heaviest <= 1 + _SMALL or duals @ counts <= best + 1e-6:
            break
        if not _pivot(inverse, costs, counts, load, cost):
            break
        yield 2000 + steps + len(counts) ** 2 / 4
    return best_weights


def _pivot(inverse: Floats, costs: Floats, counts: Floats, column: Floats, cost: float) -> bool:
    kinds = np.flatnonzero(column)
    direction = (inverse[:, kinds] * column[kinds]).sum(axis=1)
    rows = np.flatnonzero(direction > _SMALL)
    if not len(rows):
        return False
    row = rows[((inverse[rows] * counts).sum(axis=1) / direction[rows]).argmin()]
    scaled = inverse[row] / direction[row]
    inverse[rows := np.flatnonzero(direction)] -= np.outer(direction[rows], scaled)
    inverse[row], costs[row] = scaled, cost
    return True
