"""The front of a model that a user has extended. Every plan comes from that model, and so keeps the user's rules.

An extension may only take plans away, so the bounds from the loads still hold. This runs in the user's process.
"""

import math
from collections.abc import Callable

import pyomo.environ as pyo

from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.extension import Extension
from dlbp_models._core.front import Proof
from dlbp_models._core.result import Result
from dlbp_models._core.run import Run
from dlbp_models._solving.origin import changes_to
from dlbp_models._solving.running import formulation_to_extend
from dlbp_models._solving.user_model import extended_model, solve_model
from dlbp_models.problems.two_sided._front.epsilon import SizeSolver
from dlbp_models.problems.two_sided._front.standings import Standings
from dlbp_models.problems.two_sided._front.tracing import FOR_SMALLEST_LINE, Sweep
from dlbp_models.problems.two_sided.windows import Windows
from dlbp_models.problems.two_sided.work import Size, Work


def trace_extended(run: Run, model: pyo.ConcreteModel, longest: int | None, report: Callable[[Proof], None]) -> None:
    windows = Windows(Work(run.instance))
    standings = Standings(windows, run.offer_point)
    solver = _ExtendedSolver(run, standings, model)
    run.raise_bound(windows.work.cost(*windows.smallest_line()), "first_plan")
    shortest = min(windows.smallest_line()[0], longest or math.inf)
    report(Proof(covers=[int(shortest)] * 2))
    smallest = solver.ask(FOR_SMALLEST_LINE * run.remaining())
    if smallest.status == "infeasible":
        report(Proof(finished=True, complete=True))
        return
    if smallest.bound is not None:
        run.raise_bound(run.problem.cost(run.instance, smallest.bound), run.solver)
    Sweep(solver, None, longest, report).sweep()


def model_for_front(run: Run, extend: Extension) -> pyo.ConcreteModel:
    model = extended_model(run.instance, formulation_to_extend(run.problem, run.method), extend)
    active = list(model.component_data_objects(pyo.Objective, active=True))
    changes = changes_to(model) if len(active) == 1 and active[0] is model.component("objective") else None
    if changes and changes.loosened:
        raise InputError(
            f"the function given as extend drops or changes {listing(changes.loosened)}, but pareto's bounds rest on "
            "the problem's rules. Only add rows, or use solve."
        )
    if changes is None or changes.rescored:
        raise InputError(
            "the function given as extend changes the objective, but pareto has its own three. "
            "Leave the objective as it is, or use solve."
        )
    return model


class _ExtendedSolver(SizeSolver):
    def __init__(self, run: Run, standings: Standings, model: pyo.ConcreteModel) -> None:
        super().__init__(run, standings)
        self.model = model

    def ask(self, seconds: float) -> Result:
        """Solve the model as it stands, as `solve` would, and record its plan."""
        run = self.run
        settings = {name: getattr(run, name) for name in ("solver", "threads", "seed", "log", "solver_options")}
        result = solve_model(self.model, "auto", None, False, settings | {"time_limit": max(seconds, 1e-3)})
        if result.plan:
            self.standings.record(self.standings.work.layout(result.plan), result.plan)
        for note in result.notes:
            run.note(note)
        return result

    def _solve(self, size: Size, cutoff: float, seconds: float) -> bool:
        model, block, standings = self.model, pyo.Block(concrete=True), self.standings
        model._one_size = block
        try:
            block.mated_stations = pyo.Constraint(expr=model.mated_stations == size[0])
            block.open_sides = pyo.Constraint(expr=model.open_sides == size[1])
            self._minimise_smoothness(block, size[1], cutoff)
            result = self.ask(seconds)
            refined = bool(result.plan) and self._refine(block, size[1])
        finally:
            model.del_component(block)
        bound = result.bound * self.unit if isinstance(result.bound, float | int) else 0
        standings.raise_floor(size, cutoff if result.status == "infeasible" else min(bound, cutoff))
        return refined or standings.target(size) < cutoff or result.stopped_by == "time_limit"
