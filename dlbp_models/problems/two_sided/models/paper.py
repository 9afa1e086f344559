"""The model of Watanasungsuit et al. (2025), Eqs. (3.1) to (3.17), repaired as formulations/two_sided.md says."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from dlbp_models.modelling.formulation import EVERY_PLAN, Formulation, Scope, require_size
from dlbp_models.problems.two_sided.data import TwoSidedInstance
from dlbp_models.problems.two_sided.models import shared, smoothness
from dlbp_models.problems.two_sided.models.shared import Placement
from dlbp_models.problems.two_sided.work import Shape, Work

_ROUTE_EQUATIONS = {"done": "Eq. (3.16)", "one_split": "Eq. (3.4)", "flow": "Eqs. (3.4), (3.5)"}


def build(instance: TwoSidedInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    scope = scope.for_model_of(instance)
    work = Work(instance)
    line = _build(work, shared.horizon(work, scope), stock=not scope.for_user)
    model = line.model
    if scope.for_user:
        smoothness.add_shortfalls(model, work, line.cycle)
        model.smoothness = pyo.Expression(
            expr=pyo.sqrt(smoothness.squared_shortfalls(model) / model.open_sides),
            doc="Eq. (3.3): the root mean square of the open sides' shortfalls. Nonlinear, and not in `objective`.",
        )
    return model


def build_nonlinear(instance: TwoSidedInstance, scope: Scope = EVERY_PLAN) -> pyo.ConcreteModel:
    """The same, with Eq. (3.3) as rows that hold up a variable `smoothness`."""
    scope = scope.for_model_of(instance)
    work = Work(instance)
    line = _build(work, shared.horizon(work, scope), stock=not scope.for_user)
    smoothness.add_smoothness(line)
    smoothness.add_mean_square(line)
    return line.model


def build_line(work: Work, shape: Shape) -> Placement:
    """The model for lines of one shape, as the front needs it."""
    line = _build(work, shape.mated[1], stock=True)
    model = line.model
    model.at_least = pyo.Constraint(expr=model.mated_stations >= shape.mated[0])
    model.fewest_sides = pyo.Constraint(expr=model.open_sides >= shape.sides[0])
    model.at_most = pyo.Constraint(expr=model.open_sides <= shape.sides[1])
    return line


def _build(work: Work, mated: int, *, stock: bool) -> Placement:
    arcs = sum(len(clause) for needs in work.needs.values() for clause in needs)
    require_size(len(work.models) * mated * (10 * len(work.tasks) ** 2 + 2 * arcs * mated))
    line = Placement(work, mated, lambda kind, task: range(1, mated + 1), stock=stock)
    shared.add_routes(line, _ROUTE_EQUATIONS)
    _declare_variables(line)
    _place_tasks(line)
    shared.add_waiting_choices(line)
    shared.add_common_places(line)
    _finish_in_time(line)
    _work_one_at_a_time(line)
    _open_sides(line)
    _state_objectives(line)
    return line


def _declare_variables(line: Placement) -> None:
    model, work = line.model, line.work
    pairs = [
        (kind, first, second)
        for kind in work.models
        for first, second in combinations(filter(work.ticks[kind].get, work.tasks), 2)
        if set(work.sides[first]) & set(work.sides[second])
    ]
    model.pairs = pyo.Set(initialize=pairs, dimen=3, doc="Two tasks of a model that take time and can share a side.")

    def binary(*index: Any, meaning: str) -> pyo.Var:
        return pyo.Var(*index, within=pyo.Binary, doc=f"Eq. (3.16): {meaning}")

    line.add_assign(doc="Eq. (3.16): x, a model's task is done at this station and side.")
    model.before = binary(model.pairs, meaning="δ, the first task of the pair is done before the second.")
    model.model_uses = binary(model.product_models, model.stations, model.sides, meaning="γ, a model uses this side.")
    model.opened = binary(model.stations, model.sides, meaning="U, the side is open.")
    model.both_sides = binary(model.stations, meaning="F, both sides of the mated station are open.")
    model.one_side = binary(model.stations, meaning="G, just one side of the mated station is open.")
    model.finish = pyo.Var(
        model.jobs, within=pyo.NonNegativeReals, initialize=0, doc="Eq. (3.17): tf, when a task ends."
    )

    @model.Expression(model.jobs, doc="When a task starts, from the product's arrival at its station.")
    def start(model: pyo.ConcreteModel, kind: str, task: str) -> Any:
        return model.finish[kind, task] - line.time(kind, task)


def _place_tasks(line: Placement) -> None:
    needs = line.work.needs
    line.constrain(
        "one_place",
        {job: line.at(*job, line.stations) == line.done(*job) for job in line.window},
        "Eq. (3.6): a task of the route has one station and side.",
    )
    line.constrain(
        "precedence",
        {
            (kind, task, need, station): line.at(kind, task, [station])
            <= sum(line.by(kind, first, station) for first in clause)
            for (kind, task), window in line.window.items()
            for need, clause in enumerate(needs[task])
            for station in window
        },
        "Eq. (3.7): what a task needs is done at its station or an earlier one.",
    )


def _finish_in_time(line: Placement) -> None:
    model = line.model

    @model.Constraint(model.jobs, doc="Eq. (3.8): a task ends within the cycle.")
    def within_cycle(model: pyo.ConcreteModel, kind: str, task: str) -> Any:
        return model.finish[kind, task] <= line.cycle * line.done(kind, task)

    @model.Constraint(model.jobs, doc="Eq. (3.9): a task starts after the product arrives.")
    def after_arrival(model: pyo.ConcreteModel, kind: str, task: str) -> Any:
        return model.finish[kind, task] >= line.time(kind, task) * line.done(kind, task)

    line.constrain(
        "waiting",
        {
            (kind, task, need, first, station): _follows(
                line,
                kind,
                first,
                task,
                unless=3
                - line.at(kind, task, [station])
                - line.at(kind, first, [station])
                - line.relies(kind, task, need, first),
            )
            for (kind, task), window in line.window.items()
            for need, clause in enumerate(line.work.needs[task])
            for first in clause
            for station in window
        },
        "Eq. (3.10): a task waits for what it needs, on either side of its mated station.",
    )


def _follows(line: Placement, kind: str, first: str, second: str, unless: Any) -> Any:
    finish, time = line.model.finish, line.time(kind, second)
    return finish[kind, second] - finish[kind, first] + (line.cycle + time) * unless >= time


def _work_one_at_a_time(line: Placement) -> None:
    model, sides = line.model, line.work.sides
    shared = [
        (kind, first, second, station, side)
        for kind, first, second in model.pairs
        for station in line.stations
        for side in sides[first]
        if side in sides[second]
    ]
    model.shared_places = pyo.Set(initialize=shared, dimen=5)

    def apart(kind: str, first: str, second: str, place: tuple[Any, ...]) -> Any:
        return 2 - model.assign[kind, first, *place] - model.assign[kind, second, *place]

    @model.Constraint(model.shared_places, doc="Eq. (3.11): on one side, the second task of a pair follows the first,")
    def in_order(model: pyo.ConcreteModel, kind: str, first: str, second: str, *place: Any) -> Any:
        return _follows(
            line, kind, first, second, apart(kind, first, second, place) + 1 - model.before[kind, first, second]
        )

    @model.Constraint(model.shared_places, doc="Eq. (3.12): or else the first follows the second.")
    def in_reverse(model: pyo.ConcreteModel, kind: str, first: str, second: str, *place: Any) -> Any:
        return _follows(
            line, kind, second, first, apart(kind, first, second, place) + model.before[kind, first, second]
        )


def _open_sides(line: Placement) -> None:
    model = line.model

    @model.Constraint(model.model_uses.index_set(), doc="Eq. (3.13): a model uses a side where it spends time.")
    def model_opens(model: pyo.ConcreteModel, kind: str, station: int, side: str) -> Any:
        tasks = sum(model.assign[kind, task, station, side] for task in line.timed(kind, station, side))
        return tasks <= len(model.tasks) * model.model_uses[kind, station, side]

    @model.Constraint(model.stations, model.sides, doc="Eq. (3.14): a side is open if any model uses it.")
    def side_opens(model: pyo.ConcreteModel, station: int, side: str) -> Any:
        users = sum(model.model_uses[kind, station, side] for kind in model.product_models)
        return users <= len(model.product_models) * model.opened[station, side]

    @model.Constraint(model.stations, doc="Eq. (3.15): a mated station has two sides open, one, or none.")
    def count_sides(model: pyo.ConcreteModel, station: int) -> Any:
        return sum(model.opened[station, :]) == 2 * model.both_sides[station] + model.one_side[station]

    shared.add_no_idle_places(line, used=lambda station: model.both_sides[station] + model.one_side[station])


def _state_objectives(line: Placement) -> None:
    model = line.model
    used = {station: model.both_sides[station] + model.one_side[station] for station in line.stations}
    model.line_length = pyo.Expression(
        expr=sum(station * one for station, one in used.items()), doc="Eq. (3.1): m(m + 1) / 2 for m mated stations."
    )
    model.mated_stations = pyo.Expression(expr=sum(used.values()), doc="Ranks plans as `line_length` does.")
    model.open_sides = pyo.Expression(expr=sum(model.opened.values()), doc="Eq. (3.2): the open sides.")
    shared.minimise_size(line)


FORMULATION = Formulation(
    build, shared.extract, shared.start, keeps_optimum=True, extract_as_written=shared.plan_as_written
)
NONLINEAR = replace(FORMULATION, build=build_nonlinear)
