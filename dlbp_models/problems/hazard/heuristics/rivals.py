"""IBO's four rivals. They are continuous optimisers, so each moves random keys between -1 and 1."""

from typing import Annotated

import numpy as np
from pydantic import Field

from dlbp_models._core.run import Run
from dlbp_models._heuristics.parameters import Count, IteratingParameters, Population, Probability
from dlbp_models._heuristics.search import Search, searching
from dlbp_models._kernels.bits import Floats

Rate = Annotated[float, Field(ge=0, le=100)]

_WEAK_DINGO = 0.3


class PackParameters(IteratingParameters):
    population: Population = 10
    iterations: Count | None = 500


class DoaParameters(PackParameters):
    hunting: Probability = 0.5
    attack: Probability = 0.7


class CpaParameters(PackParameters):
    attraction: Probability = 0.8
    growth: Rate = 2
    reproduction: Rate = 1.8


def gwo(run: Run) -> None:
    """Grey wolf optimiser: every wolf moves to the mean of a step towards each of the three best positions seen."""
    parameters = run.parameters(PackParameters)
    with searching(run, parameters) as search:
        wolves, costs = _scatter(search, parameters.population)
        leaders, leader_costs = _fittest(3, wolves, costs)
        for iteration in search.iterations(parameters.iterations):
            reach = 2 * (1 - search.progress(iteration - 1, parameters.iterations))
            step, pull = search.random.random((2, 3, *wolves.shape))
            targets = leaders[:, None]
            wolves = (targets - reach * (2 * step - 1) * abs(2 * pull * targets - wolves)).mean(axis=0)
            costs = _evaluate(search, wolves)
            leaders, leader_costs = _fittest(3, np.vstack([leaders, wolves]), np.hstack([leader_costs, costs]))


def woa(run: Run) -> None:
    """Whale optimisation: encircle the best position or a random whale, or spiral in on the best."""
    parameters = run.parameters(PackParameters)
    with searching(run, parameters) as search:
        whales, costs = _scatter(search, parameters.population)
        best, best_cost = _fittest(1, whales, costs)
        for iteration in search.iterations(parameters.iterations):
            reach = 2 * (1 - search.progress(iteration - 1, parameters.iterations))
            step, pull, turn, choice = search.random.random((4, len(whales), 1))
            step, turn = reach * (2 * step - 1), 2 * turn - 1
            target = np.where(abs(step) < 1, best, whales[search.random.integers(len(whales), size=len(whales))])
            encircling = target - step * abs(2 * pull * target - whales)
            spiral = best + abs(best - whales) * np.exp(turn) * np.cos(2 * np.pi * turn)
            whales = np.where(choice < 0.5, encircling, spiral)
            costs = _evaluate(search, whales)
            best, best_cost = _fittest(1, np.vstack([best, whales]), np.hstack([best_cost, costs]))


def doa(run: Run) -> None:
    """Dingo optimisation: group attack, persecution or scavenging; the weakest dingoes start again near the best."""
    parameters = run.parameters(DoaParameters)
    with searching(run, parameters) as search:
        random, count = search.random, parameters.population
        dingoes, costs = _scatter(search, count)
        for _ in search.iterations(parameters.iterations):
            best = dingoes[costs.argmin()]
            hunts, attacks, stride, leap = random.random((4, count, 1))
            stride, leap = 4 * stride - 2, np.exp(2 * leap - 1)
            one, other = dingoes[random.integers(count, size=(2, count))]
            sign = random.choice([-1, 1], size=(count, 1))
            pack = dingoes[random.permutation(count)[: random.integers(2, count // 2 + 1)]]
            attack = stride * (pack.mean(axis=0) - dingoes) - best
            hunt = np.where(attacks < parameters.attack, attack, best + stride * leap * (one - dingoes))
            moved = np.where(hunts < parameters.hunting, hunt, (leap * one - sign * dingoes) / 2)
            weak = costs.max() - costs <= _WEAK_DINGO * np.ptp(costs)
            moved[weak] = (best + (one - sign * other) / 2)[weak]
            new_costs = _evaluate(search, moved)
            better = new_costs <= costs
            dingoes[better], costs[better] = moved[better], new_costs[better]


def cpa(run: Run) -> None:
    """Carnivorous plants: the best third grow on their prey, prey that escapes mates, and the best plant reproduces."""
    parameters = run.parameters(CpaParameters)
    with searching(run, parameters) as search:
        random, count, plants = search.random, parameters.population, parameters.population // 3
        keys, costs = _fittest(count, *_scatter(search, count))
        prey = np.arange(plants, count)
        for _ in search.iterations(parameters.iterations):
            # The population is sorted, so the lower index is the fitter; prey are dealt to the plants in turn.
            caught = random.random(len(prey)) < parameters.attraction
            mates = random.choice(prey, len(prey))
            fitter = np.where(caught, prey % plants, np.minimum(prey, mates))
            weaker = np.where(caught, prey, np.maximum(prey, mates))
            growth = parameters.growth * random.random((len(prey), keys.shape[1]))
            grown = growth * keys[fitter] + (1 - growth) * keys[weaker]
            own, others = np.arange(plants), random.integers(plants, size=plants)
            mating = keys[np.minimum(own, others)] - keys[np.maximum(own, others)]
            born = np.vstack([grown, keys[0] + parameters.reproduction * random.random(mating.shape) * mating])
            born_costs = _evaluate(search, born)
            keys, costs = _fittest(count, np.vstack([keys, born]), np.hstack([costs, born_costs]))


def _scatter(search: Search, count: int) -> tuple[Floats, Floats]:
    positions = 2 * search.random_keys(count) - 1
    return positions, _evaluate(search, positions)


def _evaluate(search: Search, positions: Floats) -> Floats:
    """Clips the positions in place."""
    positions.clip(-1, 1, out=positions)
    return search.evaluate_keys((positions + 1) / 2)


def _fittest(count: int, positions: Floats, costs: Floats) -> tuple[Floats, Floats]:
    kept = costs.argsort(kind="stable")[:count]
    return positions[kept], costs[kept]
