"""The peak area rule, under which the order of a station's tasks matters."""

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.clock import fits
from dlbp_models.modelling._ranks import add_ranks, ranks_before
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.formulation import require_size
from dlbp_models.problems.u_line.data import ULineInstance
from dlbp_models.problems.u_line.models import shared


def add_peak_area(model: pyo.ConcreteModel, instance: ULineInstance) -> None:
    if instance.area_rule != "peak" or instance.station_area is None:
        return
    holders, releases = [task.id for task in instance.tasks if instance.area(task.splits)], shared.releases(instance)
    require_size(8 * len(holders) * len(releases) * len(model.stations))
    crowding = [(task, *release) for task in holders for release in releases if _may_crowd(instance, task, *release)]
    model.crowding = pyo.Set(initialize=crowding, dimen=3, doc="A task, and another's part that may be in its way.")
    model.in_the_way = pyo.Var(model.crowding, bounds=(0, 1), doc="The part is stored there when the task starts.")
    _order_tasks(model, instance, list(dict.fromkeys((task, other) for task, other, _ in crowding)))

    @model.Constraint(model.crowding, model.stations, doc="A part stored earlier at the same station is in the way.")
    def stored_earlier(model: pyo.ConcreteModel, task: str, other: str, part: str, station: int) -> Any:
        both_here = shared.at(model, task, station) + shared.at(model, other, station) - 1
        excused = model.goes_first[task, other] + shared.split(model, instance, part)
        return model.in_the_way[task, other, part] >= both_here - excused

    # More room than every part needs is of no use, and would dwarf the other stations' in the same row.
    plenty = sum(instance.area(part) for _, part in releases) + sum(part.area for part in instance.parts)
    rooms = {station: min(instance.room(station) or 0, plenty) for station in model.stations}
    units = Units(max(rooms.values()))
    crowd = defaultdict(list)
    for task, other, part in crowding:
        crowd[task].append(units(instance.area(part)) * model.in_the_way[task, other, part])

    @model.Constraint(holders, doc="Fig. 4: as a task starts, what it splits fits beside the parts stored so far.")
    def peak_area(model: pyo.ConcreteModel, task: str) -> Any:
        room = pyo.quicksum(units(rooms[station]) * shared.at(model, task, station) for station in model.stations)
        return units(instance.area(instance.task[task].splits)) * model.done[task] + pyo.quicksum(crowd[task]) <= room


def _may_crowd(instance: ULineInstance, task: str, other: str, part: str) -> bool:
    if other == task or part == instance.task[task].splits or other in instance.product.excludes[task]:
        return False
    return fits(instance.task[task].time + instance.task[other].time, instance.cycle_time)


def _order_tasks(model: pyo.ConcreteModel, instance: ULineInstance, pairs: list[tuple[str, str]]) -> None:
    places = shared.places(len(model.stations))

    def position(task: str) -> Any:
        return pyo.quicksum(number * model.assign[task, *place] for number, place in enumerate(places, 1))

    add_ranks(model, instance.product, position, len(places))
    model.pairs = pyo.Set(initialize=pairs, dimen=2)
    model.goes_first = pyo.Var(model.pairs, within=pyo.Binary, doc="The first task is done before the second.")

    @model.Constraint(model.pairs, doc="A task that goes first ranks first.")
    def rank_in_order(model: pyo.ConcreteModel, task: str, other: str) -> Any:
        return ranks_before(model, task, other, model.goes_first[task, other])

    @model.Constraint(model.pairs, model.stations, doc="A station's back side comes after its front.")
    def front_before_back(model: pyo.ConcreteModel, task: str, other: str, station: int) -> Any:
        reversed_sides = model.assign[task, station, "back"] + model.assign[other, station, "front"]
        return model.goes_first[task, other] + reversed_sides <= 2
