"""What every Pyomo model of the two-sided line shares: routes, the `assign` variables, and plans in and out."""

from collections.abc import Callable, Iterable, Mapping
from math import floor, log10
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.plan import Plan, group
from dlbp_models.modelling._starts import settle_starts
from dlbp_models.modelling.formulation import Scope, add_measures, choose, chosen, holds
from dlbp_models.modelling.route import add_route
from dlbp_models.modelling.stations import binaries, station_count
from dlbp_models.problems.two_sided import rules
from dlbp_models.problems.two_sided.data import SIDES, TwoSidedInstance
from dlbp_models.problems.two_sided.sequencing import Station
from dlbp_models.problems.two_sided.work import Layout, Place, Slot, Work

SEARCH_NODES = 20_000


class Placement:
    """A model under construction. Its indices are `kind` (a product model), `task`, `station` and `side`."""

    def __init__(self, work: Work, mated: int, window: Callable[[str, str], range], *, stock: bool) -> None:
        self.work, self.stations = work, range(1, max(mated, 1) + 1)
        self.model = model = pyo.ConcreteModel(name=work.instance.name or "two_sided")
        self.window = {(kind, task): window(kind, task) for kind in work.models for task in work.tasks}
        unit = _time_unit(work.instance.cycle_time, stock)
        self.tick = 1 / (work.clock.scale * unit)
        self.cycle = work.cycle * self.tick
        model.time_unit = pyo.Param(initialize=unit, doc="The instance's time that is 1 in this model.")
        model.product_models = pyo.Set(initialize=work.models)
        model.tasks = pyo.Set(initialize=work.tasks)
        model.stations = pyo.Set(initialize=self.stations)
        model.sides = pyo.Set(initialize=SIDES)
        model.jobs = pyo.Set(initialize=list(self.window), dimen=2, doc="A product model and a task.")
        places = [
            (*job, station, side) for job, own in self.window.items() for station in own for side in work.sides[job[1]]
        ]
        model.places = pyo.Set(initialize=places, dimen=4, doc="A job, and a station and side that can take it.")
        model._for_user = not stock

    def add_assign(self, doc: str) -> None:
        model, tasks = self.model, self.work.instance.product.ids
        sets = model.product_models, tasks, model.stations, model.sides
        model.assign = binaries(model.places, *sets, everywhere=model._for_user, doc=doc)

    def time(self, kind: str, task: str) -> float:
        """A task that cannot fit counts as two cycles, which keeps coefficients in scale."""
        return min(self.work.ticks[kind][task], 2 * self.work.cycle) * self.tick

    def done(self, kind: str, task: str) -> Any:
        return self.model.route[kind].done[task]

    def at(self, kind: str, task: str, stations: Iterable[int]) -> Any:
        """1 if the task is done at one of these stations."""
        window, sides, assign = self.window[kind, task], self.work.sides[task], self.model.assign
        return sum(assign[kind, task, station, side] for station in stations if station in window for side in sides)

    def by(self, kind: str, task: str, station: int) -> Any:
        """1 if the task is done at this station or earlier."""
        window = self.window[kind, task]
        return self.at(kind, task, range(window.start, min(window.stop, station + 1)))

    def timed(self, kind: str, station: int, side: str) -> list[str]:
        """The tasks that take time and can go to this place."""
        work = self.work
        fitting = (task for task in work.tasks if station in self.window[kind, task] and side in work.sides[task])
        return [task for task in fitting if work.ticks[kind][task]]

    def relies(self, kind: str, task: str, need: int, first: str) -> Any:
        """1 if the task, when done, waits for `first` to meet this need."""
        if len(self.work.needs[task][need]) == 1:
            return 1
        key = kind, task, need, first
        return self.model.waits_for[key] if key in self.model.choices else self.done(kind, first)

    def constrain(self, name: str, rows: Mapping[Any, Any], doc: str) -> None:
        """Add a constraint with a row for each relation that is not plainly true."""
        kept = {index: holds(row) for index, row in rows.items() if row is not True}
        self.model.add_component(
            name,
            pyo.Constraint(list(kept), rule=lambda _, *index: kept[index if len(index) > 1 else index[0]], doc=doc),
        )


