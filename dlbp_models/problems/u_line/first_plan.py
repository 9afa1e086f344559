"""A greedy plan and a crude bound, so that even a run cut short has an answer."""

from heapq import heapify, heappop, heappush
from math import inf

from dlbp_models._core.clock import fits
from dlbp_models._core.errors import figure
from dlbp_models._core.frontier import Frontier
from dlbp_models._core.plan import Plan, Row
from dlbp_models._core.profit import most_profit
from dlbp_models._core.run import Run
from dlbp_models.problems.u_line.data import ULineInstance

# How many tasks that do not fit are passed over before a station is closed.
_PATIENCE = 20


def start(run: Run) -> None:
    instance: ULineInstance = run.instance
    first_tasks = [task for task in instance.tasks if not instance.product.needs[task.id]]
    if not fits((shortest := min(first_tasks, key=lambda task: task.time)).time, instance.cycle_time):
        run.prove_infeasible(
            f"No task can come first: the shortest with no predecessor, '{shortest.id}', takes "
            f"{figure(shortest.time)}, longer than the cycle time of {figure(instance.cycle_time)}. Raise cycle_time.",
            by="bound",
        )
        return
    plan, peak = _greedy_plan(instance)
    # Stopping early leaves subassemblies to store, so the whole plan may be valid where its best part is not.
    for rows in (plan[:peak], plan):
        if (check := run.problem.check(instance, rows)).valid:
            run.keep(check)
    for task in sorted(first_tasks, key=instance.profit, reverse=True)[:_PATIENCE] if run.best is None else ():
        if (check := run.problem.check(instance, [Row(task=task.id, station=1, side="front")])).valid:
            run.keep(check)
    run.raise_bound(instance.opening_cost(1) - takings(instance), by="bound")


def takings(instance: ULineInstance) -> float:
    """The most that a plan can earn before it pays for stations."""
    return most_profit(instance.product, {task.id: instance.profit(task) for task in instance.tasks})


def _greedy_plan(instance: ULineInstance) -> tuple[Plan, int]:
    """Front sides filled with the most profitable tasks that fit, and the length at which the profit peaked.

    It hopes that every subassembly will be split, so the plan may not be valid.
    """
    frontier, splitters = Frontier(instance.product), instance.product.splitters
    waiting = [(-instance.profit(instance.task[task]), task) for task in frontier.open]
    heapify(waiting)
    plan: Plan = []
    profit, best = 0.0, (-inf, 0)
    for station in range(1, min(instance.station_limit or len(instance.tasks), len(instance.tasks)) + 1):
        room = inf if instance.station_area is None else instance.room(station) or 0
        profit, load, stored, filled = profit - instance.opening_cost(station), 0.0, 0.0, len(plan)
        passed: list[tuple[float, str]] = []
        while waiting and (len(passed) < _PATIENCE or len(plan) == filled):
            if (entry := heappop(waiting))[1] not in frontier.open:
                continue
            task = instance.task[entry[1]]
            stores = sum(instance.area(part) for part in task.yields if part not in splitters)
            holds = instance.area(task.splits) if instance.area_rule == "peak" else 0
            if not (fits(load + task.time, instance.cycle_time) and fits(stored + max(stores, holds), room)):
                passed.append(entry)
                continue
            plan.append(Row(task=task.id, station=station, side="front"))
            profit, load, stored = profit - entry[0], load + task.time, stored + stores
            best = max(best, (profit, -len(plan)))
            for opened in frontier.do(task.id):
                heappush(waiting, (-instance.profit(instance.task[opened]), opened))
        if len(plan) == filled:
            break
        for entry in passed:
            heappush(waiting, entry)
    return plan, -best[1]
