"""The adaptive genetic algorithm of Cheng et al. (2022), section 2.3."""

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._heuristics.operators import between_cuts, cross_all, roulette
from dlbp_models._heuristics.parameters import IteratingParameters, Population, Probability
from dlbp_models._heuristics.search import searching
from dlbp_models._heuristics.sequences import Ints


class AgaParameters(IteratingParameters):
    population: Population = 200
    crossover: Probability = 0.4949
    crossover_step: Probability = 0.4141
    mutation: Probability = 0.0657
    mutation_step: Probability = 0.0717


def aga(run: Run) -> None:
    parameters = run.parameters(AgaParameters)
    with searching(run, parameters) as search:
        genes = search.random_genes(parameters.population)
        costs = search.evaluate(genes)
        crossover, mutation, mean = parameters.crossover, parameters.mutation, np.inf
        for _ in search.iterations(parameters.iterations):
            kept = costs.argsort(kind="stable")[: parameters.population // 2]
            mean, before = costs[kept].mean(), mean
            if before < np.inf:
                crossover, mutation = adapted(parameters, crossover, mutation, improved=mean < before)
            parents = kept[roulette(search.random, costs[kept], (2, parameters.population - len(kept)))]
            children = _cross(search.random, genes[parents[0]], genes[parents[1]], crossover)
            _swap(search.random, children, mutation)
            # Children go first, so that among equals the younger survive.
            costs = np.concatenate([search.evaluate(children), costs[kept]])
            genes = np.concatenate([children, genes[kept]])


def adapted(parameters: AgaParameters, crossover: float, mutation: float, improved: bool) -> tuple[float, float]:
    """More crossover and less mutation while the mean improves; the reverse when it does not."""
    sign = 1 if improved else -1
    crossover += sign * parameters.crossover_step
    mutation -= sign * parameters.mutation_step
    return min(max(crossover, 0), 1), min(max(mutation, 0), 1)


def _cross(random: np.random.Generator, firsts: Ints, seconds: Ints, rate: float) -> Ints:
    children = np.empty_like(firsts)
    crossed = random.random((len(firsts), 1)) < rate
    cross_all(firsts, seconds, ~(between_cuts(random, *firsts.shape) & crossed), children)
    return children


def _swap(random: np.random.Generator, children: Ints, rate: float) -> None:
    rows = random.permutation(len(children))[: round(rate * len(children))]
    one, other = random.integers(children.shape[1], size=(2, len(rows)))
    children[rows, one], children[rows, other] = children[rows, other], children[rows, one]
