"""`auto`: the search, joined by `milp` when the proof is not quick.

The solver does well where stations hold many short tasks, and the search has too many loads to try.
"""

import time
from collections.abc import Callable

from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.run import Run
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._solving.milp import milp_alongside, run_milp

with lazy_imports():  # the first plan may leave no time, or no need, to load Numba
    from dlbp_models._kernels.lanes import Lanes
    from dlbp_models.problems.two_sided._search.method import prepare
    from dlbp_models.problems.two_sided._search.pairing import pair_stations

_BEFORE_PAIRING, _SEARCH_ALONE = 0.1, 0.2  # seconds
_LONGEST_TURN = 20  # seconds, on a single core
_MOST_FOR_SOLVER = 1500  # tasks times models times mated stations


def auto(run: Run) -> None:
    run.parameters(SearchParameters)
    lanes = None if run.should_stop() else prepare(run)
    if lanes is None:
        run_milp(run)
        return
    turn = min(run.remaining() / 3, _LONGEST_TURN)
    with Lanes(run, lanes) as search:
        search.advance(until=_timer(run, min(_BEFORE_PAIRING, turn)), threads=run.threads)
        if not run.should_stop():
            pair_stations(run)
        search.advance(until=_timer(run, _SEARCH_ALONE if run.threads > 1 else turn), threads=run.threads)
        if not run.should_stop() and _suits_solver(run):
            with milp_alongside(run):
                if run.threads > 1:
                    search.advance()
                over = _timer(run, turn)
                while not (run.should_stop() or over()):
                    time.sleep(0.01)
        search.advance(threads=run.threads)


def _suits_solver(run: Run) -> bool:
    """With no plan in hand, the question is whether there is one, and the solver gets its try at any size."""
    mated = 0 if run.best is None else run.best.measures["mated_stations"]
    return bool(len(run.instance.tasks) * len(run.instance.models) * mated <= _MOST_FOR_SOLVER)


def _timer(run: Run, seconds: float) -> Callable[[], bool]:
    end = run.stopwatch.elapsed() + seconds
    return lambda: run.stopwatch.elapsed() >= end
