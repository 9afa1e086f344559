"""A lane per operator."""

from dlbp_models._core.plan import group
from dlbp_models._core.rules import Check
from dlbp_models._pictures.lanes import Lanes, lane_of
from dlbp_models.problems.multi_manned.data import MultiMannedInstance


def line(instance: MultiMannedInstance, check: Check, title: str) -> Lanes:
    return _lanes(instance, check, title, timed=instance.workload == "scheduled")


def loads(instance: MultiMannedInstance, check: Check, title: str) -> Lanes:
    return _lanes(instance, check, title, timed=False)


def _lanes(instance: MultiMannedInstance, check: Check, title: str, *, timed: bool) -> Lanes:
    work = group(check.plan, lambda row: (row["station"], row["operator"]))
    lanes = [lane_of(instance, rows, operator, timed=timed) for (_, operator), rows in work.items()]
    pooled = "time (pooled: the cycle limits each crew's mean load, and waiting is not counted)"
    return Lanes(title, lanes, instance.cycle_time, pooled if instance.workload == "pooled" else "time")
