"""A built model as it was before the user had it, and what they have changed since."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance
from dlbp_models._solving.audit import statement
from dlbp_models._solving.backend import active_objective
from dlbp_models._solving.proof import deciding_variables

_ROWS = (pyo.Constraint, pyo.SOSConstraint)
_TIMING = ("start", "start_at", "finish", "before", "waits_for")


class _Domain(NamedTuple):
    lower: float
    upper: float
    integer: bool

    def holds(self, other: "_Domain") -> bool:
        whole = other.integer or (other.lower == other.upper and other.lower % 1 == 0)
        return self.lower <= other.lower and other.upper <= self.upper and (whole or not self.integer)


@dataclass(frozen=True)
class Origin:
    """It is kept on the model, and survives `clone`. Pyomo never alters an expression, so rows compare by identity."""

    instance: Instance
    formulation: str
    objective: Any
    sense: Any
    deciding: list[Any]
    # The entries of a deleted family can be named and cloned only while something holds the family.
    families: list[Any]
    # The terms of a built-in problem's objective.
    measures: list[Any]
    # By the name of their component.
    rows: dict[str, list[Any]]
    variables: dict[str, list[tuple[Any, _Domain]]]
    # The named expressions and mutable parameters, through which a row can change and yet stay the same object.
    inner_parts: list[tuple[Any, Any]]


@dataclass(frozen=True)
class Changes:
    # The objective was replaced, or its sense turned.
    own_objective: bool
    # The components that may now admit what they did not, by name.
    loosened: list[str]
    # The problem's check may score a plan otherwise than the model does.
    rescored: bool
    # The ids of the expressions of a built-in problem's rows that stand as they were built.
    trusted: set[int]
    # Something of the user's is about when tasks start, or in what order.
    times_tasks: bool


def remember(model: Any, instance: Instance, formulation: str) -> None:
    objective, built_in = active_objective(model), instance.problem in registry.BUILT_IN
    parameters = (part for part in model.component_objects(pyo.Param) if part.mutable)
    inner = [*model.component_data_objects(pyo.Expression), *(one for part in parameters for one in part.values())]
    model._dlbp_origin = Origin(
        instance,
        formulation,
        objective.expr,
        objective.sense,
        deciding_variables(model, built_in),
        families=list(model.component_objects((pyo.Var, pyo.Expression, pyo.Param, pyo.SOSConstraint))),
        measures=list(model.measure.values()) if built_in else [],
        rows={
            family.name: [statement(row) for row in family.values() if row.active]
            for family in model.component_objects(_ROWS, active=True)
        },
        variables={
            family.name: [(variable, _domain(variable)) for variable in family.values()]
            for family in model.component_objects(pyo.Var)
        },
        inner_parts=[(part, _content(part)) for part in inner],
    )


def origin_of(model: Any) -> Origin:
    origin: Origin | None = getattr(model, "_dlbp_origin", None)
    if origin is None:
        raise InputError("this Pyomo model did not come from dlbp.build, so no plan can be read from it.")
    return origin


def changes_to(model: Any) -> Changes:
    origin, objective = origin_of(model), active_objective(model)
    edited = {id(part) for part, content in origin.inner_parts if _is_edited(part, content)}
    standing = {id(row): row for row in map(statement, model.component_data_objects(_ROWS, active=True))}
    kept = {
        id(row)
        for rows in origin.rows.values()
        for row in rows
        if id(row) in standing and not (edited and mentions(row, edited))
    }
    moved = {
        name: [(variable, was, now) for variable, was in variables if (now := _domain(variable)) != was]
        for name, variables in origin.variables.items()
    }
    loosened = [name for name, rows in origin.rows.items() if not kept.issuperset(map(id, rows))]
    loosened += [name for name, entries in moved.items() if not all(was.holds(now) for _, was, now in entries)]
    own_objective = objective.expr is not origin.objective or objective.sense != origin.sense
    # The lines under `balance` are ours, though a solve adds to them.
    ours = kept | {id(row.expr) for row in (model.find_component("balance.lines") or {}).values()}
    added = [row for key, row in standing.items() if key not in ours]
    held = [variable for entries in moved.values() for variable, _, _ in entries]
    rescored = bool(own_objective or loosened or edited) or _steer(origin.measures, [*added, *held])
    timing = {id(variable) for name in _TIMING for variable, _ in origin.variables.get(name, ())}
    times_tasks = bool(timing) and any(mentions(rule, timing) for rule in (*added, *held))
    trusted = kept if origin.instance.problem in registry.BUILT_IN else set()
    return Changes(own_objective, loosened, rescored, trusted, times_tasks)


def _domain(variable: Any) -> _Domain:
    lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
    return _Domain(-math.inf if lower is None else lower, math.inf if upper is None else upper, variable.is_integer())


def _content(part: Any) -> Any:
    return part.expr if part.is_named_expression_type() else pyo.value(part, exception=False)


def _is_edited(part: Any, content: Any) -> bool:
    return _content(part) is not content if part.is_named_expression_type() else _content(part) != content


def mentions(node: Any, parts: Collection[int]) -> bool:
    return id(node) in parts or any(mentions(inner, parts) for inner in getattr(node, "args", ()))


def _steer(measures: list[Any], rules: list[Any]) -> bool:
    """Whether a rule is about a continuous variable of the objective, which may then leave the plan's true value."""
    loose = {id(one) for term in measures for one in identify_variables(term) if not one.is_integer()} if rules else ()
    return bool(loose) and any(mentions(rule, loose) for rule in rules)
