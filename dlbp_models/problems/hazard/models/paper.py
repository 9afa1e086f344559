"""The position-indexed model of Zhao et al. (2024), repaired."""

from typing import Any

import pyomo.environ as pyo

from dlbp_models import modelling
from dlbp_models._core.fields import each
from dlbp_models._core.plan import Plan, by_station
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.formulation import EVERY_PLAN, Formulation, Scope, choose, require_size
from dlbp_models.modelling.stations import add_running_totals
from dlbp_models.problems.hazard.data import HazardInstance
from dlbp_models.problems.hazard.models import shared


def build(instance: HazardInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    stations = shared.most_stations(instance, scope)
    require_size(8 * stations * len(instance.tasks))
    positions = max(1, *(shared.most_tasks(instance, station) for station in range(1, stations + 1)))
    slots, arcs = stations * positions, instance.product.arcs
    require_size(slots * (11 * len(instance.tasks) + 2 * arcs + 4 * len(instance.switching)))
    model = modelling.new_model(instance, stations, "Eq. (11): the station is in use.")
    model.positions = pyo.RangeSet(positions)
    model.assign_at = pyo.Var(
        model.tasks, model.stations, model.positions, within=pyo.Binary, doc="Eq. (10): the task has this position."
    )

    @model.Expression(model.tasks, model.stations, doc="The task is done at this station.")
    def assign(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        return pyo.quicksum(model.assign_at[task, station, position] for position in model.positions)

    modelling.add_route(
        model, instance.product, complete=False, equations={"one_split": "Eq. (5)", "conflict": "Eq. (5)"}
    )
    _fill_positions(model, instance)
    _count_switches(model, instance, exactly=not (scope.stock or scope.for_user))
    docs = {"open_if_used": "Eq. (8): a station with a task is open."}
    modelling.open_if_used(model, docs=docs)
    shared.fit_cycle_time(model, instance, "Eq. (9): task and switching times fit the cycle.")
    shared.maximise_profit(model, instance, "Eq. (1): gains, less costs, penalties, switching and stations.")
    return model


def _fill_positions(model: pyo.ConcreteModel, instance: HazardInstance) -> None:
    slots = [(station, position) for station in model.stations for position in model.positions]

    def filled(station: int, position: int) -> Any:
        return pyo.quicksum(model.assign_at[task, station, position] for task in model.tasks)

    placed_by = add_running_totals(model, model.assign_at, slots)
    model.done_by.doc = "Eq. (6): the task is done at this position or earlier."

    @model.Constraint(model.tasks, doc="Eq. (2): a task is done at most once.")
    def placed_once(model: pyo.ConcreteModel, task: str) -> Any:
        return placed_by(task, slots[-1]) == model.done[task]

    @model.Constraint(model.stations, model.positions, doc="Eq. (3): a position holds at most one task.")
    def one_per_position(model: pyo.ConcreteModel, station: int, position: int) -> Any:
        return filled(station, position) <= 1

    @model.Constraint(model.stations, model.positions, doc="Eq. (4): a position is filled only if the one before is.")
    def position_order(model: pyo.ConcreteModel, station: int, position: int) -> Any:
        return filled(station, position) <= filled(station, position - 1) if position > 1 else pyo.Constraint.Skip

    doc = "Eq. (6): what a task needs is at an earlier station or position."
    modelling.add_precedence(model, instance.product, slots, placed_by, doc=doc)


def _count_switches(model: pyo.ConcreteModel, instance: HazardInstance, *, exactly: bool) -> None:
    """The paper only bounds a switch from below. A chosen objective may gain by more load, so needs it `exactly`."""
    longest = max((max(each(times)) for times in instance.switches.values()), default=0)
    units = Units(min(longest, instance.cycle_time))
    model.pairs = pyo.Set(initialize=list(instance.switches), dimen=2)
    model.switch_time = pyo.Var(
        model.stations, model.positions, within=pyo.NonNegativeReals, doc="Eq. (7): the switch before this position."
    )

    @model.Constraint(model.pairs, model.stations, model.positions, doc="Eq. (7): neighbouring tasks make a switch.")
    def switch(model: pyo.ConcreteModel, first: str, second: str, station: int, position: int) -> Any:
        if position == 1 or not (time := instance.switching_time(first, second, station)):
            return pyo.Constraint.Skip
        both = model.assign_at[first, station, position - 1] + model.assign_at[second, station, position]
        return model.switch_time[station, position] >= units(time) * (both - 1)

    @model.Constraint(model.tasks if exactly else [], model.stations, model.positions, doc="A switch is no longer.")
    def switch_at_most(model: pyo.ConcreteModel, second: str, station: int, position: int) -> Any:
        firsts = model.tasks if position > 1 else ()
        times = {first: units(instance.switching_time(first, second, station)) for first in firsts}
        own = sum(time * model.assign_at[first, station, position - 1] for first, time in times.items())
        return model.switch_time[station, position] <= own + units(longest) * (
            1 - model.assign_at[second, station, position]
        )

    @model.Constraint(model.stations if exactly else [], model.positions, doc="An empty position has none.")
    def switch_if_filled(model: pyo.ConcreteModel, station: int, position: int) -> Any:
        return model.switch_time[station, position] <= units(longest) * sum(model.assign_at[:, station, position])

    @model.Expression(model.stations, doc="The time that the station spends switching.")
    def switching_time(model: pyo.ConcreteModel, station: int) -> Any:
        return units.size * pyo.quicksum(model.switch_time[station, position] for position in model.positions)


def _start(model: pyo.ConcreteModel, instance: HazardInstance, plan: Plan) -> None:
    stations = by_station(plan).items()
    choose(
        model.assign_at, [(row["task"], station, at) for station, rows in stations for at, row in enumerate(rows, 1)]
    )


FORMULATION = Formulation(build, shared.extract, _start, keeps_optimum=True)
