"""`auto` for the line with hazards."""

from dlbp_models._core.run import Run
from dlbp_models._problems.hazard.search import activities, plain_floor, read_tariff
from dlbp_models._search.profit.auto import combine
from dlbp_models._search.profit.graph import product_graph
from dlbp_models._search.profit.polish import Polisher


def auto(run: Run) -> None:
    graph, tariff = product_graph(run.instance), read_tariff(run.instance)
    combine(run, activities(run, graph, tariff), lambda: Polisher(run, graph, tariff, plain_floor(tariff)).polishing())
