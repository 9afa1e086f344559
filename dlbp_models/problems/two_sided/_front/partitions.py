"""A bound on smoothness for a handful of tasks: try every way to share them among sides, in no order.

A long line can hold the same loads in many orders, and a solver would have to refute each.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from math import inf, prod
from operator import add

from dlbp_models.problems.two_sided import rules
from dlbp_models.problems.two_sided.work import Work

_MOST_TASKS = 12
_MOST_STEPS = 300_000

_Job = tuple[int, tuple[str, ...], tuple[int, ...]]
"""A task, or the tasks of one open side: the load, the sides allowed, and the ticks of each model of a group."""
_Sharing = tuple[_Job, ...]


def smoothest_partitions(work: Work) -> dict[int, float] | None:
    """The least smoothness by count of open sides, precedence aside. None if there are too many ways to try."""
    if len(work.tasks) > _MOST_TASKS or work.is_worth_levelling():
        return None
    routes, steps = list(_routes(work)), 0
    whole = prod({share.denominator for share in work.shares.values()})
    weights = {model: int(share * whole) for model, share in work.shares.items()}
    sharings: set[_Sharing] = {()}
    for group in work.groups:
        before = {tuple((load, sides, (0,) * len(group)) for load, sides, _ in sharing) for sharing in sharings}
        sharings = set()
        for taken in product(routes, repeat=len(group)):
            found, steps = before, steps + len(work.tasks)
            for job in _jobs(work, dict(zip(group, taken, strict=True)), weights):
                steps += sum(len(sharing) + 1 for sharing in found)
                if steps > _MOST_STEPS:
                    return None
                found = {after for sharing in found for after in _place(job, sharing, work.cycle)}
            sharings |= found
    least: dict[int, float] = {}
    for loads in {tuple(load for load, _, _ in sharing) for sharing in sharings}:
        smoothness = rules.smoothness([load / whole / work.clock.scale for load in loads])
        least[len(loads)] = min(least.get(len(loads), inf), smoothness)
    return least


def _routes(work: Work) -> Iterator[Sequence[str]]:
    structure = work.instance.product
    for route in (route for count in range(len(work.tasks) + 1) for route in combinations(work.tasks, count)):
        if all(
            (task in route) == (structure.ready(task, route) and structure.conflicts[task].isdisjoint(route))
            for task in work.tasks
        ):
            yield route


def _jobs(work: Work, routes: dict[str, Sequence[str]], weights: dict[str, int]) -> Iterator[_Job]:
    for task in work.tasks:
        ticks = {model: work.ticks[model][task] * (task in route) for model, route in routes.items()}
        if any(ticks.values()):
            yield sum(weights[model] * ticks[model] for model in ticks), work.sides[task], tuple(ticks.values())


def _place(job: _Job, sharing: _Sharing, cycle: int) -> Iterator[_Sharing]:
    """The job on each open side that can take it, and on a new one."""
    load, sides, ticks = job
    for at, (held, allowed, used) in enumerate([*sharing, (0, sides, (0,) * len(ticks))]):
        joined = held + load, tuple(side for side in allowed if side in sides), tuple(map(add, used, ticks))
        if joined[1] and max(joined[2]) <= cycle:
            yield tuple(sorted([*sharing[:at], joined, *sharing[at + 1 :]]))
