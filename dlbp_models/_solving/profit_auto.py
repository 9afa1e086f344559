"""`auto` for a profit problem: the exact search alone at first, then with annealing and the solver."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from dlbp_models._core.run import Run
from dlbp_models._kernels.profit.turns import Activity, Turns
from dlbp_models._solving.milp import milp_alongside, run_milp

_SEARCH_ALONE = 0.25  # seconds of work
_BEFORE_SOLVER = 1.0
_MOST_FOR_SOLVER = 4000  # tasks times stations


def combine(
    run: Run, search: Mapping[Activity, float], polishing: Callable[[], Activity], solver_helps: bool = False
) -> None:
    """A second core goes to the solver if it helps and the model is small, and otherwise to annealing."""
    with Turns(run, search) as turns:
        turns.take(min(_SEARCH_ALONE, run.remaining() / 4))
        if run.should_stop():
            return
        is_small = _model_size(run) <= _MOST_FOR_SOLVER
        if run.threads == 1:
            turns.add(polishing())
            turns.take(until=lambda: not any(activity in turns for activity in search))
        elif solver_helps and is_small:
            turns.add(polishing())
            turns.take(_BEFORE_SOLVER)
            if not run.should_stop():
                with milp_alongside(run):
                    turns.take()
        else:
            turns.take(until=lambda: run.best is not None)
            _side_by_side(turns, Turns(run, {polishing(): 0}))
    if not run.should_stop():  # the search ran out of memory
        if is_small:
            run_milp(run)
        with Turns(run, {polishing(): 0}) as turns:
            turns.take()


def _model_size(run: Run) -> int:
    tasks = len(run.instance.tasks)
    used = max((row["station"] for row in run.best_plan or ()), default=tasks)
    return int(tasks * min(run.instance.station_limit or tasks, 2 * used))


def _side_by_side(first: Turns, second: Turns) -> None:
    """Until the first has ended."""
    over = Event()
    with second, ThreadPoolExecutor(1) as pool:
        other = pool.submit(second.take, until=over.is_set)
        try:
            first.take(until=other.done)
        finally:
            over.set()
        other.result()
