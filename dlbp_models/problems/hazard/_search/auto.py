"""`auto` for the line with hazards."""

from dlbp_models._core.run import Run
from dlbp_models._kernels.profit.graph import product_graph
from dlbp_models._kernels.profit.polish import Polisher
from dlbp_models._solving.profit_auto import combine
from dlbp_models.problems.hazard._search.method import plain_floor, read_costing, search_lanes


def auto(run: Run) -> None:
    graph, costing = product_graph(run.instance), read_costing(run.instance)
    combine(
        run, search_lanes(run, graph, costing), lambda: Polisher(run, graph, costing, plain_floor(costing)).polishing()
    )
