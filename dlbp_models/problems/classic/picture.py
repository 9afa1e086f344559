"""Each station's tasks in order, with the hazardous ones marked and each increment after its task."""

from dlbp_models._core.plan import by_station, tasks_of
from dlbp_models._core.rules import Check
from dlbp_models._pictures.lanes import Lane, Lanes
from dlbp_models.problems.classic.data import ClassicInstance
from dlbp_models.problems.classic.rules import increments


def line(instance: ClassicInstance, check: Check, title: str) -> Lanes:
    lanes = {station: Lane(f"station {station}", station) for station in by_station(check.plan)}
    for row, increment in zip(check.plan, increments(instance, tasks_of(check.plan)), strict=True):
        lane, task = lanes[row["station"]], instance.task[row["task"]]
        lane.add(task.time, "hazardous task" if task.hazardous else "task", task.id, task.name)
        lane.add(increment, "switching")
    return Lanes(title, list(lanes.values()), instance.cycle_time)
