"""The `milp` method: a model with no order among the stations proposes routes, and the whole model tries each.

A U-line leaves so much freedom that the first routes proposed nearly always hold the optimum. The proposing model is a
relaxation, so its optimum over the routes not yet tried is a bound.
"""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from dlbp_models import modelling
from dlbp_models._core.run import Run
from dlbp_models._core.trial import trial
from dlbp_models._solving.backend import FOR_PROOFS, Call, optimise
from dlbp_models._solving.stock import solve_stock
from dlbp_models.modelling.formulation import Formulation, Scope, chosen
from dlbp_models.problems.u_line.data import SIDES, ULineInstance
from dlbp_models.problems.u_line.first_plan import takings
from dlbp_models.problems.u_line.models import shared, strong

_FEWEST_TASKS, _MOST_TASKS = 20, 200
_MOST_ROUTES = 20
_SHARE_OF_TIME = 0.5
_FINEST_STEP, _MOST_STEPS = 1e-3, 1e7  # beyond these, the solver's tolerances could blur two profits


def solve(run: Run) -> None:
    """This runs in the worker process."""
    instance: ULineInstance = run.instance
    largest = max(takings(instance), *(abs(instance.profit(task)) for task in instance.tasks))
    is_plain = run.step >= _FINEST_STEP and largest <= _MOST_STEPS * run.step
    if is_plain and _FEWEST_TASKS <= len(instance.tasks) <= _MOST_TASKS:
        _try_routes(trial(run, _SHARE_OF_TIME * run.remaining()), run)
    if not run.should_stop():
        solve_stock(run, strong.FORMULATION)


def _try_routes(clock: Run, run: Run) -> None:
    model = _unordered(run.instance, Scope(True, run.best_plan, run.best_cost))
    model.tried = pyo.ConstraintList(doc="The route differs from each that has been tried.")
    for _ in range(_MOST_ROUTES):
        outcome = optimise(Call(model, clock, tuning=FOR_PROOFS))
        if outcome.ending == "infeasible":
            run.raise_bound(run.best_cost, run.solver)
        elif outcome.bound is not None:
            run.raise_bound(min(-outcome.bound - run.step / 2, run.best_cost), run.solver)
        if outcome.ending != "optimal" or outcome.bound is None or run.should_stop():
            return
        route, floor = set(chosen(model.done)), -outcome.bound - run.step / 2
        if not _settle(clock, run, route, floor) or run.should_stop():
            return
        model.tried.add(pyo.quicksum(1 - done if task in route else done for task, done in model.done.items()) >= 1)


def _unordered(instance: ULineInstance, scope: Scope) -> pyo.ConcreteModel:
    """Tasks are packed by time and stored area. They need their predecessors, but at no particular station."""
    model = modelling.new_model(instance, strong.most_stations(instance, scope))
    modelling.add_route(model, instance.product, complete=False)

    def bounds(_: Any, task: str, station: int, side: str) -> tuple[int, int]:
        return 0, int(side == SIDES[0] and strong.has_room(instance, instance.task[task], station))

    model.assign = pyo.Var(model.tasks, model.stations, SIDES, within=pyo.Binary, bounds=bounds)

    @model.Constraint(model.tasks, doc="A task of the route has one station.")
    def placed_once(model: pyo.ConcreteModel, task: str) -> Any:
        return pyo.quicksum(shared.at(model, task, station) for station in model.stations) == model.done[task]

    strong.fill_stations(model, instance)
    return model


def _settle(clock: Run, run: Run, route: set[str], floor: float) -> bool:
    """Find the route's best plan, if that beats the run's. False if it is left open."""
    part = trial(clock, on_plan=run.keep)
    part.raise_bound(floor, run.solver)
    build = partial(_along, route, Scope(True, None, run.best_cost), -run.best_cost + run.step / 2)
    solve_stock(part, Formulation(build, shared.extract, shared.start, keeps_optimum=True, tuning=FOR_PROOFS))
    return part.proven


def _along(route: set[str], scope: Scope, least: float, instance: ULineInstance, _: Scope) -> pyo.ConcreteModel:
    model = strong.build(instance, scope)
    for task, done in model.done.items():
        done.bounds = (int(task in route),) * 2
    if least > -float("inf"):
        model.better = pyo.Constraint(expr=model.objective.expr >= least, doc="It beats the best plan so far.")
    return model
