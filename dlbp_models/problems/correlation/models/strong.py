"""The strong model: station windows, bin-packing bounds, and a column for each possible station load."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from dlbp_models import modelling
from dlbp_models._core.ancestry import Ancestry, stations_for
from dlbp_models._core.plan import Plan
from dlbp_models._solving.highs import reduced_costs
from dlbp_models.modelling._loads import Load, station_loads
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.formulation import EVERY_PLAN, Formulation, Scope, add_measures, require_size, skip_presolve
from dlbp_models.modelling.stations import station_count
from dlbp_models.problems.correlation.data import CorrelationInstance
from dlbp_models.problems.correlation.first_plan import fewest_stations
from dlbp_models.problems.correlation.models.warm_start import beam_plan

# Past this, the columns slow the solver by more than their bound gains.
_MOST_LOADS = 30_000

Pair = tuple[str, str]


def build(instance: CorrelationInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    ticks = {task.id: instance.clock.ticks(task.time) for task in instance.tasks}
    stations = _most_stations(instance, scope, ticks)
    arcs = instance.product.arcs
    require_size(stations * (12 * len(ticks) + 3 * arcs + 8 * len(instance.correlations)))
    ancestry = Ancestry(instance.product)
    model = modelling.new_model(instance, stations)
    modelling.add_route(model, instance.product, complete=True)
    _place_within_windows(model, instance, ancestry, ticks)
    modelling.open_in_order(model)
    modelling.open_if_used(model)
    modelling.fit_cycle_time(model, instance)

    pairs = {_pair(ancestry, first, second): value for first, second, value in instance.correlations if value}
    # With no correlations, loads are worth listing only if they are few and the bin-packing bound falls short.
    wanted = pairs or (not scope.for_user and scope.incumbent_cost > fewest_stations(instance))
    most = _MOST_LOADS if pairs else _MOST_LOADS // 10
    loads = station_loads(ancestry, ticks, instance.clock.cycle, most) if wanted else None
    if loads:
        _choose_loads(model, loads, pairs)
    else:
        _pair_up(model, instance, pairs)
    _keep_pairs_together(model)
    reward = pyo.quicksum(value * model.together[pair] for pair, value in pairs.items())
    add_measures(model, stations=pyo.quicksum(model.opened.values()), correlation=reward)
    model.objective = pyo.Objective(
        expr=model.measure["stations"] - model.measure["correlation"], doc="Stations, less the correlation within them."
    )
    return model


def _pair(ancestry: Ancestry, first: str, second: str) -> Pair:
    return (first, second) if ancestry.bit[first] < ancestry.bit[second] else (second, first)


def _most_stations(instance: CorrelationInstance, scope: Scope, ticks: Mapping[str, int]) -> int:
    most = station_count(instance, scope)
    reward = sum(correlation for _, _, correlation in instance.correlations if correlation > 0)
    most = max(int(min(most, scope.incumbent_cost + reward + 1e-6)), 1)
    if scope.stock and all(correlation >= 0 for _, _, correlation in instance.correlations):
        # Two neighbours that fit one cycle would be better merged.
        most = min(most, 2 * stations_for(sum(ticks.values()), instance.clock.cycle) - 1)
    return most


def _place_within_windows(
    model: pyo.ConcreteModel, instance: CorrelationInstance, ancestry: Ancestry, ticks: Mapping[str, int]
) -> None:
    cycle, last = instance.clock.cycle, len(model.stations)
    earliest = {task: stations_for(work, cycle) for task, work in ancestry.heads(ticks).items()}
    further = {task: stations_for(work, cycle) - 1 for task, work in ancestry.tails(ticks).items()}

    def allowed(task: str, station: int) -> bool:
        return ticks[task] <= cycle and earliest[task] <= station <= last - further[task]

    modelling.add_placing(model, instance, allowed=allowed)
    model.fewest_stations = pyo.Constraint(
        expr=pyo.quicksum(model.opened.values()) >= fewest_stations(instance), doc="A bin-packing bound."
    )

    @model.Constraint(model.tasks, model.stations, doc="The work that must follow a task keeps later stations open.")
    def room_for_successors(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        if station == 1 or not allowed(task, station):
            return pyo.Constraint.Skip
        return model.done[task] - model.done_by[task, station - 1] <= model.opened[station + further[task]]


def _choose_loads(model: pyo.ConcreteModel, loads: list[Load], pairs: Mapping[Pair, float]) -> None:
    """Partition the route into loads. Each lies within one station, and there are as many as stations, none empty."""
    holding: dict[Any, list[int]] = defaultdict(list)
    for number, load in enumerate(loads):
        for key in (*load, *combinations(load, 2)):
            holding[key].append(number)
    model.pairs = pyo.Set(initialize=sorted({*pairs, *(key for key in holding if isinstance(key, tuple))}), dimen=2)
    model.together = pyo.Var(model.pairs, bounds=(0, 1), doc="The two tasks share a station.")
    model.uses_load = pyo.Var(range(len(loads)), within=pyo.Binary, doc="Some station does exactly this set of tasks.")
    model._load_costs = {load: 1 - sum(pairs.get(pair, 0) for pair in combinations(load, 2)) for load in loads}
    skip_presolve(model)

    @model.Constraint(model.tasks, doc="A task of the route is in one load.")
    def in_one_load(model: pyo.ConcreteModel, task: str) -> Any:
        return model.done[task] == pyo.quicksum(model.uses_load[number] for number in holding[task])

    @model.Constraint(model.pairs, doc="Two tasks are together if their load is used.")
    def together_in_load(model: pyo.ConcreteModel, first: str, second: str) -> Any:
        shared = pyo.quicksum(model.uses_load[number] for number in holding[first, second])
        return model.together[first, second] == shared

    model.load_per_station = pyo.Constraint(
        expr=pyo.quicksum(model.uses_load.values()) == pyo.quicksum(model.opened.values()), doc="A load per station."
    )


def _pair_up(model: pyo.ConcreteModel, instance: CorrelationInstance, pairs: Mapping[Pair, float]) -> None:
    """A variable per correlated pair, for when there are too many loads to list."""
    model.pairs = pyo.Set(initialize=list(pairs), dimen=2)
    model.together = pyo.Var(model.pairs, within=pyo.Binary, doc="The two tasks share a station.")

    @model.Constraint(model.pairs, model.stations, doc="Two tasks at one station are together.")
    def together_if(model: pyo.ConcreteModel, first: str, second: str, station: int) -> Any:
        return model.together[first, second] >= model.assign[first, station] + model.assign[second, station] - 1

    @model.Constraint(model.pairs, [0, 1], doc="Only tasks that are done are together.")
    def together_if_done(model: pyo.ConcreteModel, first: str, second: str, which: int) -> Any:
        return model.together[first, second] <= model.done[(first, second)[which]]

    units = Units(instance.cycle_time)

    @model.Constraint(model.tasks, doc="A task's companions fit in what it leaves of the cycle.")
    def companions_fit(model: pyo.ConcreteModel, task: str) -> Any:
        work = pyo.quicksum(
            units(instance.task[other].time)
            * model.together[(task, other) if (task, other) in pairs else (other, task)]
            for other in instance.correlated[task]
        )
        return work <= (units.limit - units(instance.task[task].time)) * model.done[task]


def _keep_pairs_together(model: pyo.ConcreteModel) -> None:
    model.stations_left = pyo.Var(
        model.tasks, bounds=(0, None), doc="Stations from the task's to the end; 0 if undone."
    )

    @model.Constraint(model.tasks, doc="One number per task keeps the rows for pairs short.")
    def count_stations_left(model: pyo.ConcreteModel, task: str) -> Any:
        return model.stations_left[task] == pyo.quicksum(model.done_by[task, station] for station in model.stations)

    @model.Constraint(model.pairs, [1, -1], doc="Tasks that are together have the same station.")
    def same_station(model: pyo.ConcreteModel, first: str, second: str, sign: int) -> Any:
        ahead = sign * (model.stations_left[first] - model.stations_left[second])
        return ahead <= len(model.stations) * (1 - model.together[first, second])


def _suggest(model: pyo.ConcreteModel, instance: CorrelationInstance) -> Plan | None:
    if model.component("uses_load") is None:
        return None
    return beam_plan(instance.product, model._load_costs, reduced_costs(model, model.uses_load), len(model.stations))


FORMULATION = Formulation(build, keeps_optimum=True, suggest=_suggest)
