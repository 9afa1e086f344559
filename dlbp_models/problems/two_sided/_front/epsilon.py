"""Asking a solver for a line of one size that is smoother than the best: one step of the epsilon-constraint method.

SCIP takes smoothness as it stands. Any MILP solver takes it as tangents, and each answer adds those that touch it.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable

import pyomo.environ as pyo

from dlbp_models._core.errors import ModelTooLargeError
from dlbp_models._core.run import Run
from dlbp_models.modelling.formulation import chosen
from dlbp_models.problems.two_sided._front.standings import Standings
from dlbp_models.problems.two_sided.models import smoothness
from dlbp_models.problems.two_sided.models.relaxation import Relaxation
from dlbp_models.problems.two_sided.work import Shape, Size

_FIRST_SLOPES = frozenset(step / 16 for step in range(1, 17))


class SizeSolver(ABC):
    def __init__(self, run: Run, standings: Standings) -> None:
        self.run, self.standings = run, standings
        self.nonlinear = run.method in run.problem.nonlinear or (run.method, run.solver) == ("auto", "scip")
        # Solvers' tolerances are absolute, and suit a cycle in the hundreds.
        self.unit = 10.0 ** (math.floor(math.log10(run.instance.cycle_time)) - 2)
        # By count of open sides: lines of different lengths often have the same loads.
        self._slopes: dict[int, set[float]] = defaultdict(lambda: set(_FIRST_SLOPES))

    def settle(self, size: Size, left: Callable[[], float]) -> bool:
        """Solve for the seconds `left`. True if the size is still open, and more time could settle it."""
        while not self.standings.is_settled(size):
            if (seconds := left()) <= 0 or self.run.interrupted:
                return True
            try:
                if not self._solve(size, self.standings.target(size) - self.standings.tolerance, seconds):
                    return False
            except ModelTooLargeError:
                self.run.note("Some sizes of line are past the model size limit, and no solver was asked about them.")
                return False
        return False

    @abstractmethod
    def _solve(self, size: Size, cutoff: float, seconds: float) -> bool:
        """Look once for a line as smooth as the cutoff. False if looking again would be in vain."""

    def _minimise_smoothness(self, block: pyo.Block, sides: int, cutoff: float) -> None:
        work = self.standings.work
        cycle = work.cycle / work.clock.scale / self.unit
        smoothness.add_shortfalls(block, work, cycle)
        block.smoothness = pyo.Var(bounds=(0, min(cutoff / self.unit, cycle)))
        if self.run.method != "paper_minlp":
            smoothness.add_total_shortfall(block, sides, cycle)
        if self.nonlinear:
            smoothness.add_cone(block, sides)
        else:
            smoothness.add_tangents(block, sides, self._slopes[sides])
        block.model().objective.deactivate()
        block.least_smoothness = pyo.Objective(expr=block.smoothness)

    def _refine(self, block: pyo.Block, sides: int) -> bool:
        """Add the tangents that touch the solution's loads. False if they are all there, or none are needed."""
        loads = [pyo.value(block.side_load[place]) for place in chosen(block.model().opened)]
        shortfalls = [max(loads) - load for load in loads]
        norm = math.hypot(*shortfalls)
        new = {round(shortfall / norm, 4) for shortfall in shortfalls if norm} - self._slopes[sides] - {0}
        self._slopes[sides] |= new
        return bool(new) and not self.nonlinear


class StockSolver(SizeSolver):
    """Builds a model for just the size in question, which makes the tasks' windows narrow."""

    def __init__(self, relaxation: Relaxation, standings: Standings) -> None:
        super().__init__(relaxation.run, standings)
        self.relaxation = relaxation

    def _solve(self, size: Size, cutoff: float, seconds: float) -> bool:
        standings, (mated, sides), began = self.standings, size, self.run.stopwatch.elapsed()
        model = self.relaxation.build(Shape((mated, mated), (sides, sides))).model
        self._minimise_smoothness(model, sides, cutoff)
        outcome = self.relaxation.solve(model, began + seconds - self.run.stopwatch.elapsed(), standings.record)
        bound = math.inf if outcome.ending == "infeasible" else (outcome.bound or 0) * self.unit
        standings.raise_floor(size, min(bound, cutoff))
        refined = outcome.solved and self._refine(model, sides)
        gained = refined or standings.target(size) < cutoff
        if outcome.ending == "optimal":
            return standings.is_settled(size) or gained or self.relaxation.tighten()
        # A solver's options, such as a gap, can stop it before its time is up, and would do so again.
        early = self.run.solver_options and self.run.stopwatch.elapsed() < began + 0.9 * seconds
        return outcome.ending == "stopped" and (gained or not early)
