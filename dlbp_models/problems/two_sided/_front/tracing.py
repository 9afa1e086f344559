"""The exact front by epsilon-constraint: for each size of line, the least smoothness that beats all smaller lines.

A size is a count of mated stations and of open sides. The smallest comes first. Then each pass gives the sizes that
are still open to the search for smooth lines, and after it to the solver.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, count, islice, takewhile
from typing import TYPE_CHECKING

from dlbp_models._core.errors import ModelTooLargeError
from dlbp_models._core.front import Proof
from dlbp_models._solving.worker import RemoteRun
from dlbp_models.problems.two_sided._front.epsilon import SizeSolver, StockSolver
from dlbp_models.problems.two_sided._front.standings import Standings, is_within
from dlbp_models.problems.two_sided.models.relaxation import Relaxation
from dlbp_models.problems.two_sided.models.shrinking import countdown, shrink
from dlbp_models.problems.two_sided.work import Size

if TYPE_CHECKING:
    from dlbp_models.problems.two_sided._front.levelling import Leveller

# Shares of the time left.
FOR_SMALLEST_LINE, _FOR_LEVELLING, _FOR_FIRST_PASS = 1 / 3, 0.8, 0.4
# A pass shares its time among at most this many sizes: short lines matter most, and long ones can be countless.
_SIZES_PER_PASS = 16
# A solver that is stopped must start again, so each size gets at least this share of the whole limit.
_LEAST_SHARE = 1 / 60
# A size that a smaller one may yet settle is levelled in one round of so many.
_SHADOWED_ROUND = 4


def trace(run: RemoteRun, longest: int | None, levelling: bool) -> None:
    """This runs in the worker process, and emits a `Proof` whenever it knows more."""
    relaxation = Relaxation(run)
    run.raise_bound(relaxation.work.cost(*relaxation.windows.smallest_line()), "first_plan")
    with suppress(ModelTooLargeError):  # each size of line meets that limit in its turn, and says so
        shrink(relaxation, countdown(run, FOR_SMALLEST_LINE * run.remaining()))
    if run.bound == math.inf:
        run.emit(Proof(finished=True, complete=True))
        return
    standings = Standings(relaxation.windows, run.offer_point)
    if run.best_plan is not None:
        standings.record(relaxation.work.layout(run.best_plan))
    leveller = _leveller(relaxation, standings) if levelling else None
    Sweep(StockSolver(relaxation, standings), leveller, longest, run.emit).sweep()


def smoothen(run: RemoteRun, levelling: bool) -> None:
    """In the worker process, emit ever smoother plans of the size of the run's own, and last a bound on them."""
    assert run.best_plan is not None
    relaxation = Relaxation(run)
    layout = relaxation.work.layout(run.best_plan)
    standings, size = Standings(relaxation.windows, run.emit), relaxation.work.size(layout)
    standings.record(layout)
    if levelling:
        leveller, left, failures = _leveller(relaxation, standings), countdown(run, _FOR_LEVELLING * run.remaining()), 0
        while failures < leveller.patience and left() > 0 and not standings.is_settled(size):
            failures = 0 if leveller.improve(size, left) else failures + 1
    StockSolver(relaxation, standings).settle(size, run.remaining)
    run.emit(Proof(bounds={size: standings.floor(size)}, finished=standings.is_settled(size)))


def _leveller(relaxation: Relaxation, standings: Standings) -> "Leveller":
    from dlbp_models.problems.two_sided._front.levelling import Leveller  # and with it Numba

    return Leveller(standings, relaxation.dice)


