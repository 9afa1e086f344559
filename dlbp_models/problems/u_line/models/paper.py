"""The model of Zhang et al. (2022), repaired: with a nonlinear area rule, and linearised in the textbook way."""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from dlbp_models import modelling
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.formulation import EVERY_PLAN, Formulation, Scope, holds, require_size
from dlbp_models.modelling.stations import station_count
from dlbp_models.problems.u_line.data import SIDES, ULineInstance
from dlbp_models.problems.u_line.models import shared
from dlbp_models.problems.u_line.models.peak import add_peak_area


def build(instance: ULineInstance, scope: Scope = EVERY_PLAN, *, linear: bool = True) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    tasks, arcs = len(instance.tasks), instance.product.arcs
    stations = station_count(instance, scope)
    require_size(stations * (10 * tasks + 2 * arcs * stations + 12 * len(shared.releases(instance))))
    model = modelling.new_model(instance, stations, "Eq. (12): the station is in use.")
    model.assign = pyo.Var(
        model.tasks, model.stations, SIDES, within=pyo.Binary, doc="Eq. (12): the task is done here."
    )
    modelling.add_route(
        model, instance.product, complete=False, equations={"one_split": "Eq. (10)", "conflict": "Eq. (10)"}
    )
    model.some_task = pyo.Constraint(expr=pyo.quicksum(model.done.values()) >= 1, doc="Eq. (2): some task is done.")

    @model.Constraint(model.tasks, doc="Eq. (3): a task is done at most once.")
    def placed_once(model: pyo.ConcreteModel, task: str) -> Any:
        return pyo.quicksum(shared.at(model, task, station) for station in model.stations) == model.done[task]

    docs = {"no_empty_station": "Eq. (4): an open station has a task.", "open_if_used": "Eq. (5): a used one is open."}
    modelling.open_if_used(model, partial(shared.at, model), docs)
    modelling.open_in_order(model, doc="Eq. (6): stations open from the first on.")
    modelling.fit_cycle_time(model, instance, partial(shared.at, model), "Eq. (7): both sides' work fits the cycle.")
    _keep_precedence(model, instance)
    if instance.station_area is not None:
        _fit_area(model, instance, linear)
    add_peak_area(model, instance)
    shared.maximise_profit(model, instance, "Eq. (1): gains, less the costs of tasks, area and stations.")
    return model


def _keep_precedence(model: pyo.ConcreteModel, instance: ULineInstance) -> None:
    places = shared.places(len(model.stations))

    def needs_met(task: str, number: int, place: tuple[int, str]) -> Any:
        clause, passed = instance.product.needs[task][number], places[: places.index(place) + 1]
        return model.assign[task, *place] <= pyo.quicksum(model.assign[first, *at] for first in clause for at in passed)

    @model.Constraint(model.clauses, model.stations, doc="Eq. (8): a front task relies on front sides up to its own.")
    def front_precedence(model: pyo.ConcreteModel, task: str, number: int, station: int) -> Any:
        return needs_met(task, number, (station, "front"))

    @model.Constraint(
        model.clauses, model.stations, doc="Eq. (9): a back task relies on fronts, and backs from its own on."
    )
    def back_precedence(model: pyo.ConcreteModel, task: str, number: int, station: int) -> Any:
        return needs_met(task, number, (station, "back"))


def _fit_area(model: pyo.ConcreteModel, instance: ULineInstance, linear: bool) -> None:
    model.releases = pyo.Set(initialize=shared.releases(instance), dimen=2, doc="A task, and a part that it yields.")
    if linear:
        _linearise_storing(model, instance)

    def stored(task: str, part: str, station: int) -> Any:
        if linear:
            return model.stored[task, part, station]
        return shared.at(model, task, station) * (1 - shared.split(model, instance, part))

    @model.Constraint(model.stations, doc="Eq. (11): the parts released here and never split fit the station's area.")
    def area(model: pyo.ConcreteModel, station: int) -> Any:
        units = Units(instance.room(station) or 0)
        used = pyo.quicksum(units(instance.area(part)) * stored(task, part, station) for task, part in model.releases)
        return holds(used <= units.limit)


def _linearise_storing(model: pyo.ConcreteModel, instance: ULineInstance) -> None:
    model.stored = pyo.Var(model.releases, model.stations, bounds=(0, 1), doc="The released part is stored here.")

    @model.Constraint(model.releases, model.stations, doc="A part released here and not split is stored here.")
    def stored_if(model: pyo.ConcreteModel, task: str, part: str, station: int) -> Any:
        return model.stored[task, part, station] >= shared.at(model, task, station) - shared.split(
            model, instance, part
        )

    @model.Constraint(model.releases, model.stations, [0, 1], doc="It is stored here only then.")
    def stored_only_if(model: pyo.ConcreteModel, task: str, part: str, station: int, which: int) -> Any:
        factors = shared.at(model, task, station), 1 - shared.split(model, instance, part)
        return model.stored[task, part, station] <= factors[which]


FORMULATION = Formulation(build, shared.extract, shared.start, keeps_optimum=True)
NONLINEAR = Formulation(partial(build, linear=False), shared.extract, shared.start, keeps_optimum=True)
