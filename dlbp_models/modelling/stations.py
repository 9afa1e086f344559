"""Stations: which there are, which are open, and what each holds."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.instance import Instance
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.formulation import EVERY_PLAN, Scope
from dlbp_models.modelling.precedence import add_precedence
from dlbp_models.modelling.route import add_route

# A station, or a station and a side.
Place = tuple[Any, ...]
# From a task and a station to 1 if the task is done there.
At = Callable[[str, int], Any]

_MOST_SPARE_STATIONS = 100


def station_count(instance: Instance, scope: Scope = EVERY_PLAN, enough: int | None = None) -> int:
    """How many stations a model needs, if no plan has more than `enough`: by default, one for each task."""
    enough = max(int(min(len(instance.tasks) if enough is None else enough, scope.most_used)), 1)
    if instance.station_limit is None:
        return enough
    # A user's rule may name any station of the line, also one that no plan reaches.
    return min(instance.station_limit, max(enough, _MOST_SPARE_STATIONS) if scope.for_user else enough)


def new_model(
    instance: Instance, stations: int | None = None, doc: str = "The station is in use."
) -> pyo.ConcreteModel:
    """A model with the sets `tasks` and `stations`, and the binaries `opened[station]`, which `doc` describes.

    By default it has as many stations as a plan with no empty station can use.
    """
    model = pyo.ConcreteModel(name=instance.name)
    model.tasks = pyo.Set(initialize=instance.product.ids)
    model.stations = pyo.RangeSet(stations or station_count(instance))
    model.opened = pyo.Var(model.stations, within=pyo.Binary, doc=doc)
    return model


def add_placing(
    model: pyo.ConcreteModel,
    instance: Instance,
    places: Sequence[Place] | None = None,
    allowed: Callable[..., bool] = lambda task, *place: True,
) -> None:
    """Give each task of the route one place, no earlier than what it needs. Call `add_route` first.

    This adds `assign[task, *place]`, `done_by`, `running_total`, `placed_once` and `precedence`.

    Args:
        places: tuples such as (station, side), in the order that the product passes them. By default, the stations.
        allowed: from a task and a place to whether the task may go there. Elsewhere, `assign` is bounded to 0.
    """
    places = places or [(station,) for station in model.stations]
    model.places = pyo.Set(initialize=places, dimen=len(places[0]))
    model.assign = pyo.Var(model.tasks, model.places, within=pyo.Binary, doc="The task is done at this place.")
    for (task, *place), variable in model.assign.items():
        if task not in instance.product.possible or not allowed(task, *place):
            variable.setub(0)
    placed_by = add_running_totals(model, model.assign, places)

    @model.Constraint(model.tasks, doc="A task of the route has one place.")
    def placed_once(model: pyo.ConcreteModel, task: str) -> Any:
        return placed_by(task, places[-1]) == model.done[task]

    add_precedence(model, instance.product, list(model.places), placed_by)


def add_running_totals(model: pyo.ConcreteModel, assign: pyo.Var, places: Sequence[Place]) -> Callable[[str, Any], Any]:
    """Add `done_by` and `running_total`. Returns, from a task and a place, 1 if it is done there or earlier."""
    model.done_by = pyo.Var(model.tasks, places, bounds=(0, 1), doc="The task is done here or earlier.")
    previous = {later: earlier for earlier, later in pairwise(places)}

    @model.Constraint(model.tasks, places, doc="Running totals keep the precedence rows short.")
    def running_total(model: pyo.ConcreteModel, task: str, *place: Any) -> Any:
        before = model.done_by[task, *previous[place]] if place in previous else 0
        return model.done_by[task, *place] == before + assign[task, *place]

    return lambda task, place: model.done_by[task, place]


def open_in_order(model: pyo.ConcreteModel, doc: str = "Stations open from the first on.", start: int = 1) -> None:
    """Add `station_order`: each station after `start` is open only if the one before it is."""

    @model.Constraint(model.stations, doc=doc)
    def station_order(model: pyo.ConcreteModel, station: int) -> Any:
        return model.opened[station] <= model.opened[station - 1] if station > start else pyo.Constraint.Skip


def open_if_used(model: pyo.ConcreteModel, at: At | None = None, docs: Mapping[str, str] | None = None) -> None:
    """Add `open_if_used` and `no_empty_station`: a station is open exactly when it has a task.

    `at(task, station)` is 1 if the task is done there; by default it is `assign[task, station]`.
    """
    at = at or _assigned(model)
    docs = {"open_if_used": "A station with a task is open.", "no_empty_station": "An open one has a task."} | dict(
        docs or {}
    )

    @model.Constraint(model.tasks, model.stations, doc=docs["open_if_used"])
    def open_if_used(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        return at(task, station) <= model.opened[station]

    @model.Constraint(model.stations, doc=docs["no_empty_station"])
    def no_empty_station(model: pyo.ConcreteModel, station: int) -> Any:
        return model.opened[station] <= pyo.quicksum(at(task, station) for task in model.tasks)


def fit_cycle_time(
    model: pyo.ConcreteModel,
    instance: Instance,
    at: At | None = None,
    doc: str = "Task times at a station add up to one cycle at most.",
) -> None:
    """Add `cycle_time[station]`, for tasks whose time is one number. `at` is as in `open_if_used`."""
    at, units = at or _assigned(model), Units(instance.cycle_time)

    @model.Constraint(model.stations, doc=doc)
    def cycle_time(model: pyo.ConcreteModel, station: int) -> Any:
        work = pyo.quicksum(units(task.time) * at(task.id, station) for task in instance.tasks)
        return work <= units.limit * model.opened[station]


def straight_line(instance: Instance, *, complete: bool = True) -> pyo.ConcreteModel:
    """All the blocks together: a model of the plans that `dlbp.rules.straight_line` accepts, with no objective yet."""
    model = new_model(instance)
    add_route(model, instance.product, complete=complete)
    add_placing(model, instance)
    open_in_order(model)
    open_if_used(model)
    fit_cycle_time(model, instance)
    return model


def binaries(allowed: pyo.Set, *sets: Iterable[Any], everywhere: bool, doc: str) -> pyo.Var:
    """A binary for each `allowed` index. With `everywhere`, the other indices of the sets have one too, held at 0."""
    if not everywhere:
        return pyo.Var(allowed, within=pyo.Binary, doc=doc)
    return pyo.Var(*sets, within=pyo.Binary, initialize=0, bounds=lambda _, *at: (0, int(at in allowed)), doc=doc)


def _assigned(model: pyo.ConcreteModel) -> At:
    return lambda task, station: model.assign[task, station]
