"""`dp` for the line with hazards: a beam search, joined by the route search when order and place change nothing."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from dlbp_models._core.fields import PerStation, each
from dlbp_models._core.plan import Plan
from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.lanes import run_lanes, timed
from dlbp_models._kernels.parameters import SearchParameters, fits_in_memory
from dlbp_models._kernels.profit.costing import Costing, index_pairs
from dlbp_models._kernels.profit.graph import ForestGraph, product_graph
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.line import Placement, ProfitLine, new_floor
from dlbp_models._kernels.profit.loading import FRONT, Floor
from dlbp_models._kernels.profit.search import Search, route_search
from dlbp_models.problems.hazard._search.beam import Beam, price_megabytes
from dlbp_models.problems.hazard._search.sequences import worth_in_nodes
from dlbp_models.problems.hazard.data import HazardInstance


def dp(run: Run) -> None:
    run.parameters(SearchParameters)
    if has_room(run) and not run.should_stop():
        search = search_lanes(run, product_graph(run.instance), read_costing(run.instance))
        run_lanes(run, [*search.lanes, *search.helpers])


def has_room(run: Run) -> bool:
    """For the beam's prices, which are by task and station."""
    return fits_in_memory(run, price_megabytes(run.instance.product, _places(run.instance)))


def _places(instance: HazardInstance) -> int:
    return 1 if instance.stations_alike else instance.station_limit or len(instance.tasks)


def search_lanes(run: Run, graph: ForestGraph, costing: Costing) -> Search:
    megabytes = run.parameters(SearchParameters).memory_mb
    incumbent = Incumbent(run, costing.profit.max(axis=1))
    run.offer([])
    if costing.switching.any() or costing.time.shape[1] > 1:
        return Search([timed(Beam(incumbent, graph, costing, megabytes).widening(worth_in_nodes(costing)))], [])
    routes = route_search(incumbent, plain_line(run.instance, graph, costing), megabytes / 2)
    beam = timed(Beam(incumbent, graph, costing, megabytes / 2).widening(worth_in_nodes(costing)))
    return Search([beam, *routes.lanes], routes.helpers)


def read_costing(instance: HazardInstance, places: int | None = None) -> Costing:
    """One place will do for annealing wherever the stations differ only in their own cost."""
    tasks, rank = [instance.task[task] for task in instance.product.order], instance.product.rank
    places, stations = places or _places(instance), instance.station_limit or len(tasks)
    if instance.stations_alike:
        stations = min(stations, len(tasks))
    switches = {(rank[a], rank[b]): time for (a, b), time in instance.switches.items() if any(each(time))}
    rows = {time: row for row, time in enumerate(dict.fromkeys([0, *switches.values()]))}
    charges = _table((task.cost for task in tasks), places) + _table((task.hazard for task in tasks), places)
    return Costing(
        instance.clock.cycle,
        _ticks(instance, [task.time for task in tasks], places),
        np.array([[instance.gain(task)] for task in tasks]) - charges,
        _table([instance.station_cost], stations)[0],
        _ticks(instance, rows, places),
        instance.switching_cost / instance.clock.scale,
        *index_pairs(len(tasks), {pair: rows[time] for pair, time in switches.items()}),
    )


def plain_floor(costing: Costing) -> Floor:
    return new_floor(costing.time.min(axis=1).tolist(), costing.cycle, len(costing.station_cost))


def _table(values: Iterable[PerStation], places: int) -> Floats:
    rows = [each(value)[:places] for value in values]
    table = np.empty((len(rows), places))
    for number, row in enumerate(rows):
        table[number] = row
    return table


def _ticks(instance: HazardInstance, times: Iterable[PerStation], places: int) -> Ints:
    ticks = cache(lambda time: min(instance.clock.ticks(time), instance.clock.cycle + 1))
    return _table((tuple(map(ticks, each(time))) for time in times), places).astype(np.int64)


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
