"""The `milp` model: each station picks one kit of machine types, and no constraint of the pooled line has a big M."""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from dlbp_models.modelling.formulation import EVERY_PLAN, Formulation, Scope, choose, require_size
from dlbp_models.modelling.precedence import add_precedence
from dlbp_models.modelling.stations import station_count
from dlbp_models.problems.multi_manned.bounds import Choices, least_counts
from dlbp_models.problems.multi_manned.models.shared import Assignments, get_plan, new_model, plan_as_written
from dlbp_models.problems.multi_manned.models.timing import add_timing, set_timed_plan
from dlbp_models.problems.multi_manned.shop import Counts, Shop

if TYPE_CHECKING:
    from dlbp_models._core.plan import Plan
    from dlbp_models.problems.multi_manned.data import MultiMannedInstance

_MOST_KITS = 300


def build(instance: MultiMannedInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    shop = Shop(instance)
    return line_model(shop, _longest_line(shop, scope), timed=shop.scheduled, stock=not scope.for_user)


def line_model(shop: Shop, stations: int, *, timed: bool, stock: bool = True) -> pyo.ConcreteModel:
    instance = shop.instance
    require_size(len(shop.fastest) * stations * (8 * len(shop.skills) + stations))
    first = _earliest_stations(shop)
    slots = [
        (task, station, operator)
        for task in shop.fastest
        for operator in shop.times(task)
        for station in range(first[task], stations + 1)
    ]
    model = new_model(instance, stations, slots, {}, stock=stock)
    sums = Assignments(model, instance)
    groups = _exclusive_groups(shop)
    _place_tasks(model, instance, sums)
    _equip_stations(model, shop, groups)
    _staff_stations(model, shop, sums, groups)
    _pick_kits(model, shop, groups)
    _bound_counts(model, shop)
    if timed:
        add_timing(model, instance, sums, chained=True)
    return model


def _longest_line(shop: Shop, scope: Scope) -> int:
    """A line with more stations would break a limit, or cost more than the incumbent."""
    stations, least = station_count(shop.instance, scope, shop.most_stations), least_counts(Choices(shop))
    while stations > 1:
        machines, operators = (max(stations, count) for count in least[1:])
        if shop.instance.fitness(stations, machines, operators) <= scope.incumbent_cost + 1e-9:
            break
        stations -= 1
    return stations


def _earliest_stations(shop: Shop) -> dict[str, int]:
    """A chain of predecessors passes through a station at the pace of one operator if scheduled, else of a crew."""
    pace = shop.cycle * (1 if shop.scheduled else shop.most_crew)
    reached: dict[str, tuple[int, int]] = {}
    for task in shop.tasks:
        station, used = max((min(map(reached.__getitem__, clause)) for clause in shop.needs[task]), default=(1, 0))
        time = shop.fastest.get(task, 0)
        reached[task] = (station, used + time) if used + time <= pace else (station + 1, time)
    return {task: station for task, (station, _) in reached.items()}


def _exclusive_groups(shop: Shop) -> list[tuple[str, ...]]:
    """Sets of tasks of which a plan has at most one, so that their sum may stand wherever one task would."""
    excludes = shop.instance.product.excludes
    groups: list[list[str]] = []
    covered: set[str] = set()
    for task in shop.tasks:
        if task not in covered:
            group, fitting = [task], set(excludes[task])
            for other in sorted(fitting & shop.number.keys(), key=lambda other: (other in covered, shop.number[other])):
                if other in fitting:
                    group.append(other)
                    fitting &= excludes[other]
            groups.append(group)
            covered.update(group)
    return [tuple(group) for group in groups]


def _place_tasks(model: pyo.ConcreteModel, instance: MultiMannedInstance, sums: Assignments) -> None:
    model.placed = pyo.Var(model.tasks, model.stations, within=pyo.Binary, doc="The task is done at the station.")

    @model.Constraint(model.tasks, model.stations, doc="A task at a station has one operator.")
    def one_operator(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        return sums.at(task, station) == model.placed[task, station]

    @model.Constraint(model.tasks, doc="A task of the route has one station.")
    def assign_once(model: pyo.ConcreteModel, task: str) -> Any:
        return sum(model.placed[task, station] for station in model.stations) == model.done[task]

    def placed_by(task: str, station: int) -> Any:
        return sum(model.placed[task, place] for place in range(1, station + 1))

    add_precedence(model, instance.product, list(model.stations), placed_by)

    @model.Constraint(list(model.stations)[:-1], doc="Stations open in order.")
    def open_in_order(model: pyo.ConcreteModel, station: int) -> Any:
        return model.opened[station + 1] <= model.opened[station]


def _equip_stations(model: pyo.ConcreteModel, shop: Shop, groups: list[tuple[str, ...]]) -> None:
    model.groups = pyo.RangeSet(0, len(groups) - 1, doc="Sets of tasks of which a plan has at most one.")

    def uses(tasks: Any, station: int, machine: str) -> Any:
        return sum(model.placed[task, station] for task in tasks if machine in shop.machines[task])

    @model.Constraint(model.groups, model.stations, model.machines, doc="A station has the machines its tasks need.")
    def machine_needed(model: pyo.ConcreteModel, group: int, station: int, machine: str) -> Any:
        if not any(machine in shop.machines[task] for task in groups[group]):
            return pyo.Constraint.Skip
        return uses(groups[group], station, machine) <= model.equipped[station, machine]

    @model.Constraint(model.stations, model.machines, doc="It has no others.")
    def machine_used(model: pyo.ConcreteModel, station: int, machine: str) -> Any:
        return uses(shop.tasks, station, machine) >= model.equipped[station, machine]

    @model.Constraint(model.stations, doc="An open station has a limited number of machine types.")
    def machine_limit(model: pyo.ConcreteModel, station: int) -> Any:
        return sum(model.equipped[station, :]) <= shop.most_types * model.opened[station]

    @model.Constraint(model.groups, model.stations, doc="Only an open station has tasks.")
    def task_at_open(model: pyo.ConcreteModel, group: int, station: int) -> Any:
        return sum(model.placed[task, station] for task in groups[group]) <= model.opened[station]


def _staff_stations(model: pyo.ConcreteModel, shop: Shop, sums: Assignments, groups: list[tuple[str, ...]]) -> None:
    model.crew = pyo.Var(model.stations, within=pyo.NonNegativeIntegers, bounds=(0, shop.most_crew), doc="Its size.")

    @model.Constraint(model.stations, doc="A crew's size is the number of its operators.")
    def crew_size(model: pyo.ConcreteModel, station: int) -> Any:
        return model.crew[station] == sum(model.staffed[station, :])

    @model.Constraint(model.stations, doc="An open station has an operator.")
    def crew_at_open(model: pyo.ConcreteModel, station: int) -> Any:
        return model.crew[station] >= model.opened[station]

    @model.Constraint(model.stations, doc="A crew is limited in size, and a closed station has none.")
    def crew_limit(model: pyo.ConcreteModel, station: int) -> Any:
        return model.crew[station] <= shop.most_crew * model.opened[station]

    @model.Constraint(model.stations, doc="A crew is no larger than the station's number of machine types.")
    def crew_within_machines(model: pyo.ConcreteModel, station: int) -> Any:
        return model.crew[station] <= sum(model.equipped[station, :])

    @model.Constraint(model.stations, doc="A station's work fits the cycle time of its whole crew.")
    def cycle_time(model: pyo.ConcreteModel, station: int) -> Any:
        work = sum(sums.load(station, operator) for operator in model.operators)
        return work <= sums.units.limit * model.crew[station]

    @model.Constraint(model.operators, doc="An operator works at one station at most.")
    def one_station(model: pyo.ConcreteModel, operator: str) -> Any:
        return sum(model.staffed[:, operator]) <= 1

    @model.Constraint(model.stations, model.operators, doc="Each operator of a crew has a task.")
    def operator_busy(model: pyo.ConcreteModel, station: int, operator: str) -> Any:
        return sums.tasks(station, operator) >= model.staffed[station, operator]

    @model.Constraint(model.groups, model.stations, model.operators, doc="Only the station's crew does its tasks.")
    def operator_present(model: pyo.ConcreteModel, group: int, station: int, operator: str) -> Any:
        jobs = [model.assign[slot] for task in groups[group] if (slot := (task, station, operator)) in model.slots]
        return sum(jobs) <= model.staffed[station, operator] if jobs else pyo.Constraint.Skip

    @model.Constraint(model.stations, model.operators, model.machines, doc="A crew can work all its machines.")
    def skills(model: pyo.ConcreteModel, station: int, operator: str, machine: str) -> Any:
        if machine in shop.skills[operator]:
            return pyo.Constraint.Skip
        return model.staffed[station, operator] + model.equipped[station, machine] <= model.opened[station]


def _kits(shop: Shop) -> list[frozenset[str]]:
    """Every set of machine types that somebody can work, unless there are too many to list."""
    sizes = range(1, shop.most_types + 1)
    if sum(comb(len(shop.types), size) for size in sizes) > _MOST_KITS:
        return []
    return [kit for size in sizes for kit in map(frozenset, combinations(shop.types, size)) if shop.able(kit)]


def _pick_kits(model: pyo.ConcreteModel, shop: Shop, groups: list[tuple[str, ...]]) -> None:
    """All of this is implied by the rest, but a fractional station can no longer mix machines that nobody combines."""
    kits = _kits(shop)
    model.kits = pyo.Set(initialize=range(len(kits)), doc="Sets of machine types that somebody can work.")
    model.kit = pyo.Var(model.stations, model.kits, within=pyo.Binary, doc="The station has just these machines.")
    stations = model.stations if kits else []

    def any_kit(station: int, wanted: Any) -> Any:
        return sum(model.kit[station, number] for number, kit in enumerate(kits) if wanted(kit))

    @model.Constraint(stations, doc="An open station has one kit.")
    def one_kit(model: pyo.ConcreteModel, station: int) -> Any:
        return sum(model.kit[station, :]) == model.opened[station]

    @model.Constraint(stations, model.machines, doc="Its machines are the kit's.")
    def kit_machines(model: pyo.ConcreteModel, station: int, machine: str) -> Any:
        return any_kit(station, lambda kit: machine in kit) == model.equipped[station, machine]

    @model.Constraint(stations, model.operators, doc="Its operators can work the kit.")
    def kit_skills(model: pyo.ConcreteModel, station: int, operator: str) -> Any:
        return model.staffed[station, operator] <= any_kit(station, shop.skills[operator].issuperset)

    @model.Constraint(stations, doc="Its crew is no larger than the kit, or than the number who can work it.")
    def kit_crew(model: pyo.ConcreteModel, station: int) -> Any:
        largest = [min(len(kit), len(shop.able(kit)), shop.most_crew) for kit in kits]
        return model.crew[station] <= sum(size * model.kit[station, number] for number, size in enumerate(largest))

    @model.Constraint(stations, model.tasks, doc="The kit holds all the machines of each of its tasks.")
    def kit_tasks(model: pyo.ConcreteModel, station: int, task: str) -> Any:
        if len(shop.machines[task]) == 1:
            return pyo.Constraint.Skip
        return model.placed[task, station] <= any_kit(station, shop.machines[task].issubset)


def _bound_counts(model: pyo.ConcreteModel, shop: Shop) -> None:
    least = least_counts(Choices(shop))
    counts = dict(zip(Counts._fields, (model.station_count, model.machine_count, model.operator_count), strict=True))

    @model.Constraint(Counts._fields, doc="Every route's work and machines need this many.")
    def at_least(model: pyo.ConcreteModel, name: str) -> Any:
        return counts[name] >= getattr(least, name)

    model.operator_limit = pyo.Constraint(
        expr=model.operator_count <= shop.most_operators, doc="The line has a limited number of operators."
    )


def start(model: pyo.ConcreteModel, instance: MultiMannedInstance, plan: Plan) -> None:
    set_timed_plan(model, instance, plan)
    choose(model.placed, [(row["task"], row["station"]) for row in plan])
    machines, crews = defaultdict(set), defaultdict(set)
    for row in plan:
        machines[row["station"]].update(instance.task[row["task"]].machines)
        crews[row["station"]].add(row["operator"])
    for station in model.stations:
        model.crew[station].set_value(len(crews[station]))
    kits = list(enumerate(_kits(Shop(instance))))
    choose(model.kit, [(station, number) for station in machines for number, kit in kits if kit == machines[station]])


FORMULATION = Formulation(build, get_plan, start, extract_as_written=plan_as_written)
