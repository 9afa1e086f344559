"""A few complete routes with little work, for a product whose routes are too many to list."""

from collections.abc import Generator, Sequence

import numpy as np

from dlbp_models._core.frontier import follow_route
from dlbp_models._core.product import Product
from dlbp_models._kernels.bits import Flags, Floats
from dlbp_models.problems.two_sided._search.line import GroupWork

_MOST_MODELS = 4  # that get a route of their own
_MOST_MOVES = 60
_TASK = 30  # what following a route costs for each task, in the search's steps


def light_routes(
    product: Product, groups: Sequence[GroupWork], dice: np.random.Generator, noise: float
) -> Generator[float, None, Flags]:
    """[route, task]: one that suits all the models together, and one for each of the heaviest."""
    time = np.concatenate([np.where(work.time > work.cycle, np.inf, work.time) for work in groups])
    ahead = np.concatenate([work.commitment[:, :, 0] + work.tail for work in groups]).astype(float)
    routes = []
    for models in [slice(None), *(slice(model, model + 1) for model in range(min(len(time), _MOST_MODELS)))]:
        load = time[models].sum(axis=0)
        reluctance = (ahead[models].sum(axis=0) + load) * dice.uniform(1 - noise, 1 + noise, len(load))
        routes.append((yield from _lighten(product, load, reluctance, dice)))
    return np.unique(routes, axis=0)


def _lighten(
    product: Product, load: Floats, reluctance: Floats, dice: np.random.Generator
) -> Generator[float, None, Flags]:
    """Put off one contested task after another, and keep the changes that leave less work."""
    contested = np.array([bool(product.conflicts[task]) for task in product.order])
    reluctance = np.where(contested, reluctance, -1)
    route = _follow(product, reluctance)
    for task in dice.permutation(np.flatnonzero(route & contested))[:_MOST_MOVES]:
        trial = reluctance.copy()
        trial[task] = np.finfo(float).max
        other = _follow(product, trial)
        if load[other].sum() < load[route].sum():
            route, reluctance = other, trial
        yield _TASK * len(load)
    return route


def _follow(product: Product, reluctance: Floats) -> Flags:
    """The complete route that always takes the ready task with the least reluctance."""
    route = set(follow_route(product, dict(zip(product.order, reluctance.tolist(), strict=True))) or ())
    return np.array([task in route for task in product.order])
