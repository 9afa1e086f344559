"""`auto` for a profit problem: the exact search alone at first, then with annealing and the solver."""

from collections.abc import Callable
from inspect import GEN_CLOSED, getgeneratorstate

from dlbp_models._core.run import Run
from dlbp_models._kernels.lanes import Activity, Lanes, run_lanes, timed
from dlbp_models._kernels.profit.search import Search
from dlbp_models._solving.milp import milp_alongside, run_milp

_SEARCH_ALONE = 0.25  # seconds of work
_BEFORE_SOLVER = 1.0
_POLISHING_SHARE = 0.15  # of a helper's time
_MOST_FOR_SOLVER = 4000  # tasks times stations


def combine(run: Run, search: Search, polishing: Callable[[], Activity], solver_helps: bool = False) -> None:
    """A second core goes to the solver if it helps and the model is small, and otherwise to the search for plans."""
    with Lanes(run, search.lanes) as lanes:
        lanes.advance(min(_SEARCH_ALONE, run.remaining() / 4))
        if run.should_stop():
            return
        is_small = _model_size(run) <= _MOST_FOR_SOLVER
        if run.threads == 1:
            lanes.add(*search.helpers, timed(polishing()))
            lanes.advance(until=lambda: all(getgeneratorstate(lane) == GEN_CLOSED for lane in search.lanes))
        elif solver_helps and is_small:
            lanes.add(*search.helpers, timed(polishing()))
            lanes.advance(_BEFORE_SOLVER)
            if not run.should_stop():
                with milp_alongside(run):
                    lanes.advance()
        else:
            lanes.advance(until=lambda: run.best is not None)
            with Lanes(run, [*search.helpers, timed(polishing(), share=_POLISHING_SHARE)]).alongside() as ended:
                lanes.advance(until=ended)
    if not run.should_stop():  # the search ran out of memory
        if is_small:
            run_milp(run)
        run_lanes(run, [timed(polishing())])


def _model_size(run: Run) -> int:
    tasks = len(run.instance.tasks)
    used = max((row["station"] for row in run.best_plan or ()), default=tasks)
    return int(tasks * min(run.instance.station_limit or tasks, 2 * used))
