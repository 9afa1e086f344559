"""`auto` for the line with correlations: plain Python for a small product, then the compiled search, then `milp`."""

from dlbp_models._core.run import Run
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._solving.milp import run_milp
from dlbp_models.problems.correlation._search.small import search_if_small


def auto(run: Run) -> None:
    run.parameters(SearchParameters)
    if not run.should_stop():
        search_if_small(run)
    if not run.should_stop():
        run.problem.methods["dp"](run)
    if not run.should_stop():  # the search has reached one of its limits
        run_milp(run)
