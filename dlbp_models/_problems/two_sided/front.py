"""The exact front by epsilon-constraint: for each size of line, the least smoothness that beats all smaller lines."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from dlbp_models._core.errors import ModelTooLargeError
from dlbp_models._core.front import Proof
from dlbp_models._milp.worker import RemoteRun
from dlbp_models._problems.two_sided.epsilon import Size, Smoother
from dlbp_models._problems.two_sided.relaxation import Relaxation
from dlbp_models._problems.two_sided.shrinking import countdown, shrink
from dlbp_models._problems.two_sided.windows import Windows
from dlbp_models._problems.two_sided.work import Work

_FOR_SMALLEST_LINE = 1 / 3
# A size gets the time left, shared among at most this many: short lines matter most, and long ones can be countless.
_SIZES_AHEAD = 16
_LEAST_SECONDS = 0.5


def trace(run: RemoteRun, longest: int | None, nonlinear: bool) -> None:
    """This runs in the worker process, and emits a `Proof` whenever it knows more."""
    relaxation = Relaxation(run, Windows(Work(run.instance)))
    run.raise_bound(relaxation.work.cost(*relaxation.windows.smallest_line()), "first_plan")
    with suppress(ModelTooLargeError):  # each size of line meets that limit in its turn, and says so
        shrink(relaxation, countdown(run, _FOR_SMALLEST_LINE * run.remaining()))
    if run.bound == math.inf:
        run.emit(Proof(finished=True, complete=True))
        return
    smoother = Smoother(relaxation, run.offer_point, nonlinear)
    if run.best_plan is not None:
        smoother.record(relaxation.work.layout(run.best_plan))
    _Sweep(smoother, run.bound, longest, run.emit).run()


def smoothen(run: RemoteRun) -> None:
    """In the worker process, emit ever smoother plans of the size of the run's own, and say what is proven."""
    assert run.best_plan is not None
    relaxation = Relaxation(run, Windows(Work(run.instance)))
    layout = relaxation.work.layout(run.best_plan)
    smoother, size = Smoother(relaxation, run.emit, nonlinear=True), relaxation.work.size(layout)
    smoother.record(layout)
    smoother.work_on(size, run.remaining)
    if smoother.is_settled(size):
        run.note("No line of this size is smoother.")
    else:
        run.note(f"Smoothness is not proven least: on lines of this size its bound is {smoother.floor(size):.6g}.")


class _Sweep:
    """Shares the time among the sizes of line, from the shortest up."""

    def __init__(
        self, smoother: Smoother, least_cost: float, longest: int | None, emit: Callable[[Proof], None]
    ) -> None:
        self.smoother, self.work, self.least_cost, self.emit = smoother, smoother.work, least_cost, emit
        self.fewest_sides = smoother.relaxation.windows.smallest_line()[1]
        self.most_sides = self.work.timed_jobs()
        self.shortest = int(least_cost // self.work.instance.weight)
        self.longest = min(self.work.longest_line(), longest or math.inf)
        self.reached = min(self.shortest, self.longest)

    def sizes(self, longest: float) -> Iterator[Size]:
        """Those that a plan may have."""
        for mated in range(self.shortest, int(longest) + 1):
            for sides in range(max(mated, self.fewest_sides), min(2 * mated, self.most_sides) + 1):
                if self.work.cost(mated, sides) >= self.least_cost:
                    yield mated, sides

    def run(self) -> None:
        self._report()
        while self._visit_open_sizes():
            pass

    def _visit_open_sizes(self) -> bool:
        """One pass. True if another could add anything."""
        smoother, run = self.smoother, self.smoother.relaxation.run
        sizes = [size for size in self.sizes(self.longest) if not smoother.is_settled(size)]
        again = False
        for position, size in enumerate(sizes):
            if run.remaining() <= 0 or self._is_final(size[0] - 1):
                break
            if not smoother.is_settled(size):
                self.reached = max(self.reached, size[0])
                seconds = max(run.remaining() / min(len(sizes) - position, _SIZES_AHEAD), _LEAST_SECONDS)
                again |= smoother.work_on(size, countdown(run, seconds))
                self._report()
        else:
            self.reached = self.longest
        self._report()
        return again and run.remaining() > 0

    def _is_final(self, mated: float) -> bool:
        """Whether no longer line can add a point: it has more than `mated` sides, and cannot beat level loads."""
        return (
            mated >= self.work.longest_line()
            or self.smoother.target((int(mated), int(mated) + 1)) <= self.smoother.tolerance
        )

    def _report(self) -> None:
        smoother, sizes = self.smoother, list(self.sizes(self.reached))
        proof = Proof(covers=[int(min(self.shortest, self.reached)), int(self.reached)])
        for point in smoother.best:
            smaller = [size for size in self.sizes(point[0]) if size[1] <= point[1]]
            proof.bounds[point] = min(map(smoother.floor, smaller), default=0)
            if all(map(smoother.is_settled, smaller)):
                proof.settled.add(point)
        final = self._is_final(self.reached)
        proof.finished = all(map(smoother.is_settled, sizes)) and (final or self.reached == self.longest)
        proof.complete = proof.finished and final
        self.emit(proof)
