"""The scheduled workload in Pyomo. The paper has no start times, so both models take these constraints."""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from dlbp_models._core.ancestry import Ancestry
from dlbp_models.modelling.formulation import choose, holds, require_size
from dlbp_models.modelling.precedence import grouped_needs
from dlbp_models.problems.multi_manned.models.shared import Assignments, set_plan

if TYPE_CHECKING:
    from dlbp_models._core.plan import Plan
    from dlbp_models.problems.multi_manned.data import MultiMannedInstance


def add_timing(model: pyo.ConcreteModel, instance: MultiMannedInstance, sums: Assignments, *, chained: bool) -> None:
    """`chained` takes the tighter form of waiting wherever it applies; it needs `model.placed`."""
    model.start = pyo.Var(model.tasks, bounds=(0, sums.units.limit), doc="From the product's arrival at the station.")

    @model.Expression(model.tasks, doc="When the task ends.")
    def end(model: pyo.ConcreteModel, task: str) -> Any:
        return model.start[task] + sum(sums.duration(task, station) for station in model.stations)

    @model.Constraint(model.tasks, doc="A task ends within the cycle.")
    def end_in_cycle(model: pyo.ConcreteModel, task: str) -> Any:
        return model.end[task] <= sums.units.limit * model.done[task]

    if chained:
        _chain(model, instance, sums)
    _wait(model, instance, sums, chained)
    _take_turns(model, instance, sums)


def _wait(model: pyo.ConcreteModel, instance: MultiMannedInstance, sums: Assignments, chained: bool) -> None:
    product, cycle = instance.product, sums.units.limit
    links = [(task, number, first) for task, number in model.clauses for first in product.needs[task][number]]
    open_links = [link for link in links if not product.exclusive(product.needs[link[0]][link[1]])]
    model.links = pyo.Set(
        initialize=open_links if chained else links,
        dimen=3,
        doc="A task, one of its needs, and a task that would meet it.",
    )
    model.open_links = pyo.Set(initialize=open_links, dimen=3, doc="Those where a plan may hold several such tasks.")
    model.waits_for = pyo.Var(model.open_links, within=pyo.Binary, doc="The OR predecessor that the task relies on.")

    def relies(*link: Any) -> Any:
        return model.waits_for[link] if link in model.open_links else 1

    @model.Constraint(model.clauses, doc="A task relies on one of its OR predecessors.")
    def rely_on_one(model: pyo.ConcreteModel, task: str, number: int) -> Any:
        clause = product.needs[task][number]
        if (task, number, clause[0]) not in model.open_links:
            return pyo.Constraint.Skip
        return sum(model.waits_for[task, number, first] for first in clause) == model.done[task]

    @model.Constraint(model.open_links, model.stations, doc="That one is at the same station or an earlier one.")
    def rely_on_earlier(model: pyo.ConcreteModel, task: str, number: int, first: str, station: int) -> Any:
        lead = sum(sums.at(task, place) - sums.at(first, place) for place in range(1, station + 1))
        return lead <= 1 - model.waits_for[task, number, first]

    @model.Constraint(model.links, model.stations, doc="A task waits for a predecessor at its own station.")
    def wait(model: pyo.ConcreteModel, task: str, number: int, first: str, station: int) -> Any:
        apart = 3 - sums.at(task, station) - sums.at(first, station) - relies(task, number, first)
        return model.end[first] <= model.start[task] + cycle * apart


