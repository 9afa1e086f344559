"""`auto` for a profit problem: the exact search alone at first, then with annealing and the solver."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from dlbp_models._core.run import Run
from dlbp_models._milp.method import milp_alongside, run_milp
from dlbp_models._search.profit.turns import Activity, Turns

_SEARCH_ALONE = 0.25  # seconds of work
_BEFORE_SOLVER = 1.0
_MOST_FOR_SOLVER = 4000  # tasks times stations


def combine(run: Run, search: Mapping[Activity, float], polishing: Callable[[], Activity]) -> None:
    """A second core goes to the solver if the model is small enough for it to help, and otherwise to annealing."""
    with Turns(run, search) as turns:
        turns.take(min(_SEARCH_ALONE, run.remaining() / 4))
        if run.should_stop():
            return
        suits_solver = _model_size(run) <= _MOST_FOR_SOLVER
        if run.threads > 1 and not suits_solver:
            _side_by_side(turns, Turns(run, {polishing(): 0}))
            return
        turns.add(polishing())
        turns.take(_BEFORE_SOLVER)
        if run.threads > 1 and not run.should_stop():
            with milp_alongside(run):
                turns.take()
        elif suits_solver:
            turns.take(until=lambda: not any(activity in turns for activity in search))
            run_milp(run)  # the search ran out of memory, and annealing proves nothing
        turns.take()


def _model_size(run: Run) -> int:
    tasks = len(run.instance.tasks)
    used = max((row["station"] for row in run.best_plan or ()), default=tasks)
    return int(tasks * min(run.instance.station_limit or tasks, 2 * used))


def _side_by_side(first: Turns, second: Turns) -> None:
    over = Event()
    with second, ThreadPoolExecutor(1) as pool:
        other = pool.submit(second.take, until=over.is_set)
        try:
            first.take(until=other.done)
            other.result()
        finally:
            over.set()
