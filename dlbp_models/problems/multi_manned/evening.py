"""What the pass that evens loads needs to know of this line."""

import math

from dlbp_models._core.plan import Row
from dlbp_models.problems.multi_manned.data import MultiMannedInstance


def row_load(instance: MultiMannedInstance, row: Row) -> float:
    task = instance.task[row["task"]]
    time: float | None = task.time_for(row["operator"])
    return time if time is not None and instance.skills[row["operator"]].issuperset(task.machines) else math.inf


def station_price(instance: MultiMannedInstance, station: int, tasks: list[str]) -> float:
    """In machines: the pass changes neither the stations nor the operators."""
    return len({machine for task in tasks for machine in instance.task[task].machines})
