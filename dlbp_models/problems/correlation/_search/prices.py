"""A price per task such that no load costs less than its tasks' prices: the dual of covering a route by loads."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Flags, Floats, Ints, has
from dlbp_models._kernels.compiled import in_place_kernel
from dlbp_models._kernels.lanes import Lane
from dlbp_models.problems.correlation._search.groups import Groups, list_groups
from dlbp_models.problems.correlation._search.routes import Routes, least_weight, mark_lightest
from dlbp_models.problems.correlation._search.space import Space
from dlbp_models.problems.correlation._search.subproblem import Subproblem

_ROUNDS = 400
_PATIENCE = 12


class Ascent(NamedTuple):
    guess: Floats  # any numbers at all
    prices: Floats  # [task, 1]: the guess, repaired
    tightest: Ints  # the group that set the task's price
    values: Floats
    chosen: Flags
    slope: Floats
    done: Ints


def new_ascent(space: Space, guess: Floats) -> Ascent:
    tasks = len(guess)
    return Ascent(
        guess=guess.copy(),
        prices=np.zeros((tasks, 1)),
        tightest=np.zeros(tasks, np.int64),
        values=np.zeros((tasks + 1, 1)),
        chosen=np.zeros(tasks, np.bool_),
        slope=np.zeros(tasks),
        done=np.zeros_like(space.possible),
    )


def star_prices(space: Space) -> Floats:
    """Quick prices: each task takes its time's share of a station, and of the best correlations that fit beside it."""
    prices = space.times / space.cycle
    for task, row in enumerate(space.correlation):
        others = np.flatnonzero(row > 0)
        times = space.times[others].astype(np.float64)
        both = times + space.times[task]
        gains = row[others] * np.divide(space.times[task], both, out=np.full(len(others), 0.5), where=both > 0)
        prices[task] -= _fractional_knapsack(gains, times, space.cycle - space.times[task])
    return prices


def _fractional_knapsack(gains: Floats, times: Floats, room: int) -> float:
    free, order = gains[times == 0].sum(), np.flatnonzero(times)
    order = order[np.argsort(-gains[order] / times[order])]
    shares = (room - times[order].cumsum()) / times[order] + 1
    return float(free + gains[order] @ shares.clip(0, 1))


def price_lane(part: Subproblem) -> Lane:
    groups = yield from list_groups(part.forward, len(part.parts))
    if groups is not None:
        yield from _ascend(part, groups)
        part.groups = groups


def _ascend(part: Subproblem, groups: Groups) -> Generator[float, None, None]:
    """Subgradient steps on the guess. Every repaired guess is valid, so the best so far is always in use."""
    space, tasks = part.forward.space, len(part.prices)
    ascent, most = new_ascent(space, part.prices), 1 + space.most_gain
    work = 300 + len(groups.members) / 10
    best, stale, pace, heading = -np.inf, 0, 1.0, np.zeros(tasks)
    for _ in range(_ROUNDS):
        bound = repair(groups, space.routes, space.possible, ascent, most)
        stale += 1
        if bound > best + 1e-9:
            best, stale, part.prices = bound, 0, ascent.prices[:, 0].copy()
            part.settle(bound)
        elif stale % _PATIENCE == 0:
            pace /= 2
        heading = ascent.slope + 0.7 * heading
        if pace < 0.004 or heading @ heading < 1e-12:
            break
        gap = min(part.run.best_cost - bound, 1 + abs(bound) / 2)
        ascent.guess[:] += pace * gap / (heading @ heading) * heading
        yield work
    for _ in range(8):  # repairing valid prices hands out the slack they still leave
        ascent.guess[:] = part.prices
        part.settle(repair(groups, space.routes, space.possible, ascent, most))
        part.prices = ascent.prices[:, 0].copy()
        yield work


@in_place_kernel
def repair(groups: Groups, routes: Routes, alive: Ints, ascent: Ascent, most: float) -> float:
    """Move each guess by the least slack per member of any group with the task, and up by no more than `most`.

    Returns the bound, and leaves its slope in `ascent`.
    """
    guess, prices, tightest = ascent.guess, ascent.prices[:, 0], ascent.tightest
    for task in range(len(guess)):
        prices[task], tightest[task], ascent.slope[task] = most, -1, 0
    for group in range(len(groups.costs)):
        first, last = groups.first_member[group], groups.first_member[group + 1]
        slack = groups.costs[group]
        for place in range(first, last):
            slack -= guess[groups.members[place]]
        slack /= last - first
        for place in range(first, last):
            task = groups.members[place]
            if slack < prices[task]:
                prices[task], tightest[task] = slack, group
    for task in range(len(guess)):
        prices[task] = guess[task] + prices[task] if has(alive, task) else 0.0
    least_weight(routes, ascent.prices, alive, ascent.done, ascent.values)
    mark_lightest(routes, alive, ascent.done, ascent.values, ascent.chosen)
    for task in range(len(guess)):
        if ascent.chosen[task] and tightest[task] >= 0:
            first, last = groups.first_member[tightest[task]], groups.first_member[tightest[task] + 1]
            ascent.slope[task] += 1
            for place in range(first, last):
                ascent.slope[groups.members[place]] -= 1 / (last - first)
    return ascent.values[len(guess), 0]
