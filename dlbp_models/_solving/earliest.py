"""Start times with no needless waiting, which would show as a longer cycle and a false bottleneck."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import cast

from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, Row, by_station, group, time_of
from dlbp_models._core.registry import BUILT_IN
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run


def start_early(run: Run) -> None:
    """Take the needless waiting out of the run's best plan."""
    if run.best is not None and (earlier := without_needless_waits(run, run.best)) is not run.best:
        run.keep(earlier)  # where the cycle time is an objective, it may now be shorter
        run.best = earlier


def without_needless_waits(run: Run, check: Check) -> Check:
    """The check of the same plan, with each task as early as its predecessors and its worker's order allow.

    A user's problem may have rules of its own about starts, so its plans stay as they are.
    """
    problem, instance = run.problem, run.instance
    if problem.name not in BUILT_IN or not check.plan or "start" not in check.plan[0]:
        return check
    plan: Plan = []
    for rows in group(check.plan, lambda row: row.get("model")).values():
        done: set[str] = set()
        for here in by_station(rows).values():
            plan += _earliest(instance, here, done)
            done.update(row["task"] for row in here)
    if _starts(plan) == _starts(check.plan):
        return check
    earlier = problem.check(instance, plan)
    return earlier if earlier.valid else check  # a time such as 1/3 may round to just past the cycle


def _starts(plan: Plan) -> dict[object, float]:
    return {(row["task"], row.get("model")): row["start"] for row in plan}


def _earliest(instance: Instance, rows: Plan, done: set[str]) -> Iterator[Row]:
    """One product's rows at one station. As each task ends, those start that were waiting only for it."""
    row_of = {row["task"]: row for row in rows}
    time = {task: time_of(instance.task[task].time, row) for task, row in row_of.items()}
    waits = {task: [need for need in instance.product.needs[task] if done.isdisjoint(need)] for task in row_of}
    busy = sorted((row for row in rows if time[row["task"]]), key=lambda row: row["start"])
    for own in group(busy, lambda row: (row.get("operator"), row.get("side"))).values():
        for before, after in pairwise(own):
            waits[after["task"]].append((before["task"],))
    followers = defaultdict(set)
    for task, needs in waits.items():
        for first in (first for need in needs for first in need):
            followers[first].add(task)
    running = sorted((time[task], 0.0, task) for task in row_of if not waits[task])
    while running:
        end, start, first = heapq.heappop(running)
        yield cast(Row, row_of[first] | {"start": int(start) if start % 1 == 0 else start})
        for task in (task for task in followers[first] if waits[task]):
            waits[task] = [need for need in waits[task] if first not in need]
            if not waits[task]:
                heapq.heappush(running, (float(f"{end + time[task]:.15g}"), end, task))
