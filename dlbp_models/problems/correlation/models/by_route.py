"""The `milp` method: the whole model and, if that is slow to prove, one small model for each route.

The whole model's relaxation mixes loads from different routes, which no plan can. A route's own model cannot.
"""

import math
from dataclasses import replace

import pyomo.environ as pyo

from dlbp_models._core.run import Run
from dlbp_models._core.trial import trial
from dlbp_models._solving.backend import FOR_PROOFS
from dlbp_models._solving.stock import solve_stock
from dlbp_models.modelling.formulation import Formulation, Scope
from dlbp_models.problems.correlation.data import CorrelationInstance
from dlbp_models.problems.correlation.models.strong import FORMULATION, build

_MOST_TASKS_IN_ROUTES = 8000
_SECONDS_FOR_THE_WHOLE = 4


def solve(run: Run) -> None:
    """This runs in the worker process."""
    instance: CorrelationInstance = run.instance
    product, wanted = instance.product, instance.correlations and instance.product.has_conflicts and run.step
    routes = product.numbered.routes(4 * _MOST_TASKS_IN_ROUTES // len(product.ids)) if wanted else None
    if routes and sum(map(len, routes)) <= _MOST_TASKS_IN_ROUTES:
        whole = trial(run, _SECONDS_FOR_THE_WHOLE, on_plan=run.keep, on_bound=run.raise_bound)
        if run.best is not None:
            whole.keep(run.best)
        solve_stock(whole, FORMULATION)
        whole.pass_on_bound()
        run.learn_from(whole, all_notes=False)
        settled = (_settle(run, [product.order[task] for task in route]) for route in routes)
        if not run.should_stop() and all(settled):
            run.raise_bound(run.best_cost, run.solver)
    if not run.should_stop():
        solve_stock(run, FORMULATION)


def _settle(run: Run, route: list[str]) -> bool:
    """Find the route's best plan, if that beats the run's. False if it is left open."""
    cutoff = run.best_cost - run.step / 2

    def build_better(instance: CorrelationInstance, scope: Scope) -> pyo.ConcreteModel:
        model = build(instance, replace(scope, incumbent_cost=run.best_cost))
        if cutoff < math.inf:
            model.better = pyo.Constraint(expr=model.objective.expr <= cutoff, doc="It beats the best plan so far.")
        return model

    part = trial(run, instance=_along(run.instance, route), on_plan=lambda check: run.offer(check.plan))
    if not run.should_stop():
        solve_stock(part, Formulation(build_better, keeps_optimum=True, tuning=FOR_PROOFS))
    return part.proven


def _along(instance: CorrelationInstance, route: list[str]) -> CorrelationInstance:
    """The same line for a product with just these tasks."""
    tasks, kept = [], set(route)
    for task in map(instance.task.__getitem__, route):
        fields = {"after": task.after, "after_any": [first for first in task.after_any if first in kept]}
        splits = task.splits if task.splits in instance.product.yielders else None
        tasks.append({"id": task.id, "time": task.time, "splits": splits, "yields": task.yields, **fields})
    correlations = [pair for pair in instance.correlations if pair[0] in kept and pair[1] in kept]
    line = {"cycle_time": instance.cycle_time, "max_stations": instance.station_limit, "correlations": correlations}
    return CorrelationInstance.model_validate({"tasks": tasks, **line})
