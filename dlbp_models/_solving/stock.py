"""Building and solving a problem's own model. This runs in the worker process."""

import math
from dataclasses import replace

from dlbp_models._core.run import Run
from dlbp_models._solving.backend import Call
from dlbp_models._solving.proof import Proof
from dlbp_models.modelling.formulation import Formulation, Scope


def solve_stock(run: Run, formulation: Formulation) -> None:
    instance, incumbent, incumbent_cost = run.instance, run.best_plan, run.best_cost
    model = formulation.build(instance, Scope(True, incumbent, incumbent_cost))
    if (suggested := formulation.suggest(model, instance)) and run.offer(suggested):
        incumbent = suggested
    scale = _scale(run)
    if scale != 1:
        model.objective.expr = scale * model.objective.expr
    if incumbent is not None:
        formulation.start(model, instance, incumbent)
    proof = Proof(
        Call(model, run, warm=incumbent is not None, tuning=formulation.tuning),
        examine=lambda: run.problem.check(instance, formulation.extract(model, instance)),
        scale=scale,
        ceiling=math.inf if formulation.keeps_optimum else incumbent_cost,
    )
    if not run.should_stop() and proof.conduct().ending != "stopped" and not run.should_stop():
        # It ended and yet proved nothing. Presolve and loose tolerances are the usual causes.
        replace(proof, call=replace(proof.call, careful=True, warm=False)).conduct()


def _scale(run: Run) -> float:
    """A factor that lifts small differences between plans clear of the solver's absolute tolerances."""
    if run.problem.goal.scale:
        return run.problem.goal.scale(run.instance)
    if run.step:
        return 1 if run.step >= 0.01 else 0.01 / run.step
    size = abs(run.best_cost) if 0 < abs(run.best_cost) < math.inf else 1
    return 10.0 ** min(max(3 - math.floor(math.log10(size)), 0), 6)
