"""What both Pyomo models of this problem share."""

from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.ancestry import stations_for
from dlbp_models._core.fields import at_station
from dlbp_models._core.plan import Plan, Row
from dlbp_models.modelling._columns import chosen_plan
from dlbp_models.modelling._ranks import ranked
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.formulation import Scope, add_profit, chosen, weighted
from dlbp_models.problems.hazard.data import HazardInstance
from dlbp_models.problems.hazard.first_plan import takings


def most_stations(instance: HazardInstance, scope: Scope) -> int:
    """A user's rule may want stations skipped, so a built model has them all, or else plenty."""
    tasks = len(instance.tasks)
    if scope.for_user and instance.station_limit is None:
        return instance._ample_stations
    if scope.for_user or not instance.stations_alike:
        return instance.station_limit or tasks
    most = int(min(tasks, scope.most_used))
    if scope.stock and not instance.switching:
        # Two neighbours that fit one cycle would be better merged.
        most = min(most, 2 * stations_for(sum(task_ticks(instance, 1).values()), instance.clock.cycle) - 1)
    if (cost := at_station(instance.station_cost, 1)) > 0:
        most = int(min(most, (takings(instance) + scope.incumbent_cost) / cost + 1))
    # Past the last station that anything names, nothing is gained by skipping one.
    most = max(most, 1) + scope.last_named
    return min(instance.station_limit or most, most)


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
    placed = [(task, station, model.assign[task.id, station]) for task in instance.tasks for station in model.stations]
    costs = {
        "task_cost": weighted((at_station(task.cost, station), there) for task, station, there in placed),
        "hazard": weighted((at_station(task.hazard, station), there) for task, station, there in placed),
        "switching_cost": weighted((instance.switching_cost, time) for time in model.switching_time.values()),
        "station_cost": weighted((at_station(instance.station_cost, at), used) for at, used in model.opened.items()),
    }
    add_profit(model, weighted((instance.gain(task), there) for task, _, there in placed), costs, doc)


def extract(model: pyo.ConcreteModel, instance: HazardInstance) -> Plan:
    """A station's order is in the paper's positions, in a listed sequence, or in ranks."""
    if model.component("assign_at") is not None:
        placed = sorted(chosen(model.assign_at), key=lambda index: (*index[1:], instance.product.rank[index[0]]))
        return [Row(task=task, station=station) for task, station, _ in placed]
    if model.component("uses_load") is not None:
        return chosen_plan(model)
    return ranked(model, instance.product, (Row(task=task, station=station) for task, station in chosen(model.assign)))
