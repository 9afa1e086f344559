"""Branch and bound on the conflicts, for a product with too many routes to search each.

The bound over all routes at once counts both of two rival tasks and all that follows them, and so all their
correlations. A branch gives up one of the two. One with no rivals left is a route, and is searched like any other.
"""

import heapq
import math
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field

import numpy as np

from dlbp_models._kernels.bits import Floats, pack
from dlbp_models._kernels.lanes import IDLE, Lane, in_turn
from dlbp_models.problems.correlation._search.reprice import Tuner, new_tuner, retune
from dlbp_models.problems.correlation._search.subproblem import Subproblem

MOST_ROUTES_AT_ONCE = 8
_ROUNDS = 25
_MOST_BRANCHES = 20_000
_STEPS_A_TASK, _STEPS_TO_BEGIN = 100, 2000  # for each task of a branch, and of a route's search


@dataclass(order=True)
class _Branch:
    floor: float
    tasks: frozenset[int] = field(compare=False)  # its plans do no others
    prices: Floats = field(compare=False)


class Branching:
    def __init__(self, whole: Subproblem, lanes_of: Callable[[Subproblem], Iterable[Lane]]) -> None:
        self._whole, self._graph, self._lanes_of = whole, whole.forward.graph, lanes_of
        self._branches: list[_Branch] = []  # these two are heaps
        self._routes: list[_Branch] = []
        self._searches: dict[Subproblem, Lane] = {}
        self._given_up = math.inf  # the least floor of a route whose search ran out of memory
        self._seen: set[frozenset[int]] = set()

    def lane(self) -> Lane:
        whole = self._whole
        while whole.groups is None:
            yield IDLE
        tuner = new_tuner(whole.forward.space, whole.groups)
        self._branches.append(_Branch(whole.floor, self._without(self._graph.order, ()), whole.prices))
        while True:
            work = 0.0
            if self._branches and self._branches[0].floor <= self._route_floor() and len(self._seen) < _MOST_BRANCHES:
                for more in self._dive(heapq.heappop(self._branches), tuner):
                    work += more
                    yield more
            searched = yield from self._search_routes(work)
            whole.settle(min([self._route_floor(), self._given_up, *(one.floor for one in self._branches[:1])]))
            if not (work or searched):
                return

    def _route_floor(self) -> float:
        return min([math.inf, *(route.floor for route in self._routes[:1]), *(part.floor for part in self._searches)])

    def _dive(self, branch: _Branch, tuner: Tuner) -> Lane:
        """Follow the more promising half of each split down to a route, and keep the other halves."""
        yield 1
        while branch.floor <= self._whole.cutoff:
            if (task := self._most_at_stake(branch)) is None:
                if self._is_complete(branch.tasks):
                    heapq.heappush(self._routes, branch)
                    heapq.heappush(self._whole.routes, (branch.floor, sorted(branch.tasks)))
                return
            halves = []
            for dropped in ([task], self._graph.conflicts[task]):
                if (tasks := self._without(branch.tasks, dropped)) not in self._seen:
                    self._seen.add(tasks)
                    tuner.steps[0] = _STEPS_A_TASK * len(tasks)
                    halves.append(self._priced(branch, tasks, tuner))
                    yield int(tuner.steps[0])
            if not halves:
                return
            branch, *others = sorted(halves)
            for other in others:
                heapq.heappush(self._branches, other)

    def _most_at_stake(self, branch: _Branch) -> int | None:
        """A task of the conflict in which even the lesser side, with all that follows it, is worth most."""
        tasks, graph = sorted(branch.tasks), self._graph
        worth = -branch.prices - branch.prices[tasks] @ graph.before[tasks]
        pairs = [(task, rival) for task in tasks for rival in graph.conflicts[task] if rival in branch.tasks]
        return max(pairs, key=lambda pair: min(worth[pair[0]], worth[pair[1]]))[0] if pairs else None

    def _priced(self, parent: _Branch, tasks: frozenset[int], tuner: Tuner) -> _Branch:
        whole, prices = self._whole, parent.prices.copy()
        floor = retune(whole.forward.space, tuner, pack([tasks], len(prices))[0], prices, whole.cutoff, _ROUNDS)
        return _Branch(max(floor, parent.floor), tasks, prices)

    def _without(self, tasks: Iterable[int], dropped: Iterable[int]) -> frozenset[int]:
        """Nor those that are then left without a predecessor."""
        wanted, kept = set(tasks).difference(dropped), set[int]()
        for task in self._graph.order:
            if task in wanted and not self._graph.excludes[task, task] and self._is_ready(task, kept):
                kept.add(task)
        return frozenset(kept)

    def _is_ready(self, task: int, done: set[int] | frozenset[int]) -> bool:
        return not any(map(done.isdisjoint, self._graph.needs[task]))

    def _is_complete(self, route: frozenset[int]) -> bool:
        others = (task for task in self._graph.order if task not in route)
        return not any(self._is_ready(task, route) and route.isdisjoint(self._graph.conflicts[task]) for task in others)

    def _search_routes(self, steps: float) -> Generator[float, None, bool]:
        """Work on the route with the lowest floor, at least once and for about so many steps. False with no route."""
        searched = False
        while steps >= 0:
            self._searches = {part: lane for part, lane in self._searches.items() if not part.closed}
            if self._routes and self._routes[0].floor <= self._route_floor() and self._has_room():
                yield self._begin(heapq.heappop(self._routes))
            elif not self._searches:
                break
            else:
                part = min(self._searches, key=lambda part: part.floor)
                if (work := next(self._searches[part], None)) is None:
                    del self._searches[part]
                    self._given_up = min(self._given_up, math.inf if part.closed else part.floor)
                steps -= work or 1
                yield work or 1
            searched = True
        return searched

    def _has_room(self) -> bool:
        return len(self._searches) < MOST_ROUTES_AT_ONCE

    def _begin(self, route: _Branch) -> float:
        whole = self._whole
        if route.floor > whole.cutoff:
            return 1
        tasks = np.sort(whole.forward.tasks[list(route.tasks)]).tolist()
        part = Subproblem(whole.run, whole.graph.along(tasks), whole.parts)
        part.floor, self._searches[part] = route.floor, in_turn(self._lanes_of(part))
        return _STEPS_TO_BEGIN * len(tasks)
