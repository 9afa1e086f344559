"""A product as adjacency arrays, with the forest of arcs that the bound keeps."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import numpy as np

from dlbp_models._core.instance import Instance
from dlbp_models._kernels.bits import Ints, flatten

NONE = -1
# Numba compiles a function anew for each constant and each width of integer that it is given, unless so wrapped.
int64 = cast(Callable[[int], int], np.int64)


class Lists(NamedTuple):
    """List k is `items[start[k] : start[k + 1]]`."""

    start: Ints
    items: Ints

    def of(self, index: int) -> Ints:
        return self.items[self.start[index] : self.start[index + 1]]


class ForestGraph(NamedTuple):
    """Tasks are numbered in topological order. A clause is a set of tasks, one of which must precede its owner."""

    first_clause: Ints  # a task owns clauses first_clause[task] to first_clause[task + 1] - 1
    owner: Ints  # [clause]
    members: Lists  # by clause
    supports: Lists  # by task: the clauses that it is a member of
    rivals: Lists  # by task
    group: Ints  # [task]: the first of some tasks that conflict pairwise and hang from the same clause
    next_in_group: Ints  # [task], or NONE
    parent: Ints  # [task]: the clause that it hangs from, or NONE
    children: Lists  # by task: the groups that hang from a clause that it is a member of


def lists(rows: Sequence[Sequence[int]]) -> Lists:
    return Lists(*flatten(rows))


def product_graph(instance: Instance) -> ForestGraph:
    """Task k is `product.order[k]`."""
    product = instance.product
    number = {task: index for index, task in enumerate(product.order)}
    needs = [[[number[first] for first in clause] for clause in product.needs[task]] for task in product.order]
    rivals = [{number[rival] for rival in product.conflicts[task]} for task in product.order]
    makers = [
        {number[maker] for maker in product.yielders.get(instance.task[task].splits, ())} for task in product.order
    ]
    return _new_graph(needs, rivals, makers)


def _new_graph(
    needs: Sequence[Sequence[Sequence[int]]], rivals: Sequence[set[int]], makers: Sequence[set[int]]
) -> ForestGraph:
    """`makers` holds, for each task, the tasks that yield what it splits."""
    clauses = [clause for own in needs for clause in own]
    first_clause = np.cumsum([0, *map(len, needs)], dtype=np.int64)
    supports: list[list[int]] = [[] for _ in needs]
    for number, clause in enumerate(clauses):
        for member in clause:
            supports[member].append(number)
    parent = np.array([_parent(needs[task], makers[task], first_clause[task]) for task in range(len(needs))], np.int64)
    groups = _groups([frozenset(() if clause == NONE else clauses[clause]) for clause in parent], rivals)
    group, following = np.empty_like(parent), np.empty_like(parent)
    for tasks in groups:
        group[tasks], following[tasks] = tasks[0], [*tasks[1:], NONE]
    children = _hang(groups, parent, clauses)
    return ForestGraph(
        first_clause=first_clause,
        owner=np.repeat(np.arange(len(needs), dtype=np.int64), np.diff(first_clause)),
        members=lists(clauses),
        supports=lists(supports),
        rivals=lists([sorted(others) for others in rivals]),
        group=group,
        next_in_group=following,
        parent=parent,
        children=lists(children),
    )


def _parent(clauses: Sequence[Sequence[int]], makers: set[int], first: int) -> int:
    """The clause to keep: that of the subassembly, else the latest AND predecessor.

    Other OR clauses are left out, since a plan that does several members would count the task once for each.
    """
    kept = [
        (set(clause) == makers, max(clause), number)
        for number, clause in enumerate(clauses, first)
        if len(clause) == 1 or set(clause) == makers
    ]
    return max(kept)[-1] if kept else NONE


def _groups(hangs_from: Sequence[frozenset[int]], rivals: Sequence[set[int]]) -> list[list[int]]:
    groups: dict[int, list[int]] = {}
    for task, clause in enumerate(hangs_from):
        firsts = (other for other in sorted(rivals[task]) if other in groups and hangs_from[other] == clause)
        first = next((other for other in firsts if rivals[task].issuperset(groups[other])), task)
        groups.setdefault(first, []).append(task)
    return list(groups.values())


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
