"""The most that a route can earn on each number of stations, and the routes that come close."""

from collections.abc import Iterator

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.profit.graph import NONE
from dlbp_models._kernels.profit.line import ProfitLine
from dlbp_models._kernels.profit.loading import AREA, TIME
from dlbp_models._kernels.profit.prefixes import Prefixes
from dlbp_models._kernels.profit.prices import Market, Pricer, Relaxation
from dlbp_models._kernels.profit.routes import Terms, abandon, list_routes, new_walk

_BATCH = 500


class Lengths:
    """Prices tuned for one length bound every other too, so most lengths never need prices of their own.

    With a `fill` below 1 the stations count as that much smaller, and the bounds are only estimates.
    `leftover_fill` does the same to the number of large subassemblies that they can store.
    """

    def __init__(self, line: ProfitLine, rounding: float, fill: float = 1.0, leftover_fill: float = 1.0) -> None:
        self.line, self._rounding = line, rounding
        floor = line.floor
        capacity = np.column_stack([floor.capacity, *(np.append(0, size.cumsum()) for _, size in line.leftovers)])
        fills = np.full(capacity.shape[1], fill)
        fills[floor.weight.shape[1] + 1 :] *= leftover_fill
        self.capacity = np.where(fills == 1, capacity, np.ceil(capacity * fills).astype(np.int64))
        largest = np.diff(floor.capacity, axis=0).max(axis=0)
        fits = (floor.weight <= largest)[:, [TIME, AREA]].all(axis=1) & (floor.holds <= largest[AREA])
        self._profit = np.where(fits, line.profit, -np.inf)
        weight = np.column_stack([floor.weight, *(weight for weight, _ in line.leftovers)])
        self._weight = weight.astype(np.float64)[:, None, :]
        self._tuned: dict[int, tuple[Relaxation, float]] = {}
        self._steps = min(100 + 10 * len(line.profit), 2_000_000 // len(line.profit), 1000)
        # "m stations" means at most m, so a length adds nothing when the next station is free.
        wanted = np.append(np.diff(line.cost) > 0, True)
        wanted[0] = False
        self.bound: Floats = np.where(wanted, np.inf, -np.inf)  # [stations]: on profit, net of their cost

    def untuned_above(self, profit: float) -> int:
        """The most promising length without prices of its own, if its bound exceeds `profit`; otherwise NONE."""
        bound = self.bound.copy()
        bound[list(self._tuned)] = -np.inf
        stations = len(bound) - 1 - int(bound[::-1].argmax())
        return stations if bound[stations] > profit else NONE

    def tune_best(self) -> Iterator[bool]:
        """Tune until the length with the highest bound has prices of its own."""
        while (stations := self.untuned_above(max(self.bound[list(self._tuned)], default=-np.inf))) != NONE:
            self.tune(stations)
            yield True

    def best(self) -> int:
        return max(self._tuned, key=self.bound.__getitem__)

    def relax(self, capacity: Ints, bias: Floats | float = 0) -> tuple[Relaxation, float]:
        market = Market((self._profit + bias)[:, None], self._weight, capacity[None].astype(np.float64))
        pricer = Pricer(self.line.graph, market, np.zeros_like(market.capacity))
        return pricer.prices, pricer.tune(self._steps)

    def tune(self, stations: int) -> None:
        capacity = self.capacity[stations]
        prices, bound = self.relax(capacity)
        self._tuned[stations] = prices, bound + self._rounding
        elsewhere = bound + self._rounding + (self.capacity - capacity) @ prices.resource_price[0]
        self.bound = np.minimum(self.bound, elsewhere - self.line.cost * (1 - 1e-12))

    def routes(self, stations: int, low: float, high: float, prefixes: Prefixes) -> Iterator[tuple[Ints, Floats]]:
        """Batches of routes that would earn above `low` and up to `high` on a tuned length, with what they earn."""
        (prices, bound), line = self._tuned[stations], self.line
        terms = Terms(line.profit, line.floor.weight, not line.has_areas, prefixes.hopeless)
        walk, cost = new_walk(line.graph, bound, stations, line.floor.capacity[stations]), line.cost[stations]
        while walk.depth[0] != NONE:
            if (task := prefixes.first_hopeless(walk.route[:-1], stations)) != NONE:
                abandon(walk, task)
            routes, profits = np.empty((_BATCH, len(walk.route)), np.int64), np.empty(_BATCH)
            count = list_routes(line.graph, terms, prices, walk, (low + cost, high + cost), routes, profits)
            yield routes[:count, :-1].copy(), profits[:count] - cost
