"""The Pyomo methods: `milp`, `paper` and `minlp`, alone or beside a search."""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import ModelTooLargeError
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.run import Parameters, Run
from dlbp_models._solving.remote import in_worker

with lazy_imports():
    from dlbp_models._solving.stock import solve_registered, solve_stock


def run_milp(run: Run) -> None:
    """Solve the formulation that the run's method names. From any other method, such as `auto`, solve `milp`."""
    if run.method in run.problem.formulations:
        with solvers_own_proof(run) as needed:
            if needed:
                _solve(run, run.method)
    elif not run.should_stop():
        _solve_if_small_enough(run, cancelled=lambda: run.proven)


@contextmanager
def solvers_own_proof(run: Run) -> Iterator[bool]:
    """Set aside the bound known so far; it comes back only as far as it falls short of a proof.

    Gives False when there is nothing to solve, because the instance is infeasible for a plain reason.
    """
    run.parameters(Parameters)
    if run.bound == math.inf:
        yield False
        return
    known = run.take_bound()
    run.solver_used = run.solver
    yield True
    if not run.proven:
        short_of_proof = run.best_cost - (run.step or 1e-6 * max(abs(run.best_cost), 1))
        short_of_proof = short_of_proof if run.best is not None else math.inf
        bound = min(known, short_of_proof)
        if math.isfinite(bound) and run.problem.goal.tighten(run.instance, bound, run.step) < run.best_cost:
            run.raise_bound(bound, "bound")


@contextmanager
def milp_alongside(run: Run) -> Iterator[None]:
    """Solve `milp` on another core while the block runs. Leaving the block ends it."""
    over = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        threads = max(run.threads - 1, 1)
        task = pool.submit(_solve_if_small_enough, run, threads=threads, cancelled=lambda: over.is_set() or run.proven)
        try:
            yield
        finally:
            over.set()
        task.result()


def _solve(run: Run, formulation: str, **how: Any) -> None:
    run.solver_used = run.solver
    # A user's gap or node limit is meant for the whole model, and not for each of a series of small ones.
    if formulation == "milp" and run.problem.solve_milp and not run.solver_options:
        in_worker(run, run.problem.solve_milp, **how)
    elif run.problem.name in registry.BUILT_IN:
        in_worker(run, solve_stock, {"formulation": run.problem.formulations[formulation]}, **how)
    else:
        solve_registered(run, run.problem.formulations[formulation])


def _solve_if_small_enough(run: Run, **how: Any) -> None:
    try:
        _solve(run, "milp", **how)
    except ModelTooLargeError as error:
        run.solver_used = None
        cause = str(error).partition(". ")[0]
        run.note_obstacle(f"No solver could go on, since {cause}. Lower max_stations, or try a heuristic.")
        if "auto" not in run.problem.methods:  # there is nothing else to try
            raise
