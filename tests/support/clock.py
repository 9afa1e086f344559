"""A clock that the test controls. Time passes only as the package reads it, so a run always stops at one point."""

import math
import time

from dlbp_models._solving import worker

# The time limit to use with it. No real solver comes near this.
LIMIT = 1000


class Clock:
    def __init__(self):
        self._now = 0.0
        self.stand_still()

    def stand_still(self):
        self.runs_out_when(lambda: False)

    def runs_out_when(self, condition):
        """No time passes until the condition holds, and then all of it does."""
        self.readings, self._tick, self._is_over = 0, 0.0, condition

    def runs_out_at(self, reading):
        self.runs_out_when(lambda: self.readings > reading)

    def runs_down_in(self, readings, limit=LIMIT):
        """Time passes evenly, so that each share of it that a method sets aside runs out in its turn."""
        self.stand_still()
        self._tick = limit / readings

    def perf_counter(self):
        self.readings += 1
        self._now += self._tick
        if self._is_over():
            self._now, self._tick, self._is_over = self._now + 2 * LIMIT, LIMIT / 100, lambda: False
        return self._now


def supervise_here(run, job, threads, cancelled, on_message):
    """Stands for `remote._supervise`. The job runs in this process, where the clock reaches it."""

    def send(kind, *content):
        (on_message if kind == "message" else getattr(run, kind))(*content)

    if not run.interrupted and (left := run.remaining()) > 0:
        shared = ("method", "solver", "seed", "log", "given_parameters", "solver_options")
        settings = {name: getattr(run, name) for name in shared} | {"threads": threads}
        worker._work(job | {"settings": settings, "deadline": time.time() + left}, send)
    run.should_stop()


def spread(readings, most):
    """The readings at which to stop a run that makes so many: all, or else the first and last few and some between."""
    if readings <= most:
        return range(1, readings + 1)
    ends = most // 4
    between = (math.ceil(ends * (readings / ends) ** (share / (2 * ends))) for share in range(1, 2 * ends))
    return sorted({*range(1, ends + 1), *between, *range(readings - ends + 1, readings + 1)})
