"""`auto`: the search, joined by `milp` where the search leaves a core free or cannot take the instance."""

from dlbp_models._core.run import Run
from dlbp_models._milp.method import milp_alongside, run_milp
from dlbp_models._problems.two_sided.search.method import prepare
from dlbp_models._search.lanes import run_lanes


def auto(run: Run) -> None:
    lanes = prepare(run)
    if lanes is None:
        run_milp(run)
    else:
        run_lanes(run, lanes, run.threads)