def _time_unit(cycle_time: float, stock: bool) -> float:
    """Solvers' tolerances are absolute, and suit a cycle in the hundreds. Users get their own unit, within reason."""
    return 1.0 if not stock and 0.1 <= cycle_time <= 1e5 else 10.0 ** (floor(log10(cycle_time)) - 2)


def horizon(work: Work, scope: Scope) -> int:
    """The most mated stations that a model needs."""
    longest = min(work.longest_line(), scope.incumbent_cost / work.instance.weight)
    return station_count(work.instance, scope, int(longest))


def add_routes(line: Placement, equations: Mapping[str, str] | None = None) -> None:
    product = line.work.instance.product

    @line.model.Block(line.model.product_models, doc="Each product model is taken apart by a route of its own.")
    def route(block: pyo.Block, kind: str) -> None:
        add_route(block, product, complete=True, equations=equations)
        for task in set(product.ids) - product.possible:
            block.done[task].setub(0)


def add_waiting_choices(line: Placement) -> None:
    """Where a plan may hold several tasks that meet one need, the task waits for just one of them."""
    model, work = line.model, line.work
    product = work.instance.product
    free = [
        (task, need, clause)
        for task in work.tasks
        for need, clause in enumerate(work.needs[task])
        if not product.exclusive(clause)
    ]
    choices = [(kind, task, need, first) for kind in work.models for task, need, clause in free for first in clause]
    model.choices = pyo.Set(
        initialize=choices, dimen=4, doc="A job, the number of an OR need, and a task that meets it."
    )
    model.waits_for = pyo.Var(model.choices, within=pyo.Binary, doc="The task that the job waits for.")
    line.constrain(
        "waits_for_one",
        {
            (kind, task, need): sum(model.waits_for[kind, task, need, first] for first in clause)
            == line.done(kind, task)
            for kind in work.models
            for task, need, clause in free
        },
        "A task waits for one task of each OR need.",
    )
    line.constrain(
        "awaited_is_no_later",
        {
            (kind, task, need, first, station): line.by(kind, task, station) + model.waits_for[kind, task, need, first]
            <= line.by(kind, first, station) + 1
            for kind, task, need, first in choices
            for station in line.window[kind, task]
        },
        "The task waited for is done, at the same station or an earlier one.",
    )


def add_common_places(line: Placement) -> None:
    model, work = line.model, line.work
    if work.instance.assignment != "common":
        return
    places = list(dict.fromkeys(place[1:] for place in model.places))
    model.common_place = pyo.Var(places, bounds=(0, 1), doc="Where a task is done, by all the models that do it.")
    by_task: dict[str, list[Any]] = {}
    for place in places:
        by_task.setdefault(place[0], []).append(model.common_place[place])
    line.constrain("one_common_place", {task: sum(own) <= 1 for task, own in by_task.items()}, "A task has one place.")

    def agrees(kind: str, task: str, station: int, side: str) -> Any:
        common = model.common_place[task, station, side]
        own = model.assign[kind, task, station, side] if station in line.window[kind, task] else 0
        return own == common if task in work.mandatory else own <= common

    rows = {(kind, *place): agrees(kind, *place) for kind in work.models for place in places}
    line.constrain("same_place", rows, "Each model that does a task does it at the common place.")


def add_no_idle_places(line: Placement, used: Callable[[int], Any]) -> None:
    """`used(station)` is 1 if the mated station has an open side."""
    model, work = line.model, line.work
    line.constrain(
        "open_side_has_work",
        {
            (station, side): model.opened[station, side]
            <= sum(
                model.assign[kind, task, station, side]
                for kind in work.models
                for task in line.timed(kind, station, side)
            )
            for station, side in model.opened
        },
        "A side is open only if some model spends time there.",
    )
    line.constrain(
        "no_gap",
        {station: used(station) <= used(station - 1) if station > 1 else used(1) == 1 for station in line.stations},
        "The mated stations in use are the first ones.",
    )
    line.constrain(
        "on_the_line",
        {
            (kind, task, station): line.at(kind, task, [station]) <= used(station)
            for (kind, task), window in line.window.items()
            for station in window
            if not work.ticks[kind][task]
        },
        "A task of time 0 opens nothing, but lies at a mated station in use.",
    )


