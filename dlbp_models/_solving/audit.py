"""Reading a user's model into a `Program`. Whatever is not on the lists here is refused by name."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.network import Port
from pyomo.repn import generate_standard_repn

from dlbp_models._core.errors import InputError, figure
from dlbp_models._solving.backend import active_objective
from dlbp_models._solving.program import FUNCTIONS, Formula, OrderedSet, Program, Row

_HONOURED = {pyo.Block, pyo.Var, pyo.Constraint, pyo.SOSConstraint, pyo.Objective}
# These restrict nothing by themselves.
_PASSIVE = {
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Param, pyo.Expression, pyo.BooleanVar),
    *(pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction, Port),
}
_TRANSFORMATIONS = {
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "contrib.logical_to_disjunctive",
    "Complementarity": "mpec.simple_nonlinear",
}
_OPERATIONS = {
    nodes.SumExpression: "sum",
    nodes.ProductExpression: "prod",
    nodes.DivisionExpression: "div",
    nodes.PowExpression: "pow",
    nodes.NegationExpression: "neg",
}
# How far sums of the same decimals may differ, as a share of their terms.
ROUNDING = 1e-12


class ContradictionError(InputError):
    """A row or a variable that no values can satisfy."""


class Audit:
    """`program` is the model; `variables` and `constraints` are what its columns and rows' sources stand for.

    `pulse` is called now and then, and may raise to end the reading. A `relaxed` reading rounds no bound to a
    whole number.
    """

    def __init__(self, model: Any, *, relaxed: bool = False, pulse: Callable[[], None] = lambda: None) -> None:
        self.program = Program()
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self._model, self._relaxed = model, relaxed
        self._columns: dict[int, int] = {}
        self._steps: dict[int, float] = {}
        self._contradiction = ""

        _refuse_unknown_components(model)
        objective = active_objective(model)
        for number, variable in enumerate(model.component_data_objects(pyo.Var, active=True)):
            if number % 1000 == 0:
                pulse()
            self._column(variable)
        for constraint in model.component_data_objects((pyo.Constraint, pyo.SOSConstraint), active=True):
            pulse()
            with _naming("constraint", constraint):
                (self._add_row if constraint.ctype is pyo.Constraint else self._add_ordered_set)(constraint)
            self.constraints.append(constraint)
        with _naming("objective", objective):
            self.program.objective, self.program.constant = self._read(objective.expr)
        self.program.maximise = objective.sense == pyo.maximize
        if self._contradiction:  # last, so that a refusal comes first
            raise ContradictionError(self._contradiction)

    def sources_other_than(self, trusted: Collection[int]) -> set[int]:
        """The numbers of the constraints whose expressions do not have these ids."""
        return {number for number, row in enumerate(self.constraints) if id(statement(row)) not in trusted}

    def first_nonlinear_part(self) -> str | None:
        program = self.program
        sources = [
            *(row.source for row in program.rows if row.nonlinear),
            *(one.source for one in program.ordered_sets),
        ]
        if sources:
            return f"the constraint '{self.constraints[sources[0]].name}'"
        return f"the objective '{active_objective(self._model).name}'" if program.objective.nonlinear else None

    def _column(self, variable: Any) -> int:
        if (column := self._columns.get(id(variable))) is None:
            with _naming("variable", variable):
                lower, upper, integer = self._domain(variable)
            column = self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)
            self.program.lower.append(lower)
            self.program.upper.append(upper)
            self.program.integer.append(integer)
        return column

    def _domain(self, variable: Any) -> tuple[float, float, bool]:
        if variable.parent_component() is None or variable.model() is not self._model:
            raise ValueError(
                "it is not part of this model. After clone(), use the clone's own variables; with a variable, delete "
                "the rows that use it"
            )
        if variable.fixed and variable.value is None:
            raise ValueError("it is fixed, but has no value. Give one, as in .fix(1)")
        if id(variable.domain) not in self._steps:
            self._steps[id(variable.domain)] = _step(variable.domain)
        integer = self._steps[id(variable.domain)] == 1
        lower, upper = _limits(variable.lower, variable.upper)
        if variable.fixed:
            lower, upper = max(lower, _number(variable.value)), min(upper, variable.value)
        if integer and not self._relaxed:
            lower = math.ceil(lower - 1e-9) if math.isfinite(lower) else lower
            upper = math.floor(upper + 1e-9) if math.isfinite(upper) else upper
        if lower > upper + ROUNDING * abs(upper):
            reason = f"is fixed at {figure(variable.value)}, outside" if variable.fixed else "has no value within"
            self._contradiction = self._contradiction or f"{variable.name} {reason} its bounds and domain."
        return min(lower, upper), upper, integer

    def _add_row(self, constraint: Any) -> None:
        lowest, body, highest = constraint.to_bounded_expression()
        lower, upper = _limits(lowest, highest)
        row, constant = self._read(body)
        if row.columns or row.nonlinear:
            if math.isfinite(lower) or math.isfinite(upper):
                source = len(self.constraints)
                self.program.rows.append(row._replace(lower=lower - constant, upper=upper - constant, source=source))
            return
        sides = [side for side in (lowest, body, highest) if side is not None]
        slack = ROUNDING * sum(size for side in sides for size in term_sizes(side) if math.isfinite(size))
        if not lower - slack <= constant <= upper + slack:
            self._contradiction = self._contradiction or f"The constraint {constraint.name} can never hold."

    def _add_ordered_set(self, constraint: Any) -> None:
        if constraint.level not in (1, 2):
            raise ValueError("only special ordered sets of types 1 and 2 are taken")
        members = sorted(constraint.get_items(), key=lambda member: pyo.value(member[1]))
        columns = [self._column(variable) for variable, _ in members]
        self.program.ordered_sets.append(OrderedSet(constraint.level, columns, len(self.constraints)))

    def _read(self, expression: Any) -> tuple[Row, float]:
        """An expression as a row without limits, and its constant."""
        parts = generate_standard_repn(expression, quadratic=False)
        terms = dict(zip(map(self._column, parts.linear_vars), map(_number, parts.linear_coefs), strict=True))
        if any(abs(value) < ROUNDING for value in terms.values()):  # perhaps 0.1 + 0.2 - 0.3
            least = 1e-15 * max(term_sizes(expression), default=0)
            terms = {column: value for column, value in terms.items() if abs(value) > min(least, ROUNDING)}
        row, rest = Row(list(terms), list(terms.values())), parts.nonlinear_expr
        if rest is not None:
            factors = [_number(size) for size in term_sizes(rest) if size]
            row = row._replace(nonlinear=Formula("sum", (self._formula(rest),)), factors=factors or [1])
        return row, _number(parts.constant)

    def _formula(self, node: Any) -> Any:
        if nodes.is_fixed(node):
            return _number(pyo.value(node))
        if node.is_variable_type():
            return self._column(node)
        if node.is_named_expression_type():
            return self._formula(node.expr)
        operation = next((name for kind, name in _OPERATIONS.items() if isinstance(node, kind)), None)
        if operation is None and not (isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in FUNCTIONS):
            raise ValueError(f"it uses {node.getname()}. Use sums, products, powers and {', '.join(FUNCTIONS)}")
        return Formula(operation or node.getname(), tuple(map(self._formula, node.args)))


def statement(row: Any) -> Any:
    """A row's expression. A special ordered set has none, and stands for itself."""
    return getattr(row, "expr", row)


