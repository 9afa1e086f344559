"""Each task has a station and a position in the sequence, both within windows that its relatives leave it."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import SumExpression

from dlbp_models import modelling
from dlbp_models._core.ancestry import Ancestry, stations_for
from dlbp_models._core.plan import Plan, tasks_of
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.balance import Balance
from dlbp_models.modelling.formulation import (
    EVERY_PLAN,
    Formulation,
    Scope,
    add_measures,
    choose,
    chosen,
    require_size,
    straight_plan,
)
from dlbp_models.modelling.stations import station_count
from dlbp_models.problems.classic.data import ClassicInstance
from dlbp_models.problems.classic.models.terms import ClassicTerms


def build(instance: ClassicInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    tasks, stations = len(instance.tasks), station_count(instance, scope)
    require_size((tasks + stations) * (16 * tasks + 3 * instance.product.arcs + 6 * len(instance.increments)))
    ancestry = Ancestry(instance.product)
    model = modelling.new_model(instance, stations)
    modelling.add_route(model, instance.product, complete=True)
    _place_at_stations(model, instance, ancestry)
    _put_in_sequence(model, instance, ancestry)
    _cut_sequence(model)
    _add_increments(model, instance)
    _fit_cycle_time(model, instance)
    _add_measures(model, instance, with_balance=scope.for_user)
    # As a sum, it differs from a user's objective of the stations alone.
    model.objective = pyo.Objective(
        expr=SumExpression([model.measure["stations"]]), doc="The first of the four measures."
    )
    return model


def _place_at_stations(model: pyo.ConcreteModel, instance: ClassicInstance, ancestry: Ancestry) -> None:
    ticks = {task.id: instance.clock.ticks(task.time) for task in instance.tasks}
    cycle, last = instance.clock.cycle, len(model.stations)
    earliest = {task: stations_for(work, cycle) for task, work in ancestry.heads(ticks).items()}
    latest = {task: last + 1 - stations_for(work, cycle) for task, work in ancestry.tails(ticks).items()}
    modelling.add_placing(
        model, instance, allowed=lambda task, at: ticks[task] <= cycle and earliest[task] <= at <= latest[task]
    )
    modelling.open_in_order(model)
    modelling.open_if_used(model)


def _put_in_sequence(model: pyo.ConcreteModel, instance: ClassicInstance, ancestry: Ancestry) -> None:
    count, ones = len(instance.tasks), dict.fromkeys(instance.product.ids, 1)
    earliest, to_follow = ancestry.heads(ones), ancestry.tails(ones)
    model.positions = pyo.RangeSet(count)
    model.position = pyo.Var(
        model.tasks,
        model.positions,
        within=pyo.Binary,
        bounds=lambda _, task, at: (0, int(earliest[task] <= at <= count + 1 - to_follow[task])),
        doc="The task has this position in the sequence.",
    )
    model.reached = pyo.Var(model.tasks, model.positions, bounds=(0, 1), doc="It has this position or an earlier one.")

    @model.Constraint(model.tasks, model.positions, doc="Running totals over positions.")
    def count_reached(model: pyo.ConcreteModel, task: str, at: int) -> Any:
        return model.reached[task, at] == _before(model, task, at) + model.position[task, at]

    @model.Constraint(model.tasks, doc="A task of the route has one position.")
    def one_position(model: pyo.ConcreteModel, task: str) -> Any:
        return model.reached[task, count] == model.done[task]

    @model.Constraint(model.positions, doc="A position holds one task at most, and only if the one before it does.")
    def no_gap(model: pyo.ConcreteModel, at: int) -> Any:
        return sum(model.position[:, at]) <= (sum(model.position[:, at - 1]) if at > 1 else 1)

    @model.Constraint(model.clauses, model.positions, doc="A task comes after what it needs.")
    def in_sequence(model: pyo.ConcreteModel, task: str, number: int, at: int) -> Any:
        clause = instance.product.needs[task][number]
        return model.reached[task, at] <= sum(_before(model, first, at) for first in clause)


def _before(model: pyo.ConcreteModel, task: str, at: int) -> Any:
    return model.reached[task, at - 1] if at > 1 else 0


def _cut_sequence(model: pyo.ConcreteModel) -> None:
    count = len(model.positions)
    model.cut = pyo.Var(model.stations, bounds=(0, count), doc="The last position of the station.")
    model.rank = pyo.Var(model.tasks, bounds=(0, count), doc="The task's position as a number; 0 if it is not done.")

    @model.Constraint(model.stations, doc="A station ends after as many tasks as are done by then.")
    def count_cut(model: pyo.ConcreteModel, station: int) -> Any:
        return model.cut[station] == sum(model.done_by[task, station] for task in model.tasks)

    @model.Constraint(model.tasks, doc="One number per task keeps the other rows short.")
    def count_rank(model: pyo.ConcreteModel, task: str) -> Any:
        return model.rank[task] == sum(at * model.position[task, at] for at in model.positions)

    @model.Constraint(model.tasks, model.stations, doc="The tasks done by a station fill the positions up to its cut.")
    def within_cut(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        return model.rank[task] <= model.cut[station] + count * (1 - model.done_by[task, station])

    @model.Constraint(model.tasks, model.stations, doc="The others come later. This is implied, but tightens.")
    def past_cut(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        later = model.done[task] - model.done_by[task, station]
        return model.rank[task] >= model.cut[station] + 1 - (count + 1) * (1 - later)


def _add_increments(model: pyo.ConcreteModel, instance: ClassicInstance) -> None:
    """A longer task can improve the balance, so an increment is tied down from both sides."""
    model.hindrances = pyo.Set(
        initialize=[(first, second) for first, second, time in instance.increments if time], dimen=2
    )
    model.hindered = pyo.Var(
        model.hindrances, within=pyo.Binary, doc="The second is done, and the first not before it."
    )
    model.hindered_at = pyo.Var(model.hindrances, model.stations, bounds=(0, 1), doc="And that at this station.")

    @model.Constraint(model.hindrances, model.positions, doc="A task that is ahead of the other is hindered.")
    def hindered_if(model: pyo.ConcreteModel, first: str, second: str, at: int) -> Any:
        return model.hindered[first, second] >= model.reached[second, at] - model.reached[first, at]

    @model.Constraint(model.hindrances, model.positions, doc="One that is behind it is not.")
    def hindered_only_if(model: pyo.ConcreteModel, first: str, second: str, at: int) -> Any:
        return model.hindered[first, second] <= 1 - model.reached[first, at] + model.reached[second, at]

    @model.Constraint(model.hindrances, doc="An increment is spent at one station.")
    def hindered_once(model: pyo.ConcreteModel, first: str, second: str) -> Any:
        return model.hindered[first, second] == sum(model.hindered_at[first, second, at] for at in model.stations)

    @model.Constraint(model.hindrances, model.stations, doc="It is the station of the hindered task.")
    def hindered_there(model: pyo.ConcreteModel, first: str, second: str, station: int) -> Any:
        return model.hindered_at[first, second, station] <= model.assign[second, station]


def _fit_cycle_time(model: pyo.ConcreteModel, instance: ClassicInstance) -> None:
    units = Units(instance.cycle_time)

    @model.Constraint(model.stations, doc="Task times and increments at a station add up to one cycle at most.")
    def cycle_time(model: pyo.ConcreteModel, station: int) -> Any:
        work = sum(units(task.time) * model.assign[task.id, station] for task in instance.tasks)
        for first, second in model.hindrances:
            work += units(instance.hindrances[second][first]) * model.hindered_at[first, second, station]
        return work <= units.limit * model.opened[station]


def _add_measures(model: pyo.ConcreteModel, instance: ClassicInstance, *, with_balance: bool) -> None:
    """A stage adds `balance` itself where it needs it, against the cycle time that it chooses."""

    def weighted_positions(weight: str) -> Any:
        weights = {task.id: float(getattr(task, weight)) for task in instance.tasks if getattr(task, weight)}
        return sum(weights[task] * at * model.position[task, at] for task in weights for at in model.positions)

    measures = {"stations": sum(model.opened.values())}
    if with_balance:
        balance = Balance(ClassicTerms(model, instance), instance.cycle_time)
        measures["balance"], model._refine, model._lift = balance.total, balance.refine, balance.lift
    measures |= {"hazard": weighted_positions("hazardous"), "demand": weighted_positions("demand")}
    add_measures(model, **measures)


def _extract(model: pyo.ConcreteModel, instance: ClassicInstance) -> Plan:
    positions = dict(chosen(model.position))
    return sorted(straight_plan(model, instance), key=lambda row: positions.get(row["task"], 0))


def _start(model: pyo.ConcreteModel, instance: ClassicInstance, plan: Plan) -> None:
    position = {task: at for at, task in enumerate(tasks_of(plan), 1)}
    choose(model.assign, [(row["task"], row["station"]) for row in plan])
    choose(model.position, position.items())


FORMULATION = Formulation(build, _extract, _start, keeps_optimum=True)
