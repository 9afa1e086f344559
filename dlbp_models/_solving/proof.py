"""From a solver's answers to checked plans and true bounds."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.registry import BUILT_IN
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run
from dlbp_models._solving.backend import Call, Outcome, active_objective, optimise
from dlbp_models._solving.scaling import scale_of, scaled
from dlbp_models._solving.solutions import BLUR
from dlbp_models._solving.tolerances import other_than, overload_cuts

# A solver drops what would gain less than this, in the objective that it is given.
_PRUNING = 1e-6
# Tight tolerances are about this share of the usual ones.
_TIGHTER = 1e-3
_MOST_ROUNDS = 50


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
        self._is_doubted = False

    def conduct(self) -> None:
        call = replace(self.call, on_solution=self._take_solution, on_bound=self._take_bound, scale=self.scale.factor)
        with scaled(self._objective, call.scale), _scratch_constraints(call.model) as cuts:
            if hasattr(call.model, "_refine") and not self.scale.too_wide and call.has_near_ties:
                outcome, check = self._attempt_twice(call, cuts)
            else:
                outcome, check = self._attempt(call, cuts)
                if outcome.ending != "stopped" and not self.scale.too_wide and not self.run.should_stop():
                    # It ended and yet proved nothing. Presolve and loose tolerances are the usual causes.
                    outcome, check = self._attempt(replace(call, careful=True, warm=False), cuts)
        if outcome.ending == "stopped":
            self.run.should_stop()  # records that the time limit was reached
        if not self.run.proven:
            self._explain(outcome, check)

    def _attempt_twice(self, call: Call, cuts: pyo.ConstraintList) -> tuple[Outcome, Check | None]:
        """For `balance` with near ties. Its rows are equations, which can be given no room, so a solver may lose
        the optimum where two loads differ by about its tolerance. Two tolerances are tried, and each checks the other.
        """
        self._is_doubted = True
        answers = [self._attempt(call, cuts)]
        if answers[0][0].ending != "stopped":
            answers.append(self._attempt(replace(call, careful=True, warm=False), cuts))
        self._is_doubted = False
        if answers[-1][0].ending == "stopped":
            answers = answers[-1:]
        answers = [answer for answer in answers if not self._is_refuted(answer[0])] or answers
        self._source = self.run.solver
        for outcome, _ in answers:
            self._conclude(outcome, careful=True)
        return answers[-1]

    def _is_refuted(self, outcome: Outcome) -> bool:
        if outcome.bound is None:
            return outcome.ending == "infeasible" and self.run.best_cost < self.ceiling
        return self._cost(outcome.bound) > self.run.best_cost + self._agreement(careful=True)

    def _attempt(self, call: Call, cuts: pyo.ConstraintList) -> tuple[Outcome, Check | None]:
        self._source = self.run.solver + (" without presolve" if call.careful else "")
        rounds = 0
        while True:
            outcome = self.optimise(call)
            check = self._take_solution() if outcome.solved else None
            if check is not None and outcome.ending == "optimal" and self._refined(outcome):
                call = replace(call, warm=False)
                continue
            settled = check is None or check.valid or outcome.ending != "optimal"
            if settled or not self.deciding or (rounds := rounds + 1) > _MOST_ROUNDS:
                break
            # A load may pass the cycle time by less than the solver's tolerance. Rule that solution out.
            overloads = list(overload_cuts(call.model)) if self.run.problem.name in BUILT_IN else []
            for cut in overloads or [other_than(self.deciding)]:
                cuts.add(cut)
            call = replace(call, careful=call.careful or not overloads, warm=False)
        self._conclude(outcome, call.careful)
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
        slack = (_PRUNING + 1e-8 * abs(value)) / self.scale.factor + self._blur
        slack += _PRUNING * self.scale.largest if self.scale.too_wide else 0
        self._raise_bound(self._cost(value) - slack)

    def _raise_bound(self, cost: float) -> None:
        if not self._is_doubted:
            self.run.raise_bound(min(cost, self.ceiling), self._source)

    def _conclude(self, outcome: Outcome, careful: bool) -> None:
        run = self.run
        if outcome.ending == "infeasible":
            self._raise_bound(math.inf)
        elif outcome.bound is not None:
            self._take_bound(outcome.bound)
            apart = abs(self._cost(outcome.bound) - run.best_cost)
            if outcome.ending == "optimal" and apart <= self._agreement(careful) < math.inf and not self.scale.too_wide:
                self._raise_bound(run.best_cost)

    def _agreement(self, careful: bool) -> float:
        """How near the solver's optimum must be to the checked plan's cost, lest a better plan lie between."""
        cost, scale = abs(self.run.best_cost), self.scale
        rounding = 1e-12 * cost + 1e-10 * min(scale.largest, 1)
        finely = scale.finest / 2 if scale.stepped else rounding + 20 * _PRUNING / scale.factor
        return max(finely + careful * _TIGHTER * self._blur, self.run.problem.goal.tolerance * cost)

    def _explain(self, outcome: Outcome, check: Check | None) -> None:
        run, say = self.run, self.run.note_obstacle
        if outcome.ending in ("unbounded", "failed"):
            say(f"{run.solver} ended with no proof: {outcome.detail or outcome.ending}.")
        if self.scale.too_wide and hasattr(self.call.model, "_refine"):
            say(f"The times have too many digits for {run.solver} to prove the balance. Rescale and round them.")
        elif self.scale.too_wide:
            say(self.scale.advice)
        elif check is not None and not check.valid:
            say(f"The last plan from {run.solver} fails the check, and was dropped. {check.violations[0]}")
        elif outcome.ending == "optimal" and outcome.bound is None:
            say(f"{run.solver} calls its plan optimal, but gives no usable bound, so that is no proof.")
        elif outcome.ending == "optimal" and outcome.bound is not None:
            say(self._disagreement(outcome.bound))

    def _disagreement(self, optimum: float) -> str:
        run, value = self.run, f"{optimum / self.scale.factor:.10g}"
        if math.isclose(self._cost(optimum), run.best_cost, rel_tol=1e-4):
            return f"{run.solver} cannot tell plans near {value} apart. Round the instance's numbers to fewer digits."
        cure = "" if run.problem.name in BUILT_IN else " The model's objective must be the same as the check's."
        return f"{run.solver} calls {value} optimal, but no checked plan scores that.{cure}"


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
