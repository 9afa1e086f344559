"""The `milp` method: one small model for each number of stations and of operators, the cheapest such shape first.

Within a shape only the machines are left to minimise. That is a whole number, so the solver's tolerances cannot blur
the objective's tiny steps, and shapes are compared in whole prices.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pyomo.environ as pyo

from dlbp_models._core.trial import trial
from dlbp_models._solving.backend import Call, optimise
from dlbp_models._solving.stock import solve_stock
from dlbp_models.problems.multi_manned.bounds import Choices, least_counts
from dlbp_models.problems.multi_manned.models.shared import get_plan
from dlbp_models.problems.multi_manned.models.strong import line_model
from dlbp_models.problems.multi_manned.shop import Counts, Shop

if TYPE_CHECKING:
    from dlbp_models._core.run import Run

# Shapes raise the bound, and find a plan only near the optimum. The rest of the time goes to the whole model.
_SHARE_OF_TIME = 0.75
_NOISE = 1e-3  # a solver's bound on the machines may be too high by its tolerances


def solve(run: Run) -> None:
    """This runs in the worker process."""
    series = _Series(run)
    shapes = _shapes(series.shop)
    shape = next(shapes, None)
    while shape is not None and series.shop.price(shape) < series.best:
        following = next(shapes, None)
        if not series.settle(shape, math.inf if following is None else series.shop.price(following)):
            break
        shape = following
    if not run.should_stop():
        solve_stock(run, run.problem.formulations["milp"])


def _shapes(shop: Shop) -> Iterator[Counts]:
    """Every number of stations and operators that a line might have, with its fewest machines, by rising price."""
    least = least_counts(Choices(shop))

    def staffings(stations: int) -> Iterator[Counts]:
        most = min(stations * shop.most_crew, shop.most_operators)
        for operators in range(max(stations, least.operators), most + 1):
            yield Counts(stations, max(operators, least.machines), operators)

    return heapq.merge(*map(staffings, range(least.stations, shop.most_stations + 1)), key=shop.price)


class _Series:
    def __init__(self, run: Run) -> None:
        self.run, self.shop = run, Shop(run.instance)
        self.best = math.inf if run.best_plan is None else self.shop.price(self.shop.counts(run.best_plan))
        self.spare = (1 - _SHARE_OF_TIME) * run.remaining() if math.isfinite(run.time_limit) else 0

    def settle(self, shape: Counts, beyond: float) -> bool:
        """Find the best line of this shape. Later shapes cost `beyond` or more. False if it is left open."""
        run, shop = self.run, self.shop
        if run.remaining() <= self.spare:
            return False
        most = shape.stations * shop.most_types
        if self.best < math.inf:
            most = min(most, shape.machines + (int(self.best) - 1 - shop.price(shape)) // shop.prices.machines)
        model = _shaped_model(shop, shape._replace(machines=most))

        def take_plan() -> None:
            check = run.problem.check(run.instance, get_plan(model, run.instance))
            if check.valid:
                self.best = min(self.best, shop.price(shop.counts(check.plan)))
                run.keep(check)

        def take_bound(machines: float) -> bool:
            fewest = max(math.ceil(min(machines, most + 1) - _NOISE), shape.machines)
            price = math.inf if fewest > most else shop.price(shape._replace(machines=fewest))
            bound = min(price, beyond, self.best)
            run.raise_bound(math.inf if bound == math.inf else shop.objective(int(bound)), run.solver)
            return price >= self.best

        clock = trial(run, run.remaining() - self.spare)
        outcome = optimise(Call(model, clock, on_solution=take_plan, on_bound=take_bound))
        if outcome.solved:
            take_plan()
        if outcome.ending == "infeasible":
            return take_bound(math.inf)
        return outcome.bound is not None and take_bound(outcome.bound)


def _shaped_model(shop: Shop, shape: Counts) -> pyo.ConcreteModel:
    """Lines with just these stations and operators, and at most these machines."""
    narrow = Shop(shop.instance, largest_crew=shape.operators - shape.stations + 1)
    # A lone operator never waits, so needs no start times.
    model = line_model(narrow, shape.stations, timed=shop.scheduled and narrow.most_crew > 1)
    model.opened.setlb(1)
    model.operator_target = pyo.Constraint(expr=model.operator_count == shape.operators)
    model.machine_target = pyo.Constraint(expr=model.machine_count <= shape.machines)
    model.objective.expr = model.machine_count
    return model
