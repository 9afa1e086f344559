"""The adaptive genetic algorithm of Cheng et al. (2022), section 2.3."""

from collections.abc import Iterator
from itertools import chain, cycle

import numpy as np

from dlbp_models._core.run import Run, noise
from dlbp_models._heuristics.operators import between_cuts, cross_all, roulette
from dlbp_models._heuristics.parameters import Count, IteratingParameters, Population, Probability
from dlbp_models._heuristics.routes import random_orders, routes_to_visit
from dlbp_models._heuristics.search import Search, searching
from dlbp_models._kernels.bits import Ints


class AgaParameters(IteratingParameters):
    population: Population = 200
    crossover: Probability = 0.4949
    crossover_step: Probability = 0.4141
    mutation: Probability = 0.0657
    mutation_step: Probability = 0.0717
    routes: Count = 20
    restart: Count | None = None  # as many generations as the route has tasks


def aga(run: Run) -> None:
    parameters = run.parameters(AgaParameters)
    with searching(run, parameters) as search:
        routes = routes_to_visit(search, parameters.routes)
        generations = chain.from_iterable(_evolve(search, parameters, route) for route in cycle(routes))
        next(generations)
        for _ in search.iterations(parameters.iterations):
            next(generations)


def _evolve(search: Search, parameters: AgaParameters, route: Ints) -> Iterator[None]:
    """Phase II on one route, a generation at a time, until `restart` generations in a row bring no better plan."""
    genes = random_orders(search, route, parameters.population)
    costs = search.evaluate(genes)
    yield
    crossover, mutation, mean, stalled = parameters.crossover, parameters.mutation, np.inf, 0
    while stalled < (parameters.restart or len(route)):
        kept = costs.argsort(kind="stable")[: parameters.population // 2]
        mean, before = costs[kept].mean(), mean
        if before < np.inf:
            crossover, mutation = adapted(parameters, crossover, mutation, improved=mean < before)
        parents = kept[roulette(search.random, costs[kept], (2, parameters.population - len(kept)))]
        children = _cross(search, genes[parents[0]], genes[parents[1]], crossover)
        _swap(search.random, children, mutation)
        child_costs = search.evaluate(children)
        stalled = 0 if child_costs.min() < costs.min() - noise(costs.min()) else stalled + 1
        # Children go first, so that among equals the younger survive.
        costs = np.concatenate([child_costs, costs[kept]])
        genes = np.concatenate([children, genes[kept]])
        yield


def adapted(parameters: AgaParameters, crossover: float, mutation: float, improved: bool) -> tuple[float, float]:
    """More crossover and less mutation while the mean improves; the reverse when it does not."""
    sign = 1 if improved else -1
    crossover += sign * parameters.crossover_step
    mutation -= sign * parameters.mutation_step
    return min(max(crossover, 0), 1), min(max(mutation, 0), 1)


def _cross(search: Search, firsts: Ints, seconds: Ints, rate: float) -> Ints:
    children = np.empty_like(firsts)
    crossed = search.random.random((len(firsts), 1)) < rate
    cross_all(firsts, seconds, ~(between_cuts(search.random, *firsts.shape) & crossed), children, search.decoder.size)
    return children


def _swap(random: np.random.Generator, children: Ints, rate: float) -> None:
    rows = random.permutation(len(children))[: round(rate * len(children))]
    one, other = random.integers(children.shape[1], size=(2, len(rows)))
    children[rows, one], children[rows, other] = children[rows, other], children[rows, one]
