"""HiGHS, fed by Pyomo's matrix compiler, so that its callbacks can report plans and bounds as it goes."""

import math
import sys
from collections import defaultdict
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from dlbp_models._core.errors import InputError
from dlbp_models._solving.backend import PYOMO_WRITERS, Call, Ending, Guard, Outcome, active_objective, set_values

_Status = highspy.HighsModelStatus
_ENDINGS: dict[Any, Ending] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "unbounded",
    _Status.kTimeLimit: "stopped",
    _Status.kInterrupt: "stopped",
    _Status.kSolutionLimit: "stopped",
    _Status.kIterationLimit: "stopped",
    _Status.kObjectiveTarget: "stopped",
}
_CAREFUL = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}


def optimise(call: Call) -> Outcome:
    try:
        form = _matrix_form(call.model)
    except InfeasibleConstraintException:
        return Outcome("infeasible")
    except ValueError as error:
        reason = " ".join(str(error).split())
        raise InputError(f"HiGHS takes only linear models; use the solver scip. Pyomo says: {reason}") from None
    matrices = _matrices(form, active_objective(call.model).sense)
    start = _complete_start(call, matrices, call.start_values(form.columns))
    highs = _new_highs(_options(call) | call.user_options)
    if highs.passModel(matrices) == highspy.HighsStatus.kError:
        return Outcome("failed", detail="it refuses the model's coefficients")
    if start is not None:
        highs.setSolution(start)
    _listen(highs, call, form.columns, guard := Guard())
    _run(highs)
    guard.raise_error()

    status, info = highs.getModelStatus(), highs.getInfo()
    ending = _ENDINGS.get(status, "failed")
    if solved := _has_solution(highs):
        set_values(form.columns, highs.getSolution().col_value)
    bound = info.mip_dual_bound if info.mip_node_count >= 0 and ending in ("optimal", "stopped") else math.nan
    if ending == "optimal" and info.mip_node_count < 0:  # no integer variables
        bound = info.objective_function_value
    elif ending == "optimal" and info.mip_gap > 1e-9 and {"mip_rel_gap", "mip_abs_gap"} & set(call.run.solver_options):
        ending = "stopped"
    duals: dict[Any, float] = defaultdict(float)
    for row, dual in zip(form.rows, highs.getSolution().row_dual, strict=True) if call.duals and solved else ():
        duals[row.constraint.index()] += dual  # a row with two limits is two rows here
    return Outcome(ending, solved, bound if math.isfinite(bound) else None, highs.modelStatusToString(status), duals)


def reduced_costs(model: pyo.ConcreteModel, variables: pyo.Var) -> np.ndarray:
    """What each variable would add to the bound of the linear relaxation; zeros if that is not quickly solved."""
    form = _matrix_form(model)
    # Duals from the interior tell apart far more variables than those at a vertex.
    options = {"solve_relaxation": True, "solver": "ipx", "run_crossover": "off", "presolve": "off", "time_limit": 5.0}
    highs = _new_highs(options | {"output_flag": False, "threads": 1})
    highs.passModel(_matrices(form, pyo.minimize))
    _run(highs)
    solution = highs.getSolution()
    found = dict(zip(map(id, form.columns), solution.col_dual, strict=True)) if solution.dual_valid else {}
    return np.array([found.get(id(variable), 0.0) for variable in variables.values()])


def _matrix_form(model: pyo.ConcreteModel) -> Any:
    with PYOMO_WRITERS:
        return LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None)


def _new_highs(options: dict[str, Any]) -> highspy.Highs:
    highs = highspy.Highs()
    for option, value in options.items():
        if highs.setOptionValue(option, value) == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refuses the option {option}={value}")
    return highs


def _run(highs: highspy.Highs) -> None:
    """HiGHS keeps its threads between solves. It then fails if asked for another number, and hangs after a fork."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    if highs.getModelStatus() == _Status.kMemoryLimit:
        raise MemoryError


def _complete_start(call: Call, matrices: highspy.HighsLp, start: dict[int, float]) -> Any:
    """A whole solution with these values, if one is quickly found.

    HiGHS would do this itself, but its callbacks would then report that restricted problem's bound as the model's.
    """
    limits = {"output_flag": False, "mip_max_nodes": 200, "time_limit": max(call.run.remaining() / 4, 1e-3)}
    highs = _new_highs(_options(call) | limits | {"presolve": "on"})
    if not start or highs.passModel(matrices) == highspy.HighsStatus.kError:
        return None
    values = np.array(list(start.values()), dtype=float)
    highs.changeColsBounds(len(start), np.array(list(start), dtype=np.int32), values, values)
    _run(highs)
    return highs.getSolution() if _has_solution(highs) else None


def _has_solution(highs: highspy.Highs) -> bool:
    return highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible


def _options(call: Call) -> dict[str, Any]:
    run = call.run
    options = {"output_flag": run.log, "log_to_console": False, "threads": run.threads, "random_seed": run.seed}
    # The default gap of 1e-4 is not a proof.
    limits: dict[str, Any] = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": max(run.remaining(), 1e-3)}
    limits |= {} if call.presolve else {"presolve": "off"}
    return options | dict(call.tuning.get("highs", {})) | limits | (_CAREFUL if call.careful else {})


def _matrices(form: Any, sense: Any) -> highspy.HighsLp:
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = len(form.rows), len(form.columns)
    model.sense_ = highspy.ObjSense.kMaximize if sense == pyo.maximize else highspy.ObjSense.kMinimize
    model.col_cost_, model.offset_ = form.c.toarray()[0], float(form.c_offset[0])
    bounds = [variable.bounds for variable in form.columns]
    model.col_lower_ = [-math.inf if lower is None else lower for lower, _ in bounds]
    model.col_upper_ = [math.inf if upper is None else upper for _, upper in bounds]
    kinds = highspy.HighsVarType
    model.integrality_ = [kinds.kInteger if variable.is_integer() else kinds.kContinuous for variable in form.columns]
    upper_only = np.array([row.bound_type for row in form.rows])  # 1 for <=, 0 for ==, -1 for >=
    model.row_lower_ = np.where(upper_only <= 0, form.rhs, -math.inf)
    model.row_upper_ = np.where(upper_only >= 0, form.rhs, math.inf)
    matrix = form.A.tocsc()
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    return model


def _listen(highs: highspy.Highs, call: Call, variables: list[Any], guard: Guard) -> None:
    last_bound = math.nan

    def improved(event: Any) -> None:
        set_values(variables, event.data_out.mip_solution)
        call.on_solution()

    def poll(event: Any) -> None:
        nonlocal last_bound
        if not guard.error and math.isfinite(bound := event.data_out.mip_dual_bound) and bound != last_bound:
            call.on_bound(last_bound := bound)
        if guard.error or call.run.should_stop():
            event.interrupt()

    highs.cbMipImprovingSolution += guard(improved)
    highs.cbMipInterrupt += guard(poll)
    if call.run.log:
        highs.cbLogging += guard(lambda event: print(event.message, end="", file=sys.stderr))
