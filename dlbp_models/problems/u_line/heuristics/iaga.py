"""The improved adaptive genetic algorithm of Zhang et al. (2022), section III."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from dlbp_models._core.run import Run
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.operators import roulette, tournament
from dlbp_models._heuristics.parameters import IteratingParameters, Population, Probability
from dlbp_models._heuristics.search import Search, searching
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Flags, Floats, Ints
from dlbp_models._kernels.compiled import kernel


class IagaParameters(IteratingParameters):
    population: Population = 100
    crossover: Probability = 0.9
    mutation: Probability = 0.3
    flips: Annotated[float, Field(ge=0)] = 1
    selection: Literal["tournament", "roulette"] = "tournament"


def iaga(run: Run) -> None:
    parameters = run.parameters(IagaParameters)
    with searching(run, parameters) as search:
        genes = search.random_genes(parameters.population)
        costs = search.evaluate(genes)
        for _ in search.iterations(parameters.iterations):
            children = _breed(search, parameters, genes, costs)
            child_costs = search.evaluate(children)
            elite, worst = costs.argmin(), child_costs.argmax()
            if costs[elite] < child_costs.min():
                children[worst], child_costs[worst] = genes[elite], costs[elite]
            genes, costs = children, child_costs


def adaptation(costs: Floats) -> Floats:
    """The share of the full rates that each individual gets: all if below average, falling to half for the best."""
    valid = costs[costs < INFEASIBLE]
    if not len(valid) or np.isclose(valid.mean(), valid.min(), rtol=1e-9, atol=0):
        return np.ones(len(costs))
    shares: Floats = (1 + np.minimum((costs - valid.min()) / (valid.mean() - valid.min()), 1)) / 2
    return shares


def _breed(search: Search, parameters: IagaParameters, genes: Ints, costs: Floats) -> Ints:
    random, count, tasks, shares = search.random, len(genes), len(search.decoder.ids), adaptation(costs)
    select = tournament if parameters.selection == "tournament" else roulette
    firsts, seconds = select(random, costs, (2, count))
    crossed = random.random(count) < parameters.crossover * np.minimum(shares[firsts], shares[seconds])
    masks = (random.random((count, tasks)) < 0.5) & crossed[:, None]
    children = np.empty_like(genes)
    mask_crossover(genes[firsts], genes[seconds], masks, children)
    mutants = np.flatnonzero(random.random(count) < parameters.mutation * shares[firsts])
    insertion(search.decoder.product, children, mutants, random.random((len(mutants), 2)))
    children[:, tasks:] ^= random.random((count, tasks)) < parameters.flips / tasks
    return children


@kernel
def mask_crossover(firsts: Ints, seconds: Ints, masks: Flags, children: Ints) -> None:
    """Each bit of the mask names the parent that gives its next unused task, with that task's execution bit."""
    tasks = masks.shape[1]
    for row in range(len(children)):
        used, cursor = np.zeros(tasks, np.int64), np.zeros(2, np.int64)
        for place in range(tasks):
            which = 1 if masks[row, place] else 0
            parents = seconds if which else firsts
            while used[parents[row, cursor[which]]]:
                cursor[which] += 1
            task = parents[row, cursor[which]]
            used[task], children[row, place], children[row, tasks + task] = 1, task, parents[row, tasks + task]


@kernel
def insertion(product: ProductArrays, genes: Ints, rows: Ints, draws: Floats) -> None:
    """Move a task to a random place between its nearest predecessor and successor."""
    tasks = genes.shape[1] // 2
    for index, row in enumerate(rows):
        order, linked = genes[row], np.zeros(tasks, np.int64)
        source = low = high = int(draws[index, 0] * tasks)
        task = order[source]
        for entry in range(
            product.members.start[product.first_clause[task]], product.members.start[product.first_clause[task + 1]]
        ):
            linked[product.members.items[entry]] = 1
        for entry in range(product.supports.start[task], product.supports.start[task + 1]):
            linked[product.owner[product.supports.items[entry]]] = 1
        while low > 0 and not linked[order[low - 1]]:
            low -= 1
        while high < tasks - 1 and not linked[order[high + 1]]:
            high += 1
        target = low + int(draws[index, 1] * (high - low + 1))
        step = 1 if target > source else -1
        for place in range(source, target, step):
            order[place] = order[place + step]
        order[target] = task
