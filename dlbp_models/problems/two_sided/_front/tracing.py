"""The exact front by epsilon-constraint: for each size of line, the least smoothness that beats all smaller lines."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, takewhile

from dlbp_models._core.errors import ModelTooLargeError
from dlbp_models._core.front import Proof
from dlbp_models._solving.worker import RemoteRun
from dlbp_models.problems.two_sided._front.epsilon import Smoother
from dlbp_models.problems.two_sided.models.relaxation import Relaxation
from dlbp_models.problems.two_sided.models.shrinking import countdown, shrink
from dlbp_models.problems.two_sided.work import Size

# Shares of the time left.
_FOR_SMALLEST_LINE, _FOR_FIRST_LOOK, _FOR_FIRST_PASS = 1 / 3, 0.2, 0.4
# A pass shares its time among at most this many sizes: short lines matter most, and long ones can be countless.
_SIZES_PER_PASS = 16
# A solver that is stopped must start again, so each size gets at least this share of the whole limit.
_LEAST_SHARE = 1 / 60


def trace(run: RemoteRun, longest: int | None, nonlinear: bool) -> None:
    """This runs in the worker process, and emits a `Proof` whenever it knows more."""
    relaxation = Relaxation(run)
    run.raise_bound(relaxation.work.cost(*relaxation.windows.smallest_line()), "first_plan")
    with suppress(ModelTooLargeError):  # each size of line meets that limit in its turn, and says so
        shrink(relaxation, countdown(run, _FOR_SMALLEST_LINE * run.remaining()))
    if run.bound == math.inf:
        run.emit(Proof(finished=True, complete=True))
        return
    smoother = Smoother(relaxation, run.offer_point, nonlinear)
    if run.best_plan is not None:
        smoother.record(relaxation.work.layout(run.best_plan))
    _Sweep(run, smoother, longest).sweep()


def smoothen(run: RemoteRun) -> None:
    """In the worker process, emit ever smoother plans of the size of the run's own, and last a bound on them."""
    assert run.best_plan is not None
    relaxation = Relaxation(run)
    layout = relaxation.work.layout(run.best_plan)
    smoother, size = Smoother(relaxation, run.emit, nonlinear=True), relaxation.work.size(layout)
    smoother.record(layout)
    smoother.work_on(size, run.remaining)
    run.emit(Proof(bounds={size: smoother.floor(size)}, finished=smoother.is_settled(size)))


class _Sweep:
    """Shares the time among the sizes of line, from the shortest up."""

    def __init__(self, run: RemoteRun, smoother: Smoother, longest: int | None) -> None:
        self.run, self.smoother, self.work, self.least_cost = run, smoother, smoother.work, run.bound
        self.fewest_sides = smoother.relaxation.windows.smallest_line()[1]
        self.most_sides, self.longest_line = self.work.timed_jobs(), self.work.longest_line()
        self.shortest = int(self.least_cost // self.work.instance.weight)
        self.longest = min(self.longest_line, longest or self.longest_line)
        self.reached = min(max((mated for mated, _ in smoother.best), default=self.shortest), self.longest)
        self.given_up: set[Size] = set()

    def sweep(self) -> None:
        share = _FOR_FIRST_PASS if self.work.is_worth_levelling() else 1
        self._report()
        while self.run.remaining() > 0 and (sizes := self._next_sizes()):
            # A quick look at them all first, so that a run cut short still has a whole front.
            for size, seconds in self._turns(
                [size for size in sizes if size not in self.smoother.best], _FOR_FIRST_LOOK
            ):
                self.smoother.level(size, countdown(self.run, seconds), patience=2)
            for size, seconds in self._turns(sizes, share):
                if not self.smoother.work_on(
                    size, countdown(self.run, max(seconds, _LEAST_SHARE * self.run.time_limit))
                ):
                    self.given_up.add(size)
            share = 1
        if not self._next_sizes():
            self.reached = next(filter(self._is_final, range(self.shortest, self.longest)), self.longest)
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
        smoother = self.smoother
        lengths = takewhile(lambda mated: not self._is_final(mated - 1), range(self.shortest, self.longest + 1))
        shortest = islice(filter(self._is_open, chain.from_iterable(map(self._sizes, lengths))), _SIZES_PER_PASS)
        points = (size for size, (value, _) in sorted(smoother.best.items()) if value <= smoother.target(size))
        return list(dict.fromkeys([*filter(self._is_open, points), *shortest]))

    def _is_open(self, size: Size) -> bool:
        return size[0] <= self.longest and size not in self.given_up and not self.smoother.is_settled(size)

    def _turns(self, sizes: list[Size], share: float) -> Iterator[tuple[Size, float]]:
        """Each size that is still open when its turn comes, and its part of this share of the time left.

        The first get the most: a smoother short line also lowers what each longer one has to beat.
        """
        left = countdown(self.run, share * self.run.remaining())
        weights = [1 / rank for rank in range(1, len(sizes) + 1)]
        for position, size in enumerate(sizes):
            if self.run.remaining() > 0 and not self.smoother.is_settled(size):
                self.reached = max(self.reached, size[0])
                yield size, left() * weights[position] / sum(weights[position:])
                self._report()

    def _is_final(self, mated: int) -> bool:
        """Whether the loads alone show that no longer line, which has more than `mated` sides, can add a point."""
        smoother = self.smoother
        return mated >= self.longest_line or all(
            smoother.evenness.least_smoothness(sides) >= smoother.target((mated, sides)) - smoother.tolerance
            for sides in range(max(mated + 1, self.fewest_sides), self.most_sides + 1)
        )

    def _report(self) -> None:
        smoother = self.smoother
        proof = Proof(covers=[min(self.shortest, self.reached), self.reached])
        for point in smoother.best:
            smaller = [size for size in self._sizes_up_to(point[0]) if size[1] <= point[1]]
            proof.bounds[point] = min(map(smoother.floor, smaller), default=0)
            if all(map(smoother.is_settled, smaller)):
                proof.settled.add(point)
        if all(map(smoother.is_settled, self._sizes_up_to(self.reached))):
            proof.complete = self._is_final(self.reached)
            proof.finished = proof.complete or self.reached == self.longest
        self.run.emit(proof)
