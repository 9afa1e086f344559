"""Rank tests, two-way analysis of variance, and Tukey's groups."""

import math
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
import scipy  # scipy.stats is slow to import, and this way loads on first use
from numpy.typing import NDArray

SIGNIFICANCE = 0.05
_ROUNDING_NOISE = 1e-20


class Effect(NamedTuple):
    """One line of an analysis of variance."""

    degrees: int
    squares: float
    mean_square: float
    f_value: float | None = None
    p_value: float | None = None


def rank_test(samples: Mapping[str, Sequence[float]]) -> tuple[str, dict[str, float]]:
    """The sample that ranks lowest, and for each other one the Holm-adjusted Mann-Whitney p-value against it."""
    ranks = scipy.stats.rankdata(np.concatenate(list(samples.values())))
    ends = np.cumsum([len(sample) for sample in samples.values()])
    ranked = dict(zip(samples, np.split(ranks, ends[:-1]), strict=True))
    leader = min(ranked, key=lambda name: float(ranked[name].mean()))
    raw = {name: _mann_whitney(ranked[leader], sample) for name, sample in ranked.items() if name != leader}
    adjusted, floor = {}, 0.0
    for passed, name in enumerate(sorted(raw, key=raw.__getitem__)):
        floor = adjusted[name] = max(floor, min(1.0, raw[name] * (len(raw) - passed)))
    return leader, adjusted


def _mann_whitney(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    if np.ptp(np.concatenate([first, second])) == 0:
        return 1.0
    return float(scipy.stats.mannwhitneyu(first, second).pvalue)


def two_way_anova(values: NDArray[np.float64]) -> tuple[Effect, Effect, Effect]:
    """The effects of the rows, of the columns, and the error, for one value in each cell."""
    rows, columns = values.shape
    centred = values - values.mean()
    by_row, by_column = centred.mean(axis=1, keepdims=True), centred.mean(axis=0, keepdims=True)
    error = effect((rows - 1) * (columns - 1), float(((centred - by_row - by_column) ** 2).sum()))
    return (
        effect(rows - 1, columns * float((by_row**2).sum()), error),
        effect(columns - 1, rows * float((by_column**2).sum()), error),
        error,
    )


def effect(degrees: int, squares: float, error: Effect | None = None) -> Effect:
    """A sum of squares, with its F test if there is an error to hold it against."""
    squares = 0.0 if squares < _ROUNDING_NOISE else squares
    if error is None or error.squares == 0:
        return Effect(degrees, squares, squares / degrees)
    ratio = squares / degrees / error.mean_square
    return Effect(degrees, squares, squares / degrees, ratio, float(scipy.stats.f.sf(ratio, degrees, error.degrees)))


def tukey_groups(means: Sequence[float], count: int, error: Effect) -> list[str]:
    """Letters for sorted means of `count` values each: two means that share none differ significantly."""
    critical = scipy.stats.studentized_range.ppf(1 - SIGNIFICANCE, len(means), error.degrees)
    honest_difference = critical * math.sqrt(error.mean_square / count) + math.sqrt(_ROUNDING_NOISE)
    letters, groups, covered = [""] * len(means), 0, -1
    for first, mean in enumerate(means):
        last = max(index for index, other in enumerate(means) if abs(other - mean) <= honest_difference)
        if last > covered:
            for index in range(first, last + 1):
                letters[index] += ascii_uppercase[groups % len(ascii_uppercase)]
            groups, covered = groups + 1, last
    return letters
