"""`auto` for the line with hazards."""

from dlbp_models._core.fields import each
from dlbp_models._core.run import Run
from dlbp_models._kernels.compiled import rehearsal
from dlbp_models._kernels.lanes import Activity, run_lanes, timed
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._kernels.profit.costing import Costing
from dlbp_models._kernels.profit.graph import ForestGraph, product_graph
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.polish import Polisher
from dlbp_models._solving.profit_auto import combine
from dlbp_models.problems.hazard._search.beam import Beam
from dlbp_models.problems.hazard._search.method import has_room, plain_floor, read_costing, search_lanes
from dlbp_models.problems.hazard.data import HazardInstance


def auto(run: Run) -> None:
    run.parameters(SearchParameters)
    instance, searching = run.instance, has_room(run)
    if run.should_stop() or not (searching or _only_station_costs_differ(instance)):
        return
    graph = product_graph(instance)
    if run.should_stop():
        return
    costing = read_costing(instance, places=None if searching else 1)
    if searching:
        combine(run, search_lanes(run, graph, costing), lambda: _polishing(run, graph, costing))
    else:
        run_lanes(run, [timed(_polishing(run, graph, costing))])


def _polishing(run: Run, graph: ForestGraph, costing: Costing) -> Activity:
    return Polisher(run, graph, costing, plain_floor(costing)).polishing()


def _only_station_costs_differ(instance: HazardInstance) -> bool:
    values = [value for task in instance.tasks for value in (task.time, task.cost, task.hazard)]
    return all(len(set(each(value))) == 1 for value in (*values, *instance.switches.values()))


@rehearsal("hazard")
def _rehearse(run: Run) -> None:
    graph, costing = product_graph(run.instance), read_costing(run.instance)
    beam = Beam(Incumbent(run, costing.profit.max(axis=1)), graph, costing, megabytes=1)
    run_lanes(run, [timed(beam.widening(nodes_for_sequences=0))])
    next(_polishing(run, graph, costing))
