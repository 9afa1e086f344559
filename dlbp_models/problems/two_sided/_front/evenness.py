"""Bounds on smoothness from the loads alone, whatever the order of the tasks.

Loads are counted in steps, the largest amount that divides them all. No side holds more than the peak, so the sides
fall short of it by a known total, and at best they share that total evenly. Where every plan does the same tasks, this
holds for the left and the right apart: only the tasks that may go on either side can move work between them.
"""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from fractions import Fraction
from heapq import merge
from math import gcd, inf, lcm, sqrt
from typing import NamedTuple

from dlbp_models.problems.two_sided._front.partitions import smoothest_partitions
from dlbp_models.problems.two_sided.data import SIDES
from dlbp_models.problems.two_sided.windows import Windows
from dlbp_models.problems.two_sided.work import Size

# Listing the totals of work on the left costs their count times the jobs that may go on either side.
_MOST_LISTING = 200_000
_BEST_DIVISIONS = 6

Job = tuple[tuple[str, ...], str]
"""The product models that share a task's place, and the task."""


class Division(NamedTuple):
    """A way to divide a line between its left and its right, and the least smoothness that it allows."""

    smoothness: float
    left_sides: int
    left_work: int  # in steps


class Evenness:
    def __init__(self, windows: Windows) -> None:
        work = windows.work
        loads = {
            (group, task): sum((work.shares[model] * work.ticks[model][task] for model in group), Fraction())
            for group in work.groups
            for task in work.tasks
        }
        parts = [share * ticks for model, share in work.shares.items() for ticks in work.ticks[model].values()]
        # Where routes differ, the models of a group need not all do a task.
        self.one_route = work.mandatory.issuperset(work.tasks)
        parts = list(loads.values()) if self.one_route else parts
        step = Fraction(gcd(*(part.numerator for part in parts)) or 1, lcm(*(part.denominator for part in parts)))
        steps = {job: int(load / step) for job, load in loads.items() if load}
        self.step = float(step) / work.clock.scale
        self.total = sum(steps.values())
        self.longest = max((load for (_, task), load in steps.items() if task in work.mandatory), default=0)
        self.left_only = sum(load for (_, task), load in steps.items() if work.sides[task] == ("L",))
        self.either: dict[Job, int] = {job: load for job, load in steps.items() if work.sides[job[1]] == SIDES}
        self.left_totals = _totals(self.left_only, list(self.either.values()))
        self.fewest = [windows.fewest_sides(side) for side in SIDES]
        self.partitions = smoothest_partitions(work)
        self._divisions: dict[Size, list[Division]] = {}

    def least_smoothness(self, size: Size, enough: float = inf) -> float:
        """No line with just this many open sides, and at most this many mated stations, is smoother.

        The slower bound is skipped where the quick one is `enough`.
        """
        bound = self._ignoring_sides(size[1]) if self.partitions is None else self.partitions.get(size[1], inf)
        if not self.one_route or bound >= enough:
            return bound
        return max(bound, min((division.smoothness for division in self.divisions(size)), default=inf))

    def divisions(self, size: Size) -> list[Division]:
        """The few that allow the smoothest lines, the best first. Only for an instance with `one_route`."""
        if size not in self._divisions:
            mated, sides = size
            counts = range(max(self.fewest[0], sides - mated), min(mated, sides - self.fewest[1]) + 1)
            ways = (way for left in counts for way in self._away_from_balance(left, sides - left))
            best: list[tuple[int, int, int]] = []
            for at_least, left, left_work in merge(*ways):
                if len(best) >= _BEST_DIVISIONS and at_least >= best[_BEST_DIVISIONS - 1][0]:
                    break
                halves = self._halves(left, sides - left, left_work)
                peak = max(self.longest, *(-(-work // count) for count, work in halves))
                insort(best, (sum(_squares(count * peak - work, count) for count, work in halves), left, left_work))
            self._divisions[size] = [
                Division(self.step * sqrt(squares / sides), *rest) for squares, *rest in best[:_BEST_DIVISIONS]
            ]
        return self._divisions[size]

    def _ignoring_sides(self, sides: int) -> float:
        peak = max(self.longest, -(-self.total // sides)) if self.one_route else self.longest
        short = sides * peak - self.total
        return self.step * sqrt(_squares(short, sides - 1) / sides) if sides > 1 and short > 0 else 0

    def _halves(self, left: int, right: int, left_work: int) -> list[tuple[int, int]]:
        """The open sides and the work on the left and on the right, where there are any."""
        return [(count, work) for count, work in ((left, left_work), (right, self.total - left_work)) if count]

    def _away_from_balance(self, left: int, right: int) -> list[Iterator[tuple[Fraction, int, int]]]:
        """The totals on the left, downwards and upwards from the one that gives both halves the same mean load.

        Each comes with the sum of squared shortfalls if work could be cut at will, which only grows on the way.
        """
        totals = self.left_totals
        # An open side has work, and work needs an open side.
        first = bisect_left(totals, left if right else self.total)
        end = bisect_left(totals, 1 + (self.total - right if left else 0))
        middle = min(max(bisect_left(totals, -(-self.total * left // (left + right))), first), end)

        def scored(at: int) -> tuple[Fraction, int, int]:
            means = [(count, Fraction(work, count)) for count, work in self._halves(left, right, totals[at])]
            peak = max(Fraction(self.longest), *(mean for _, mean in means))
            return sum((count * (peak - mean) ** 2 for count, mean in means), Fraction()), left, totals[at]

        return [map(scored, range(middle - 1, first - 1, -1)), map(scored, range(middle, end))]


def _squares(short: int, sides: int) -> int:
    """The least sum of squares of this many whole numbers that add up to `short`."""
    each, more = divmod(short, sides)
    return more * (each + 1) ** 2 + (sides - more) * each**2


def _totals(certain: int, optional: Sequence[int]) -> Sequence[int]:
    """The sums of `certain` and any of `optional`, rising. If those are too many, the range that they span."""
    totals = {certain}
    for load in optional:
        totals |= {total + load for total in totals}
        if len(totals) * len(optional) > _MOST_LISTING:
            return range(certain, certain + sum(optional) + 1)
    return sorted(totals)
