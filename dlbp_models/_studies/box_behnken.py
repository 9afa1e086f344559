"""The Box-Behnken design, and the quadratic response surface fitted to it. Levels are coded -1, 0 and 1."""

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlbp_models._studies.statistics import effect

# Six and seven factors move three at a time, which takes fewer points than moving every pair.
_TRIPLE_OFFSETS = (0, 1, 3)


class Surface(NamedTuple):
    lowest: list[float]
    p_values: list[float | None]
    explained: float | None


def design(factors: int) -> list[tuple[int, ...]]:
    """The centre, then every edge point."""
    blocks: list[tuple[int, ...]] = list(combinations(range(factors), 2))
    if factors in (6, 7):
        blocks = [tuple((first + offset) % factors for offset in _TRIPLE_OFFSETS) for first in range(factors)]
    moves = [dict(zip(block, signs, strict=True)) for block in blocks for signs in product((-1, 1), repeat=len(block))]
    return [tuple(move.get(factor, 0) for factor in range(factors)) for move in [{}, *moves]]


def fit(points: Sequence[Sequence[int]], responses: Sequence[float]) -> Surface:
    """Where the fitted surface is lowest, each factor's F test, and the share of the variance explained."""
    coded, observed = np.array(points, dtype=float), np.array(responses, dtype=float)
    factors = range(coded.shape[1])
    terms = [term for degree in range(3) for term in combinations_with_replacement(factors, degree)]
    if np.ptp(observed) == 0 or len(observed) <= len(terms):
        return Surface([0.0 for _ in factors], [None for _ in factors], None)
    weights, residual = _least_squares(coded, terms, observed)
    error = effect(len(observed) - len(terms), residual)
    p_values = []
    for factor in factors:
        others = [term for term in terms if factor not in term]
        lost = _least_squares(coded, others, observed)[1] - residual
        p_values.append(effect(len(terms) - len(others), lost, error).p_value)
    grid = np.array(list(product((0, -0.5, 0.5, -1, 1), repeat=len(factors))))
    lowest = grid[np.argmin((_columns(grid, terms) @ weights).round(9))]
    return Surface(lowest.tolist(), p_values, 1 - residual / float(observed.var() * len(observed)))


def _least_squares(
    coded: NDArray[np.float64], terms: list[tuple[int, ...]], observed: NDArray[np.float64]
) -> tuple[NDArray[np.floating], float]:
    columns = _columns(coded, terms)
    weights = np.linalg.lstsq(columns, observed, rcond=None)[0]
    return weights, float(((columns @ weights - observed) ** 2).sum())


def _columns(coded: NDArray[np.float64], terms: list[tuple[int, ...]]) -> NDArray[np.float64]:
    return np.column_stack([coded[:, list(term)].prod(axis=1) for term in terms])
