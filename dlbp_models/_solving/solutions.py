"""Holding a solver's values against a program's own rows and domains."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from dlbp_models._solving.audit import ROUNDING
from dlbp_models._solving.program import OrderedSet, Program, Row, columns_in, evaluate

# How far a continuous variable may be from where it should be.
BLUR = 5e-6
# A change to a solution is solved for at this scale, so that the solver's tolerance shrinks by as much.
_MAGNIFIED = 1e6


class Inspector:
    def __init__(self, program: Program) -> None:
        self._program, rows = program, program.rows
        self._integer = np.array(program.integer, dtype=bool)
        # One entry for each coefficient.
        self._row = np.repeat(np.arange(len(rows)), [len(row.columns) for row in rows])
        self._column = np.fromiter(chain.from_iterable(row.columns for row in rows), dtype=int)
        self._coefficient = np.fromiter(chain.from_iterable(row.coefficients for row in rows), dtype=float)
        self._lower, self._upper = np.array([row.lower for row in rows]), np.array([row.upper for row in rows])
        self._nonlinear = {at: sorted(columns_in(row.nonlinear)) for at, row in enumerate(rows) if row.nonlinear}

    def rounded(self, raw: Sequence[float]) -> np.ndarray:
        """Values within their domains. Where it breaks no row further, 256.000001 becomes 256."""
        values = np.where(self._integer, np.round(raw), raw).clip(self._program.lower, self._program.upper) + 0.0
        before, size = self._excess(values), np.abs(values)
        reach = np.maximum(BLUR * np.minimum(size, 1), 2 * before.max(initial=0)) + 1e-9
        reach = np.minimum(reach, BLUR * np.maximum(size, 1))
        short = values
        for places in range(4, -1, -1):
            candidate = values.round(places).clip(self._program.lower, self._program.upper) + 0.0
            short = np.where(np.abs(candidate - values) <= reach, candidate, short)
        allowed = before + ROUNDING * self._totals(np.abs(self._coefficient * values[self._column]))
        for _ in range(10):
            worse = self._excess(short) > allowed + ROUNDING
            if not worse.any():
                return short
            back = [
                *self._column[worse[self._row]],
                *chain(*(self._nonlinear[at] for at in self._nonlinear if worse[at])),
            ]
            short[back] = values[back]
        return values

    def broken(self, values: np.ndarray, sources: set[int]) -> Row | OrderedSet | None:
        """A row from these sources that the values break. A row of integers has no tolerance beyond rounding."""
        excess = self._excess(values)
        for at in np.flatnonzero(excess > 0):
            row = self._program.rows[at]
            if row.source in sources and excess[at] > self._tolerance(row, values):
                return row
        for ordered in self._program.ordered_sets:
            used = np.flatnonzero(np.abs(values[list(ordered.columns)]) > BLUR)
            if len(used) and used[-1] - used[0] >= ordered.level:
                return ordered
        return None

    def slipped(self, values: np.ndarray, sources: set[int]) -> Row | None:
        """A row from these sources that holds only by tolerance, however the continuous variables are set.

        It comes back over the integer columns that are to blame.
        """
        if not sources:
            return None
        rows, excess = self._program.rows, self._excess(values)
        rounding = ROUNDING * self._totals(np.abs(self._coefficient * values[self._column]))
        exact = np.array([row.source in sources for row in rows[: len(excess)]], dtype=bool)
        movable = (self._totals(~self._integer[self._column]) > 0) & ~np.isin(range(len(excess)), [*self._nonlinear])
        suspects = np.flatnonzero(exact & movable & (excess > rounding + ROUNDING))
        if not len(suspects) or self._can_mend(values, movable, rounding + np.where(exact, 0, excess)):
            return None
        columns = np.unique(self._column[movable[self._row] & self._integer[self._column]]).tolist()
        return Row(columns, [1] * len(columns), source=rows[suspects[0]].source)

    def _can_mend(self, values: np.ndarray, chosen: np.ndarray, allowed: np.ndarray) -> bool:
        """Whether a change to the continuous variables brings each chosen row within its allowed excess."""
        from scipy import optimize, sparse  # slow to load, and seldom needed

        program, totals = self._program, self._totals(self._coefficient * values[self._column])
        matrix = sparse.csr_array((self._coefficient, (self._row, self._column)), shape=(len(totals), len(values)))
        limits = (self._lower - allowed - totals, self._upper + allowed - totals)
        rows = optimize.LinearConstraint(matrix[chosen], *(_MAGNIFIED * limit[chosen] for limit in limits))
        room = (np.where(self._integer, 0, _MAGNIFIED * (limit - values)) for limit in (program.lower, program.upper))
        return bool(optimize.milp(np.zeros(len(values)), constraints=rows, bounds=optimize.Bounds(*room)).status != 2)

    def _tolerance(self, row: Row, values: np.ndarray) -> float:
        columns = list(row.columns)
        terms = np.abs(np.multiply(row.coefficients, values[columns]))
        limit = max(abs(side) for side in (row.lower, row.upper) if math.isfinite(side))
        size = terms.sum() + max(row.sizes) + limit
        if self._integer[[*columns, *columns_in(row.nonlinear)]].all():
            return ROUNDING * size
        # Solvers that report in text give eight digits.
        inexact = size if row.nonlinear else terms[values[columns] % 1 != 0].sum()
        return BLUR * min(row.sizes) + 1e-7 * inexact + ROUNDING * size

    def _totals(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self._row, entries, minlength=len(self._lower)).astype(float)

    def _excess(self, values: np.ndarray) -> np.ndarray:
        """By how much each row passes its limits."""
        totals, numbers = self._totals(self._coefficient * values[self._column]), values.tolist()
        for at in self._nonlinear:
            try:
                totals[at] += float(evaluate(self._program.rows[at].nonlinear, numbers))
            except (ValueError, TypeError, ArithmeticError):  # such as the logarithm of 0
                totals[at] = math.nan
        excess = np.maximum(self._lower - totals, totals - self._upper).clip(min=0)
        return np.nan_to_num(excess, nan=math.inf, posinf=math.inf)
