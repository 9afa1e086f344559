"""The model of Cheng et al. (2022), repaired: as printed (nonlinear), and linearised in the textbook way."""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from dlbp_models import modelling
from dlbp_models.modelling.formulation import EVERY_PLAN, Formulation, Scope, add_measures, require_size
from dlbp_models.modelling.stations import station_count
from dlbp_models.problems.correlation.data import CorrelationInstance


def build(instance: CorrelationInstance, scope: Scope = EVERY_PLAN, *, linear: bool = True) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    tasks, arcs = len(instance.tasks), instance.product.arcs
    stations = station_count(instance, scope)
    require_size(stations * (5 * tasks + arcs * stations + 8 * len(instance.correlations)))
    model = modelling.new_model(instance, stations, "Eq. (8): the station is in use.")
    model.assign = pyo.Var(model.tasks, model.stations, within=pyo.Binary, doc="Eq. (8): the task is done here.")
    equations = {"one_split": "Eq. (2)", "flow": "Eqs. (2), (3)", "done": "Eq. (8)"}
    modelling.add_route(model, instance.product, complete=True, equations=equations)
    _place_tasks(model, instance)
    modelling.fit_cycle_time(model, instance, doc="Eq. (6): task times at a station add up to one cycle at most.")
    modelling.open_in_order(model, doc="Eq. (7): stations open from the first on.")
    modelling.open_if_used(model)
    reward = _linear_reward(model, instance) if linear else _quadratic_reward(model, instance)
    add_measures(model, stations=pyo.quicksum(model.opened.values()), correlation=reward)
    model.objective = pyo.Objective(
        expr=model.measure["stations"] - model.measure["correlation"],
        doc="Eq. (1): stations, less the correlation within them.",
    )
    return model


def _place_tasks(model: pyo.ConcreteModel, instance: CorrelationInstance) -> None:
    def placed_by(task: str, last: int) -> Any:
        return pyo.quicksum(model.assign[task, station] for station in range(1, last + 1))

    @model.Constraint(model.tasks, doc="Eq. (4): a task of the route has one station.")
    def placed_once(model: pyo.ConcreteModel, task: str) -> Any:
        return placed_by(task, len(model.stations)) == model.done[task]

    doc = "Eq. (5): by each station, a task is done only if what it needs is."
    modelling.add_precedence(model, instance.product, list(model.stations), placed_by, doc=doc)


def _quadratic_reward(model: pyo.ConcreteModel, instance: CorrelationInstance) -> Any:
    return pyo.quicksum(
        correlation * model.assign[first, station] * model.assign[second, station]
        for first, second, correlation in instance.correlations
        for station in model.stations
    )


def _linear_reward(model: pyo.ConcreteModel, instance: CorrelationInstance) -> Any:
    """Both sides of each product are bounded, so it is right whatever the correlation's sign."""
    model.pairs = pyo.Set(initialize=[(first, second) for first, second, _ in instance.correlations], dimen=2)
    model.both_at = pyo.Var(model.pairs, model.stations, bounds=(0, 1), doc="Both tasks are done at this station.")

    @model.Constraint(model.pairs, model.stations, [0, 1], doc="The product is 0 if either task is elsewhere.")
    def both_only_if(model: pyo.ConcreteModel, first: str, second: str, station: int, which: int) -> Any:
        return model.both_at[first, second, station] <= model.assign[(first, second)[which], station]

    @model.Constraint(model.pairs, model.stations, doc="The product is 1 if both are here.")
    def both_if(model: pyo.ConcreteModel, first: str, second: str, station: int) -> Any:
        return model.both_at[first, second, station] >= model.assign[first, station] + model.assign[second, station] - 1

    return pyo.quicksum(
        correlation * model.both_at[first, second, station]
        for first, second, correlation in instance.correlations
        for station in model.stations
    )


FORMULATION = Formulation(build, keeps_optimum=True)
NONLINEAR = Formulation(partial(build, linear=False), keeps_optimum=True)
