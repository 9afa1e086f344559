"""The strong model: station windows, loads cut by waiting, and an order only for the pairs of tasks that need one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from dlbp_models.modelling.formulation import EVERY_PLAN, Formulation, Scope, require_size
from dlbp_models.problems.two_sided.data import SIDES, TwoSidedInstance
from dlbp_models.problems.two_sided.models import shared, smoothness
from dlbp_models.problems.two_sided.models.shared import Placement
from dlbp_models.problems.two_sided.windows import Windows
from dlbp_models.problems.two_sided.work import Shape, Work

Pair = tuple[str, str, str]
"""A product model, and two of its tasks in the product's order."""


def build(instance: TwoSidedInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    return _build_whole(instance, scope).model


def build_nonlinear(instance: TwoSidedInstance, scope: Scope) -> pyo.ConcreteModel:
    line = _build_whole(instance, scope)
    smoothness.add_smoothness(line)
    smoothness.add_mean_square(line)
    return line.model


def _build_whole(instance: TwoSidedInstance, scope: Scope) -> Placement:
    scope, work = scope.for_model_of(instance), Work(instance)
    mated = shared.horizon(work, scope)
    require_size(len(work.models) * len(work.tasks) ** 2 * (mated + 2) * 3)
    pairs = ((kind, *pair) for kind in work.models for pair in combinations(work.tasks, 2))
    return build_line(Windows(work), Shape.at_most(mated), pairs, stock=not scope.for_user)


def build_line(windows: Windows, shape: Shape, pairs: Iterable[Pair], *, stock: bool = True) -> Placement:
    """Tasks on one side may overlap unless they are among `pairs`, so with fewer than all this is a relaxation."""
    work, mated = windows.work, shape.mated[1]
    require_size(_terms(windows, mated))
    line = Placement(work, mated, lambda kind, task: windows.stations(kind, task, mated), stock=stock)
    model = line.model
    line.add_assign(doc="A model's task is done at this station and side.")
    model.opened = pyo.Var(model.stations, model.sides, within=pyo.Binary, doc="The side is open.")
    model.used = pyo.Var(model.stations, within=pyo.Binary, doc="The mated station has an open side.")
    model.start = pyo.Var(
        model.jobs,
        bounds=lambda _, *job: (0, max(line.cycle - line.time(*job), 0)),
        doc="When a task starts, from the product's arrival at its station.",
    )
    shared.add_routes(line)
    shared.add_waiting_choices(line)
    shared.add_common_places(line)
    shared.add_no_idle_places(line, used=model.used.__getitem__)
    _place_tasks(line)
    _count_stations(line, windows, shape)
    _fit_loads(line, windows)
    _wait(line, windows)
    _sequence(line, windows, pairs)
    return line


def _terms(windows: Windows, mated: int) -> int:
    """A rough count of coefficients. Most are in the rows that compare two tasks at each station."""
    work = windows.work
    arcs = {task: sum(map(len, needs)) for task, needs in work.needs.items()}
    widths = ((task, len(windows.stations(kind, task, mated))) for kind in work.models for task in work.tasks)
    return sum(width * (30 + 5 * width * arcs[task]) for task, width in widths)


def _place_tasks(line: Placement) -> None:
    model, work = line.model, line.work
    line.constrain(
        "one_place",
        {job: line.done(*job) == line.at(*job, window) for job, window in line.window.items()},
        "A task of the route has one station and side.",
    )
    line.constrain(
        "precedence",
        {
            (kind, task, need, station): line.by(kind, task, station)
            <= sum(line.by(kind, first, station) for first in clause)
            for (kind, task), window in line.window.items()
            for need, clause in enumerate(work.needs[task])
            for station in window
        },
        "By each station, a task is done only if what it needs is.",
    )
    line.constrain(
        "opens_side",
        {place: model.assign[place] <= model.opened[place[2:]] for place in model.places if line.time(*place[:2])},
        "A task that takes time opens its side.",
    )


def _count_stations(line: Placement, windows: Windows, shape: Shape) -> None:
    model = line.model
    model.mated_stations = pyo.Expression(expr=sum(model.used.values()))
    model.open_sides = pyo.Expression(expr=sum(model.opened.values()))
    shared.minimise_size(line)

    @model.Constraint(model.stations, model.sides, doc="A mated station with an open side is in use.")
    def side_uses_station(model: pyo.ConcreteModel, station: int, side: str) -> Any:
        return model.opened[station, side] <= model.used[station]

    @model.Constraint(model.stations, doc="A mated station in use has an open side.")
    def station_has_side(model: pyo.ConcreteModel, station: int) -> Any:
        return model.used[station] <= sum(model.opened[station, side] for side in SIDES)

    fewest_mated, fewest_sides = windows.smallest_line()
    rows = {side: sum(model.opened[one, side] for one in line.stations) >= windows.fewest_sides(side) for side in SIDES}
    rows["mated"] = model.mated_stations >= max(fewest_mated, shape.mated[0])
    rows["sides"] = model.open_sides >= max(fewest_sides, shape.sides[0])
    line.constrain("at_least", rows, "Bounds from bin packing and from chains of tasks.")
    model.at_most = pyo.Constraint(expr=model.open_sides <= shape.sides[1], doc="The most open sides.")


def _margins(line: Placement, windows: Windows, kind: str, task: str, station: int) -> tuple[int, int]:
    """The ticks of the cycle that must pass at this station before the task starts, and after it ends."""
    cycle = line.work.cycle
    head, tail = (
        windows.head[kind][task] - (station - 1) * cycle,
        windows.tail[kind][task] - (len(line.stations) - station) * cycle,
    )
    return max(head, 0), max(tail, 0)


def _fit_loads(line: Placement, windows: Windows) -> None:
    model, work = line.model, line.work
    rows = {}
    for kind in work.models:
        for place in model.opened:
            margins = {task: _margins(line, windows, kind, task, place[0]) for task in line.timed(kind, *place)}
            for number, (tasks, spare) in enumerate(_crowds(margins, work.ticks[kind], work.cycle)):
                load = sum(line.time(kind, task) * model.assign[kind, task, *place] for task in tasks)
                rows[kind, *place, number] = load <= (work.cycle - spare) * line.tick * model.opened[place]
    line.constrain("cycle_time", rows, "A side's tasks fit the cycle, and those that must wait fit what is left of it.")


def _crowds(margins: dict[str, tuple[int, int]], ticks: dict[str, int], cycle: int) -> Iterator[tuple[list[str], int]]:
    """All the tasks, then those that share a margin and could overfill the rest; with the ticks they cannot use."""
    seen: set[tuple[str, ...]] = set()
    for end in (0, 1):
        for least in sorted({margin[end] for margin in margins.values()}):
            tasks = [task for task, margin in margins.items() if margin[end] >= least]
            spare = min(margins[task][0] for task in tasks) + min(margins[task][1] for task in tasks)
            if not seen or (tuple(tasks) not in seen and sum(map(ticks.__getitem__, tasks)) + spare > cycle):
                seen.add(tuple(tasks))
                yield tasks, spare


def _wait(line: Placement, windows: Windows) -> None:
    start, work = line.model.start, line.work
    heads, tails, waits = {}, {}, {}
    for (kind, task), window in line.window.items():
        if window and (head := _margins(line, windows, kind, task, window[0])[0]):
            heads[kind, task] = start[kind, task] >= head * line.tick * line.at(kind, task, window[:1])
        if window and (tail := _margins(line, windows, kind, task, window[-1])[1]):
            end = start[kind, task] + line.time(kind, task)
            tails[kind, task] = end <= line.cycle - tail * line.tick * line.at(kind, task, window[-1:])
        for need, clause in enumerate(work.needs[task]):
            for first in clause:
                for station in filter(line.window[kind, first].__contains__, window):
                    unless = 2 - line.relies(kind, task, need, first) - line.by(kind, task, station)
                    unless += line.by(kind, first, station - 1)
                    waits[kind, task, need, first, station] = _follows(line, kind, first, task, unless)
    line.constrain("earliest_start", heads, "At the first station of its window, a task cannot start at once.")
    line.constrain("latest_end", tails, "At the last station of its window, a task leaves time for what follows.")
    line.constrain("waiting", waits, "A task waits for what it needs, on either side of its mated station.")


def _follows(line: Placement, kind: str, first: str, second: str, unless: Any) -> Any:
    start = line.model.start
    return start[kind, second] >= start[kind, first] + line.time(kind, first) - line.cycle * unless


def _sequence(line: Placement, windows: Windows, pairs: Iterable[Pair]) -> None:
    model = line.model
    shared = {pair: places for pair in pairs if (places := _places_to_share(line, windows, *pair))}
    orders = [order for kind, one, other in shared for order in ((kind, one, other), (kind, other, one))]
    model.orders = pyo.Set(initialize=orders, dimen=3)
    model.before = pyo.Var(model.orders, within=pyo.Binary, doc="The first task ends before the second starts.")
    ordered = {
        (kind, one, other): model.before[kind, one, other] + model.before[kind, other, one]
        for kind, one, other in shared
    }
    line.constrain("one_order", {pair: either <= 1 for pair, either in ordered.items()}, "A pair has one order.")
    line.constrain(
        "ordered",
        {
            (kind, one, other, *place): model.assign[kind, one, *place] + model.assign[kind, other, *place]
            <= 1 + ordered[kind, one, other]
            for (kind, one, other), places in shared.items()
            for place in places
        },
        "Two tasks on one side have an order.",
    )
    line.constrain(
        "one_at_a_time",
        {order: _follows(line, *order, unless=1 - model.before[order]) for order in orders},
        "Tasks that have an order keep to it.",
    )


def _places_to_share(line: Placement, windows: Windows, kind: str, one: str, other: str) -> list[tuple[int, str]]:
    """Where the two could overlap but for an order: nowhere if they never meet, or one waits for the other."""
    work, ticks = line.work, line.work.ticks[kind]
    if not (ticks[one] and ticks[other]) or ticks[one] + ticks[other] > work.cycle:
        return []
    if one in windows.ancestors[other] or one in work.instance.product.excludes[other]:
        return []
    stations = [station for station in line.window[kind, one] if station in line.window[kind, other]]
    return [(station, side) for station in stations for side in work.sides[one] if side in work.sides[other]]


FORMULATION = Formulation(
    build, shared.extract, shared.start, keeps_optimum=True, extract_as_written=shared.plan_as_written
)
NONLINEAR = replace(FORMULATION, build=build_nonlinear)
