"""Solving a model that a user has had a hand in: an extension, or the model of a registered problem.

The model stays in the user's process. Only its numbers go to the worker, which a time limit or Ctrl-C can always end.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from dlbp_models._core.errors import InputError
from dlbp_models._core.run import Run
from dlbp_models._solving.audit import Audit, ContradictionError
from dlbp_models._solving.backend import Call, Outcome, optimise, set_values
from dlbp_models._solving.conditioning import WIDE, conditioned, require_in_reach, span
from dlbp_models._solving.program import OrderedSet, Program, Row, columns_in
from dlbp_models._solving.remote import in_bare_worker, start_worker
from dlbp_models._solving.solutions import Inspector
from dlbp_models._solving.worker import RemoteRun

_MOST_CUTS = 50


class _StoppedError(Exception):
    pass


def optimise_guarded(call: Call, trusted: Collection[int] = (), unchecked: bool = False) -> Outcome:
    """Like `optimise`, but only solutions that keep every row reach the model's variables.

    `trusted` has the ids of the expressions of our own rows. The plan's check answers for those, unless the plan
    goes `unchecked`: then they must hold here, and with no tolerance.
    """

    def pulse() -> None:
        if call.run.interrupted or call.run.remaining() <= 0:
            raise _StoppedError

    call.run.solver_used = call.run.solver
    start_worker()
    try:
        with call.room(only=() if unchecked else trusted) as is_believed:
            audit = Audit(call.model, pulse=pulse)
        theirs = audit.sources_other_than(trusted)
        audit.program.rows = conditioned_rows(audit, theirs, pulse)
    except ContradictionError as reason:
        call.run.note(str(reason))
        return Outcome("infeasible")
    except _StoppedError:
        return Outcome("stopped")
    _require_solver_for(audit, call.run.solver)
    wide = any(span(row) >= WIDE for row in audit.program.rows if row.source in theirs)
    exact = set(range(len(audit.constraints))) - theirs if unchecked else set()
    outcome = _solve_until_kept(replace(call, careful=call.careful or wide), audit, theirs, exact)
    return outcome if is_believed else outcome.without_proof()


def conditioned_rows(audit: Audit, theirs: set[int], pulse: Callable[[], None] = lambda: None) -> list[Row]:
    """The rows as a solver should have them. Numbers that no solver can be trusted with are refused."""
    program, rows = audit.program, []
    for row in program.rows:
        pulse()
        rows += conditioned(program, row, audit.constraints[row.source].name) if row.source in theirs else [row]
    for extreme in (np.argmax(program.lower), np.argmin(program.upper)) if audit.variables else ():
        name = audit.variables[extreme].name
        require_in_reach(program.lower[extreme], program.upper[extreme], f"the variable '{name}'")
    return rows


def _require_solver_for(audit: Audit, solver: str) -> None:
    if solver in ("highs", "cbc", "glpk") and (part := audit.first_nonlinear_part()):
        raise InputError(
            f"{'HiGHS' if solver == 'highs' else solver} takes only linear models, and {part} is not linear. "
            "Use the solver scip."
        )


def _solve_until_kept(call: Call, audit: Audit, theirs: set[int], exact: set[int]) -> Outcome:
    program, inspector = audit.program, Inspector(audit.program)
    values, broken = np.empty(0), None

    def take(raw: list[float]) -> None:
        nonlocal values, broken
        values = inspector.rounded(raw)
        if (broken := inspector.broken(values, theirs | exact) or inspector.slipped(values, exact)) is None:
            set_values(audit.variables, values.tolist())
            call.on_solution()

    for _ in range(_MOST_CUTS):
        outcome = solve_remotely(call, program, call.start_values(audit.variables), take)
        if broken is None or not outcome.solved:
            return outcome
        if outcome.ending != "optimal":
            return replace(outcome, solved=False)
        if cut := _ruling_out(program, broken, values):
            program.rows.append(cut)
        elif call.careful:
            break
        call = replace(call, careful=True, warm=False)
    assert broken is not None
    complaint = (
        f"{call.run.solver} cannot keep the constraint '{audit.constraints[broken.source].name}' once its integers "
        "are rounded. Bound its variables, use a smaller big M, or rescale its units."
    )
    if call.run.best is None:
        raise InputError(complaint)
    call.run.note(complaint)
    return Outcome("stopped")


def _ruling_out(program: Program, broken: Row | OrderedSet, values: np.ndarray) -> Row | None:
    """A row against these values of a broken row's variables. With any but binaries, it would rule out too much."""
    columns = sorted({*broken.columns, *columns_in(getattr(broken, "nonlinear", None))})
    if not all(map(program.is_binary, columns)):
        return None
    signs = [1.0 if values[column] else -1.0 for column in columns]
    return Row(columns, signs, upper=signs.count(1) - 1)


def solve_remotely(
    call: Call, program: Program, start: dict[int, float], on_values: Callable[[list[float]], None]
) -> Outcome:
    """The last values given to `on_values` are the outcome's solution."""
    outcome = Outcome("stopped")
    # A large constant would cost the solver its precision, but a user's gap or target counts it.
    left_out = 0 if call.run.solver_options else program.constant

    def hear(message: Outcome | float | list[float]) -> None:
        nonlocal outcome
        if isinstance(message, Outcome):
            outcome = replace(message, bound=None if message.bound is None else message.bound + left_out)
        elif isinstance(message, list):
            on_values(message)
        else:
            call.on_bound(message + left_out)

    how = {"careful": call.careful, "tuning": dict(call.tuning), "scale": call.scale, "duals": call.duals}
    program = replace(program, constant=program.constant - left_out)
    arguments = {"program": program, "start": start, "presolve": call.presolve, "how": how}
    in_bare_worker(call.run, _solve_program, arguments, hear)
    return outcome


def _solve_program(run: Run, program: Program, start: dict[int, float], presolve: bool, how: dict[str, Any]) -> None:
    """This runs in the worker process."""
    assert isinstance(run, RemoteRun)
    model = program.to_model()
    model._skip_presolve = not presolve
    for column, value in start.items():
        model.x[column].set_value(value, skip_validation=True)

    def report() -> None:
        run.emit([variable.value or 0 for variable in model.x.values()])

    if program.rows or program.ordered_sets or program.objective.sizes:
        outcome = optimise(Call(model, run, warm=bool(start), on_solution=report, on_bound=run.emit, **how))
    else:  # every variable is fixed, and solvers refuse an empty model
        outcome = Outcome("optimal", solved=True, bound=program.constant)
    if outcome.solved:
        report()
    run.emit(outcome)
