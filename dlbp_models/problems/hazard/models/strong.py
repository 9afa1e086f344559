"""The strong model. It has no positions: a station's order is a path of direct successions, or a listed sequence."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from dlbp_models import modelling
from dlbp_models._core.ancestry import Ancestry, stations_for
from dlbp_models._core.plan import Plan, by_station, tasks_of
from dlbp_models.modelling._columns import Column, add_columns
from dlbp_models.modelling._ranks import add_ranks, ranks_before
from dlbp_models.modelling.formulation import (
    EVERY_PLAN,
    Formulation,
    Scope,
    choose,
    require_size,
    start_straight,
)
from dlbp_models.problems.hazard.data import HazardInstance
from dlbp_models.problems.hazard.models import shared
from dlbp_models.problems.hazard.models.sequences import best_sequences


def build(instance: HazardInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    stations, tasks = shared.most_stations(instance, scope), len(instance.tasks)
    arcs = instance.product.arcs
    require_size(stations * (12 * tasks + 3 * arcs + (6 * tasks**2 if instance.switching else 0)))
    ancestry = Ancestry(instance.product)
    model = modelling.new_model(instance, stations)
    modelling.add_route(model, instance.product, complete=False)
    _place_within_windows(model, instance, ancestry)
    modelling.open_if_used(model)
    if not scope.for_user and instance.stations_alike:
        doc = "Where stations are alike, nothing is gained by skipping one."
        modelling.open_in_order(model, doc=doc, start=scope.last_named + 1)
    if not instance.switching:
        model.switching_time = pyo.Expression(model.stations, initialize=0)
    elif scope.stock and (sequences := best_sequences(instance, ancestry, stations)):
        _choose_sequences(model, instance, sequences)
    else:
        _chain_tasks(model, instance, ancestry)
    shared.fit_cycle_time(model, instance, "Task and switching times fit the cycle.")
    shared.maximise_profit(model, instance, "Gains, less costs, penalties, switching and stations.")
    return model


def _place_within_windows(model: pyo.ConcreteModel, instance: HazardInstance, ancestry: Ancestry) -> None:
    cycle, ticks = instance.clock.cycle, {station: shared.task_ticks(instance, station) for station in model.stations}
    heads = ancestry.heads({task: min(times[task] for times in ticks.values()) for task in model.tasks})

    def allowed(task: str, station: int) -> bool:
        return ticks[station][task] <= cycle and stations_for(heads[task], cycle) <= station

    modelling.add_placing(model, instance, allowed=allowed)


def _choose_sequences(model: pyo.ConcreteModel, instance: HazardInstance, sequences: list[Column]) -> None:
    """A column per station and load, in its best order. Only the stock objective is sure to want no other order."""
    switching: dict[int, list[Any]] = defaultdict(list)
    for (station, tasks), used in add_columns(model, instance.product, sequences):
        switching[station].append(sum(instance.switching_time(*pair, station) for pair in pairwise(tasks)) * used)
    model.switching_time = pyo.Expression(model.stations, rule=lambda _, station: pyo.quicksum(switching[station]))


def _successions(instance: HazardInstance, ancestry: Ancestry, station: int) -> list[tuple[str, str]]:
    """The pairs that could directly follow one another at a station."""
    product, clock, ticks = instance.product, instance.clock, shared.task_ticks(instance, station)
    pairs = []
    for second in product.ids:
        distant = 0  # tasks with another surely between them and `second`
        for between in ancestry.members(ancestry.before[second]):
            distant |= ancestry.before[between]
        for first in product.ids:
            if first == second or first in product.excludes[second] or ancestry.bit[first] & distant:
                continue
            time = ticks[first] + clock.ticks(instance.switching_time(first, second, station)) + ticks[second]
            if time <= clock.cycle and not ancestry.bit[second] & ancestry.before[first]:
                pairs.append((first, second))
    return pairs


def _chain_tasks(model: pyo.ConcreteModel, instance: HazardInstance, ancestry: Ancestry) -> None:
    """Each open station's tasks form one path, along which ranks rise."""
    successions = {station: _successions(instance, ancestry, station) for station in model.stations}
    model.successions = pyo.Set(
        initialize=[(*pair, at) for at, pairs in successions.items() for pair in pairs], dimen=3
    )
    model.follows = pyo.Var(model.successions, within=pyo.Binary, doc="The second task directly follows the first.")
    leaving, entering, anywhere = defaultdict(list), defaultdict(list), defaultdict(list)
    for (first, second, station), arc in model.follows.items():
        leaving[first, station].append(arc)
        entering[second, station].append(arc)
        anywhere[first, second].append(arc)

    @model.Constraint(model.tasks, model.stations, doc="A task is followed by at most one, at its own station.")
    def one_successor(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        return pyo.quicksum(leaving[task, station]) <= model.assign[task, station]

    @model.Constraint(model.tasks, model.stations, doc="A task follows at most one, at its own station.")
    def follows_one(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        return pyo.quicksum(entering[task, station]) <= model.assign[task, station]

    @model.Constraint(model.stations, doc="An open station has one succession fewer than it has tasks.")
    def one_path(model: pyo.ConcreteModel, station: int) -> Any:
        steps = pyo.quicksum(model.follows[*pair, station] for pair in successions[station])
        return steps == pyo.quicksum(model.assign[task, station] for task in model.tasks) - model.opened[station]

    def position(task: str) -> Any:
        return pyo.quicksum(station * model.assign[task, station] for station in model.stations)

    add_ranks(model, instance.product, position, len(model.stations))
    model.pairs = pyo.Set(initialize=list(anywhere), dimen=2)

    @model.Constraint(model.pairs, doc="Ranks rise along a path, which rules out loops.")
    def rank_along_path(model: pyo.ConcreteModel, first: str, second: str) -> Any:
        return ranks_before(model, first, second, pyo.quicksum(anywhere[first, second]))

    @model.Expression(model.stations, doc="The time that the station spends switching.")
    def switching_time(model: pyo.ConcreteModel, station: int) -> Any:
        times = ((pair, instance.switching_time(*pair, station)) for pair in successions[station])
        return pyo.quicksum(time * model.follows[*pair, station] for pair, time in times)


def _start(model: pyo.ConcreteModel, instance: HazardInstance, plan: Plan) -> None:
    start_straight(model, instance, plan)
    if model.component("follows") is not None:
        stations = by_station(plan).items()
        choose(model.follows, [(*pair, station) for station, rows in stations for pair in pairwise(tasks_of(rows))])


FORMULATION = Formulation(build, shared.extract, _start, keeps_optimum=True)
