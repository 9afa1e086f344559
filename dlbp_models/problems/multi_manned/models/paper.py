"""The model of Chen, Pourhejazy and Liu (2023), Eqs. (1) to (27). formulations/multi_manned.md has the repairs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from dlbp_models.modelling.formulation import EVERY_PLAN, Formulation, Scope, require_size
from dlbp_models.modelling.precedence import add_precedence
from dlbp_models.modelling.stations import station_count
from dlbp_models.problems.multi_manned.models.shared import Assignments, get_plan, new_model, plan_as_written
from dlbp_models.problems.multi_manned.models.timing import add_timing, set_timed_plan
from dlbp_models.problems.multi_manned.shop import Shop

if TYPE_CHECKING:
    from dlbp_models.problems.multi_manned.data import MultiMannedInstance

_EQUATIONS = {
    "objective": "Eq. (1)",
    "operator_count": "Eq. (2)",
    "machine_count": "Eq. (3)",
    "station_count": "Eq. (4)",
    "flow": "Eq. (5) and Eq. (6)",
    "assign": "Eq. (23)",
    "done": "Eq. (24)",
    "equipped": "Eq. (25)",
    "opened": "Eq. (26)",
    "staffed": "Eq. (27)",
}


def build(instance: MultiMannedInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    stations = range(1, station_count(instance, scope, Shop(instance).most_stations) + 1)
    require_size(len(instance.tasks) * len(stations) * len(instance.skills) * (8 + len(stations)))
    slots = [
        (task.id, station, operator)
        for task in instance.tasks
        for station in stations
        for operator in instance.skills
        if task.time_for(operator) is not None
    ]
    model = new_model(instance, len(stations), slots, _EQUATIONS, stock=not scope.for_user)
    sums = Assignments(model, instance)
    _assign_tasks(model, instance, sums)
    _equip_stations(model, instance, sums)
    _open_stations(model, instance)
    _staff_stations(model, instance, sums)
    if instance.workload == "scheduled":
        add_timing(model, instance, sums, chained=False)
    return model


def _assign_tasks(model: pyo.ConcreteModel, instance: MultiMannedInstance, sums: Assignments) -> None:
    @model.Constraint(model.tasks, doc="Eq. (7): a task of the route has one station and one operator.")
    def assign_once(model: pyo.ConcreteModel, task: str) -> Any:
        return sum(sums.at(task, station) for station in model.stations) == model.done[task]

    def needs_by(task: str, station: int) -> Any:
        return sum(sums.at(task, place) for place in range(1, station + 1))

    add_precedence(
        model,
        instance.product,
        list(model.stations),
        needs_by,
        doc="Eq. (8): by each station, a task is done only if what it needs is.",
    )

    @model.Constraint(model.stations, doc="Eq. (9): a station's work fits the cycle time of its whole crew.")
    def cycle_time(model: pyo.ConcreteModel, station: int) -> Any:
        work = sum(sums.load(station, operator) for operator in model.operators)
        return work <= sums.units.limit * sum(model.staffed[station, :])


def _equip_stations(model: pyo.ConcreteModel, instance: MultiMannedInstance, sums: Assignments) -> None:
    users = {machine: [task.id for task in instance.tasks if machine in task.machines] for machine in model.machines}

    def uses(station: int, machine: str) -> Any:
        return sum(sums.at(task, station) for task in users[machine])

    @model.Constraint(model.stations, model.machines, doc="Eq. (10): a station has the machines that its tasks need.")
    def machine_needed(model: pyo.ConcreteModel, station: int, machine: str) -> Any:
        return uses(station, machine) <= len(users[machine]) * model.equipped[station, machine]

    @model.Constraint(model.stations, model.machines, doc="Eq. (11): it has no others.")
    def machine_used(model: pyo.ConcreteModel, station: int, machine: str) -> Any:
        return uses(station, machine) >= model.equipped[station, machine]

    @model.Constraint(model.stations, doc="Eq. (17): a station has a limited number of machine types.")
    def machine_limit(model: pyo.ConcreteModel, station: int) -> Any:
        return sum(model.equipped[station, :]) <= instance.max_machines_per_station

    @model.Constraint(model.stations, model.machines, doc="Eq. (19): only an open station has machines.")
    def machine_at_open(model: pyo.ConcreteModel, station: int, machine: str) -> Any:
        return model.equipped[station, machine] <= model.opened[station]


def _open_stations(model: pyo.ConcreteModel, instance: MultiMannedInstance) -> None:
    @model.Constraint(model.stations, doc="Eq. (12): an open station has an operator.")
    def crew_at_open(model: pyo.ConcreteModel, station: int) -> Any:
        return sum(model.staffed[station, :]) >= model.opened[station]

    @model.Constraint(model.stations, doc="Eq. (13): a crew is limited in size, and a closed station has none.")
    def crew_limit(model: pyo.ConcreteModel, station: int) -> Any:
        return sum(model.staffed[station, :]) <= instance.max_operators_per_station * model.opened[station]

    @model.Constraint(list(model.stations)[:-1], doc="Eq. (14): stations open in order.")
    def open_in_order(model: pyo.ConcreteModel, station: int) -> Any:
        return model.opened[station + 1] <= model.opened[station]


def _staff_stations(model: pyo.ConcreteModel, instance: MultiMannedInstance, sums: Assignments) -> None:
    doc = "Eq. (15): an operator can work every machine of the station."

    @model.Constraint(model.stations, model.operators, model.machines, doc=doc)
    def skills(model: pyo.ConcreteModel, station: int, operator: str, machine: str) -> Any:
        if machine in instance.skills[operator]:
            return pyo.Constraint.Skip
        return model.staffed[station, operator] <= 1 - model.equipped[station, machine]

    @model.Constraint(model.operators, doc="Eq. (16): an operator works at one station at most.")
    def one_station(model: pyo.ConcreteModel, operator: str) -> Any:
        return sum(model.staffed[:, operator]) <= 1

    @model.Constraint(model.stations, doc="Eq. (18): a crew is no larger than the station's number of machine types.")
    def crew_within_machines(model: pyo.ConcreteModel, station: int) -> Any:
        return sum(model.staffed[station, :]) <= sum(model.equipped[station, :])

    model.operator_limit = pyo.Constraint(
        expr=model.operator_count <= (instance.max_operators or len(instance.skills)),
        doc="Eq. (20): the line has a limited number of operators.",
    )

    @model.Constraint(model.stations, model.operators, doc="Eq. (21): each operator of a crew has a task.")
    def operator_busy(model: pyo.ConcreteModel, station: int, operator: str) -> Any:
        return sums.tasks(station, operator) >= model.staffed[station, operator]

    @model.Constraint(model.stations, model.operators, doc="Eq. (22): only the station's crew does its tasks.")
    def operator_present(model: pyo.ConcreteModel, station: int, operator: str) -> Any:
        return sums.tasks(station, operator) <= len(instance.tasks) * model.staffed[station, operator]


FORMULATION = Formulation(build, get_plan, set_timed_plan, extract_as_written=plan_as_written)
