"""What is known of each size of line: the smoothest layout found, and a bound."""

import math
from collections.abc import Callable

from dlbp_models._core.plan import Plan
from dlbp_models.problems.two_sided import rules
from dlbp_models.problems.two_sided._front.evenness import Evenness
from dlbp_models.problems.two_sided.windows import Windows
from dlbp_models.problems.two_sided.work import Layout, Size

# Smoothness is proven to within this share of the cycle time.
TOLERANCE = 1e-6


class Standings:
    """Smoothness is in the instance's time. Each plan that adds a point to the front goes to `offer`."""

    def __init__(self, windows: Windows, offer: Callable[[Plan], object]) -> None:
        self.windows, self.work, self.offer = windows, windows.work, offer
        self.tolerance = TOLERANCE * self.work.instance.cycle_time
        self.evenness = Evenness(windows)
        self.best: dict[Size, tuple[float, Layout]] = {}
        self._floors: dict[Size, float] = {}

    def record(self, layout: Layout, plan: Plan | None = None) -> None:
        """Give the layout's `plan` if its start times must not be rounded to ticks."""
        work = self.work
        size = work.size(layout)
        value = rules.smoothness([float(load) / work.clock.scale for load in work.loads(layout).values()])
        if value < self.target(size):
            self.offer(plan or work.plan(layout))
        if size not in self.best or value < self.best[size][0]:
            self.best[size] = value, layout

    def raise_floor(self, size: Size, bound: float) -> None:
        self._floors[size] = max(self.floor(size), bound)

    def target(self, size: Size) -> float:
        """What a line of this size has to beat."""
        return min((value for own, (value, _) in self.best.items() if is_within(own, size)), default=math.inf)

    def floor(self, size: Size) -> float:
        """A bound on lines of just this size. One that a known layout beats is a solver's fault."""
        floor = self._floors.get(size, 0)
        refuted = size in self.best and self.best[size][0] < floor - self.tolerance
        return max(0 if refuted else floor, self.evenness.least_smoothness(size))

    def is_settled(self, size: Size) -> bool:
        return self.floor(size) >= self.target(size) - self.tolerance


def is_within(size: Size, other: Size) -> bool:
    return size[0] <= other[0] and size[1] <= other[1]
