"""The product as arrays, and the repair that turns any order of tasks into a feasible sequence."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from dlbp_models._core.product import Product
from dlbp_models._kernels.lean import lean_kernel

Ints = NDArray[np.signedinteger]
Floats = NDArray[np.floating]


class Graph(NamedTuple):
    """Tasks are numbered as in the instance. Row r of a ragged table is `items[start[r]:start[r + 1]]`."""

    clause_start: Ints  # each task's clauses; one member of each comes first
    member_start: Ints
    members: Ints
    owner: Ints  # the task that a clause holds back
    served_start: Ints
    served: Ints  # the clauses that each task is a member of
    rival_start: Ints
    rivals: Ints
    scratch: Ints  # for `repair`

    def without_conflicts(self) -> "Graph":
        return self._replace(rival_start=np.zeros_like(self.rival_start))


def ints(values: object) -> Ints:
    return np.array(values, dtype=np.int64)


def ragged(rows: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    return np.cumsum(ints([0, *map(len, rows)])), ints(list(chain.from_iterable(rows)))


def graph_of(product: Product) -> Graph:
    number = product.index
    clauses: list[list[int]] = []
    owned: list[list[int]] = [[] for _ in number]
    served: list[list[int]] = [[] for _ in number]
    for task, index in number.items():
        for clause in product.needs[task]:
            clauses.append(sorted(number[member] for member in clause))
            owned[index].append(index)
            for member in clauses[-1]:
                served[member].append(len(clauses) - 1)
    clause_start, owner = ragged(owned)
    rivals = [sorted(number[rival] for rival in product.conflicts[task]) for task in number]
    scratch = np.zeros(4 * len(number) + len(clauses) + 1, np.int64)
    return Graph(clause_start, *ragged(clauses), owner, *ragged(served), *ragged(rivals), scratch)


@lean_kernel
def repair(graph: Graph, order: Ints) -> int:
    """Keep taking the first task of `order` that is ready and conflicts with none taken; return how many there are.

    `order` is rewritten: the tasks taken, then the others. Tasks that it does not list are never taken.
    """
    tasks, size = len(graph.clause_start) - 1, len(order)
    scratch, words = graph.scratch, 3 * tasks + len(graph.owner)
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
        if graph.clause_start[task + 1] == graph.clause_start[task]:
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
        for entry in range(graph.rival_start[task], graph.rival_start[task + 1]):
            rank[graph.rivals[entry]] = 0
        for entry in range(graph.served_start[task], graph.served_start[task + 1]):
            clause = graph.served[entry]
            follower = graph.owner[clause]
            if met[clause] or rank[follower] == 0:
                continue
            met[clause] = 1
            clauses_met[follower] += 1
            if clauses_met[follower] == graph.clause_start[follower + 1] - graph.clause_start[follower]:
                place = rank[follower] - 1
                ready[place >> 6] |= 1 << (place & 63)
                word = min(word, place >> 6)
    filled = taken
    for task in given:
        if task >= 0:
            order[filled] = task
            filled += 1
    return taken
