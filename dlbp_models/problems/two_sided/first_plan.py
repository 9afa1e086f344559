"""A quick plan and a crude bound, before any exact method."""

from collections.abc import Callable
from random import Random

from dlbp_models._core.errors import figure, listing
from dlbp_models._core.run import Run
from dlbp_models.problems.two_sided.filling import Filler, draw_route, fill_line
from dlbp_models.problems.two_sided.windows import Windows
from dlbp_models.problems.two_sided.work import Layout, Work


def start(run: Run) -> None:
    work = Work(run.instance)
    if cause := plain_cause(work):
        run.prove_infeasible(cause, by="first_plan")
        return
    windows = Windows(work)
    mated, stations = windows.smallest_line()
    limit = run.instance.station_limit
    if limit is not None and mated > limit:
        run.prove_infeasible(
            f"The tasks need at least {mated} mated stations, but the line has {limit}.", by="first_plan"
        )
        return
    run.raise_bound(work.cost(mated, stations), by="first_plan")
    if layout := draw_layout(windows, Random(run.seed), width=1, should_stop=lambda: False):
        run.offer(work.plan(layout))


def plain_cause(work: Work) -> str | None:
    """Why there is no plan, where one look at the tasks shows it."""
    instance, product = work.instance, work.instance.product
    cycle = figure(instance.cycle_time)
    for model, ticks in work.ticks.items():
        whose = f" for model '{model}'" if len(work.models) > 1 else ""
        for task in work.tasks:
            if ticks[task] <= work.cycle or not product.ready(task, work.mandatory):
                continue
            # Complete disassembly does this task, or else one that conflicts with it.
            rivals = sorted(product.conflicts[task] & work.rank.keys())
            if all(ticks[rival] > work.cycle for rival in rivals):
                time = figure(instance.task[task].time_for(model))
                others = f" So is each task that could be done in its place: {listing(rivals)}." if rivals else ""
                return f"Task '{task}' takes {time}{whose}, longer than the cycle time of {cycle}.{others}"
    return None if work.longest_line() else "No task takes any time, so no side of a station can be open."


def draw_layout(windows: Windows, dice: Random, width: int, should_stop: Callable[[], bool]) -> Layout | None:
    """A valid layout on routes drawn at random, if a beam of this width finds one within the line's limit."""
    work, fillers = windows.work, []
    for group in work.groups:
        route = draw_route(work, group, dice)
        if route is None:
            return None
        fillers.append(Filler(windows, group, route, dice))
    layout = fill_line(fillers, width, should_stop)
    return work.closed_up(layout) if layout and 0 < work.size(layout)[0] <= work.longest_line() else None
