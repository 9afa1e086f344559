"""Selection, and crossover on orders. Chance is drawn by the caller, so a seed decides everything."""

import numpy as np

from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._kernels.bits import Flags, Floats, Ints
from dlbp_models._kernels.compiled import kernel


@kernel
def cross(first: Ints, second: Ints, keep: Flags, child: Ints, tasks: int) -> None:
    """`child` has the tasks of `first` at the places to keep, and the other tasks in the order of `second`."""
    kept = np.zeros(tasks, np.int64)
    for place in range(len(first)):
        if keep[place]:
            child[place] = first[place]
            kept[first[place]] = 1
    place = 0
    for task in second:
        if not kept[task]:
            while keep[place]:
                place += 1
            child[place] = task
            place += 1


@kernel
def cross_all(firsts: Ints, seconds: Ints, keep: Flags, children: Ints, tasks: int) -> None:
    for row in range(len(children)):
        cross(firsts[row], seconds[row], keep[row], children[row], tasks)


def roulette(random: np.random.Generator, costs: Floats, shape: tuple[int, ...]) -> Ints:
    """Indices drawn in proportion to fitness: the distance from the worst valid cost, plus a share for everyone."""
    valid = costs[costs < INFEASIBLE]
    worst, best = (valid.max(), valid.min()) if len(valid) else (costs.max(), costs.min())
    fitness = np.where(costs <= worst, worst - costs + ((worst - best) / len(costs) or 1), 0)
    return random.choice(len(costs), size=shape, p=fitness / fitness.sum())


def tournament(random: np.random.Generator, costs: Floats | Ints, shape: tuple[int, ...]) -> Ints:
    """Indices, each the cheaper of two drawn at random."""
    one, other = random.integers(len(costs), size=(2, *shape))
    return np.where(costs[one] <= costs[other], one, other)


def between_cuts(random: np.random.Generator, rows: int, size: int) -> Flags:
    """For each row, the places between two random cuts."""
    cuts = random.integers(size + 1, size=(2, rows, 1))
    places = np.arange(size)
    inside: Flags = (places >= cuts[0]) != (places >= cuts[1])
    return inside
