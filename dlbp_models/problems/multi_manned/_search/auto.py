"""The `auto` method: the search, joined by `milp` on another core when the proof is not quick."""

from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.run import Run
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._solving.milp import milp_alongside, run_milp
from dlbp_models.problems.multi_manned.shop import Shop

with lazy_imports():  # the first plan may leave no time, or no need, to load Numba
    from dlbp_models.problems.multi_manned._search.arrays import obstacle
    from dlbp_models.problems.multi_manned._search.method import Search, has_room

_SCALE_ALONE = 4096  # most lines are proven by then, and the rest hand the solver a good plan


def auto(run: Run) -> None:
    run.parameters(SearchParameters)
    if not run.should_stop() and has_room(run) and obstacle(shop := Shop(run.instance)) is None:
        search = Search(run, shop)
        search.widen(until=_SCALE_ALONE)
        if run.threads > 1 and not run.should_stop():
            with milp_alongside(run):
                search.widen()
        search.widen()
    run_milp(run)
