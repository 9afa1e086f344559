"""Proofs about a model that the user holds. Its status, objective and bound are those of the model as it stands."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.repn import generate_standard_repn

from dlbp_models._core.clock import common_step
from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.goal import Goal
from dlbp_models._core.result import Result, with_violations
from dlbp_models._core.rules import Check, Violation, tidy
from dlbp_models._core.run import Run
from dlbp_models._core.trial import Trial, trial
from dlbp_models._solving.backend import Call, Outcome, active_objective
from dlbp_models._solving.guarded import optimise_guarded
from dlbp_models._solving.origin import Changes, mentions, origin_of
from dlbp_models._solving.proof import Proof
from dlbp_models._solving.solved_plan import plan_from


class ModelProof(Proof):
    """The check scores the plans. The best one is left in the model's variables."""

    def __init__(self, run: Run, model: Any, changes: Changes, warm: bool) -> None:
        self._changes, self._formulation = changes, run.problem.formulations[run.method]
        self._best_values: list[tuple[Any, float | None]] = []
        self._expression, self._best_value = active_objective(model).expr, math.inf
        # Once a rule is gone, the check can no longer tell a solver's slip from a freedom that the user gave.
        guarded = partial(optimise_guarded, trusted=changes.trusted, unchecked=bool(changes.loosened))
        deciding = [] if changes.loosened else origin_of(model).deciding
        call = Call(model, run, warm=warm, tuning=self._formulation.tuning)
        super().__init__(call, self._examine, deciding, optimise=guarded)

    def conduct(self) -> None:
        try:
            super().conduct()
        finally:
            for variable, value in self._best_values:
                variable.set_value(value, skip_validation=True)

    def remember_values(self) -> None:
        self._best_values = [(each, each.value) for each in self.call.model.component_data_objects(pyo.Var)]
        value = pyo.value(self._expression, exception=False)
        self._best_value = math.inf if value is None else self._sign * value

    def _examine(self) -> Check:
        instance, as_written = self.run.instance, bool(self._changes.loosened)
        return self.run.problem.check(instance, plan_from(self.call.model, instance, self._formulation, as_written))

    def _take_solution(self) -> Check:
        check = super()._take_solution()
        if self.run.best is check or self._is_tighter(check):
            self.run.best = check
            self.remember_values()
        return check

    def _is_tighter(self, check: Check) -> bool:
        """A plan no better than the best may come with better values of the variables that only bound its costs."""
        if self.run.best is None or not check.valid or check.objective != self.run.best.objective:
            return False
        is_stage = isinstance(self.run, Trial)  # whose plan has gone to another run, and must stay
        return self._sign * pyo.value(self._expression) < self._best_value and (
            not is_stage or check.plan == self.run.best.plan
        )


