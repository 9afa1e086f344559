"""The bound of a model's linear relaxation."""

import math
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._core.run import Run
from dlbp_models._solving.audit import Audit, ContradictionError
from dlbp_models._solving.backend import Call, active_objective
from dlbp_models._solving.conditioning import near_one
from dlbp_models._solving.guarded import solve_remotely
from dlbp_models._solving.remote import start_worker
from dlbp_models._solving.scaling import scale_of


def relaxed_bound(run: Run, model: Any) -> float:
    """The rows stay as they were written, since a tightened big M would flatter the formulation."""
    objective = active_objective(model)
    no_solution = math.inf if objective.is_minimizing() else -math.inf
    start_worker()
    try:
        audit = Audit(model, relaxed=True)
    except ContradictionError:
        return no_solution
    if part := audit.first_nonlinear_part():
        raise InputError(f"{part} is not linear, so the model has no linear relaxation. Use the formulation milp.")
    program, scale = audit.program, scale_of(objective.expr)
    program.rows = [near_one(row) if max(row.sizes) < 1 else row for row in program.rows]
    costs = [scale.factor * cost for cost in program.objective.coefficients]
    program.objective, program.constant = (
        program.objective._replace(coefficients=costs),
        scale.factor * program.constant,
    )
    outcome = solve_remotely(Call(model, run), program, {}, lambda values: None)
    if outcome.ending == "unbounded":  # or infeasible, which only a solve without presolve tells
        outcome = solve_remotely(Call(model, run, careful=True), program, {}, lambda values: None)
    if outcome.ending in ("infeasible", "unbounded"):
        return no_solution if outcome.ending == "infeasible" else -no_solution
    if outcome.ending != "optimal" or outcome.bound is None:
        cause = "Raise its time_limit." if run.remaining() <= 0 else " ".join([outcome.detail, *run.notes]).strip()
        raise InputError(f"the linear relaxation was not solved. {cause}")
    return float(f"{round(outcome.bound, 7) / scale.factor + 0:.13g}")
