"""A plan from a straight line, whose stations are put face to face in twos.

The straight line's search packs stations far more tightly than ours. That pays where few tasks wait for one another.
"""

from itertools import groupby
from operator import itemgetter

from dlbp_models._core import registry
from dlbp_models._core.run import Run
from dlbp_models._core.trial import trial
from dlbp_models._solving.questions.stages import solve_plain
from dlbp_models.problems.two_sided.data import SIDES
from dlbp_models.problems.two_sided.work import Layout, Slot, Work

_MOST_SECONDS = 1.0
_MOST_ARCS_A_TASK = 0.5


def pair_stations(run: Run) -> None:
    instance = run.instance
    if instance.product.arcs > _MOST_ARCS_A_TASK * len(instance.tasks) or any(
        task.side != "E" for task in instance.tasks
    ):
        return
    work, layout = Work(instance), Layout()
    seconds = min(_MOST_SECONDS, run.remaining() / 5) / len(work.groups)
    for group in work.groups:
        ticks = {task: max(work.ticks[model][task] for model in group) for task in work.tasks}
        if run.should_stop() or not (loads := _straight_loads(run, ticks, seconds)):
            return
        layout |= dict.fromkeys(group, _face_to_face(work, ticks, loads))
    if work.size(layout)[0] and (check := run.problem.check(instance, work.plan(work.closed_up(layout)))).valid:
        run.keep(check)


def _straight_loads(run: Run, ticks: dict[str, int], seconds: float) -> list[list[str]]:
    problem, links = registry.get("correlation"), {"id", "after", "after_any", "conflicts", "splits", "yields"}
    tasks = [
        task.model_dump(include=links, exclude_defaults=True) | {"time": ticks.get(task.id, 0)}
        for task in run.instance.tasks
    ]
    instance = problem.instance.model_validate({"cycle_time": run.instance.clock.cycle, "tasks": tasks})
    straight = trial(run, seconds, instance=instance, problem=problem, method="dp")
    solve_plain(straight)
    return [[row["task"] for row in rows] for _, rows in groupby(straight.best_plan or (), itemgetter("station"))]


def _face_to_face(work: Work, ticks: dict[str, int], loads: list[list[str]]) -> dict[str, Slot]:
    """A load goes opposite the one before it, if that stands alone and the waiting leaves enough time."""
    slots: dict[str, Slot] = {}
    station, is_alone = 0, False
    for load in loads:
        if is_alone and (opposite := _timed(work, ticks, slots, load, station, SIDES[1])):
            slots, is_alone = slots | opposite, False
        else:
            station, is_alone = station + 1, True
            slots |= _timed(work, ticks, slots, load, station, SIDES[0])
    return slots


def _timed(
    work: Work, ticks: dict[str, int], earlier: dict[str, Slot], load: list[str], station: int, side: str
) -> dict[str, Slot]:
    """The load's tasks in turn on this side. Empty if they overrun the cycle."""

    def end(task: str) -> int:
        slot = slots.get(task) or earlier.get(task)
        return work.cycle + 1 if slot is None else slot.start + ticks[task] if slot.station == station else 0

    slots, free = dict[str, Slot](), 0
    for task in load:
        slots[task] = Slot(station, side, max([free, *(min(map(end, clause)) for clause in work.needs[task])]))
        free = end(task)
    return slots if free <= work.cycle else {}
