"""Crossover and mutation on orders. Chance is drawn by the caller, so a seed decides everything."""

import numpy as np
from numpy.typing import NDArray

from dlbp_models._compiled import kernel
from dlbp_models._heuristics.sequences import Ints

Flags = NDArray[np.bool_]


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
def cross_all(firsts: Ints, seconds: Ints, keep: Flags, children: Ints) -> None:
    for row in range(len(children)):
        cross(firsts[row], seconds[row], keep[row], children[row], children.shape[1])


def between_cuts(random: np.random.Generator, rows: int, size: int) -> Flags:
    """For each row, the places between two random cuts."""
    cuts = random.integers(size + 1, size=(2, rows, 1))
    places = np.arange(size)
    inside: Flags = (places >= cuts[0]) != (places >= cuts[1])
    return inside
