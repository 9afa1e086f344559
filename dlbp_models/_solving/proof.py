"""From a solver's answers to checked plans and true bounds."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.errors import figure
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run
from dlbp_models._solving.backend import Call, Outcome, active_objective, optimise
from dlbp_models._solving.scaling import scale_of, scaled
from dlbp_models._solving.solutions import BLUR

# Solvers work to about 1e-6, so a model's objective and the checked plan's may differ by this share.
_AGREEMENT = 1e-6
_MOST_CUTS = 50


@dataclass
class Proof:
    """Solves a model until its plan passes the check, and tells the run what that proves."""

    call: Call
    # The check of the plan in the model's variables.
    examine: Callable[[], Check]
    # Binary variables whose values settle the plan, so that a plan which fails the check can be ruled out by them.
    deciding: Sequence[Any]
    # The model may lack plans of this cost or more, so it proves nothing past it.
    ceiling: float = math.inf
    optimise: Callable[[Call], Outcome] = optimise

    def __post_init__(self) -> None:
        self.run: Run = self.call.run
        self._objective = active_objective(self.call.model)
        self._sign = -1 if self._objective.sense == pyo.maximize else 1
        asked = self.run.problem.goal.scale
        self.scale = scale_of(self._objective.expr, self.run.step, asked(self.run.instance) if asked else 0)
        self.run.finest = self.scale.finest
        # Where the objective takes any value, it is as uncertain as its continuous variables.
        self._blur = 0 if self.scale.stepped else BLUR * self.scale.continuous

    def conduct(self) -> None:
        call = replace(self.call, on_solution=self._take_solution, on_bound=self._take_bound, scale=self.scale.factor)
        with scaled(self._objective, call.scale), _scratch_constraints(call.model) as cuts:
            outcome, check = self._attempt(call, cuts)
            if outcome.ending != "stopped" and not self.scale.too_wide and not self.run.should_stop():
                # It ended and yet proved nothing. Presolve and loose tolerances are the usual causes.
                outcome, check = self._attempt(replace(call, careful=True, warm=False), cuts)
        if not self.run.proven:
            self._explain(outcome, check)
        if outcome.ending == "stopped":
            self.run.should_stop()  # records that the time limit was reached

    def _attempt(self, call: Call, cuts: pyo.ConstraintList) -> tuple[Outcome, Check | None]:
        self._source = self.run.solver + (" without presolve" if call.careful else "")
        while True:
            outcome = self.optimise(call)
            check = self._take_solution() if outcome.solved else None
            if check is not None and outcome.ending == "optimal" and self._refined(outcome):
                call = replace(call, warm=False)
                continue
            settled = check is None or check.valid or outcome.ending != "optimal"
            if settled or not self.deciding or len(cuts) == _MOST_CUTS:
                break
            # A load may pass the cycle time by less than the solver's tolerance. Rule that solution out.
            known = [variable for variable in self.deciding if variable.value is not None]
            cuts.add(sum(1 - variable if variable.value else variable for variable in known) >= 1)
            call = replace(call, careful=True, warm=False)
        self._conclude(outcome)
        return outcome, check

    def _refined(self, outcome: Outcome) -> bool:
        """Tighten a model that only approximates an objective, as it does `balance`."""
        if not hasattr(self.call.model, "_refine") or outcome.bound is None:
            return False
        self._take_bound(outcome.bound)
        return not self.run.should_stop() and self.call.model._refine()

    def _take_solution(self) -> Check:
        check = self.examine()
        if check.valid:
            self.run.keep(check)
        return check

    def _cost(self, value: float) -> float:
        return self._sign * value / self.scale.factor

    def _take_bound(self, value: float) -> None:
        slack = (_AGREEMENT + 1e-8 * abs(value)) / self.scale.factor + self._blur
        slack += _AGREEMENT * self.scale.largest if self.scale.too_wide else 0
        self.run.raise_bound(min(self._cost(value) - slack, self.ceiling), self._source)

    def _conclude(self, outcome: Outcome) -> None:
        run = self.run
        if outcome.ending == "infeasible":
            run.raise_bound(self.ceiling, self._source)
        elif outcome.bound is not None:
            self._take_bound(outcome.bound)
            apart = abs(self._cost(outcome.bound) - run.best_cost)
            tolerance = min(_AGREEMENT * max(abs(outcome.bound), 1) / self.scale.factor, self.scale.finest / 2)
            if outcome.ending == "optimal" and apart <= tolerance + self._blur and not self.scale.too_wide:
                run.raise_bound(min(run.best_cost, self.ceiling), self._source)

    def _explain(self, outcome: Outcome, check: Check | None) -> None:
        run = self.run
        if outcome.ending in ("unbounded", "failed"):
            run.note(f"{run.solver} ended with no proof: {outcome.detail or outcome.ending}.")
        if self.scale.too_wide:
            run.note(self.scale.advice)
        elif check is not None and not check.valid:
            run.note(f"The last plan from {run.solver} fails the check, and was dropped. {check.violations[0]}")
        elif outcome.ending == "optimal" and outcome.bound is not None:
            value = figure(outcome.bound / self.scale.factor)
            run.note(f"{run.solver} calls {value} optimal, but no checked plan scores that.")


def deciding_variables(model: pyo.ConcreteModel, built_in: bool) -> list[Any]:
    """Our binaries settle a plan. In a user's problem any variable might, so they serve only if there is no other."""
    variables = list(model.component_data_objects(pyo.Var))
    binaries = [variable for variable in variables if variable.is_binary()]
    return binaries if built_in or len(binaries) == len(variables) else []


@contextmanager
def _scratch_constraints(model: pyo.ConcreteModel) -> Iterator[pyo.ConstraintList]:
    model._rejected_solutions = pyo.ConstraintList()
    try:
        yield model._rejected_solutions
    finally:
        model.del_component("_rejected_solutions")
