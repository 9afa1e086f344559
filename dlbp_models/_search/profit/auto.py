"""`auto` for a profit problem: the exact search alone at first, then with annealing and the solver."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor

from dlbp_models._core.run import Run
from dlbp_models._milp.method import milp_alongside
from dlbp_models._search.profit.turns import Activity, Turns

_SEARCH_ALONE = 0.2  # seconds
_BEFORE_SOLVER = 1.0
_MOST_FOR_SOLVER = 4000  # tasks times stations


def combine(run: Run, search: Mapping[Activity, float], polishing: Callable[[], Activity]) -> None:
    """A second core goes to the solver if the model is small enough for it to help, and otherwise to annealing."""
    start = run.stopwatch.elapsed()
    with Turns(run, search) as turns:
        turns.take(until=start + min(_SEARCH_ALONE, run.remaining() / 2))
        if run.should_stop():
            return
        if run.threads > 1 and _model_size(run) > _MOST_FOR_SOLVER:
            _side_by_side(turns, Turns(run, {polishing(): 0}))
            return
        turns.add(polishing())
        if run.threads > 1:
            turns.take(until=start + _BEFORE_SOLVER)
            if not run.should_stop():
                with milp_alongside(run):
                    turns.take()
        turns.take()


def _model_size(run: Run) -> int:
    tasks = len(run.instance.tasks)
    used = max((row["station"] for row in run.best_plan or ()), default=tasks)
    return int(tasks * min(run.instance.station_limit or tasks, 2 * used))


def _side_by_side(first: Turns, second: Turns) -> None:
    with second, ThreadPoolExecutor(1) as pool:
        other = pool.submit(second.take)
        try:
            first.take()
            other.result()
        finally:
            second.halt.set()
