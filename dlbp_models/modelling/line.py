"""Placing the route's tasks along a line, in the tight cumulative form that the strong models share."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, Row
from dlbp_models.modelling.formulation import choose, chosen
from dlbp_models.modelling.route import add_precedence

# A station, or a station and a side.
Place = tuple[Any, ...]


def new_model(instance: Instance, stations: int) -> pyo.ConcreteModel:
    """A model with `tasks`, `stations` and `opened[station]`."""
    model = pyo.ConcreteModel(name=instance.name)
    model.tasks = pyo.Set(initialize=instance.product.ids)
    model.stations = pyo.RangeSet(stations)
    model.opened = pyo.Var(model.stations, within=pyo.Binary, doc="The station is in use.")
    return model


def add_placing(
    model: pyo.ConcreteModel, instance: Instance, places: Sequence[Place], allowed: Callable[..., bool]
) -> None:
    """Add `assign[task, *place]`, `done_by`, `placed_once` and `precedence`. Places are in the product's order.

    `assign` has an entry for every pair, so that users can index it freely; those not allowed are bounded to 0.
    """
    model.places = pyo.Set(initialize=places, dimen=len(places[0]))
    model.assign = pyo.Var(model.tasks, model.places, within=pyo.Binary, doc="The task is done at this place.")
    model.done_by = pyo.Var(model.tasks, model.places, bounds=(0, 1), doc="The task is done here or earlier.")
    for (task, *place), variable in model.assign.items():
        if task not in instance.product.possible or not allowed(task, *place):
            variable.setub(0)
    previous = {later: earlier for earlier, later in pairwise(places)}

    @model.Constraint(model.tasks, model.places, doc="Running totals keep the precedence rows short.")
    def running_total(model: pyo.ConcreteModel, task: str, *place: Any) -> Any:
        before = model.done_by[task, *previous[place]] if place in previous else 0
        return model.done_by[task, *place] == before + model.assign[task, *place]

    @model.Constraint(model.tasks, doc="A task of the route has one place.")
    def placed_once(model: pyo.ConcreteModel, task: str) -> Any:
        return model.done_by[task, *places[-1]] == model.done[task]

    add_precedence(model, instance.product, list(model.places), lambda task, place: model.done_by[task, place])


def open_in_order(model: pyo.ConcreteModel, doc: str = "Stations open from the first on.") -> None:
    @model.Constraint(model.stations, doc=doc)
    def station_order(model: pyo.ConcreteModel, station: int) -> Any:
        return model.opened[station] <= model.opened[station - 1] if station > 1 else pyo.Constraint.Skip


def open_if_used(
    model: pyo.ConcreteModel, at: Callable[[str, int], Any], docs: Mapping[str, str] | None = None
) -> None:
    """Add `open_if_used` and `no_empty_station`. `at(task, station)` is 1 if the task is done there."""
    docs = {"open_if_used": "A station with a task is open.", "no_empty_station": "An open one has a task."} | dict(
        docs or {}
    )

    @model.Constraint(model.tasks, model.stations, doc=docs["open_if_used"])
    def open_if_used(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        return at(task, station) <= model.opened[station]

    @model.Constraint(model.stations, doc=docs["no_empty_station"])
    def no_empty_station(model: pyo.ConcreteModel, station: int) -> Any:
        return model.opened[station] <= pyo.quicksum(at(task, station) for task in model.tasks)


def straight_plan(model: pyo.ConcreteModel, instance: Instance) -> Plan:
    """The plan in `assign[task, station]`, each station's tasks in topological order."""
    stations = dict(chosen(model.assign))
    rows = [Row(task=task, station=stations[task]) for task in instance.product.order if task in stations]
    return sorted(rows, key=lambda row: row["station"])


def start_straight(model: pyo.ConcreteModel, instance: Instance, plan: Plan) -> None:
    choose(model.assign, [(row["task"], row["station"]) for row in plan])
