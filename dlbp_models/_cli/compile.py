"""dlbp compile"""

from contextlib import redirect_stderr, suppress
from io import StringIO
from pathlib import Path

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._core.problem import Problem
from dlbp_models._kernels.background import compile_lock
from dlbp_models._kernels.folders import failures

_TASKS = 14
_EVALUATIONS = 1500  # enough for a heuristic to get past its first population
_SECONDS_FOR_A_FRONT = 2


def compile_all() -> None:
    """Compile every search and heuristic now, so that no later command waits for it."""
    from compileall import compile_dir

    compile_dir(Path(dlbp.__file__).parent, quiet=2)  # Python may have been told to keep no bytecode by itself
    for problem in map(registry.get, registry.names()):
        if problem.generator is not None:
            print(f"Compiling {problem.name}", flush=True)
            with suppress(OSError), compile_lock(problem.name):  # a bad folder is reported below
                pass  # any compiler in the background has ended
            with redirect_stderr(StringIO()):  # each method would announce itself
                _run_searches(problem)
                _run_heuristics(problem)
        if failures:
            raise dlbp.InputError(
                f"the compiled code cannot be kept ({failures[0]}). Set NUMBA_CACHE_DIR to a folder with room."
            )
    print("Everything is compiled.")


def in_background(problem: str) -> None:
    """The work of a `BackgroundCompiler`."""
    with compile_lock(problem):
        _run_searches(registry.get(problem))


def _run_searches(problem: Problem) -> None:
    from dlbp_models._kernels.compiled import rehearsals
    from dlbp_models._solving.running import new_run

    instance = dlbp.generate(problem.name, _TASKS)
    for method in problem.methods:
        if method not in problem.formulations:
            run = new_run(instance, method, threads=1)
            problem.methods[method](run)  # with no first plan, which might leave it nothing to do
    if problem.name in rehearsals:
        run = new_run(instance, "dp")
        problem.first_plan(run)
        rehearsals[problem.name](run)


def _run_heuristics(problem: Problem) -> None:
    from dlbp_models._heuristics import routes

    instance = dlbp.generate(problem.name, _TASKS)
    if problem.decoder is not None:
        routes.rehearse(problem.decoder(instance, False))
    for method in problem.heuristics:
        dlbp.solve(instance, method, parameters={"evaluations": _EVALUATIONS})
    if problem.front is not None:
        dlbp.pareto(instance, time_limit=_SECONDS_FOR_A_FRONT)
