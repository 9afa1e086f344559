"""A model's linear relaxation: its bound, its point and its duals."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from dlbp_models._core.errors import InputError
from dlbp_models._core.run import Run
from dlbp_models._solving.audit import Audit, ContradictionError
from dlbp_models._solving.backend import Call, Outcome, active_objective
from dlbp_models._solving.conditioning import near_one
from dlbp_models._solving.guarded import conditioned_rows, solve_remotely
from dlbp_models._solving.origin import changes_to
from dlbp_models._solving.remote import start_worker
from dlbp_models._solving.scaling import scale_of
from dlbp_models._solving.user_model import turn_at


def relaxed_bound(run: Run, model: Any) -> float:
    with turn_at(model):
        start_worker()
        suffixes = {name: suffix for name in ("dual", "rc") if (suffix := _importing(model, name)) is not None}
        for suffix in suffixes.values():
            suffix.clear()
        no_solution = math.inf if active_objective(model).is_minimizing() else -math.inf
        try:
            audit = Audit(model, relaxed=True)
        except ContradictionError:
            return no_solution
        if part := audit.first_nonlinear_part():
            raise InputError(f"{part} is not linear, so the model has no linear relaxation. Use the formulation milp.")
        outcome = _solve(Call(model, run, duals=bool(suffixes)), audit)
        if outcome.ending in ("infeasible", "unbounded"):
            return no_solution if outcome.ending == "infeasible" else -no_solution
        if outcome.ending != "optimal" or outcome.bound is None:
            cause = "Raise its time_limit." if run.remaining() <= 0 else " ".join([outcome.detail, *run.notes]).strip()
            raise InputError(f"the linear relaxation was not solved. {cause}")
        _load_duals(audit, outcome, suffixes)
        return outcome.bound


def _importing(model: Any, name: str) -> Any:
    suffix = model.component(name)
    return suffix if isinstance(suffix, pyo.Suffix) and suffix.active and suffix.import_enabled() else None


def _solve(call: Call, audit: Audit) -> Outcome:
    """The outcome is in the model's own units, and its point is left in the variables."""
    program, theirs = audit.program, audit.sources_other_than(changes_to(call.model).trusted)
    # Only for its refusals. The rows stay as they were written, since a tightened big M would flatter the formulation.
    conditioned_rows(audit, theirs)
    rows = [near_one(row) if row.source in theirs or max(row.sizes) < 1 else row for row in program.rows]
    factor = scale_of(active_objective(call.model).expr).factor
    objective = program.objective._replace(coefficients=[factor * cost for cost in program.objective.coefficients])
    continuous = [False] * len(program.integer)
    relaxed = replace(program, rows=rows, objective=objective, constant=factor * program.constant, integer=continuous)
    points: list[list[float]] = []
    outcome = solve_remotely(call, relaxed, {}, points.append)
    if outcome.ending == "unbounded":  # or infeasible, which only a solve without presolve tells
        outcome = solve_remotely(replace(call, careful=True), relaxed, {}, points.append)
    if outcome.ending != "optimal" or outcome.bound is None:
        return outcome
    point = np.clip(points[-1], program.lower, program.upper) + 0.0
    for variable, value in zip(audit.variables, point.tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)
    duals = {at: dual * rows[at].sizes[0] / program.rows[at].sizes[0] / factor for at, dual in outcome.duals.items()}
    return replace(outcome, bound=float(f"{round(outcome.bound, 7) / factor + 0:.13g}"), duals=duals)


def _load_duals(audit: Audit, outcome: Outcome, suffixes: dict[str, Any]) -> None:
    program = audit.program
    duals, reduced = [0.0] * len(audit.constraints), np.zeros(len(audit.variables))
    reduced[list(program.objective.columns)] = program.objective.coefficients
    for at, dual in outcome.duals.items():
        if dual:
            row = program.rows[at]
            duals[row.source] = dual
            reduced[list(row.columns)] -= np.multiply(dual, row.coefficients)
    if "dual" in suffixes:
        suffixes["dual"].update(zip(audit.constraints, duals, strict=True))
    if "rc" in suffixes:
        costs = zip(audit.variables, reduced.tolist(), strict=True)
        suffixes["rc"].update((variable, cost) for variable, cost in costs if not variable.fixed)
