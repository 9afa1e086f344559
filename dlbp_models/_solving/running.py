"""Setting up a run, and running one method on it."""

import numbers
import os
from collections.abc import Mapping
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing, suggest
from dlbp_models._core.instance import Instance
from dlbp_models._core.interrupt import stopping_on_interrupt
from dlbp_models._core.problem import Problem
from dlbp_models._core.progress import live_progress
from dlbp_models._core.run import Run
from dlbp_models._solving.first_use import without_waiting
from dlbp_models._solving.options import checked_options, weakening
from dlbp_models._solving.questions.answering import answer, require_support, solve_restricted
from dlbp_models._solving.questions.causes import explain_infeasible, name_long_tasks
from dlbp_models._solving.questions.ranking import Ranking
from dlbp_models._solving.questions.stages import solve_plain
from dlbp_models._solving.solvers import choose_solver

_MOST_THREADS = 1024


def new_run(
    instance: Instance,
    method: str,
    *,
    solver: str | None = None,
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    log: bool = False,
    parameters: Mapping[str, Any] | None = None,
    solver_options: Mapping[str, Any] | None = None,
) -> Run:
    """A run whose settings have been checked. Its clock starts now."""
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit > 0):
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit!r}.")
    if threads is not None and not (isinstance(threads, numbers.Integral) and 1 <= threads <= _MOST_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {_MOST_THREADS}, not {threads!r}.")
    if not (isinstance(seed, numbers.Integral) and 0 <= seed < 2**31):
        raise InputError(f"the seed must be a whole number from 0 to {2**31 - 1}, not {seed!r}.")
    problem = registry.get(instance.problem)
    model = "milp" if method == "auto" and "auto" not in problem.methods else method
    solver = choose_solver(solver, nonlinear=model in problem.nonlinear)
    options = checked_options(solver, solver_options)
    run = Run(
        instance,
        problem,
        method=method,
        solver=solver,
        time_limit=float("inf" if time_limit is None else time_limit),
        threads=int(threads or min(_cores(), 8)),
        seed=int(seed),
        log=log,
        given_parameters=dict(parameters or {}),
        solver_options=options,
    )
    if doubted := weakening(solver, options):
        run.note(f"No bound from {solver} is used, since these options may weaken a proof: {listing(doubted)}.")
    return run


def uses_solver(problem: Problem, method: object) -> bool:
    """Whether the method can honour solver options."""
    return method == "auto" or (isinstance(method, str) and method in problem.formulations)


def formulation_to_extend(problem: Problem, method: object) -> str:
    """The formulation that a method solves under `extend`. A method that solves none is refused."""
    if method == "auto" and "milp" in problem.formulations:
        return "milp"
    if not isinstance(method, str) or method not in problem.formulations:
        raise InputError(
            f"the method '{getattr(method, '__name__', method)}' solves no Pyomo model, so it cannot honour extend. "
            f"Choose from: {listing(['auto', *problem.formulations])}."
        )
    return method


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def execute(run: Run, progress: bool = False) -> None:
    """Run the method that the run names."""
    methods = run.problem.all_methods
    if run.method not in methods:
        raise InputError(f"{run.problem.name} has no method '{run.method}'. {suggest(run.method, methods)}")
    names = run.question.names if isinstance(run, Ranking) else ("default",)
    require_support(run, names)
    with stopping_on_interrupt(run), live_progress(run, progress and not run.log):
        if run.method == "auto":
            without_waiting(run, _pursue)
        else:
            _pursue(run)
        if run.method not in run.problem.heuristics and run.is_unexplained:
            run.note_obstacle(f"The method '{run.method}' could get no further. Try another method or solver.")
        if run.best is None and run.proven:
            # A model that is named is being put to the test, so it solves nothing more unless there are restrictions.
            if run.method in ("auto", "dp") or run.instance._restrictions:
                explain_infeasible(run, cycle_is_given=names[0] != "cycle_time")
            name_long_tasks(run)


def _pursue(run: Run) -> None:
    if isinstance(run, Ranking):
        answer(run)
    elif run.method in run.problem.heuristics:
        run.problem.heuristics[run.method](run)
    else:
        (solve_restricted if run.instance._restrictions else solve_plain)(run)
