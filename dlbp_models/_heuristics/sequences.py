"""The repair that turns any order of tasks into a feasible sequence."""

import numpy as np

from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Ints
from dlbp_models._kernels.compiled import in_place_kernel, trailing_zeros


def ints(values: object) -> Ints:
    return np.array(values, dtype=np.int64)


def without_conflicts(product: ProductArrays) -> ProductArrays:
    return product._replace(rivals=product.rivals._replace(start=np.zeros_like(product.rivals.start)))


def repair_scratch(product: ProductArrays) -> Ints:
    """The working space of `repair`."""
    return np.zeros(4 * len(product.first_clause) + len(product.owner), np.int64)


@in_place_kernel
def repair(product: ProductArrays, order: Ints, scratch: Ints) -> int:
    """Keep taking the first task of `order` that is ready and conflicts with none taken; return how many there are.

    `order` is rewritten: the tasks taken, then the others. Tasks that it does not list are never taken.
    """
    tasks, size = len(product.first_clause) - 1, len(order)
    words = 3 * tasks + len(product.owner)
    given = scratch[:size]
    rank = scratch[tasks : 2 * tasks]  # from 1; 0 for a task that is absent or ruled out
    clauses_met = scratch[2 * tasks : 3 * tasks]
    met = scratch[3 * tasks : words]
    ready = scratch[words : words + (size >> 6) + 1]  # a bit per place
    for index in range(words + len(ready)):
        scratch[index] = 0
    for place in range(size):
        task = given[place] = order[place]
        rank[task] = place + 1
        if product.first_clause[task + 1] == product.first_clause[task]:
            ready[place >> 6] |= 1 << (place & 63)
    taken = word = 0
    while word < len(ready):
        if ready[word] == 0:
            word += 1
            continue
        place = 64 * word + trailing_zeros(ready[word])
        ready[word] &= ready[word] - 1
        task = given[place]
        if rank[task] == 0:
            continue
        order[taken], given[place] = task, -1
        taken += 1
        for entry in range(product.rivals.start[task], product.rivals.start[task + 1]):
            rank[product.rivals.items[entry]] = 0
        for entry in range(product.supports.start[task], product.supports.start[task + 1]):
            clause = product.supports.items[entry]
            follower = product.owner[clause]
            if met[clause] or rank[follower] == 0:
                continue
            met[clause] = 1
            clauses_met[follower] += 1
            if clauses_met[follower] == product.first_clause[follower + 1] - product.first_clause[follower]:
                place = rank[follower] - 1
                ready[place >> 6] |= 1 << (place & 63)
                word = min(word, place >> 6)
    filled = taken
    for task in given:
        if task >= 0:
            order[filled] = task
            filled += 1
    return taken
