"""The strong model: cumulative precedence around the U, and storage that balances what is released and split."""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from dlbp_models import modelling
from dlbp_models._core.ancestry import Ancestry, stations_for
from dlbp_models._core.clock import fits
from dlbp_models._core.run import noise
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.formulation import EVERY_PLAN, Formulation, Scope, require_size
from dlbp_models.modelling.stations import station_count
from dlbp_models.problems.u_line.data import ULineInstance, ULineTask
from dlbp_models.problems.u_line.first_plan import takings
from dlbp_models.problems.u_line.models import shared
from dlbp_models.problems.u_line.models.peak import add_peak_area


def build(instance: ULineInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    stations, arcs = most_stations(instance, scope), instance.product.arcs
    require_size(stations * (20 * len(instance.tasks) + 6 * arcs + 6 * len(shared.releases(instance))))
    model = modelling.new_model(instance, stations)
    modelling.add_route(model, instance.product, complete=False)
    _place_within_windows(model, instance)
    fill_stations(model, instance)
    add_peak_area(model, instance)
    return model


def fill_stations(model: pyo.ConcreteModel, instance: ULineInstance) -> None:
    """The objective, and the rows that do not depend on the order of the tasks."""
    modelling.open_if_used(model, partial(shared.at, model))
    modelling.open_in_order(model)
    model.some_task = pyo.Constraint(expr=model.opened[1] == 1, doc="Some task is done.")
    modelling.fit_cycle_time(model, instance, partial(shared.at, model), "Both sides' work fits the cycle.")
    if instance.station_area is not None:
        _fit_area(model, instance)
    shared.maximise_profit(model, instance, "Gains, less the costs of tasks, area and stations.")


def most_stations(instance: ULineInstance, scope: Scope) -> int:
    most = station_count(instance, scope)
    if scope.stock and instance.station_area is None:
        # Two neighbours that fit one cycle could be merged, which frees the last station.
        work = sum(instance.clock.ticks(task.time) for task in instance.tasks)
        most = min(most, 2 * stations_for(work, instance.clock.cycle) - 1)
    # Without the noise, an incumbent that earns all the takings could be rounded out of the model.
    earnings = takings(instance)
    budget = earnings + noise(earnings) + scope.incumbent_cost
    for station in range(1, most + 1):
        if (budget := budget - instance.opening_cost(station)) < 0:
            return station
    return most


def has_room(instance: ULineInstance, task: ULineTask, station: int) -> bool:
    stores = sum(instance.area(part) for part in task.yields if part not in instance.product.splitters)
    holds = instance.area(task.splits) if instance.area_rule == "peak" else 0
    return (room := instance.room(station)) is None or fits(max(stores, holds), room)


def _place_within_windows(model: pyo.ConcreteModel, instance: ULineInstance) -> None:
    cycle, ticks = instance.clock.cycle, {task.id: instance.clock.ticks(task.time) for task in instance.tasks}
    earliest = {task: stations_for(work, cycle) for task, work in Ancestry(instance.product).heads(ticks).items()}

    def allowed(task: str, station: int, side: str) -> bool:
        reach = station if side == "front" else len(model.stations)
        return ticks[task] <= cycle and earliest[task] <= reach and has_room(instance, instance.task[task], station)

    modelling.add_placing(model, instance, shared.places(len(model.stations)), allowed)


def _fit_area(model: pyo.ConcreteModel, instance: ULineInstance) -> None:
    """The tasks that yield a part share one storage variable when at most one of them can be done."""
    product = instance.product
    sources = {
        (part, group[0]): group
        for part, yielders in product.yielders.items()
        if instance.area(part)
        for group in ([yielders] if product.exclusive(yielders) else [(task,) for task in yielders])
    }
    model.releases = pyo.Set(initialize=list(sources), dimen=2, doc="A part, and the first of the tasks that yield it.")
    model.stored = pyo.Var(model.releases, model.stations, within=pyo.Binary, doc="The released part is stored here.")
    for (part, _, station), stored in model.stored.items():
        stored.setub(int(fits(instance.area(part), instance.room(station) or 0)))

    @model.Constraint(model.releases, model.stations, doc="A part is stored only where it is released.")
    def stored_where_released(model: pyo.ConcreteModel, part: str, first: str, station: int) -> Any:
        released = pyo.quicksum(shared.at(model, task, station) for task in sources[part, first])
        stored = model.stored[part, first, station]
        return stored <= released if part in product.splitters else stored == released

    @model.Constraint(model.releases, doc="A released part is stored unless it is split.")
    def stored_unless_split(model: pyo.ConcreteModel, part: str, first: str) -> Any:
        released = pyo.quicksum(model.done[task] for task in sources[part, first])
        stored = pyo.quicksum(model.stored[part, first, station] for station in model.stations)
        return stored >= released - shared.split(model, instance, part)

    @model.Constraint(model.stations, doc="An open station's stored parts fit its area.")
    def area(model: pyo.ConcreteModel, station: int) -> Any:
        units = Units(instance.room(station) or 0)
        used = pyo.quicksum(units(instance.area(part)) * model.stored[part, first, station] for part, first in sources)
        return used <= units.limit * model.opened[station]


FORMULATION = Formulation(build, shared.extract, shared.start, keeps_optimum=True)
