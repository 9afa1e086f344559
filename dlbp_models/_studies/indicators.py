"""The quality of Pareto fronts: Eqs. (5.1) to (5.3) of Watanasungsuit et al. (2025). All measures are minimised."""

from collections.abc import Iterable, Sequence

import moocore
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
MARGIN = 1.1


def non_dominated(points: Iterable[Sequence[float]]) -> Points:
    """Without repeats. Rounding keeps one plan's measures, summed in two orders, from counting twice."""
    distinct = np.unique(np.array(list(points), dtype=float).round(8), axis=0)
    return distinct[moocore.is_nondominated(distinct)] if len(distinct) else distinct


def igd(front: Points, reference: Points) -> float | None:
    return float(moocore.igd(front, ref=reference)) if len(front) else None


def corner(fronts: Sequence[Points]) -> Points:
    """The hypervolume's reference point: a tenth past the worst value of each measure."""
    worst = np.concatenate([front for front in fronts if len(front)]).max(axis=0)
    return np.where(worst > 0, MARGIN * worst, 1.0)


def hypervolume(front: Points, corner: Points) -> float:
    return float(moocore.hypervolume(front, ref=corner) / corner.prod()) if len(front) else 0.0


def ratio(front: Points, rivals: Sequence[Points]) -> float:
    """The front's points that no rival dominates, as a share of all the rivals' points. It is itself a rival."""
    unbeaten = set(map(tuple, non_dominated(point for rival in rivals for point in rival)))
    return sum(tuple(point) in unbeaten for point in front) / max(1, sum(map(len, rivals)))
