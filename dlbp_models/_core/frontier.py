"""Walking through a product one task at a time, for quick first plans."""

from collections import defaultdict
from collections.abc import Mapping
from heapq import heappop, heappush
from math import inf

from dlbp_models._core.product import Product


class Frontier:
    """The tasks that could be done next. Each step costs time in proportion to the arcs that it touches."""

    def __init__(self, product: Product) -> None:
        self._product = product
        self._unmet = {task: set(range(len(needs))) for task, needs in product.needs.items()}
        self._meets: dict[str, list[tuple[str, int]]] = defaultdict(list)
        for task, needs in product.needs.items():
            for number, clause in enumerate(needs):
                for first in clause:
                    self._meets[first].append((task, number))
        self._closed: set[str] = set()
        # A dict, for its repeatable order.
        self.open = dict.fromkeys(task for task in product.ids if not self._unmet[task])

    def do(self, task: str) -> list[str]:
        """Do an open task, and return those that it opens."""
        for gone in (task, *self._product.conflicts[task]):
            self._closed.add(gone)
            self.open.pop(gone, None)
        opened = []
        for later, number in self._meets[task]:
            self._unmet[later].discard(number)
            if not self._unmet[later] and later not in self._closed and later not in self.open:
                self.open[later] = None
                opened.append(later)
        return opened


def follow_route(product: Product, priority: Mapping[str, float]) -> list[str] | None:
    """Always do the open task of least priority. None if the route needs a task that has no priority."""
    successors, done = product.numbered.successors, dict[str, None]()
    waiting = sorted((priority.get(task, inf), task) for task in product.order if not product.needs[task])
    while waiting:
        task = heappop(waiting)[1]
        if task not in done and done.keys().isdisjoint(product.conflicts[task]) and product.ready(task, done):
            if task not in priority:
                return None
            done[task] = None
            for later in map(product.order.__getitem__, successors[product.rank[task]]):
                heappush(waiting, (priority.get(later, inf), later))
    return list(done)
