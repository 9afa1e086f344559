"""Any other solver that Pyomo knows. It reports only when it ends, and only its own bound counts as proof."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import polynomial_degree
from pyomo.opt import TerminationCondition as Termination

from dlbp_models._core.errors import InputError
from dlbp_models._solving.backend import Call, Ending, Outcome, active_objective, set_values

_ENDINGS: dict[Any, Ending] = {
    Termination.optimal: "optimal",
    Termination.globallyOptimal: "optimal",
    Termination.infeasible: "infeasible",
    Termination.unbounded: "unbounded",
    Termination.infeasibleOrUnbounded: "unbounded",
}


class _Family(NamedTuple):
    """A family of MILP solvers: what it calls our settings, and what else a proof needs."""

    time_limit: str
    threads: str | None
    seed: str
    no_gap: Mapping[str, Any]
    # Whatever the gap, it drops what would gain less than this, or less than this share of the objective.
    prunes: float = 0
    prunes_share: float = 0


_FAMILIES = {
    "cbc": _Family("seconds", "threads", "randomCbcSeed", {"ratioGap": 0}, prunes=1e-5),
    "glpk": _Family("tmlim", None, "seed", {"mipgap": 0}, prunes=1e-7, prunes_share=1e-7),
    "gurobi": _Family("TimeLimit", "Threads", "Seed", {"MIPGap": 0}),
    "cplex": _Family("timelimit", "threads", "randomseed", {"mip_tolerances_mipgap": 0}),
    "xpress": _Family("maxtime", "threads", "randomseed", {"miprelstop": 0, "miprelcutoff": 0}, prunes=1e-5),
}
# Gurobi's, which is the lowest. CBC takes a seed of 0 from the time of day.
_LARGEST_SEED = 2_000_000_000


def optimise(call: Call) -> Outcome:
    family = next((family for name, family in _FAMILIES.items() if name in call.run.solver), None)
    outcome = _solve(call, family)
    if not (call.careful and family and family.prunes_share and outcome.bound is not None):
        return outcome
    # A share of an objective near 0 is next to nothing.
    objective = active_objective(call.model)
    expression, objective.expr = objective.expr, objective.expr - outcome.bound
    try:
        again = _solve(call, family)
    finally:
        objective.expr = expression
    return outcome if again.bound is None else replace(again, bound=again.bound + outcome.bound)


def _solve(call: Call, family: _Family | None) -> Outcome:
    run, model, solver = call.run, call.model, pyo.SolverFactory(call.run.solver)
    if "ipopt" in run.solver or (hasattr(solver, "has_capability") and not solver.has_capability("integer")):
        raise InputError(f"the solver '{run.solver}' cannot take integer variables. Use highs or scip.")
    # It must end by itself, with time left to read its answer, or its plan is lost.
    seconds = max(int(min(0.9 * run.remaining(), 1e6)), 1)
    arguments: dict[str, Any] = {"load_solutions": False, "tee": run.log}
    if family:
        values = {family.time_limit: seconds, family.threads: run.threads, family.seed: run.seed % _LARGEST_SEED + 1}
        arguments["options"] = {name: value for name, value in values.items() if name} | dict(family.no_gap)
    else:
        arguments["timelimit"] = seconds
    if "cbc" in run.solver:
        arguments["options"]["timeMode"] = "elapsed"  # or it adds up its threads' time
    if run.solver_options:
        arguments["options"] = arguments.get("options", {}) | call.user_options
    # When it maximises, CBC gives a start the wrong sign, and so calls any start of a negative profit optimal.
    misreads_start = "cbc" in run.solver and active_objective(model).sense == pyo.maximize
    if call.warm and not misreads_start and getattr(solver, "warm_start_capable", bool)():
        arguments["warmstart"] = True
    started = run.stopwatch.elapsed()
    try:
        if hasattr(solver, "set_instance") and run.solver.endswith("_persistent"):
            solver.set_instance(model)
        results = solver.solve(model, **arguments)
    except MemoryError:
        raise
    except Exception as error:  # each interface has its own exceptions
        reason = " ".join(str(error).split())
        if _is_linear(model):
            return Outcome("failed", detail=reason.rstrip("."))
        raise InputError(f"the solver '{run.solver}' cannot take the model; use scip. It says: {reason}") from None

    termination = results.solver.termination_condition
    ending = _ENDINGS.get(termination, "stopped")
    # Stopped while it presolves, CBC says "infeasible".
    late = run.stopwatch.elapsed() - started >= 0.9 * seconds
    if late:
        run.cut_short("time_limit")
    if ending in ("infeasible", "unbounded"):
        if late:
            return Outcome("stopped")
        # A solver that we do not know may be a local one, whose "infeasible" proves nothing.
        return Outcome(ending if family else "failed", detail=str(termination))
    ending = "stopped" if late else ending
    solved = len(results.solution) > 0 and termination != Termination.intermediateNonInteger
    if solved:
        results.solver.status = pyo.SolverStatus.ok  # or Pyomo warns of every time limit
        model.solutions.load_from(results)
        variables = [variable for variable in model.component_data_objects(pyo.Var) if variable.value is not None]
        set_values(variables, [variable.value for variable in variables])
    return Outcome(ending, solved, _bound(results, model, family) if ending == "optimal" else None, str(termination))


def _is_linear(model: pyo.ConcreteModel) -> bool:
    bodies = [row.body for row in model.component_data_objects(pyo.Constraint, active=True)]
    return all(polynomial_degree(body) in (0, 1) for body in [*bodies, active_objective(model).expr])


def _bound(results: Any, model: pyo.ConcreteModel, family: _Family | None) -> float | None:
    """Interfaces disagree on which bound is which when maximising, so take the weaker of the two."""
    bounds = [results.problem.lower_bound, results.problem.upper_bound]
    if not all(isinstance(bound, int | float) and math.isfinite(bound) for bound in bounds):
        return None
    pruned = family.prunes + family.prunes_share * max(map(abs, bounds)) if family else 0
    return max(bounds) + pruned if active_objective(model).sense == pyo.maximize else min(bounds) - pruned
