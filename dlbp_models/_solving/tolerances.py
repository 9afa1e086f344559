"""Loads that fit, or fail to, by less than a solver's tolerance.

Solvers misjudge such a load both ways, and may then drop plans that have nothing to do with it. So a row whose numbers
are that fine gets a little room, and the solutions that use the room are cut off afterwards.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from math import fsum
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from dlbp_models._core.clock import TOLERANCE, is_fine

# As a share of a row's largest coefficient: a hundred times the usual tolerance.
_ROOM = 1e-4


@contextmanager
def with_room(model: pyo.ConcreteModel, careful: bool, only: Collection[int] | None = None) -> Iterator[None]:
    """Within the block, the rows with fine numbers are a little looser: all of them, or those whose ids are in `only`.

    A `careful` solve leaves room only where `overloads` can take it back, and trusts tight tolerances elsewhere.
    """

    def counts(variable: Any) -> bool:
        return variable.is_binary() or (not careful and (variable.is_integer() or variable.bounds == (0, 1)))

    exact = []
    try:
        for row in model.component_data_objects(pyo.Constraint, active=True):
            if row.equality or (only is not None and id(row.expr) not in only):
                continue
            if is_fine(sizes := [abs(weight) for weight, _ in _terms(row, counts)]):
                exact.append((row, row.expr))
                room = _ROOM * max(sizes)
                lower, upper = (None if row.lb is None else row.lb - room), (None if row.ub is None else row.ub + room)
                row.set_value((lower, row.body, upper))
        yield
    finally:
        for row, expression in exact:
            row.set_value(expression)


def other_than(binaries: Sequence[Any]) -> Any:
    """A row that holds unless all of these keep the values that they have."""
    return sum(1 - variable if variable.value else variable for variable in binaries if variable.value is not None) >= 1


def overloads(model: pyo.ConcreteModel) -> Iterator[list[Any]]:
    """For each row of binaries that the solution breaks, those that break it whatever the others do.

    These are the tasks of a station that is over the cycle by a hair, so `other_than` rules out all plans with it.
    """
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if (body := pyo.value(row.body, exception=False)) is None:
            continue
        sign, limit = (1, row.ub) if row.has_ub() and body > row.ub else (-1, row.lb)
        if limit is None or (excess := sign * (body - limit)) <= 0:
            continue
        terms = [(sign * weight, one) for weight, one in _terms(row, lambda one: one.is_binary())]
        load = fsum(weight for weight, one in terms if weight > 0 and one.value)
        culprits = [one for weight, one in terms if (weight > 0) == bool(one.value)]
        if culprits and excess > 2 * TOLERANCE * max(load, abs(limit)):  # less than that, the check forgives
            yield culprits


def _terms(row: Any, wanted: Callable[[Any], bool]) -> list[tuple[float, Any]]:
    """The row's coefficients and variables, or none unless it is linear in such variables."""
    parts = generate_standard_repn(row.body, quadratic=False)
    is_plain = parts.is_linear() and all(map(wanted, parts.linear_vars))
    return list(zip(parts.linear_coefs, parts.linear_vars, strict=True)) if is_plain else []
