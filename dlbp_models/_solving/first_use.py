"""`auto` before its search has been compiled: the solver works while another process compiles."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import ModelTooLargeError
from dlbp_models._core.run import Run
from dlbp_models._core.trial import trial
from dlbp_models._kernels.background import BackgroundCompiler, NotCompiledError, how_often, waiting_for_compiler
from dlbp_models._kernels.folders import can_keep
from dlbp_models._solving.questions.answering import ranking
from dlbp_models._solving.questions.ranking import Ranking
from dlbp_models._solving.remote import start_worker

_POLL_SECONDS = 0.05


def without_waiting(run: Run, pursue: Callable[[Run], None]) -> None:
    """Call `pursue`. If it lacks a kernel, answer by `milp` until that is compiled, and then call it again."""
    try:
        with waiting_for_compiler(run.problem.name not in registry.BUILT_IN):
            pursue(run)
        return
    except NotCompiledError:
        start_worker()
    compiler = BackgroundCompiler(run.problem.name)
    run.announce(f"Compiling the search in the background, while {run.solver} works. {how_often()}")
    _stand_in(run, pursue, compiler.has_ended)
    while not (compiler.has_ended() or run.should_stop()):
        time.sleep(_POLL_SECONDS)
    if not run.should_stop():
        pursue(run)
    elif not run.proven and not compiler.has_ended():
        cure = "Run again, or after `dlbp compile`." if can_keep() else how_often()
        run.note(f"The search was still being compiled, so it had no part in this. {cure}")


def _stand_in(run: Run, pursue: Callable[[Run], None], called_off: Callable[[], bool]) -> None:
    changes: dict[str, Any] = {"method": "milp", "given_parameters": {}, "threads": max(run.threads - 1, 1)}
    changes |= {"on_plan": run.keep, "on_bound": run.raise_bound, "called_off": called_off}
    solver = ranking(run, run.question, run.best, **changes) if isinstance(run, Ranking) else trial(run, **changes)
    if run.best is not None:
        solver.keep(run.best)
    try:
        with suppress(ModelTooLargeError, NotCompiledError), waiting_for_compiler(False):
            pursue(solver)
    finally:
        if isinstance(run, Ranking) and isinstance(solver, Ranking):
            for position, floor in enumerate(solver.floors):
                run.raise_floor(position, floor, solver.strongest)
        else:
            solver.pass_on_bound()
        run.learn_from(solver, all_notes=solver.proven)
