"""The routes of a product: the sets of tasks that take it apart completely."""

from collections.abc import Iterator

import numpy as np

from dlbp_models._core.product import Product
from dlbp_models._heuristics.search import Search
from dlbp_models._heuristics.sequences import Ints, ints, repair

_DRAWS_PER_ROUTE = 100
_SHARE_OF_BUDGET = 0.1
_MOST_LISTED = 500
_MOST_STEPS = 200_000


def routes_to_visit(search: Search, most: int) -> list[Ints]:
    """Every route, in random order; or, past `most`, those that decode best in a random sample, the best first."""
    product = search.decoder.instance.product
    every = all_routes(product, max(most, _MOST_LISTED)) or []
    routes = [
        ints(sorted(map(product.index.__getitem__, every[index]))) for index in search.random.permutation(len(every))
    ]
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
            yield np.sort(order[: repair(search.decoder.graph, order)]), cost


def all_routes(product: Product, most: int) -> list[set[str]] | None:
    """None when there are more than `most`, or when conflicts make them too slow to list."""
    order, steps = list(product.order), 0
    position = {task: index for index, task in enumerate(order)}
    found: list[set[str]] = []
    # Each branch: where to go on, the tasks taken, and the tasks passed over, which a later rival must rule out.
    branches: list[tuple[int, set[str], list[str]]] = [(0, set(), [])]
    while branches:
        start, route, passed = branches.pop()
        steps += len(order)
        for index in range(start, len(order)):
            task, rivals = order[index], product.conflicts[order[index]]
            if route.isdisjoint(rivals) and not any(map(route.isdisjoint, product.needs[task])):
                if any(position[rival] > index for rival in rivals):
                    branches.append((index + 1, set(route), [*passed, task]))
                route.add(task)
        if not any(route.isdisjoint(product.conflicts[task]) for task in passed):
            found.append(route)
        if len(found) > most or (branches and steps > _MOST_STEPS):
            return None
    return found
