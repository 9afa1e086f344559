"""`auto` for the U-line."""

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import pack
from dlbp_models._kernels.compiled import rehearsal
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._kernels.profit.costing import Costing, index_pairs
from dlbp_models._kernels.profit.line import ProfitLine
from dlbp_models._kernels.profit.loading import TIME
from dlbp_models._kernels.profit.polish import Polisher
from dlbp_models._kernels.profit.prefixes import Prefixes
from dlbp_models._kernels.profit.squeezing import new_squeeze, squeeze
from dlbp_models._solving.profit_auto import combine
from dlbp_models.problems.u_line._search.method import read_line, search_lanes
from dlbp_models.problems.u_line.data import SIDES


def auto(run: Run) -> None:
    run.parameters(SearchParameters)
    if not run.should_stop():
        line = read_line(run.instance)
        combine(run, search_lanes(run, line), lambda: polisher(run, line).polishing(), solver_helps=line.has_areas)


def polisher(run: Run, line: ProfitLine) -> Polisher:
    time, profit = line.floor.weight[:, TIME, None].copy(), line.profit[:, None].copy()
    no_switching = np.zeros((1, 1), np.int64), 0.0, *index_pairs(len(time), {})
    costing = Costing(int(line.floor.capacity[1, TIME]), time, profit, np.diff(line.cost), *no_switching)
    return Polisher(run, line.graph, costing, line.floor, SIDES)


@rehearsal("u_line")
def _rehearse(run: Run) -> None:
    line = read_line(run.instance)
    next(polisher(run, line).polishing())
    prefixes = Prefixes(run, line, megabytes=1)
    prefixes.remember([0], stations=1)
    prefixes.first_hopeless(pack([[0]], len(line.profit))[0], stations=1)
    squeeze(line.graph, new_squeeze(line, [0], stations=1, seed=0), 0)
