"""Each station's tasks in order, with the switching between them."""

from dlbp_models._core.fields import at_station
from dlbp_models._core.plan import by_station, tasks_of
from dlbp_models._core.rules import Check
from dlbp_models._pictures.lanes import Lane, Lanes
from dlbp_models.problems.hazard.data import HazardInstance


def line(instance: HazardInstance, check: Check, title: str) -> Lanes:
    lanes = [_lane(instance, station, tasks_of(rows)) for station, rows in by_station(check.plan).items()]
    return Lanes(title, lanes, instance.cycle_time)


def _lane(instance: HazardInstance, station: int, tasks: list[str]) -> Lane:
    lane = Lane(f"station {station}", station)
    for position, task in enumerate(instance.task[task] for task in tasks):
        if position:
            lane.add(instance.switching_time(tasks[position - 1], task.id, station), "switching")
        kind = "hazardous task" if at_station(task.hazard, station) else "task"
        lane.add(at_station(task.time, station), kind, task.id, task.name)
    return lane
