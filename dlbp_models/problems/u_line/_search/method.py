"""`dp` for the U-line: the best routes for each number of stations, packed from the outside in."""

from collections.abc import Sequence

import numpy as np

from dlbp_models._core.clock import TOLERANCE, Clock
from dlbp_models._core.plan import Plan
from dlbp_models._core.run import Run
from dlbp_models._kernels.lanes import run_lanes
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._kernels.profit.graph import NONE, product_graph
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.line import Areas, Placement, ProfitLine, leftover_measures, new_floor
from dlbp_models._kernels.profit.search import Search, route_search
from dlbp_models.problems.u_line.data import SIDES, ULineInstance, ULineTask


def dp(run: Run) -> None:
    run.parameters(SearchParameters)
    if not run.should_stop():
        search = search_lanes(run, read_line(run.instance))
        run_lanes(run, [*search.lanes, *search.helpers])


def search_lanes(run: Run, line: ProfitLine) -> Search:
    return route_search(Incumbent(run, line.profit), line, run.parameters(SearchParameters).memory_mb)


def read_line(instance: ULineInstance) -> ProfitLine:
    tasks = [instance.task[task] for task in instance.product.order]
    stations = range(1, min(instance.station_limit or len(tasks), len(tasks)) + 1)
    times = [instance.clock.ticks(task.time) for task in tasks]
    areas = _areas(instance, tasks, stations)

    def plan(placements: list[Placement]) -> Plan:
        return [
            {"task": tasks[task].id, "station": station + 1, "side": SIDES[side]} for task, station, side in placements
        ]

    return ProfitLine(
        graph=product_graph(instance),
        floor=new_floor(times, instance.clock.cycle, len(stations), areas),
        profit=np.array([instance.profit(task) for task in tasks], np.float64),
        cost=np.cumsum([0, *map(instance.opening_cost, stations)], dtype=np.float64),
        straight=False,
        plan=plan,
        leftovers=leftover_measures(areas) if areas else (),
    )


def _areas(instance: ULineInstance, tasks: Sequence[ULineTask], stations: range) -> Areas | None:
    if instance.station_area is None:
        return None
    rooms = [instance.room(station) or 0 for station in stations]
    ruler = Clock(max(rooms) or 1, [*rooms, *(part.area for part in instance.parts)])
    too_much = ruler.cycle + 1

    def size(*parts: str | None) -> int:
        return min(sum(ruler.ticks(instance.area(part)) for part in parts), too_much)

    product = instance.product
    number = {part: index for index, part in enumerate(part for part in product.splitters if size(part))}
    return Areas(
        station=[ruler.ticks(room if ruler.exact else room * (1 + TOLERANCE)) for room in rooms],
        stores=[size(*(part for part in task.yields if part not in number)) for task in tasks],
        splits=[number.get(task.splits or "", NONE) for task in tasks],
        releases=[[number[part] for part in task.yields if part in number] for task in tasks],
        bulk=[size(part) for part in number],
        holds=[size(task.splits) if instance.area_rule == "peak" else 0 for task in tasks],
        once=[part in product.yielders and product.exclusive(product.yielders[part]) for part in number],
    )