def _take_turns(model: pyo.ConcreteModel, instance: MultiMannedInstance, sums: Assignments) -> None:
    """An operator has one station, so two tasks of one operator are at the same station."""
    product, ancestry = instance.product, Ancestry(instance.product)
    does: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(int))
    for task, station, operator in model.slots:
        if instance.task[task].time_for(operator):
            does[task][operator] += model.assign[task, station, operator]
    require_size(len(does) * len(model.slots))
    pairs = [
        (first, second)
        for first, second in combinations([task for task in product.order if task in does], 2)
        if not ancestry.bit[first] & ancestry.before[second] and second not in product.excludes[first]
    ]
    model.pairs = pyo.Set(initialize=pairs, dimen=2, doc="Tasks that one operator might do in either order.")
    model.orders = pyo.Set(initialize=pairs + [pair[::-1] for pair in pairs], dimen=2)
    model.before = pyo.Var(model.orders, within=pyo.Binary, doc="The first task ends before the second starts.")

    @model.Constraint(model.pairs, model.operators, doc="An operator does one task at a time.")
    def one_at_a_time(model: pyo.ConcreteModel, first: str, second: str, operator: str) -> Any:
        both = does[first].get(operator, 0) + does[second].get(operator, 0)
        if operator not in does[first] or operator not in does[second]:
            return pyo.Constraint.Skip
        return holds(both - 1 <= model.before[first, second] + model.before[second, first])

    @model.Constraint(model.orders, doc="The later task of the two starts once the earlier has ended.")
    def sequence(model: pyo.ConcreteModel, first: str, second: str) -> Any:
        return model.end[first] <= model.start[second] + sums.units.limit * (1 - model.before[first, second])


def _chain(model: pyo.ConcreteModel, instance: MultiMannedInstance, sums: Assignments) -> None:
    """Start times split by station, which keeps chains of tasks long in the linear relaxation."""
    cycle, product = sums.units.limit, instance.product

    @model.Constraint(model.stations, model.operators, doc="Each operator's own work fits the cycle.")
    def operator_load(model: pyo.ConcreteModel, station: int, operator: str) -> Any:
        return sums.load(station, operator) <= cycle * model.staffed[station, operator]

    model.start_at = pyo.Var(model.tasks, model.stations, bounds=(0, cycle), doc="Its start if it is there, else 0.")

    @model.Constraint(model.tasks, doc="A task starts at one station.")
    def start_once(model: pyo.ConcreteModel, task: str) -> Any:
        return model.start[task] == sum(model.start_at[task, station] for station in model.stations)

    def end_at(task: str, station: int) -> Any:
        return model.start_at[task, station] + sums.duration(task, station)

    @model.Constraint(model.tasks, model.stations, doc="It ends within the cycle there.")
    def end_at_station(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        return end_at(task, station) <= cycle * model.placed[task, station]

    needs = {key: sides for key, sides in grouped_needs(product).items() if product.exclusive(sides[1])}
    model.sure_needs = pyo.Set(initialize=list(needs), dimen=2, doc="Needs that only one task of a plan can meet.")

    @model.Constraint(model.sure_needs, model.stations, doc="Waiting, summed over alternatives, station by station.")
    def chain(model: pyo.ConcreteModel, task: str, number: int, station: int) -> Any:
        later, earlier = needs[task, number]
        places = range(1, station + 1)
        pending = sum(model.placed[one, place] for one in earlier for place in places)
        pending -= sum(model.placed[one, place] for one in later for place in places)
        ends = sum(end_at(one, station) for one in earlier)
        return ends <= sum(model.start_at[one, station] for one in later) + cycle * pending


def set_timed_plan(model: pyo.ConcreteModel, instance: MultiMannedInstance, plan: Plan) -> None:
    """As `set_plan`, and with the orders and the waiting of a scheduled plan."""
    set_plan(model, instance, plan)
    if instance.workload != "scheduled":
        return
    row = {row["task"]: row for row in plan}
    time = {task: instance.task[task].time_for(row[task]["operator"]) or 0 for task in row}
    busy = sorted((task for task in row if time[task]), key=lambda task: row[task]["start"])
    choose(model.before, [(a, b) for a, b in combinations(busy, 2) if row[a]["operator"] == row[b]["operator"]])
    end = {task: (row[task]["station"], row[task]["start"] + time[task]) for task in row}
    needs = [(task, number, clause) for task in row for number, clause in enumerate(instance.product.needs[task])]
    choose(model.waits_for, [(*need, min(set(clause) & set(row), key=end.__getitem__)) for *need, clause in needs])
    for task in model.tasks:
        start = row[task]["start"] if task in row else 0
        model.start[task].set_value(start / pyo.value(model.time_unit), skip_validation=True)
