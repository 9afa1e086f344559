"""What the pass that evens loads needs to know of this line."""

import math

from dlbp_models._core.plan import Row
from dlbp_models.problems.two_sided.data import TwoSidedInstance


def row_load(instance: TwoSidedInstance, row: Row) -> float:
    task = instance.task[row["task"]]
    return instance.shares[row["model"]] * task.time_for(row["model"]) if row["side"] in task.sides else math.inf
