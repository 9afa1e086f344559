"""From a solver's answers to checked plans and true bounds."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import pyomo.environ as pyo

from dlbp_models._core.errors import figure
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run
from dlbp_models._solving.backend import Call, Outcome, active_objective, optimise

# Solvers work to about 1e-6, so a model's objective and the checked plan's may differ by this share.
_AGREEMENT = 1e-6
_MOST_CUTS = 50


@dataclass
class Proof:
    """Solves a model until its plan passes the check, and tells the run what that proves."""

    call: Call
    # The check of the plan in the model's variables.
    examine: Callable[[], Check]
    # The model's objective is the run's, times this.
    scale: float = 1
    # The model may lack plans of this cost or more, so it proves nothing past it.
    ceiling: float = math.inf

    def __post_init__(self) -> None:
        self.run: Run = self.call.run
        self._sign = -1 if active_objective(self.call.model).sense == pyo.maximize else 1
        self._source = self.run.solver + (" without presolve" if self.call.careful else "")

    def conduct(self) -> Outcome:
        call = replace(self.call, on_solution=self._take_solution, on_bound=self._take_bound)
        with _scratch_constraints(call.model) as cuts:
            while True:
                outcome = optimise(call)
                check = self._take_solution() if outcome.solved else None
                if check is None or check.valid or outcome.ending != "optimal" or len(cuts) == _MOST_CUTS:
                    break
                # A load may pass the cycle time by less than the solver's tolerance. Rule that solution out.
                cuts.add(_other_than_now(call.model))
                call = replace(call, careful=True, warm=False)
        self._conclude(outcome, check)
        return outcome

    def _take_solution(self) -> Check:
        check = self.examine()
        if check.valid:
            self.run.keep(check)
        return check

    def _cost(self, value: float) -> float:
        return self._sign * value / self.scale

    def _take_bound(self, value: float) -> None:
        slack = (_AGREEMENT + 1e-8 * abs(value)) / self.scale
        self.run.raise_bound(min(self._cost(value) - slack, self.ceiling), self._source)

    def _conclude(self, outcome: Outcome, check: Check | None) -> None:
        run = self.run
        if outcome.ending == "infeasible":
            run.raise_bound(self.ceiling, self._source)
        elif outcome.ending in ("unbounded", "failed"):
            run.note(f"{run.solver} ended with no proof: {outcome.detail or outcome.ending}.")
        elif outcome.bound is not None:
            self._take_bound(outcome.bound)
            apart = abs(self._cost(outcome.bound) - run.best_cost)
            tolerance = _AGREEMENT * max(abs(outcome.bound), 1) / self.scale
            if outcome.ending == "optimal" and apart <= min(tolerance, run.step / 2 or math.inf):
                run.raise_bound(min(run.best_cost, self.ceiling), self._source)
        if check is not None and not check.valid:
            run.note(f"The last plan from {run.solver} fails the check, and was dropped. {check.violations[0]}")
        elif outcome.ending == "optimal" and outcome.bound is not None and not run.proven:
            run.note(
                f"{run.solver} calls {figure(outcome.bound / self.scale)} optimal, but no checked plan scores that."
            )


@contextmanager
def _scratch_constraints(model: pyo.ConcreteModel) -> Iterator[pyo.ConstraintList]:
    model._rejected_solutions = pyo.ConstraintList()
    try:
        yield model._rejected_solutions
    finally:
        model.del_component("_rejected_solutions")


def _other_than_now(model: pyo.ConcreteModel) -> object:
    binaries = [variable for variable in model.component_data_objects(pyo.Var) if variable.is_binary()]
    return sum(1 - variable if variable.value else variable for variable in binaries if variable.value is not None) >= 1
