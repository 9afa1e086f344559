"""The product, with a forest picked from its arcs.

In the forest each task hangs from at most one of its clauses. The bound in `prices` obeys these and prices the rest.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import numpy as np

from dlbp_models._core.instance import Instance
from dlbp_models._core.numbered import exclusive_groups
from dlbp_models._kernels.arrays import Lists, lists, product_arrays
from dlbp_models._kernels.bits import Ints

NONE = -1
# Numba compiles a function anew for each constant and each width of integer that it is given, unless so wrapped.
int64 = cast(Callable[[int], int], np.int64)


class ForestGraph(NamedTuple):
    """`ProductArrays` in topological order, followed by the forest."""

    first_clause: Ints
    owner: Ints
    members: Lists
    supports: Lists
    rivals: Lists
    group: Ints  # [task]: the first of some tasks that conflict pairwise and hang from the same clause
    next_in_group: Ints  # [task], or NONE
    parent: Ints  # [task]: the clause that it hangs from, or NONE
    children: Lists  # by task: the groups that hang from a clause that it is a member of


def product_graph(instance: Instance) -> ForestGraph:
    product = instance.product
    needs, rivals, arrays = product.numbered.needs, product.numbered.conflicts, product_arrays(product.numbered)
    clauses, parent = [clause for own in needs for clause in own], np.empty(len(needs), np.int64)
    for task, name in enumerate(product.order):
        makers = {product.rank[maker] for maker in product.yielders.get(instance.task[name].splits, ())}
        parent[task] = _parent(needs[task], makers, arrays.first_clause[task])
    groups = exclusive_groups(
        range(len(needs)),
        kind=lambda task: tuple(() if parent[task] == NONE else clauses[parent[task]]) if rivals[task] else None,
        excludes=lambda task, other: product.order[other] in product.conflicts[product.order[task]],
    )
    group, following = np.empty_like(parent), np.empty_like(parent)
    for tasks in groups:
        group[tasks], following[tasks] = tasks[0], [*tasks[1:], NONE]
    return ForestGraph(*arrays, group, following, parent, lists(_hang(groups, parent, clauses)))


def _parent(clauses: Sequence[Sequence[int]], makers: set[int], first: int) -> int:
    """The clause that a task hangs from: the `makers` of what it splits, else its latest AND predecessor.

    Other OR clauses are left out, since a plan that does several members would count the task once for each.
    """
    kept = [
        (set(clause) == makers, max(clause), number)
        for number, clause in enumerate(clauses, first)
        if len(clause) == 1 or set(clause) == makers
    ]
    return max(kept)[-1] if kept else NONE


def _hang(groups: Sequence[list[int]], parent: Ints, clauses: Sequence[Sequence[int]]) -> list[list[int]]:
    """Each task's children. A group is cut loose if shared subassemblies would multiply what hangs below it."""
    children: list[list[int]] = [[] for _ in parent]
    below = [1] * len(parent)
    for tasks in reversed(groups):
        size = max(below[task] for task in tasks)
        if size > len(parent):
            parent[tasks] = NONE
        for member in () if parent[tasks[0]] == NONE else clauses[parent[tasks[0]]]:
            children[member].append(tasks[0])
            below[member] += size
    return children