class Sweep:
    """Shares the time among the sizes of line, from the shortest up."""

    def __init__(
        self, solver: SizeSolver, leveller: "Leveller | None", longest: int | None, report: Callable[[Proof], None]
    ) -> None:
        self.solver, self.leveller, self.report = solver, leveller, report
        self.run, self.standings, self.work = solver.run, solver.standings, solver.standings.work
        self.least_cost, self.fewest_sides = self.run.bound, self.standings.windows.smallest_line()[1]
        self.most_sides, self.longest_line = self.work.timed_jobs(), self.work.longest_line()
        self.shortest = int(self.least_cost // self.work.instance.weight)
        self.longest = min(self.longest_line, longest or self.longest_line)
        self.reached = min(max((mated for mated, _ in self.standings.best), default=self.shortest), self.longest)
        self.given_up: set[Size] = set()

    def sweep(self) -> None:
        share = _FOR_FIRST_PASS if self.leveller else 1
        self._report()
        while self._has_time() and self._next_sizes():
            if self.leveller:
                self._level(self.leveller, countdown(self.run, _FOR_LEVELLING * self.run.remaining()))
            self._solve(self._next_sizes(), countdown(self.run, share * self.run.remaining()))
            share = 1
        if not self._next_sizes():
            self.reached = next(filter(self._is_final, range(self.shortest, self.longest)), self.longest)
        self._report()

    def _has_time(self) -> bool:
        return self.run.remaining() > 0 and not self.run.interrupted

    def _level(self, leveller: "Leveller", left: Callable[[], float]) -> None:
        """Go round the open sizes, an attempt each, until all have had too many in a row that gained nothing."""
        failures: Counter[Size] = Counter()
        for turn in count(1):
            sizes = [size for size in self._next_sizes() if failures[size] < leveller.patience]
            if not sizes or left() <= 0:
                return
            for size in sizes if turn % _SHADOWED_ROUND == 0 else self._leading(sizes):
                if left() > 0 and not self.standings.is_settled(size):
                    self._reach(size)
                    failures[size] = 0 if leveller.improve(size, left) else failures[size] + 1
                    self._report()

    def _leading(self, sizes: list[Size]) -> list[Size]:
        """Those that would stay open even if all the smaller ones met their bounds."""
        floor = {size: self.standings.floor(size) for size in sizes}
        return [
            size
            for size in sizes
            if not any(other != size and is_within(other, size) and floor[other] <= floor[size] for other in sizes)
        ]

    def _solve(self, sizes: list[Size], left: Callable[[], float]) -> None:
        """The first sizes get the most time: a smoother short line also lowers what each longer one has to beat."""
        weights = [1 / rank for rank in range(1, len(sizes) + 1)]
        for position, size in enumerate(sizes):
            if self._has_time() and not self.standings.is_settled(size):
                self._reach(size)
                seconds = max(left() * weights[position] / sum(weights[position:]), _LEAST_SHARE * self.run.time_limit)
                if not self.solver.settle(size, countdown(self.run, seconds)):
                    self.given_up.add(size)
                self._report()

    def _reach(self, size: Size) -> None:
        """Report a new length before any point of it is offered, since the run may be cut short at any time."""
        if size[0] > self.reached:
            self.reached = size[0]
            self._report()

    def _sizes(self, mated: int) -> Iterator[Size]:
        """Those that a line of this length may have."""
        for sides in range(max(mated, self.fewest_sides), min(2 * mated, self.most_sides) + 1):
            if self.work.cost(mated, sides) >= self.least_cost:
                yield mated, sides

    def _sizes_up_to(self, longest: int) -> Iterator[Size]:
        return (size for mated in range(self.shortest, longest + 1) for size in self._sizes(mated))

    def _next_sizes(self) -> list[Size]:
        """Open sizes: first those of the points so far, then the shortest. A size with no plan yet may have none."""
        standings = self.standings
        lengths = takewhile(lambda mated: not self._is_final(mated - 1), range(self.shortest, self.longest + 1))
        shortest = islice(filter(self._is_open, chain.from_iterable(map(self._sizes, lengths))), _SIZES_PER_PASS)
        points = (size for size, (value, _) in sorted(standings.best.items()) if value <= standings.target(size))
        return list(dict.fromkeys([*filter(self._is_open, points), *shortest]))

    def _is_open(self, size: Size) -> bool:
        return size[0] <= self.longest and size not in self.given_up and not self.standings.is_settled(size)

    def _is_final(self, mated: int) -> bool:
        """Whether the loads alone show that no longer line, which has more than `mated` sides, can add a point."""

        def is_ruled_out(sides: int) -> bool:
            enough = self.standings.target((mated, sides)) - self.standings.tolerance
            return self.standings.evenness.least_smoothness((self.longest_line, sides), enough) >= enough

        counts = range(max(mated + 1, self.fewest_sides), self.most_sides + 1)
        return mated >= self.longest_line or all(map(is_ruled_out, counts))

    def _report(self) -> None:
        standings = self.standings
        proof = Proof(covers=[min(self.shortest, self.reached), self.reached])
        for point, (value, _) in standings.best.items():
            smaller = [size for size in self._sizes_up_to(point[0]) if size[1] <= point[1]]
            proof.bounds[point] = min(map(standings.floor, smaller), default=0)
            # A smaller size that is still open is no threat to this point if its bound is worse.
            if all(
                standings.is_settled(size) or standings.floor(size) > value + standings.tolerance for size in smaller
            ):
                proof.settled.add(point)
        if all(map(standings.is_settled, self._sizes_up_to(self.reached))):
            proof.complete = self._is_final(self.reached)
            proof.finished = proof.complete or self.reached == self.longest
        self.report(proof)
