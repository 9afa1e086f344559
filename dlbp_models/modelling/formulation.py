"""What a problem gives the solver layer."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.errors import InputError, ModelTooLargeError
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, Row
from dlbp_models._core.registry import BUILT_IN

# About 1.5 GB in Pyomo and the solver together.
MOST_MODEL_TERMS = 5_000_000


def require_size(terms: float) -> None:
    """Call before building, with a rough count of the coefficients that the model would have."""
    if terms > MOST_MODEL_TERMS:
        raise ModelTooLargeError(
            f"the model would have about {terms:,.0f} coefficients, past the model size limit of "
            f"{MOST_MODEL_TERMS:,}. Lower max_stations, or use the method auto or a heuristic."
        )


@dataclass(frozen=True)
class Scope:
    """Which plans a model must admit.

    By default every valid one, since users add their own constraints and objectives. A `stock` model is solved as it
    stands, so it need only keep one optimal plan, and only if that costs less than the incumbent.
    """

    stock: bool = False
    incumbent: Plan | None = None
    # Plans that cost more than this in the problem's own objective, or use more stations, may be left out.
    incumbent_cost: float = math.inf
    most_used: float = math.inf
    # Without `extensible`, only restrictions and objectives will be added. They name no station past `last_named`.
    extensible: bool = True
    last_named: int = 0

    @property
    def for_user(self) -> bool:
        return self.extensible and not self.stock

    def for_model_of(self, instance: Instance) -> "Scope":
        """A built-in model may leave plans out by its own problem's reasoning, which a variant's rule can overturn."""
        return self if instance.problem in BUILT_IN else EVERY_PLAN


EVERY_PLAN = Scope()


def straight_plan(model: pyo.ConcreteModel, instance: Instance) -> Plan:
    """The plan in `assign[task, station]`, each station's tasks in topological order."""
    if model.assign.dim() != 2:
        raise InputError(
            "this model's `assign` has more indices than task and station, so its Formulation needs an `extract` and "
            "a `start`. To add to a built-in problem, use dlbp.get_problem(name).variant(...), which keeps its own."
        )
    rows = (Row(task=task, station=station) for task, station in chosen(model.assign))
    return sorted(rows, key=lambda row: (row["station"], instance.product.rank[row["task"]]))


def start_straight(model: pyo.ConcreteModel, instance: Instance, plan: Plan) -> None:
    choose(model.assign, [(row["task"], row["station"]) for row in plan])


@dataclass(frozen=True)
class Formulation:
    """A Pyomo model of a problem, and the way between its variables and plans.

    Attributes:
        build: from an instance and a `Scope` to a model with an `objective`.
        extract: from a solved model and its instance to the plan. By default it reads `assign[task, station]`.
        start: from a model, its instance and a plan, sets the integer variables that say where tasks go.
    """

    # Where the objective is a pair, the model's is its cost.
    build: Callable[[Any, Scope], pyo.ConcreteModel]
    extract: Callable[[pyo.ConcreteModel, Any], Plan] = straight_plan
    start: Callable[[pyo.ConcreteModel, Any, Plan], None] = start_straight
    # True if the stock model holds an optimal plan whatever the incumbent. A bound past the incumbent is then a fault.
    keeps_optimum: bool = False
    # (stock model, instance) -> a good plan found from what was listed for the model, to start from.
    suggest: Callable[[pyo.ConcreteModel, Any], Plan | None] = lambda model, instance: None
    # Solver options that help this model, by solver: {"highs": {...}, "scip": {...}}.
    tuning: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # Where `extract` mends a solver's start times by the problem's rules: a form that assumes no rule.
    extract_as_written: Callable[[pyo.ConcreteModel, Any], Plan] | None = None


def add_measures(model: pyo.ConcreteModel, **terms: Any) -> None:
    """Add `measure[name]` for each term of the objective, named as in a result's measures."""
    model.measure = pyo.Expression(list(terms), initialize=terms, doc="The terms of the objective.")


def add_profit(model: pyo.ConcreteModel, gain: Any, costs: Mapping[str, Any], doc: str) -> None:
    """Add the `objective` of a line that is run for profit, and its terms."""
    add_measures(model, gain=gain, **costs)
    profit = model.measure["gain"] - sum(model.measure[name] for name in costs)
    model.objective = pyo.Objective(expr=profit, sense=pyo.maximize, doc=doc)


def weighted(terms: Iterable[tuple[float, Any]]) -> Any:
    """The sum of weight × variable. Most weights of a term may be 0, and are left out."""
    return pyo.quicksum(weight * variable for weight, variable in terms if weight)


def skip_presolve(model: pyo.ConcreteModel) -> None:
    """Mark a model with so many columns that presolving them takes far longer than solving it."""
    model._skip_presolve = True


def chosen(variable: pyo.Var) -> list[Any]:
    """The indices at which a binary variable is 1."""
    return [index for index, entry in variable.items() if (entry.value or 0) > 0.5]


def choose(variable: pyo.Var, indices: Any) -> None:
    """Set a binary variable to 1 at these indices, and to 0 elsewhere."""
    wanted = set(indices)
    for index, entry in variable.items():
        if not entry.fixed:
            entry.set_value(int(index in wanted), skip_validation=True)


def holds(relation: Any) -> Any:
    """A constraint rule's result, for a relation whose sums may be empty: Pyomo refuses a plain True or False."""
    if isinstance(relation, bool):
        return pyo.Constraint.Skip if relation else pyo.Constraint.Infeasible
    return relation
