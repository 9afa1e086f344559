"""SCIP from its wheel. Pyomo's `scip_direct` translates the model; the solve is ours, to hear from it as it goes."""

import sys
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
import pyscipopt
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect
from pyomo.core.expr.numvalue import is_potentially_variable

from dlbp_models._core.errors import InputError
from dlbp_models._solving.backend import Call, Ending, Guard, Outcome, set_values

_ENDINGS: dict[str, Ending] = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",
    "userinterrupt": "stopped",
}
_CAREFUL = {"numerics/feastol": 1e-8}
_Event = pyscipopt.SCIP_EVENTTYPE


class _Translator(ScipDirect):
    contradiction = False

    def _add_constraint(self, con: Any) -> None:
        """Pyomo's own fails on a row with no variable, and moves a constant to only one limit of a two-sided row."""
        lower, body, upper = con.to_bounded_expression(evaluate_bounds=True)
        if is_potentially_variable(body) and None not in (lower, upper) and lower != upper:
            translated = self._expr_visitor.walk_expression(body)
            self._solver_model.addConss([translated >= lower, translated <= upper])
        elif is_potentially_variable(body):
            super()._add_constraint(con)
        elif (lower is not None and pyo.value(body) < lower) or (upper is not None and pyo.value(body) > upper):
            self.contradiction = True


def optimise(call: Call) -> Outcome:
    translator = _Translator()
    try:
        scip, _, _ = translator._create_solver_model(
            call.model, translator.config(value={"timer": HierarchicalTimer()})
        )
    except NotImplementedError as error:
        raise InputError(f"SCIP cannot take the model: {error}") from None
    if translator.contradiction:
        return Outcome("infeasible")
    translated = translator._pyomo_var_to_solver_var_map
    variables, columns = list(translated), list(translated.values())

    def load_best() -> None:
        best = scip.getBestSol()
        set_values(variables, [scip.getSolVal(best, column) for column in columns])

    def bound() -> float | None:
        return None if scip.isInfinity(abs(scip.getDualbound())) else scip.getDualbound()

    def report(event: Any) -> None:
        if event.getType() == _Event.BESTSOLFOUND:
            load_best()
            call.on_solution()
        if scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING and (value := bound()) is not None:
            call.on_bound(value)

    def heard(_: Any, event: Any) -> None:
        guard(report)(event)
        if (guard.error or call.run.should_stop()) and scip.getStage() != pyscipopt.SCIP_STAGE.INITSOLVE:
            scip.interruptSolve()

    guard = Guard()
    _configure(scip, call, columns, call.start_values(variables))
    events = [_Event.BESTSOLFOUND, _Event.LPSOLVED, _Event.NODESOLVED, _Event.PRESOLVEROUND]
    scip.attachEventHandlerCallback(guard(heard), events)
    try:
        with redirect_stdout(sys.stderr) if call.run.log else nullcontext():
            scip.optimize()  # not optimizeNogil: relaying the log without the GIL crashes the process
    except MemoryError:
        raise
    except Exception as error:  # PySCIPOpt raises plain exceptions for numerical trouble
        return Outcome("failed", detail=str(error))
    guard.raise_error()
    ending = _ENDINGS.get(scip.getStatus(), "stopped" if scip.getStatus().endswith("limit") else "failed")
    if solved := scip.getNSols() > 0:
        load_best()
    return Outcome(ending, solved, bound() if ending in ("optimal", "stopped") else None, scip.getStatus())


def _configure(scip: pyscipopt.Model, call: Call, columns: list[Any], start: dict[int, float]) -> None:
    run = call.run
    if run.log:
        scip.redirectOutput()
    else:
        scip.hideOutput()
    settings: dict[str, Any] = {"limits/time": min(run.remaining(), 1e20), "limits/gap": 0.0, "limits/absgap": 0.0}
    settings |= {"randomization/randomseedshift": run.seed, "misc/catchctrlc": False}
    # Our starts name only the variables that place tasks, which SCIP by default thinks too few.
    settings |= {"heuristics/completesol/maxunknownrate": 1.0}
    settings |= {"nlpi/ipopt/optfile": str(Path(__file__).with_name("ipopt.opt"))}
    settings |= {} if call.presolve else {"presolving/maxrounds": 0}
    scip.setParams(dict(call.tuning.get("scip", {})) | settings | (_CAREFUL if call.careful else {}))
    scip.setParams(call.user_options)
    if start:
        partial = scip.createPartialSol()
        for position, value in start.items():
            partial[columns[position]] = value
        scip.addSol(partial)