class RescoredProof(ModelProof):
    """The model's objective scores the plans. In a loosened model they may break the instance's rules."""

    def __init__(self, run: Run, model: Any, changes: Changes, warm: bool) -> None:
        objective, self._stock_goal = active_objective(model), run.problem.goal
        # The problem's own step and rounding of bounds hold only for valid plans, scored by the check.
        step = 0 if changes.own_objective else _step(objective.expr)
        run.problem = replace(run.problem, goal=Goal(objective.sense == pyo.maximize, lambda instance: step))
        is_whole = not any(name.startswith("balance.") for name in changes.loosened)
        self._approximates = hasattr(model, "_lift") and is_whole
        self._violations: list[Violation] = []
        self._latest: list[Violation] = []
        super().__init__(run, model, changes, warm)

    def _examine(self) -> Check:
        check = super()._examine()
        self._latest = check.violations
        binding = [] if self._changes.loosened else check.violations
        if self._approximates:
            binding = [*binding, *self._broken_at_true_balance()]
        measures = check.measures | {"stock_objective": check.objective}
        return replace(check, violations=binding, objective=self.value_of(self._expression), measures=measures)

    def value_of(self, expression: Any) -> float:
        if (value := pyo.value(expression, exception=False)) is None:
            raise InputError("a term of the objective has a variable that is not part of this model. Replace the term.")
        return tidy(round(value, 9 + max(-math.floor(math.log10(self.scale.finest)), 0)))

    def _broken_at_true_balance(self) -> list[Violation]:
        """The model's balance may fall short of the plan's. Lift it, and name the user's rows that then fail."""
        model = self.call.model
        model._lift()
        squares = set(map(id, model.balance.square.values()))
        rows = (
            row
            for row in model.component_data_objects(pyo.Constraint, active=True)
            if row.parent_block() is not model.balance
        )
        return [
            Violation(row.name, f"The plan breaks the constraint '{row.name}'.")
            for row in rows
            if id(row.expr) not in self._changes.trusted
            and mentions(row.expr, squares)
            and row.slack() < -1e-7 * abs(row())
        ]

    def _agreement(self, careful: bool) -> float:
        """The plan's cost is read from the solver's own values, once they are rounded."""
        return super()._agreement(careful) + self._blur

    def _refined(self, outcome: Outcome) -> bool:
        return self._approximates and super()._refined(outcome)

    def remember_values(self) -> None:
        super().remember_values()
        self._violations = self._latest

    def result(self) -> Result:
        if self._changes.loosened and self.run.best is not None:
            self.run.note(
                "The status, objective and bound are those of your model, which drops or changes "
                f"{listing(self._changes.loosened)}."
            )
        result = with_violations(self.run.result(), self._violations)
        if self._changes.own_objective:
            return replace(result, _objective_name=self._objective.name, _maximise=self.run.problem.goal.maximise)
        return result if self._stock_goal.entries else self._in_stock_form(result)

    def _in_stock_form(self, result: Result) -> Result:
        """A pair of counts is one weighted sum in the model. It is shown as a pair wherever that loses nothing."""
        goal, instance, values = self._stock_goal, self.run.instance, (result.objective, result.bound)
        costs = [None if value is None else self.run.problem.cost(instance, value) for value in values]
        objective, bound = shown = [None if cost is None else goal.objective(instance, cost) for cost in costs]
        if costs != [None if value is None else goal.cost(instance, value) for value in shown]:
            return replace(result, _maximise=goal.maximise)
        gap = None if result.gap is None else goal.gap(objective, bound)
        return replace(result, objective=objective, bound=bound, gap=gap)


def _step(expression: Any) -> float:
    """What divides every value of an objective; 0 if nothing is known to."""
    try:
        parts = generate_standard_repn(expression, quadratic=False)
        whole = parts.nonlinear_expr is None and all(variable.is_integer() for variable in parts.linear_vars)
        return common_step([parts.constant, *parts.linear_coefs]) if whole else 0
    except (ValueError, TypeError, ArithmeticError):  # the audit will name the fault
        return 0


def solve_rescored_entries(run: Run, model: Any, changes: Changes, warm: bool) -> Result:
    """An objective of several entries: each `measure` in turn, with the earlier ones held at their best."""
    names, objective = run.problem.goal.entries, active_objective(model)
    expression = objective.expr
    settled: list[float] = []
    model._earlier_entries = pyo.ConstraintList()
    try:
        for name in names:
            objective.expr = model.measure[name]
            proof = RescoredProof(trial(run), model, changes, warm or bool(settled))
            if settled:
                proof._take_solution()  # the last entry's plan, which the variables still hold
            proof.conduct()
            run.learn_from(proof.run)
            if proof.run.best is None or not proof.run.proven:
                break
            settled.append(proof.run.best_cost)
            model._earlier_entries.add(model.measure[name] <= settled[-1] + 1e-9 * abs(settled[-1]))
    finally:
        objective.expr = expression
        model.del_component("_earlier_entries")
    proof.run.notes = run.notes
    result, later = proof.result(), names[len(settled) :]
    if result.objective is None:
        return replace(result, bound=None)
    values = [*map(tidy, settled), *(proof.value_of(model.measure[name]) for name in later)]
    floors = [result.bound if name == later[0] else compute_bounds_on_expr(model.measure[name])[0] for name in later]
    bound = None if None in floors else [*values[: len(settled)], *floors]
    return replace(result, objective=values, bound=bound)  # type: ignore[arg-type]
