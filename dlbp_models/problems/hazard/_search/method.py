"""`dp` for the line with hazards: a beam search, joined by the route search when order and place change nothing."""

from collections.abc import Iterable

import numpy as np

from dlbp_models._core.fields import PerStation, each
from dlbp_models._core.plan import Plan
from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.lanes import Lane, run_lanes, timed
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._kernels.profit.costing import Costing
from dlbp_models._kernels.profit.graph import ForestGraph, product_graph
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.line import Placement, ProfitLine, new_floor
from dlbp_models._kernels.profit.loading import FRONT, Floor
from dlbp_models._kernels.profit.search import route_search
from dlbp_models.problems.hazard._search.beam import Beam
from dlbp_models.problems.hazard.data import HazardInstance


def dp(run: Run) -> None:
    run_lanes(run, search_lanes(run, product_graph(run.instance), read_costing(run.instance)))


def search_lanes(run: Run, graph: ForestGraph, costing: Costing) -> list[Lane]:
    megabytes = run.parameters(SearchParameters).memory_mb
    incumbent = Incumbent(run, costing.profit.max(axis=1))
    run.offer([])
    if costing.switching.any() or costing.time.shape[1] > 1:
        return [timed(Beam(incumbent, graph, costing, megabytes).widening())]
    routes = route_search(incumbent, plain_line(run.instance, graph, costing), megabytes / 2)
    return [timed(Beam(incumbent, graph, costing, megabytes / 2).widening()), *routes]


def read_costing(instance: HazardInstance) -> Costing:
    tasks = [instance.task[task] for task in instance.product.order]
    stations = places = instance.station_limit or len(tasks)
    if instance.stations_alike:
        stations, places = min(stations, len(tasks)), 1
    switches = {pair: time for pair, time in instance.switches.items() if any(each(time))}
    rows = {time: row for row, time in enumerate(dict.fromkeys([0, *switches.values()]))}
    firsts, seconds = ([instance.product.rank[pair[end]] for pair in switches] for end in (0, 1))
    pair = np.zeros((len(tasks), len(tasks) if switches else 0), np.int32)
    pair[firsts, seconds] = [rows[time] for time in switches.values()]
    charges = _table((task.cost for task in tasks), places) + _table((task.hazard for task in tasks), places)
    return Costing(
        cycle=instance.clock.cycle,
        time=_ticks(instance, _table((task.time for task in tasks), places)),
        profit=np.array([[instance.gain(task)] for task in tasks]) - charges,
        station_cost=_table([instance.station_cost], stations)[0],
        pair=pair,
        switching=_ticks(instance, _table(rows, places)),
        switching_cost=instance.switching_cost / instance.clock.scale,
    )


def plain_floor(costing: Costing) -> Floor:
    return new_floor(costing.time.min(axis=1).tolist(), costing.cycle, len(costing.station_cost))


def _table(values: Iterable[PerStation], places: int) -> Floats:
    rows = [value[:places] if isinstance(value, tuple) else (value,) * places for value in values]
    return np.array(rows, np.float64).reshape(len(rows), places)


def _ticks(instance: HazardInstance, times: Floats) -> Ints:
    distinct, index = np.unique(times, return_inverse=True)
    ticks = [min(instance.clock.ticks(time), instance.clock.cycle + 1) for time in distinct.tolist()]
    return np.array(ticks, np.int64)[index].reshape(times.shape)


def plain_line(instance: HazardInstance, graph: ForestGraph, costing: Costing) -> ProfitLine:
    order = instance.product.order

    def plan(placements: list[Placement]) -> Plan:
        last = max(station for _, station, _ in placements)
        return [
            {"task": order[task], "station": 1 + (station if side == FRONT else last - station)}
            for task, station, side in placements
        ]

    cost = np.cumsum([0, *costing.station_cost])
    return ProfitLine(graph, plain_floor(costing), costing.profit[:, 0].copy(), cost, straight=True, plan=plan)
