"""What both Pyomo models of this problem share."""

from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.fields import at_station
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.formulation import Scope
from dlbp_models.problems.hazard.data import HazardInstance
from dlbp_models.problems.hazard.first_plan import takings


def most_stations(instance: HazardInstance, scope: Scope) -> int:
    """With no limit given, a station per task is all that a line of like stations can use."""
    most = instance.station_limit or len(instance.tasks)
    if not instance.stations_alike:
        return most
    if not scope.stock:
        return min(most, max(len(instance.tasks), 100))
    if (cost := at_station(instance.station_cost, 1)) > 0 and scope.incumbent is not None:
        most = min(most, int((takings(instance) + scope.incumbent_cost) / cost) + 1)
    return max(min(most, len(instance.tasks)), 1)


def task_ticks(instance: HazardInstance, station: int) -> dict[str, int]:
    return {task.id: instance.clock.ticks(at_station(task.time, station)) for task in instance.tasks}


def most_tasks(instance: HazardInstance, station: int) -> int:
    """How many tasks could fit the station."""
    room, times = instance.clock.cycle, sorted(task_ticks(instance, station).values())
    return sum((room := room - time) >= 0 for time in times)


def fit_cycle_time(model: pyo.ConcreteModel, instance: HazardInstance, doc: str) -> None:
    """The model has `assign[task, station]` and `switching_time[station]`."""
    units = Units(instance.cycle_time)

    @model.Constraint(model.stations, doc=doc)
    def cycle_time(model: pyo.ConcreteModel, station: int) -> Any:
        work = pyo.quicksum(
            units(at_station(task.time, station)) * model.assign[task.id, station] for task in instance.tasks
        )
        return work + model.switching_time[station] / units.size <= units.limit * model.opened[station]


def maximise_profit(model: pyo.ConcreteModel, instance: HazardInstance, doc: str) -> None:
    profit = pyo.quicksum(
        pyo.quicksum(instance.profit(task, station) * model.assign[task.id, station] for task in instance.tasks)
        - instance.switching_cost * model.switching_time[station]
        - at_station(instance.station_cost, station) * model.opened[station]
        for station in model.stations
    )
    model.objective = pyo.Objective(expr=profit, sense=pyo.maximize, doc=doc)
