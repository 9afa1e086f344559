"""A bound on the line from the lightest route, for products whose routes differ too much for `Windows` to give one."""

from collections.abc import Callable
from math import ceil

import pyomo.environ as pyo

from dlbp_models._core.run import Run
from dlbp_models._core.trial import trial
from dlbp_models._solving.backend import Call, optimise
from dlbp_models.modelling.route import add_route
from dlbp_models.problems.two_sided.data import SIDES
from dlbp_models.problems.two_sided.work import Work

# In cycles. A solver's bound may be too high by its tolerances.
_NOISE = 1e-3


def bound_by_lightest_routes(run: Run, work: Work, left: Callable[[], float]) -> None:
    """Ask the solver for each model's least work in all, then for the least that only one side can do."""
    model = pyo.ConcreteModel()
    add_route(model, work.instance.product, complete=True)
    model.objective = pyo.Objective(expr=0)
    fewest = {SIDES: 1, ("L",): 0, ("R",): 0}
    for sides in fewest:
        for ticks in work.ticks.values():
            tasks = [task for task in work.tasks if ticks[task] and set(work.sides[task]) <= set(sides)]
            if not tasks or left() <= 0:
                continue
            model.objective.expr = sum(min(ticks[task] / work.cycle, 1) * model.done[task] for task in tasks)
            cycles = optimise(Call(model, trial(run, left()))).bound or 0
            fewest[sides] = max(fewest[sides], ceil(cycles - _NOISE))
            both, on_left, on_right = fewest.values()
            run.raise_bound(
                work.cost(max(on_left, on_right, ceil(both / 2)), max(both, on_left + on_right)), run.solver
            )
