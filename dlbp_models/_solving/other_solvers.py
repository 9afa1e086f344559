"""Any other solver that Pyomo knows. It reports only when it ends, and only its own bound counts as proof."""

import math
import sys
import time
from contextlib import redirect_stdout
from typing import Any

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
# What each family of MILP solvers calls the relative gap, the time limit, the thread count and the seed.
_OPTION_NAMES = {
    "cbc": ("ratioGap", "seconds", "threads", "randomCbcSeed"),
    "glpk": ("mipgap", "tmlim", None, "seed"),
    "gurobi": ("MIPGap", "TimeLimit", "Threads", "Seed"),
    "cplex": ("mip_tolerances_mipgap", "timelimit", "threads", "randomseed"),
    "xpress": ("miprelstop", "maxtime", "threads", "randomseed"),
}


def optimise(call: Call) -> Outcome:
    run, model, solver = call.run, call.model, pyo.SolverFactory(call.run.solver)
    if "ipopt" in run.solver or (hasattr(solver, "has_capability") and not solver.has_capability("integer")):
        raise InputError(f"the solver '{run.solver}' cannot take integer variables. Use highs or scip.")
    names = next((names for family, names in _OPTION_NAMES.items() if family in run.solver), None)
    # It must end by itself, with time left to read its answer, or its plan is lost.
    seconds = max(int(min(0.9 * run.remaining(), 1e6)), 1)
    arguments: dict[str, Any] = {"load_solutions": False, "tee": run.log}
    if names:
        values = zip(names, (0, seconds, run.threads, run.seed + 1), strict=True)
        arguments["options"] = {name: value for name, value in values if name}
    else:
        arguments["timelimit"] = seconds
    if run.solver == "cbc":
        arguments["options"]["timeMode"] = "elapsed"  # or it adds up its threads' time
    if run.solver_options:
        arguments["options"] = arguments.get("options", {}) | call.user_options
    if call.warm and getattr(solver, "warm_start_capable", bool)():
        arguments["warmstart"] = True
    started = time.perf_counter()
    try:
        if hasattr(solver, "set_instance") and run.solver.endswith("_persistent"):
            solver.set_instance(model)
        with redirect_stdout(sys.stderr):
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
    late = time.perf_counter() - started >= 0.9 * seconds
    if late:
        run.cut_short("time_limit")
    if ending in ("infeasible", "unbounded"):
        if late:
            return Outcome("stopped")
        # A solver that we do not know may be a local one, whose "infeasible" proves nothing.
        return Outcome(ending if names else "failed", detail=str(termination))
    ending = "stopped" if late else ending
    solved = len(results.solution) > 0 and termination != Termination.intermediateNonInteger
    if solved:
        results.solver.status = pyo.SolverStatus.ok  # or Pyomo warns of every time limit
        model.solutions.load_from(results)
        variables = [variable for variable in model.component_data_objects(pyo.Var) if variable.value is not None]
        set_values(variables, [variable.value for variable in variables])
    return Outcome(ending, solved, _bound(results, model) if ending == "optimal" else None, str(termination))


def _is_linear(model: pyo.ConcreteModel) -> bool:
    bodies = [row.body for row in model.component_data_objects(pyo.Constraint, active=True)]
    return all(polynomial_degree(body) in (0, 1) for body in [*bodies, active_objective(model).expr])


def _bound(results: Any, model: pyo.ConcreteModel) -> float | None:
    """Interfaces disagree on which bound is which when maximising, so take the weaker of the two."""
    bounds = [results.problem.lower_bound, results.problem.upper_bound]
    if not all(isinstance(bound, int | float) and math.isfinite(bound) for bound in bounds):
        return None
    return max(bounds) if active_objective(model).sense == pyo.maximize else min(bounds)
