"""A model as plain numbers. It holds nothing of the user's, so it can be sent to the solver's process."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression, UnaryFunctionExpression

FUNCTIONS = ("abs", "cos", "exp", "log", "log10", "sin", "sqrt", "tan", "tanh")
_OPERATORS: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: sum(terms),
    "prod": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
    # Pyomo's interface to SCIP does not know the expression that abs() makes.
    "abs": lambda term: abs(term) if isinstance(term, int | float) else UnaryFunctionExpression((term,), "abs", abs),
}


class Formula(NamedTuple):
    """A nonlinear expression. An operand is a formula, a column's number (int) or a constant (float)."""

    operation: str
    operands: tuple[Any, ...]


def evaluate(formula: Any, values: Any) -> Any:
    """Its value at these numbers, or its expression over these Pyomo variables."""
    if not isinstance(formula, Formula):
        return values[formula] if isinstance(formula, int) else formula
    function = _OPERATORS.get(formula.operation) or getattr(pyo, formula.operation)
    return function(*(evaluate(operand, values) for operand in formula.operands))


def columns_in(formula: Any) -> set[int]:
    if isinstance(formula, Formula):
        return set().union(*map(columns_in, formula.operands))
    return {formula} if isinstance(formula, int) else set()


class Row(NamedTuple):
    """lower <= the columns times their coefficients, plus the nonlinear part <= upper"""

    columns: Sequence[int]
    coefficients: Sequence[float]
    lower: float = -math.inf
    upper: float = math.inf
    nonlinear: Formula | None = None
    # The sizes of the constants that multiply the terms of the nonlinear part.
    factors: Sequence[float] = ()
    # The number of the constraint that it came from.
    source: int = -1

    @property
    def sizes(self) -> list[float]:
        return [*map(abs, self.coefficients), *self.factors]

    def body(self, variables: Sequence[Any]) -> Any:
        terms = zip(self.coefficients, self.columns, strict=True)
        linear = LinearExpression([MonomialTermExpression((value, variables[column])) for value, column in terms])
        return linear if self.nonlinear is None else linear + evaluate(self.nonlinear, variables)


class OrderedSet(NamedTuple):
    """At most `level` of these columns, neighbours in this order, are not zero."""

    level: int
    columns: Sequence[int]
    source: int


@dataclass
class Program:
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    ordered_sets: list[OrderedSet] = field(default_factory=list)
    objective: Row = field(default_factory=lambda: Row((), ()))
    constant: float = 0
    maximise: bool = False

    def is_binary(self, column: int) -> bool:
        return self.integer[column] and self.lower[column] >= 0 and self.upper[column] <= 1

    def to_model(self) -> pyo.ConcreteModel:
        """A model with `x[column]`, `rows[number]`, `ordered_sets[number]` and `objective`."""
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(len(self.lower)))
        variables = list(model.x.values())
        for variable, lower, upper, integer in zip(variables, self.lower, self.upper, self.integer, strict=True):
            # Some readers of LP files drop the bounds of a variable that is called binary.
            variable.domain = pyo.Reals if not integer else pyo.Binary if (lower, upper) == (0, 1) else pyo.Integers
            variable.bounds = _finite(lower), _finite(upper)

        @model.Constraint(range(len(self.rows)))
        def rows(_: Any, number: int) -> Any:
            row = self.rows[number]
            body = row.body(variables)
            return (body, row.upper) if row.lower == row.upper else (_finite(row.lower), body, _finite(row.upper))

        model.ordered_sets = pyo.Block(range(len(self.ordered_sets)))
        for block, (level, columns, _) in zip(model.ordered_sets.values(), self.ordered_sets, strict=True):
            block.members = pyo.SOSConstraint(var=model.x, index=list(columns), sos=level)
        sense = pyo.maximize if self.maximise else pyo.minimize
        model.objective = pyo.Objective(expr=self.objective.body(variables) + self.constant, sense=sense)
        return model


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None
