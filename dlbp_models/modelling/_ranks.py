"""The order of tasks within a station, for the problems where it matters."""

from collections.abc import Callable, Iterable
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.plan import Plan, Row
from dlbp_models._core.product import Product


def add_ranks(model: pyo.ConcreteModel, product: Product, position: Callable[[str], Any], last: int) -> None:
    """Add `rank[task]`, which rises along every need. `position(task)` counts places from 1 to `last`, 0 if not done.

    Sorting a plan by place, then by rank, gives a valid order.
    """
    model.rank = pyo.Var(model.tasks, bounds=(0, len(product.ids) - 1), doc="Tasks at one place go by rising rank.")
    arcs = [(task, number, first) for task, number in model.clauses for first in product.needs[task][number]]
    choices = {(task, number) for task, number in model.clauses if not product.exclusive(product.needs[task][number])}
    model.arcs = pyo.Set(initialize=arcs, dimen=3, doc="A task, one of its needs, and a task that meets it.")
    model.or_arcs = pyo.Set(initialize=[arc for arc in arcs if arc[:2] in choices], dimen=3)
    model.relies_on = pyo.Var(model.or_arcs, within=pyo.Binary, doc="The OR predecessor that the task comes after.")

    @model.Constraint(model.clauses, doc="A task relies on one of its OR predecessors.")
    def one_predecessor(model: pyo.ConcreteModel, task: str, number: int) -> Any:
        if (task, number) not in choices:
            return pyo.Constraint.Skip
        return sum(model.relies_on[task, number, first] for first in product.needs[task][number]) == model.done[task]

    @model.Constraint(model.or_arcs, doc="That one is done.")
    def predecessor_done(model: pyo.ConcreteModel, task: str, number: int, first: str) -> Any:
        return model.relies_on[task, number, first] <= model.done[first]

    @model.Constraint(model.or_arcs, doc="It is done at the same place or earlier.")
    def predecessor_placed(model: pyo.ConcreteModel, task: str, number: int, first: str) -> Any:
        return position(first) <= position(task) + last * (1 - model.relies_on[task, number, first])

    @model.Constraint(model.arcs, doc="A task ranks after what it relies on.")
    def rank_after_need(model: pyo.ConcreteModel, task: str, number: int, first: str) -> Any:
        either = (task, number) in choices
        relied_on = model.relies_on[task, number, first] if either else model.done[task] + model.done[first] - 1
        return ranks_before(model, first, task, relied_on)


def ranks_before(model: pyo.ConcreteModel, first: str, second: str, condition: Any) -> Any:
    """`first` ranks before `second` if the condition is 1."""
    return model.rank[first] + 1 <= model.rank[second] + len(model.tasks) * (1 - condition)


def ranked(model: pyo.ConcreteModel, product: Product, rows: Iterable[Row]) -> Plan:
    """The rows by their tasks' ranks, or in topological order if the model has no ranks."""
    ordered = sorted(rows, key=lambda row: product.rank[row["task"]])
    if model.component("rank") is None:
        return ordered
    return sorted(ordered, key=lambda row: model.rank[row["task"]].value or 0)
