"""`auto` for the line with hazards."""

from dlbp_models._core.run import Run
from dlbp_models._kernels.profit.auto import combine
from dlbp_models._kernels.profit.graph import product_graph
from dlbp_models._kernels.profit.polish import Polisher
from dlbp_models.problems.hazard._search.method import activities, plain_floor, read_tariff


def auto(run: Run) -> None:
    graph, tariff = product_graph(run.instance), read_tariff(run.instance)
    combine(run, activities(run, graph, tariff), lambda: Polisher(run, graph, tariff, plain_floor(tariff)).polishing())
