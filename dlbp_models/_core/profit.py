"""A crude bound for the problems that maximise profit."""

from collections.abc import Mapping

from dlbp_models._core.product import Product


def most_profit(product: Product, profit: Mapping[str, float]) -> float:
    """No set of these tasks earns more, stations aside: every gain is taken, but only one way to split each part."""
    gains = {task: max(value, 0) for task, value in profit.items()}
    best_ways = [max(gains.pop(way, 0) for way in ways) for ways in product.splitters.values()]
    return sum(best_ways) + sum(gains.values())