def term_sizes(node: Any) -> list[float]:
    """The size of the constant factor in each term of an expression, before any terms cancel."""
    if not hasattr(node, "args"):
        return [abs(pyo.value(node))] if nodes.is_fixed(node) else [1]
    if node.is_named_expression_type() or isinstance(node, nodes.SumExpression | nodes.NegationExpression):
        return [size for term in node.args for size in term_sizes(term)]
    if isinstance(node, nodes.ProductExpression):
        few, many = sorted(map(term_sizes, node.args), key=len)
        return [size * max(few, default=0) for size in many]
    if isinstance(node, nodes.DivisionExpression):
        divisor = abs(pyo.value(node.args[1])) if nodes.is_fixed(node.args[1]) else 1
        return [size / divisor for size in term_sizes(node.args[0])]
    return [abs(pyo.value(node))] if nodes.is_fixed(node) else [1]


def _refuse_unknown_components(model: Any) -> None:
    for component in model.component_objects(active=True):
        kind = component.ctype
        if kind in _HONOURED or kind in _PASSIVE:
            continue
        if kind is pyo.Suffix:
            if not component.export_enabled() or not len(component) or component.local_name in ("dual", "rc"):
                continue
        elif hasattr(component, "values") and not any(getattr(entry, "active", True) for entry in component.values()):
            continue
        cure = "Deactivate it, or write it as constraints."
        if transformation := _TRANSFORMATIONS.get(kind.__name__):
            cure = f"Turn it into constraints first, as with TransformationFactory('{transformation}').apply_to(model)."
        raise InputError(f"the {kind.__name__} '{component.name}' cannot be honoured. {cure}")


def _step(domain: Any) -> float:
    """0 for an interval of real numbers, and 1 for one of whole numbers."""
    start, end, step = domain.get_interval()
    if step == 0 or (step == 1 and all(limit is None or limit % 1 == 0 for limit in (start, end))):
        return step
    raise ValueError(
        "its domain is no unbroken range of real or whole numbers. Choose among its values with binary variables"
    )


def _limits(lower: Any, upper: Any) -> tuple[float, float]:
    lower = -math.inf if lower is None else float(pyo.value(lower))
    upper = math.inf if upper is None else float(pyo.value(upper))
    if not (lower < math.inf and upper > -math.inf):
        raise ValueError(f"it has the limits {lower} and {upper}")
    return lower, upper


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError(f"it holds {'NaN' if math.isnan(value) else 'infinity'} where a number is needed")
    return float(value)


@contextmanager
def _naming(kind: str, component: Any) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError) as error:  # also Pyomo's, as for a parameter with no value
        reason = " ".join(str(error).split()).rstrip(".")
        raise InputError(f"the {kind} '{component.name}' cannot be honoured: {reason}.") from None
