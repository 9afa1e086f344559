"""`auto` for the U-line."""

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._kernels.profit.costing import Costing
from dlbp_models._kernels.profit.line import ProfitLine
from dlbp_models._kernels.profit.loading import TIME
from dlbp_models._kernels.profit.polish import Polisher
from dlbp_models._solving.profit_auto import combine
from dlbp_models.problems.u_line._search.method import read_line, search_lanes
from dlbp_models.problems.u_line.data import SIDES


def auto(run: Run) -> None:
    line = read_line(run.instance)
    combine(run, search_lanes(run, line), lambda: polisher(run, line).polishing(), solver_helps=line.has_areas)


def polisher(run: Run, line: ProfitLine) -> Polisher:
    costing = Costing(
        cycle=int(line.floor.capacity[1, TIME]),
        time=line.floor.weight[:, TIME, None].copy(),
        profit=line.profit[:, None].copy(),
        station_cost=np.diff(line.cost),
        pair=np.zeros((len(line.profit), 0), np.int32),
        switching=np.zeros((1, 1), np.int64),
        switching_cost=0.0,
    )
    return Polisher(run, line.graph, costing, line.floor, SIDES)
