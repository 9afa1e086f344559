"""A timeline per model and side, and the loads averaged over the models."""

from dlbp_models._core.plan import Plan, group
from dlbp_models._core.rules import Check
from dlbp_models._pictures.labels import one_line
from dlbp_models._pictures.lanes import SIDE_NAMES, Lane, Lanes, lane_of
from dlbp_models.problems.two_sided.data import TwoSidedInstance


def line(instance: TwoSidedInstance, check: Check, title: str) -> Lanes:
    """A model's two sides lie next to each other, so that one can see what a wait is for."""
    models = {model: position for position, model in enumerate(instance.models)}
    work = group(_timed_rows(instance, check), lambda row: (row["station"], models[row["model"]], row["side"]))
    lanes = []
    for _, rows in sorted(work.items()):
        model = f"model {one_line(rows[0]['model'], 24)} · " if len(models) > 1 else ""
        lanes.append(lane_of(instance, rows, model + rows[0]["side"], timed=True))
    return Lanes(title, lanes, instance.cycle_time)


def loads(instance: TwoSidedInstance, check: Check, title: str) -> Lanes:
    lanes = []
    for (station, side), rows in sorted(group(check.plan, lambda row: (row["station"], row["side"])).items()):
        lane = Lane(f"station {station} · {side}", station)
        for own in group(rows, lambda row: row["task"]).values():
            task = instance.task[own[0]["task"]]
            mean = sum(instance.shares[row["model"]] * task.time_for(row["model"]) for row in own)
            lane.add(mean, SIDE_NAMES[side], task.id, task.name)
        lanes += [lane] if lane.blocks else []
    return Lanes(title, lanes, instance.cycle_time, "time, averaged over the models by their shares")


def _timed_rows(instance: TwoSidedInstance, check: Check) -> Plan:
    return [row for row in check.plan if instance.task[row["task"]].time_for(row["model"])]
