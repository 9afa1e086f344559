"""Rank tests, two-way analysis of variance, and Tukey's groups."""

import math
from collections.abc import Mapping, Sequence
from itertools import permutations
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
import scipy  # scipy.stats is slow to import, and this way loads on first use
from numpy.typing import NDArray

SIGNIFICANCE = 0.05
_ROUNDING_NOISE = 1e-20
# Up to these sizes, a test counts every arrangement of the ranks, ties included. Past them it approximates.
_EXACT_VALUES, _EXACT_ARRANGEMENTS = 100, 20_000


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
    return leader, holm(raw)


def holm(raw: Mapping[str, float]) -> dict[str, float]:
    """The p-values of several tests, adjusted for their number."""
    adjusted, floor = {}, 0.0
    for passed, name in enumerate(sorted(raw, key=raw.__getitem__)):
        floor = adjusted[name] = max(floor, min(1.0, raw[name] * (len(raw) - passed)))
    return adjusted


def _mann_whitney(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    ranks = scipy.stats.rankdata(np.concatenate([first, second]))
    if np.ptp(ranks) == 0:
        return 1.0
    if len(ranks) > _EXACT_VALUES:
        return float(scipy.stats.mannwhitneyu(first, second).pvalue)
    return _two_sided(_subsets(ranks)[len(first)], ranks[: len(first)].sum())


def wilcoxon(first: Sequence[float], second: Sequence[float]) -> float:
    """The two-sided p-value of the signed-rank test on paired values. Equal pairs are left out."""
    changes = np.array([round(one - other, 10) for one, other in zip(first, second, strict=True) if one != other])
    changes = changes[changes != 0]
    ranks = scipy.stats.rankdata(abs(changes))
    if len(ranks) > _EXACT_VALUES:
        return float(scipy.stats.wilcoxon(np.sign(changes) * ranks).pvalue)
    return _two_sided(_subsets(ranks).sum(axis=0), ranks[changes > 0].sum())


def fewest_pairs(tests: int) -> int:
    """How many pairs must differ before one of so many signed-rank tests can be significant, by Holm's correction."""
    return math.floor(math.log2(2 * tests / SIGNIFICANCE)) + 1


def _subsets(ranks: NDArray[np.float64]) -> NDArray[np.float64]:
    """How many subsets there are of each size and each doubled sum. Tied ranks end in a half, so doubles are whole."""
    counts = np.zeros((len(ranks) + 1, round(2 * ranks.sum()) + 1))
    counts[0, 0] = 1
    for doubled in (2 * ranks).astype(int):
        counts[1:, doubled:] += counts[:-1, :-doubled].copy()
    return counts


def _two_sided(counts: NDArray[np.float64], rank_sum: float) -> float:
    doubled = round(2 * rank_sum)
    return float(min(1, 2 * min(counts[: doubled + 1].sum(), counts[doubled:].sum()) / counts.sum()))


def friedman(costs: NDArray[np.float64]) -> tuple[list[float], float]:
    """For a row per method and a column per case: each method's mean rank, and the p-value that none is better."""
    ranks = scipy.stats.rankdata(costs, axis=0)
    # A case on which all tie is no evidence, and must not turn the exact test into the approximation.
    centred = (ranks - (len(costs) + 1) / 2)[:, np.ptp(ranks, axis=0) > 0]
    methods, cases = centred.shape
    spread, total = (centred.sum(axis=1) ** 2).sum(), (centred**2).sum()
    if total == 0:
        p_value = 1.0
    elif math.factorial(methods) ** (cases - 1) > _EXACT_ARRANGEMENTS:
        p_value = scipy.stats.chi2.sf((methods - 1) * spread / total, methods - 1)
    else:
        sums = centred[:, :1].T  # relabelling the methods changes nothing, so the first case keeps its order
        for case in centred.T[1:]:
            sums = (sums[:, None] + np.array(list(permutations(case)))).reshape(-1, methods)
        p_value = np.mean((sums**2).sum(axis=1) >= spread)
    return ranks.mean(axis=1).tolist(), float(p_value)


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
