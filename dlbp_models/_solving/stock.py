"""Building and solving a problem's own model."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.errors import InputError
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run
from dlbp_models._solving.backend import Call, active_objective
from dlbp_models._solving.guarded import optimise_guarded
from dlbp_models._solving.proof import Proof, deciding_variables
from dlbp_models.modelling.formulation import Formulation, Scope


def solve_stock(run: Run, formulation: Formulation) -> None:
    """A built-in problem. This runs in the worker process."""
    call, examine, ceiling = _prepared(run, formulation)
    if not run.should_stop():
        Proof(call, examine, deciding_variables(call.model, built_in=True), ceiling).conduct()


def solve_registered(run: Run, formulation: Formulation) -> None:
    """A user's problem. Its code runs in the user's process, and its model is guarded like an extension."""
    call, examine, ceiling = _prepared(run, formulation)
    objective = active_objective(call.model)
    value, maximise = objective.expr, objective.sense == pyo.maximize

    def examine_sense_too() -> Check:
        check = examine()
        scored: Any = check.objective
        if maximise != run.problem.goal.maximise and check.valid and scored and math.isclose(scored, pyo.value(value)):
            raise InputError(
                f"{run.problem.name}: the model {'maximises' if maximise else 'minimises'} its objective, but the "
                f"problem's goal is the opposite. Give it goal=dlbp.Goal(maximise={maximise}), or change the sense."
            )
        return check

    deciding = deciding_variables(call.model, built_in=False)
    Proof(call, examine_sense_too, deciding, ceiling, optimise_guarded).conduct()


def _prepared(run: Run, formulation: Formulation) -> tuple[Call, Callable[[], Check], float]:
    instance, incumbent, incumbent_cost = run.instance, run.best_plan, run.best_cost
    model = formulation.build(instance, Scope(True, incumbent, incumbent_cost))
    if (suggested := formulation.suggest(model, instance)) and run.offer(suggested):
        incumbent = suggested
    if incumbent is not None:
        formulation.start(model, instance, incumbent)
    return (
        Call(model, run, warm=incumbent is not None, tuning=formulation.tuning),
        lambda: run.problem.check(instance, formulation.extract(model, instance)),
        math.inf if formulation.keeps_optimum else incumbent_cost,
    )
