"""A quick plan and a crude bound, before any exact method."""

from collections.abc import Callable
from random import Random

from dlbp_models._core.errors import figure, listing
from dlbp_models._core.frontier import follow_route
from dlbp_models._core.run import Run
from dlbp_models.problems.two_sided.data import SIDES
from dlbp_models.problems.two_sided.filling import Filler, draw_route, fill_line
from dlbp_models.problems.two_sided.windows import Windows, fewest_by_work
from dlbp_models.problems.two_sided.work import Layout, Slot, Work

# Tasks times models. Past this the beam takes seconds, so a plainer plan comes first and the beam heeds the clock.
_MOST_JOBS_AT_LEISURE = 1500


def start(run: Run) -> None:
    work = Work(run.instance)
    if cause := plain_cause(work):
        run.prove_infeasible(cause, by="first_plan")
        return
    is_large = len(work.tasks) * len(work.models) > _MOST_JOBS_AT_LEISURE
    should_stop = run.should_stop if is_large else lambda: False
    if is_large:
        run.raise_bound(work.cost(*fewest_by_work(work)), by="first_plan")
        if layout := _within_limit(work, _layout_as_listed(work)):
            run.offer(work.plan(layout))
    if should_stop():
        return
    windows = Windows(work, should_stop)
    mated, stations = windows.smallest_line()
    limit = run.instance.station_limit
    if limit is not None and mated > limit:
        run.prove_infeasible(
            f"The tasks need at least {mated} mated stations, but the line has {limit}.", by="first_plan"
        )
        return
    run.raise_bound(work.cost(mated, stations), by="first_plan")
    for hurried in [True, False] if is_large else [False]:
        if layout := draw_layout(windows, Random(run.seed), 1, should_stop, hurried):
            run.offer(work.plan(layout))


def plain_cause(work: Work) -> str | None:
    """Why there is no plan, where one look at the tasks shows it."""
    instance, product = work.instance, work.instance.product
    cycle = figure(instance.cycle_time)
    for model, ticks in work.ticks.items():
        whose = f" for model '{model}'" if len(work.models) > 1 else ""
        for task in sorted(work.tasks, key=lambda task: -ticks[task]):
            if ticks[task] <= work.cycle or not product.ready(task, work.mandatory):
                continue
            # Complete disassembly does this task, or else one that conflicts with it.
            rivals = sorted(product.conflicts[task] & work.rank.keys())
            if all(ticks[rival] > work.cycle for rival in rivals):
                time = figure(instance.task[task].time_for(model))
                others = f" So is each task that could be done in its place: {listing(rivals)}." if rivals else ""
                return f"Task '{task}' takes {time}{whose}, longer than the cycle time of {cycle}.{others}"
    return None if work.longest_line() else "No task takes any time, so no side of a station can be open."


def draw_layout(
    windows: Windows, dice: Random, width: int, should_stop: Callable[[], bool], hurried: bool = False
) -> Layout | None:
    """A valid layout on routes drawn at random, if a beam of this width finds one within the line's limit."""
    work, fillers = windows.work, []
    for group in work.groups:
        route = None if should_stop() else draw_route(work, group, dice)
        if route is None:
            return None
        fillers.append(Filler(windows, group, route, dice))
    return _within_limit(work, fill_line(fillers, width, should_stop, hurried))


def _layout_as_listed(work: Work) -> Layout | None:
    """Each task in turn, at one place for all the models, on the side where it ends first."""
    cycle, longest = work.cycle, {task: max(ticks[task] for ticks in work.ticks.values()) for task in work.tasks}
    route = follow_route(work.instance.product, {task: work.rank[task] for task in longest if longest[task] <= cycle})
    slots: dict[str, Slot] = {}
    station, free, ends = 1, dict.fromkeys(SIDES, 0), dict[str, int]()
    for task in route or ():
        ready = max((ends.get(first, 0) for clause in work.needs[task] for first in clause), default=0)
        start, side = min((max(ready, free[side]), side) for side in work.sides[task])
        if start + longest[task] > cycle:
            station, free, ends, start = station + 1, dict.fromkeys(SIDES, 0), {}, 0
        slots[task] = Slot(station, side, start)
        free[side] = ends[task] = start + longest[task]
    return dict.fromkeys(work.models, slots) if route else None


def _within_limit(work: Work, layout: Layout | None) -> Layout | None:
    return work.closed_up(layout) if layout and 0 < work.size(layout)[0] <= work.longest_line() else None
