"""`auto` for the line with hazards."""

from dlbp_models._core.fields import each
from dlbp_models._core.run import Run
from dlbp_models._kernels.lanes import Activity, run_lanes, timed
from dlbp_models._kernels.profit.costing import Costing
from dlbp_models._kernels.profit.graph import ForestGraph, product_graph
from dlbp_models._kernels.profit.polish import Polisher
from dlbp_models._solving.profit_auto import combine
from dlbp_models.problems.hazard._search.method import has_room, plain_floor, read_costing, search_lanes
from dlbp_models.problems.hazard.data import HazardInstance


def auto(run: Run) -> None:
    instance, graph = run.instance, product_graph(run.instance)
    if has_room(run, graph):
        costing = read_costing(instance)
        combine(run, search_lanes(run, graph, costing), lambda: _polishing(run, graph, costing))
    elif _only_station_costs_differ(instance):
        run_lanes(run, [timed(_polishing(run, graph, read_costing(instance, places=1)))])


def _polishing(run: Run, graph: ForestGraph, costing: Costing) -> Activity:
    return Polisher(run, graph, costing, plain_floor(costing)).polishing()


def _only_station_costs_differ(instance: HazardInstance) -> bool:
    values = [value for task in instance.tasks for value in (task.time, task.cost, task.hazard)]
    return all(len(set(each(value))) == 1 for value in (*values, *instance.switches.values()))
