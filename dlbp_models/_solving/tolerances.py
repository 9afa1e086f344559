"""Loads that fit, or fail to, by less than a solver's tolerance.

Solvers misjudge such a load both ways, and may then drop plans that have nothing to do with it. So a row whose numbers
are that fine gets a little room, and the solutions that use the room are cut off afterwards.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import takewhile
from math import fsum, inf, lcm
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from dlbp_models._core.clock import TOLERANCE

# As a share of a row's largest coefficient: a hundred times the usual tolerance.
_ROOM = 1e-4
_NEAR = 2e-5
_MOST_STEPS, _MOST_COARSE_STEPS = 200_000, 1000


def is_fine(numbers: Iterable[float]) -> bool:
    """Whether two sums of these may differ by too little for a solver to tell: by 1/200,000 of the largest, or less."""
    sizes = {abs(number) for number in numbers} - {0}
    largest, steps = max(sizes, default=0), 1
    for size in sizes:
        share = Fraction(size / largest).limit_denominator(_MOST_STEPS)
        steps = lcm(steps, share.denominator)
        if steps > _MOST_STEPS or abs(share - size / largest) > 1e-14:
            return True
    return False


def has_near_ties(numbers: Iterable[float]) -> bool:
    """Whether fine numbers look as if their sums often do differ that little, which those drawn at random seldom do."""
    sizes = sorted({abs(number) for number in numbers} - {0})
    if not is_fine(sizes):
        return False
    shares = np.array(sizes) / sizes[-1]
    gaps = np.diff(np.sort([*shares, *(1 - shares)]))
    grids = (abs(shares - (shares * steps).round() / steps).max() for steps in range(1, _MOST_COARSE_STEPS + 1))
    return bool(((gaps > TOLERANCE) & (gaps < _NEAR)).any()) or any(miss < _NEAR for miss in grids)


@contextmanager
def with_room(model: pyo.ConcreteModel, careful: bool, only: Collection[int] | None = None) -> Iterator[bool]:
    """Within the block, the rows with fine numbers are a little looser: all of them, or those whose ids are in `only`.

    A `careful` solve leaves room only where `overload_cuts` can take it back, and trusts tight tolerances elsewhere.
    Gives whether some such row stays exact, as equations and rows of start times must.
    """

    def may_slip(variable: Any) -> bool:
        return variable.is_binary() or (not careful and (variable.is_integer() or variable.bounds == (0, 1)))

    exact, is_exposed = [], False
    try:
        for row in model.component_data_objects(pyo.Constraint, active=True):
            terms = _linear(row)[0] if only is None or id(row.expr) in only else []
            if not is_fine(sizes := [abs(weight) for weight, _ in terms]):
                continue
            if row.equality or not all(may_slip(variable) for _, variable in terms):
                is_exposed = True
                continue
            exact.append((row, row.expr))
            room = _ROOM * max(sizes)
            lower, upper = (None if row.lb is None else row.lb - room), (None if row.ub is None else row.ub + room)
            row.set_value((lower, row.body, upper))
        yield is_exposed
    finally:
        for row, expression in exact:
            row.set_value(expression)


def other_than(binaries: Sequence[Any]) -> Any:
    """A row that holds unless all of these keep the values that they have."""
    return sum(1 - variable if variable.value else variable for variable in binaries if variable.value is not None) >= 1


def overload_cuts(model: pyo.ConcreteModel) -> Iterator[Any]:
    """Where a built-in model's solution overloads a station by a hair: rows against those tasks at any station."""
    for row in model.component_data_objects(pyo.Constraint, active=True):
        body = None if row.has_lb() else pyo.value(row.body, exception=False)
        if body is not None and row.has_ub() and body > row.ub:
            load = {_task(one): weight for weight, one in _linear(row, whole=True)[0] if weight > 0 and one.value}
            places = (place for place in row.parent_component().values() if place.active and not place.has_lb())
            yield from (cut for place in places if load and (cut := _not_all(load, place)) is not None)


def _not_all(load: dict[Any, float], row: Any) -> Any:
    """If these tasks break the row wherever they weigh no less than in `load`: a row that says so with no tolerance."""
    terms, constant = _linear(row, whole=True)
    if not row.has_ub() or any(one.lb != 0 or one.ub is None for _, one in terms):
        return None
    room = row.ub - fsum(weight * one.ub for weight, one in terms if weight < 0) - constant
    ways = [one for weight, one in terms if one.is_binary() and weight >= load.get(_task(one), inf)]
    is_over = fsum(load.values()) > room + 2 * TOLERANCE * abs(room)  # less than that, the check forgives
    return sum(ways) <= len(load) - 1 if is_over and len(set(map(_task, ways))) == len(load) else None


def _task(variable: Any) -> Any:
    """The same for the variables that put one task in different places, of which a plan has at most one."""
    if variable.parent_component().name != "assign":
        return id(variable)
    return tuple(takewhile(lambda part: isinstance(part, str), variable.index()))


def _linear(row: Any, *, whole: bool = False) -> tuple[list[tuple[float, Any]], float]:
    """The row's coefficients with their variables, and its constant.

    There are no terms unless the row is linear and, with `whole`, all its variables are integers.
    """
    parts = generate_standard_repn(row.body, quadratic=False)
    is_plain = parts.is_linear() and (not whole or all(variable.is_integer() for variable in parts.linear_vars))
    return list(zip(parts.linear_coefs, parts.linear_vars, strict=True)) if is_plain else [], float(parts.constant)
