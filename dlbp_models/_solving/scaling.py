"""The one rule for scaling an objective. Solvers' tolerances are absolute, and floats hold some sixteen digits."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyomo.repn import generate_standard_repn

from dlbp_models._core.errors import figure
from dlbp_models._solving.audit import term_sizes

# Once scaled, the least difference between plans should be no less than the first, and no coefficient above the second.
_FINEST = 0.01
_LARGEST = 1e8


@dataclass(frozen=True)
class Scale:
    """In the objective's own units: its largest coefficient, and the least difference that matters."""

    largest: float = 1
    finest: float = 1
    # Whether that difference is known to divide all others. If not, it is only the smallest coefficient.
    stepped: bool = True
    # The largest coefficient of a continuous variable.
    continuous: float = 0
    # A factor that the problem asks for, to make its objective whole.
    asked: float = 0
    # Whether a variable can pass 1. The objective may then be far above its coefficients, and is magnified less.
    open_ended: bool = False

    @property
    def factor(self) -> float:
        """Unless one is asked for, a power of ten, and 1 if that will do."""
        if self.asked:
            return self.asked
        finest = self.finest if self.stepped else min(self.finest, self.largest / (1e5 if self.open_ended else 1e8))
        least, most = math.log10(_FINEST / finest), math.log10(_LARGEST / self.largest)
        return 10.0 ** min(max(math.ceil(least - 1e-9), 0), math.floor(most + 1e-9))

    @property
    def too_wide(self) -> bool:
        """No factor serves both ends, so a solver's "optimal" may be off by more than the finest difference."""
        return self.largest / self.finest > _LARGEST / _FINEST

    @property
    def advice(self) -> str:
        return (
            f"The objective has terms as large as {figure(self.largest)} and differences as small as "
            f"{figure(self.finest)}, too far apart for a solver's proof. Rescale the instance's numbers: round the "
            f"small ones, or lower the large ones, until they are within a factor of {_LARGEST / _FINEST:.0e}."
        )


def scale_of(expression: Any, step: float = 0, asked: float = 0) -> Scale:
    """`step` divides every difference between plans, or is 0 if that is unknown."""
    try:
        parts = generate_standard_repn(expression, quadratic=False)
        nonlinear = [] if parts.nonlinear_expr is None else term_sizes(parts.nonlinear_expr)
    except (ValueError, TypeError, ArithmeticError):  # the audit will name the fault
        return Scale()
    sizes = [size for size in (*map(abs, parts.linear_coefs), *nonlinear) if 0 < size < math.inf]
    if not sizes:
        return Scale()
    largest, step = max(sizes), 1 / asked if asked else step
    linear = zip(parts.linear_vars, parts.linear_coefs, strict=True)
    continuous = [abs(value) for variable, value in linear if not variable.is_integer()] + nonlinear
    smallest = min(size for size in sizes if size > min(1e-15 * largest, 1e-12))  # less is left from cancelling
    open_ended = bool(nonlinear) or any(one.ub is None or one.ub > 1 for one in parts.linear_vars)
    return Scale(largest, step or smallest, bool(step), max(continuous, default=0), asked, open_ended)


@contextmanager
def scaled(objective: Any, factor: float) -> Iterator[None]:
    expression = objective.expr
    objective.expr = expression if factor == 1 else factor * expression
    try:
        yield
    finally:
        objective.expr = expression
