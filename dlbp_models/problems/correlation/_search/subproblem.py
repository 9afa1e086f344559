"""What the lanes of one search share."""

import heapq
import math
from collections import deque

import numpy as np

from dlbp_models._core.run import Run, noise
from dlbp_models._kernels.bits import Flags, Floats, Ints
from dlbp_models.problems.correlation._search.graph import Precedence
from dlbp_models.problems.correlation._search.groups import Groups
from dlbp_models.problems.correlation._search.space import View
from dlbp_models.problems.correlation._search.weights import Weights, new_weights

_MOST_SAMPLES = 50


def cutoff(run: Run, error: float) -> float:
    """The most that a plan better than the best can cost, in sums that may be out by `error`."""
    best = run.best_cost
    return best if best == math.inf else best - max(run.step - error - run.noise(best), run.noise(best))


class Subproblem:
    """One part of the search, a route or the whole product: its best weights and its bound so far."""

    def __init__(self, run: Run, graph: Precedence, parts: list["Subproblem"]) -> None:
        self.run, self.graph, self.parts = run, graph, parts
        self.forward = View(run.instance, graph, backwards=False)
        self.floor = -math.inf  # no plan of this part that beats the run's best costs less
        # In the forward view's numbering. A lane replaces an array whole, so another thread never sees half of one.
        self.prices: Floats = np.zeros(len(graph.ids))
        self.packing: Floats = np.zeros(len(graph.ids))
        self.extra_weights: list[Floats] = []  # like `packing`, each made to rule out one of the `samples`
        self.samples: deque[tuple[int, Flags]] = deque(maxlen=_MOST_SAMPLES)  # stations used, and tasks left
        self.groups: Groups | None = None  # once the prices or the packing weights have been tuned on them
        self.routes: list[tuple[float, list[int]]] = []  # a heap of routes for annealing to try, with their floors
        # For the search from each end, what the other has learnt. Any mix of old and new entries is true.
        self._waste = {backwards: np.zeros(self.forward.space.station_limit + 1) for backwards in (False, True)}
        self._error = noise(len(graph.ids) + self.forward.space.most_gain)

    @property
    def cutoff(self) -> float:
        return cutoff(self.run, self._error)

    @property
    def closed(self) -> bool:
        return self.floor == math.inf or self.floor > self.cutoff

    @property
    def is_bin_packing(self) -> bool:
        """Every task is done, and only the stations count."""
        return not len(self.forward.space.correlation) and not len(self.forward.space.routes.forced)

    def weights(self, view: View) -> Weights:
        renumber = self._renumbering(view)
        extra = [weights[renumber] for weights in self.extra_weights]
        return new_weights(view.space, *self.duals(view), extra, self.shortfall(), self._waste[view.backwards])

    def duals(self, view: View) -> tuple[Floats, Floats]:
        """The prices and the bin-packing weights, in the view's numbering."""
        renumber = self._renumbering(view)
        return self.prices[renumber], self.packing[renumber]

    def _renumbering(self, view: View) -> Ints:
        """For each task of the view, its number in the forward one."""
        return np.argsort(self.forward.tasks)[view.tasks]

    def note_sample(self, view: View, stations: int, left: list[int]) -> None:
        """A node of a layer that was too wide for its beam."""
        is_left = np.zeros(len(view.tasks), np.bool_)
        is_left[self._renumbering(view)[left]] = True
        self.samples.append((stations, is_left))

    def shortfall(self) -> float:
        """About how much more a station's worth of work costs than its prices say."""
        space, plan = self.forward.space, self.run.best_plan
        if plan is None:
            return 1 + space.most_gain / space.station_limit
        return 0 if self.floor == -math.inf else max(self.run.best_cost - self.floor, 0) / plan[-1]["station"]

    def next_route(self) -> set[int] | None:
        return set(heapq.heappop(self.routes)[1]) if self.routes else None

    def note_least_left(self, view: View, stations: int, least_left: float) -> None:
        """The first stations from one end leave at least this work. The search from the other must idle there."""
        space, waste = view.space, self._waste[not view.backwards][stations:]
        if self.graph.is_plain and not len(space.correlation) and least_left < math.inf:
            done = space.times.sum(dtype=np.float64) / space.cycle - least_left
            np.maximum(waste, stations - done, out=waste)

    def settle(self, floor: float) -> None:
        """Raise this part's floor, and the run's bound to the least floor of all parts."""
        self.floor = max(self.floor, floor)
        floors = [part.floor - part._error - noise(part.floor) for part in self.parts if not part.closed]
        self.run.raise_bound(min([*floors, self.run.best_cost]), by="dp")
