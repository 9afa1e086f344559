"""A greedy plan and a crude bound, so that even a run cut short has an answer."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator, Mapping

from dlbp_models._core.bin_packing import fewest_bins
from dlbp_models._core.errors import figure
from dlbp_models._core.frontier import Frontier, follow_route
from dlbp_models._core.plan import Plan, Row
from dlbp_models._core.run import Run
from dlbp_models.problems.correlation.data import CorrelationInstance


def start(run: Run) -> None:
    instance: CorrelationInstance = run.instance
    if cause := _plain_cause(instance):
        run.prove_infeasible(cause, by="bound")
        return
    for plan in _quick_plans(instance):
        if plan and plan[-1]["station"] <= (instance.station_limit or len(plan)):
            run.offer(plan)
            break
    reward = sum(correlation for _, _, correlation in instance.correlations if correlation > 0)
    run.raise_bound(fewest_stations(instance) - reward, by="bound")


def fewest_stations(instance: CorrelationInstance) -> int:
    """A bin-packing bound on the tasks that every plan does: by total time, by halves and by thirds of the cycle."""
    ticks = [instance.clock.ticks(instance.task[task].time) for task in instance.product.mandatory]
    return max(1, fewest_bins(ticks, instance.clock.cycle))


def _plain_cause(instance: CorrelationInstance) -> str | None:
    clock, cycle_time = instance.clock, figure(instance.cycle_time)
    for task in sorted(instance.tasks, key=lambda task: -task.time):
        ways = [task, *(instance.task[rival] for rival in instance.product.conflicts[task.id])]
        unavoidable = instance.product.ready(task.id, instance.product.mandatory)
        if unavoidable and all(clock.ticks(way.time) > clock.cycle for way in ways):
            return (
                f"Task '{task.id}' takes {figure(task.time)}, longer than the cycle time of {cycle_time}, and no route "
                "avoids such a task."
            )
    if instance.station_limit is not None and (needed := fewest_stations(instance)) > instance.station_limit:
        return (
            f"The work needs at least {needed} stations at a cycle time of {cycle_time}, but max_stations is "
            f"{instance.station_limit}."
        )
    return None


def _quick_plans(instance: CorrelationInstance) -> Iterator[Plan | None]:
    """Heeding correlations may take more stations than the line has, so there are two more ways."""
    yield _greedy_plan(instance, instance.correlated)
    yield _greedy_plan(instance, defaultdict(dict))
    yield _plan_as_listed(instance)


def _plan_as_listed(instance: CorrelationInstance) -> Plan:
    cycle, ticks = instance.clock.cycle, {task.id: instance.clock.ticks(task.time) for task in instance.tasks}
    fitting = {task: rank for task, rank in instance.product.rank.items() if ticks[task] <= cycle}
    plan: Plan = []
    station, room = 1, cycle
    for task in follow_route(instance.product, fitting) or ():
        station, room = (station, room - ticks[task]) if ticks[task] <= room else (station + 1, cycle - ticks[task])
        plan.append(Row(task=task, station=station))
    return plan


def _greedy_plan(instance: CorrelationInstance, correlated: Mapping[str, Mapping[str, float]]) -> Plan | None:
    """Add to each station the task most correlated with it, or else the longest that fits."""
    clock, frontier = instance.clock, Frontier(instance.product)
    ticks = {task.id: clock.ticks(task.time) for task in instance.tasks}
    by_time = sorted((ticks[task], task) for task in frontier.open)
    plan: Plan = []
    station, room = 1, clock.cycle
    pull: dict[str, float] = defaultdict(float)

    def next_task() -> str | None:
        drawn = [task for task in pull if pull[task] > 0 and task in frontier.open and ticks[task] <= room]
        if drawn:
            return max(drawn, key=pull.__getitem__)
        for position in reversed(range(bisect_left(by_time, (room + 1, "")))):
            task = by_time[position][1]
            if task not in frontier.open:
                del by_time[position]
            elif pull.get(task, 0) >= -1:
                return task
        return None

    while frontier.open:
        if (task := next_task()) is None:
            if not plan or plan[-1]["station"] < station:
                return None
            station, room, pull = station + 1, clock.cycle, defaultdict(float)
            continue
        plan.append(Row(task=task, station=station))
        room -= ticks[task]
        for other, correlation in correlated[task].items():
            pull[other] += correlation
        for opened in frontier.do(task):
            insort(by_time, (ticks[opened], opened))
    return plan
