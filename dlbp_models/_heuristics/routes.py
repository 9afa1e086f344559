"""The routes of a product: the sets of tasks that take it apart completely."""

import numpy as np

from dlbp_models._core.product import Product
from dlbp_models._heuristics.search import Search
from dlbp_models._heuristics.sequences import Ints, ints, repair

_DRAWS_PER_ROUTE = 100
_SHARE_OF_BUDGET = 0.1
_MOST_STEPS = 200_000


def routes_to_visit(search: Search, most: int) -> list[Ints]:
    """Every route, in random order; or, past `most`, those that decode best in a random sample."""
    product = search.decoder.instance.product
    every = all_routes(product, most)
    if every is not None:
        return [
            ints(sorted(map(product.index.__getitem__, every[index])))
            for index in search.random.permutation(len(every))
        ]
    sample: dict[bytes, float] = {}
    draws = max(1, int(min(_DRAWS_PER_ROUTE, _SHARE_OF_BUDGET * search.evaluations_left / most)))
    for _ in range(most):
        orders = search.random_genes(draws)
        for order, cost in zip(orders, search.evaluate(orders), strict=True):
            route = np.sort(order[: repair(search.decoder.graph, order)]).tobytes()
            sample[route] = min(cost, sample.get(route, cost))
    return [np.frombuffer(route, np.int64) for route in sorted(sample, key=sample.__getitem__)[:most]]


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
