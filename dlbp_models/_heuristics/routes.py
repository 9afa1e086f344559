"""The routes of a product: the sets of tasks that take it apart completely."""

from collections.abc import Iterator

import numpy as np

from dlbp_models._core.product import Product
from dlbp_models._heuristics.decoder import Decoder
from dlbp_models._heuristics.restrictions import missing
from dlbp_models._heuristics.search import Search
from dlbp_models._heuristics.sequences import ints, repair
from dlbp_models._kernels.bits import Ints

_DRAWS_PER_ROUTE = 100
_SHARE_OF_BUDGET = 0.1
_MOST_LISTED = 500
_MOST_CELLS = 200_000  # tasks times unfinished routes, while they are listed


def routes_to_visit(search: Search, most: int) -> list[Ints]:
    """Every route, in random order; or, past `most`, those that decode best in a random sample, the best first."""
    routes = all_routes(search.decoder.instance.product, max(most, _MOST_LISTED))
    if search.decoder.restrictions.present:
        routes = [route for route in routes if not missing(search.decoder.restrictions, route)] or routes
    routes = [routes[index] for index in search.random.permutation(len(routes))]
    if 0 < len(routes) <= most:
        return routes
    best: dict[bytes, float] = {}
    draws = int(max(1, min(_DRAWS_PER_ROUTE * most, _SHARE_OF_BUDGET * search.evaluations_left)))
    for route, cost in _sample_evenly(search, routes, draws) if routes else _sample_orders(search, draws):
        best[route.tobytes()] = min(cost, best.get(route.tobytes(), cost))
    return [np.frombuffer(route, np.int64) for route in sorted(best, key=best.__getitem__)[:most]]


def random_orders(search: Search, route: Ints, count: int) -> Ints:
    return search.random.permuted(np.tile(route, (count, 1)), axis=1)


def _sample_evenly(search: Search, routes: list[Ints], draws: int) -> Iterator[tuple[Ints, float]]:
    """As many orders of each route, since a random order of all tasks takes some routes very seldom."""
    for route in routes[:draws]:
        yield route, search.evaluate(random_orders(search, route, max(1, draws // len(routes)))).min()


def _sample_orders(search: Search, draws: int) -> Iterator[tuple[Ints, float]]:
    """For routes too many to list: those that random orders of all tasks take."""
    for done in range(0, draws, _DRAWS_PER_ROUTE):
        orders = search.random_genes(min(draws - done, _DRAWS_PER_ROUTE))
        for order, cost in zip(orders, search.evaluate(orders), strict=True):
            yield np.sort(order[: repair(search.decoder.product, order, search.decoder.scratch)]), cost


def rehearse(decoder: Decoder) -> None:
    """For `dlbp compile`: call the kernels that only restrictions, or routes too many to list, need from Python."""
    order = np.arange(len(decoder.instance.tasks), dtype=np.int64)
    repair(decoder.product, order, decoder.scratch)
    missing(decoder.restrictions, order)


def all_routes(product: Product, most: int) -> list[Ints]:
    """Tasks are numbered as the decoders do. Empty if there are more than `most`, or they are too slow to list."""
    routes = product.numbered.routes(max(2 * most, _MOST_CELLS // len(product.ids))) or []
    number = ints([product.index[task] for task in product.order])
    return [np.sort(number[route]) for route in routes] if len(routes) <= most else []
