"""What the Pyomo models of this problem share. Each has `assign[task, station, side]`."""

from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.fields import at_station
from dlbp_models._core.plan import Plan, Row
from dlbp_models.modelling._ranks import ranked
from dlbp_models.modelling.formulation import add_profit, choose, chosen, weighted
from dlbp_models.problems.u_line.data import SIDES, ULineInstance


def places(stations: int) -> list[tuple[int, str]]:
    """The sides in the order that the product passes them. Unused stations lie at the bend, where they do no harm."""
    line = range(1, stations + 1)
    return [(station, "front") for station in line] + [(station, "back") for station in reversed(line)]


def at(model: pyo.ConcreteModel, task: str, station: int) -> Any:
    return pyo.quicksum(model.assign[task, station, side] for side in SIDES)


def split(model: pyo.ConcreteModel, instance: ULineInstance, part: str) -> Any:
    """1 if the plan splits the part, which is then never stored."""
    return pyo.quicksum(model.done[task] for task in instance.product.splitters.get(part, ()))


def releases(instance: ULineInstance) -> list[tuple[str, str]]:
    """Each task, with each part of some area that it yields."""
    return [(task.id, part) for task in instance.tasks for part in task.yields if instance.area(part)]


def maximise_profit(model: pyo.ConcreteModel, instance: ULineInstance, doc: str) -> None:
    opened = list(model.opened.items())
    costs = {
        "task_cost": weighted((task.cost + task.cost_rate * task.time, model.done[task.id]) for task in instance.tasks),
        "area_cost": weighted((instance.rent(station), used) for station, used in opened),
        "station_cost": weighted((at_station(instance.station_cost, station), used) for station, used in opened),
    }
    add_profit(model, weighted((instance.gain(task), model.done[task.id]) for task in instance.tasks), costs, doc)


def extract(model: pyo.ConcreteModel, instance: ULineInstance) -> Plan:
    rows = (Row(task=task, station=station, side=side) for task, station, side in chosen(model.assign))
    return ranked(model, instance.product, rows)


def start(model: pyo.ConcreteModel, instance: ULineInstance, plan: Plan) -> None:
    choose(model.assign, [(row["task"], row["station"], row["side"]) for row in plan])
