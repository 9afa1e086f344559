"""PSO's rivals, NSGA-II (Deb et al. 2002) and SPEA2 (Zitzler et al. 2001), on the same random keys.

They work on arrays, because pymoo's loop makes an object of each individual, which costs far more than decoding it.
"""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.spatial.distance import cdist

from dlbp_models._core.run import Run
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.operators import tournament
from dlbp_models._heuristics.parameters import Count, IteratingParameters, Probability
from dlbp_models._heuristics.search import searching
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import kernel

# The larger these distribution indices, the nearer a child stays to its parent.
_CROSSOVER_INDEX, _MUTATION_INDEX = 15, 20


class EvolutionParameters(IteratingParameters):
    # Ranking compares all pairs, in a step that the time limit cannot cut.
    population: Annotated[int, Field(ge=4, le=1000)] = 100
    iterations: Count | None = 1500
    crossover: Probability = 0.9
    mutation: Probability = 0.9


def nsga2(run: Run) -> None:
    _evolve(run, by_rank_and_crowding)


def spea2(run: Run) -> None:
    _evolve(run, by_strength)


def _evolve(run: Run, survivors: Callable[[Floats, int], Ints]) -> None:
    parameters = run.parameters(EvolutionParameters)
    with searching(run, parameters) as search:
        random, size = search.random, parameters.population
        keys = search.random_keys(size)
        costs = search.evaluate_keys(keys)
        for _ in search.iterations(parameters.iterations):
            # Shuffled, so that ties fall at random. Valid plans go first, and the others by their penalty.
            order = random.permutation(len(costs))
            valid, invalid = order[costs[order] < INFEASIBLE], order[costs[order] >= INFEASIBLE]
            if len(valid):
                points = search.decoder.objectives(costs[valid]) / (1, 1, run.instance.cycle_time)
                valid = valid[survivors(points, size)]
            kept = np.concatenate([valid, invalid[costs[invalid].argsort(kind="stable")]])[:size]
            children = keys[kept[tournament(random, np.arange(size), (size + size % 2,))]]
            vary(random, children, float(parameters.crossover), float(parameters.mutation))
            keys = np.vstack([keys[kept], children[:size]])
            costs = np.concatenate([costs[kept], search.evaluate_keys(children[:size])])


def by_rank_and_crowding(points: Floats, most: int) -> Ints:
    """NSGA-II's survivors, the fittest first: front by front, and within a front the least crowded."""
    fronts = NonDominatedSorting().do(points, n_stop_if_ranked=most)
    for index, front in enumerate(fronts):
        if len(front) > 2:
            fronts[index] = front[np.argsort(-calc_crowding_distance(points[front]), kind="stable")]
    return np.concatenate(fronts)[:most]


def by_strength(points: Floats, most: int) -> Ints:
    """SPEA2's survivors, the fittest first: by the strength of those that dominate them, and then by density."""
    no_worse = np.logical_and.reduce([column[:, None] <= column for column in points.T])
    dominates = no_worse & ~no_worse.T
    weakness = dominates.sum(axis=1, dtype=float) @ dominates
    distances = cdist(points, points)
    np.fill_diagonal(distances, np.inf)
    neighbour = min(int(len(points) ** 0.5), len(points) - 1)
    fitness = weakness + 1 / (np.sort(distances)[:, neighbour] + 2)
    front = np.flatnonzero(weakness == 0)
    pool = _thin_out(front, distances, most) if len(front) > most else np.arange(len(points))
    return pool[fitness[pool].argsort(kind="stable")[:most]]


def _thin_out(front: Ints, distances: Floats, most: int) -> Ints:
    """Keep dropping the point that is nearest to another, ties going by the next nearest."""
    # That rule takes the most repeated points first, so whole rounds of repeats can go at once.
    earlier_copies = np.tril(distances[front][:, front] == 0).sum(axis=1)
    front = front[earlier_copies <= np.sort(earlier_copies)[most - 1]]
    while len(front) > most:
        nearest = np.sort(distances[front][:, front]).tolist()
        front = np.delete(front, nearest.index(min(nearest)))
    return front


@kernel
def vary(random: np.random.Generator, keys: Floats, crossover: float, mutation: float) -> None:
    """Simulated binary crossover on each pair of rows, then polynomial mutation of one key a row on average."""
    size = keys.shape[1]
    for row in range(0, len(keys), 2):
        for key in range(size if random.random() < crossover else 0):
            low, high = min(keys[row, key], keys[row + 1, key]), max(keys[row, key], keys[row + 1, key])
            if high - low > 1e-14 and random.random() < 0.5:
                draw, lower = random.random(), int(random.random() < 0.5)
                middle, half = (low + high) / 2, (high - low) / 2
                keys[row + lower, key] = max(middle - half * _spread(draw, low / half), 0)
                keys[row + 1 - lower, key] = min(middle + half * _spread(draw, (1 - high) / half), 1)
    for row in range(len(keys)):
        for key in range(size if random.random() < mutation else 0):
            if random.random() < 1 / size:
                draw, value = 2 * random.random(), keys[row, key]
                step = -_step(draw, value) if draw <= 1 else _step(2 - draw, 1 - value)
                keys[row, key] = min(max(value + step, 0), 1)


@kernel
def _spread(draw: float, room: float) -> float:
    """A child's distance from its parents' middle, in half gaps, where the bound is `room` beyond the nearer parent."""
    draw *= 2 - (1 / (1 + room)) ** (_CROSSOVER_INDEX + 1)
    return float((draw if draw <= 1 else 1 / (2 - draw)) ** (1 / (_CROSSOVER_INDEX + 1)))


@kernel
def _step(draw: float, room: float) -> float:
    """How far a mutation moves towards a bound that is `room` away."""
    return float(1 - (draw + (1 - draw) * (1 - room) ** (_MUTATION_INDEX + 1)) ** (1 / (_MUTATION_INDEX + 1)))
