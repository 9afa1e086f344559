"""Rewriting a user's rows so that a solver's tolerances cannot blur them. The plans that they admit stay the same."""

import math
from fractions import Fraction

from dlbp_models._core.errors import InputError, figure
from dlbp_models._solving.program import Formula, Program, Row

# Ratios of a row's largest coefficient to its smallest. A solver takes 1e-6 for a whole 0, so from about the first
# a big M can leak. At the second, its tightest tolerance no longer sees the small terms. At the third, nor do floats.
WIDE = 1e5
_TOO_WIDE = 0.99e8
_LOST = 2e12
# Solvers take numbers not far above this for infinity.
_HUGE = 1e15


def span(row: Row) -> float:
    return max(row.sizes) / min(row.sizes)


def conditioned(program: Program, row: Row, name: str) -> list[Row]:
    """The rows that stand for this one, with any big M cut down to what it must be."""
    rows = [row]
    if WIDE <= span(row) < _LOST and row.nonlinear is None:
        sides = (_tightened(program, side) for side in (row, _times(row, -1)) if math.isfinite(side.upper))
        rows = [side for side in sides if side is not None]
    if any(span(side) >= _TOO_WIDE for side in rows):
        raise InputError(
            f"the constraint '{name}' has coefficients from {figure(min(row.sizes))} to {figure(max(row.sizes))}, too "
            "far apart for a solver to keep it. Bound its variables, use a smaller big M, or rescale its units."
        )
    rows = [near_one(side) for side in rows]
    for side in rows:
        require_in_reach(side.lower, side.upper, f"the constraint '{name}'")
    return rows


def require_in_reach(lower: float, upper: float, what: str) -> None:
    if lower >= _HUGE or upper <= -_HUGE:
        raise InputError(f"{what} asks for a value that solvers take for infinity. Rescale its units.")


def near_one(row: Row) -> Row:
    """Tolerances are absolute, so a row of tiny or huge coefficients is multiplied, exactly, by a power of two."""
    smallest = min(row.sizes)
    return row if 1e-2 <= smallest <= 1e3 else _times(row, 2.0 ** -math.floor(math.log2(smallest)))


def _times(row: Row, factor: float) -> Row:
    lower, upper = (row.lower, row.upper) if factor > 0 else (row.upper, row.lower)
    return row._replace(
        coefficients=[factor * value for value in row.coefficients],
        lower=factor * lower,
        upper=factor * upper,
        nonlinear=row.nonlinear and Formula("prod", (float(factor), row.nonlinear)),
        factors=[abs(factor) * size for size in row.factors],
    )


def _tightened(program: Program, row: Row) -> Row | None:
    """The row's upper side, or None if it always holds.

    If the row can pass its limit by at most some excess, an integer's coefficient need be no larger than that: one
    step away from its worst value, the row holds whatever the others do.
    """
    row = row._replace(lower=-math.inf)
    terms = list(zip(row.coefficients, row.columns, strict=True))
    worst = [program.upper[column] if value > 0 else program.lower[column] for value, column in terms]
    if not all(map(math.isfinite, worst)):
        return row
    # A decimal that was added to M has lost its last digits.
    limit = Fraction(row.upper) + Fraction(math.ulp(row.upper) if row.upper % 1 else 0)
    excess = sum(Fraction(value) * Fraction(at) for value, at in zip(row.coefficients, worst, strict=True)) - limit
    if excess <= 0:
        return None
    enough, coefficients = max(math.nextafter(excess, math.inf) if excess % 1 else float(excess), min(row.sizes)), []
    for (value, column), at in zip(terms, worst, strict=True):
        smaller = math.copysign(enough, value) if program.integer[column] and abs(value) > enough else value
        limit -= (Fraction(value) - Fraction(smaller)) * Fraction(at)
        coefficients.append(smaller)
    return row._replace(coefficients=coefficients, upper=float(limit))