def minimise_size(line: Placement) -> None:
    model = line.model
    add_measures(model, mated_stations=model.mated_stations, stations=model.open_sides)
    model.objective = pyo.Objective(
        expr=line.work.instance.weight * model.measure["mated_stations"] + model.measure["stations"],
        doc="Fewest mated stations, then fewest open sides.",
    )


def placed(model: pyo.ConcreteModel) -> dict[str, dict[str, Place]]:
    """The solution's station and side for each product model and task."""
    places: dict[str, dict[str, Place]] = {kind: {} for kind in model.product_models}
    for kind, task, station, side in chosen(model.assign):
        places[kind][task] = station, side
    return places


def solver_start(model: pyo.ConcreteModel, kind: str, task: str) -> float:
    """In the instance's time. A solver leaves a variable that is in no constraint without a value."""
    return max(pyo.value(model.start[kind, task], exception=False) or 0, 0) * pyo.value(model.time_unit)


def exact_starts(model: pyo.ConcreteModel, work: Work, kind: str, station: Station) -> dict[str, int] | None:
    """Start times in whole ticks, as early as can be: in the solver's order if that fits, or else in any."""
    middle = {task: solver_start(model, kind, task) + work.clock.time(station.ticks[task]) / 2 for task in station.side}
    starts = station.follow(middle.__getitem__)
    return station.search(SEARCH_NODES) if starts is None else starts


def extract(model: pyo.ConcreteModel, instance: TwoSidedInstance) -> Plan:
    """A user's constraints may concern the start times, so those are kept unless the solver's tolerance spoils them."""
    places, work = placed(model), Work(instance)
    digits = 9 - floor(log10(instance.cycle_time))
    plan: Plan = [
        {
            "task": task,
            "model": kind,
            "station": station,
            "side": side,
            "start": round(solver_start(model, kind, task), digits),
        }
        for kind, own in places.items()
        for task, (station, side) in own.items()
    ]
    if model._for_user and rules.check(instance, plan).valid:
        return plan
    layout: Layout = {kind: {} for kind in places}
    for kind, own in places.items():
        for station in {station for station, _ in own.values()}:
            starts = exact_starts(model, work, kind, Station(work, kind, own, station))
            if starts is None:
                return plan
            layout[kind] |= {task: Slot(*own[task], start) for task, start in starts.items()}
    return work.plan(layout)


def plan_as_written(model: pyo.ConcreteModel, instance: TwoSidedInstance) -> Plan:
    plan: Plan = []
    for kind, task, station, side in chosen(model.assign):
        start = pyo.value(model.time_unit) * (pyo.value(model.start[kind, task], exception=False) or 0)
        plan.append({"task": task, "model": kind, "station": station, "side": side, "start": start})
    for rows in group(plan, lambda row: (row["model"], row["station"])).values():
        settle_starts(instance, rows, lambda row: row["side"])
    return plan


def start(model: pyo.ConcreteModel, instance: TwoSidedInstance, plan: Plan) -> None:
    """Set the places, and the order of each pair on a side, which is what a solver would struggle to complete."""
    work = Work(instance)
    layout = work.layout(plan)
    choose(model.assign, ((kind, task, *slot.place) for kind, slots in layout.items() for task, slot in slots.items()))
    choose(model.opened, work.open_sides(layout))

    def precedes(kind: str, first: str, second: str) -> bool:
        one, other = layout[kind].get(first), layout[kind].get(second)
        return one is not None and other is not None and one.place == other.place and one.start < other.start

    choose(model.before, (pair for pair in model.before if precedes(*pair)))
