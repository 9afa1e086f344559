"""The improved brain-storm optimiser of Zhao et al. (2024), section 3."""

from itertools import pairwise
from typing import cast

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._heuristics.operators import cross_all
from dlbp_models._heuristics.parameters import Count, IteratingParameters, Population, Probability
from dlbp_models._heuristics.search import Search, searching
from dlbp_models._kernels.bits import Ints
from dlbp_models.problems.hazard.heuristics.decoder import HazardDecoder

_CLUSTERING_ROUNDS = 10


class IboParameters(IteratingParameters):
    population: Population = 10
    iterations: Count | None = 500
    clusters: Count = 5
    p1: Probability = 0.8
    p2: Probability = 0.4
    p3: Probability = 0.5
    use_crossover: bool = True
    use_mutation: bool = True
    use_clustering: bool = True


class Idea:
    """An individual: an order of all tasks, of which the first `length` are done."""

    def __init__(self, genes: Ints, cost: float, length: int) -> None:
        self.genes, self.cost, self.length = genes, cost, length
        self.steps = set(pairwise([-1, *genes[:length].tolist()]))


def distance(first: Idea, second: Idea) -> float:
    """One less the share of tasks that follow the same task, or come first, in both."""
    return 1 - len(first.steps & second.steps) / max(first.length, second.length, 1)


def ibo(run: Run) -> None:
    parameters = run.parameters(IboParameters)
    with searching(run, parameters) as search:
        storm = _Brainstorm(search, parameters)
        for _ in search.iterations(parameters.iterations):
            storm.think(storm.cluster())


class _Brainstorm:
    def __init__(self, search: Search, parameters: IboParameters) -> None:
        self.search, self.parameters, self.random = search, parameters, search.random
        self.decoder = cast(HazardDecoder, search.decoder)
        population = search.random_genes(parameters.population)
        self.ideas = [self.idea(genes, search.evaluate(genes[None])[0]) for genes in population]

    def idea(self, genes: Ints, cost: float) -> Idea:
        return Idea(genes, cost, len(self.decoder.stations(genes)))

    def cluster(self) -> list[int]:
        """The centres: each the fittest member of the ideas nearest to it."""
        ideas = self.ideas
        centres: list[int] = self.random.permutation(len(ideas))[: self.parameters.clusters].tolist()
        for _ in range(_CLUSTERING_ROUNDS if self.parameters.use_clustering else 0):
            members = {centre: [centre] for centre in centres}
            for index, idea in enumerate(ideas):
                if index not in members:
                    members[min(centres, key=lambda centre: distance(idea, ideas[centre]))].append(index)
            fittest = [min(cluster, key=lambda index: ideas[index].cost) for cluster in members.values()]
            if fittest == centres:
                break
            centres = fittest
        return centres

    def think(self, centres: list[int]) -> None:
        """Random thinking once, then one of the other four operators for each member of the population."""
        parameters, everyone = self.parameters, list(range(len(self.ideas)))
        self.challenge(self.pick(centres), self.search.random_genes(1)[0])
        for alone, central in self.random.random((len(everyone), 2)).tolist():
            if parameters.use_mutation and (alone < parameters.p1 or not parameters.use_crossover):
                self.mutate(self.pick(centres if central < parameters.p2 else everyone))
            elif parameters.use_crossover:
                pool = centres if central < parameters.p3 and len(centres) > 1 else everyone
                first = self.pick(pool)
                self.fuse(first, self.pick([index for index in pool if index != first]))

    def pick(self, pool: list[int]) -> int:
        return pool[int(self.random.random() * len(pool))]

    def mutate(self, index: int) -> None:
        """Move one task to a random place; the repair keeps the sequence feasible."""
        order = self.ideas[index].genes.tolist()
        task = order.pop(int(self.random.random() * len(order)))
        order.insert(int(self.random.random() * (len(order) + 1)), task)
        self.challenge(index, np.array(order))

    def fuse(self, first: int, second: int) -> None:
        """Each child keeps its parent's tasks at the chosen points, and takes the rest in the other's order."""
        parents = np.array([self.ideas[first].genes, self.ideas[second].genes])
        points = np.tile(self.random.random(parents.shape[1]) < 0.5, (2, 1))
        children = np.empty_like(parents)
        cross_all(parents, parents[::-1].copy(), points, children, parents.shape[1])
        self.challenge(first, children[0])
        self.challenge(second, children[1])

    def challenge(self, index: int, genes: Ints) -> None:
        cost = self.search.evaluate(genes[None])[0]
        if cost <= self.ideas[index].cost:
            self.ideas[index] = self.idea(genes, cost)
