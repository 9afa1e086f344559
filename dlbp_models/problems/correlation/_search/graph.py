"""The product with numbered tasks, and what follows from its arcs and conflicts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dlbp_models._kernels.bits import Flags

if TYPE_CHECKING:
    from dlbp_models._core.product import Product

Needs = list[list[list[int]]]


@dataclass(frozen=True)
class Precedence:
    ids: list[str]
    order: list[int]  # topological
    needs: Needs  # one task of each clause comes first
    conflicts: list[list[int]]
    before: Flags  # [task, other]: every plan with the task does the other earlier
    excludes: Flags  # [task, other]: no plan has both

    def successors(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.ids]
        for task, clauses in enumerate(self.needs):
            for first in {first for clause in clauses for first in clause}:
                found[first].append(task)
        return found

    def mirrored(self) -> "Precedence":
        """With every arc turned round. It has the same plans, read backwards, if the graph is plain."""
        needs = [[[task] for task in tasks] for tasks in self.successors()]
        return Precedence(self.ids, self.order[::-1], needs, self.conflicts, self.before.T, self.excludes)

    @property
    def is_plain(self) -> bool:
        return not any(self.conflicts) and all(len(clause) == 1 for clauses in self.needs for clause in clauses)

    def along(self, route: list[int]) -> "Precedence":
        """The graph of a route's tasks alone, given in topological order. None of them conflict."""
        number = {task: index for index, task in enumerate(route)}
        needs = [[[number[one] for one in clause if one in number] for clause in self.needs[task]] for task in route]
        return _derived([self.ids[task] for task in route], needs, [[] for _ in route])

    def renumbered(self, tasks: list[int]) -> "Precedence":
        """The graph whose task k is tasks[k] of this one."""
        number = {task: index for index, task in enumerate(tasks)}
        return Precedence(
            ids=[self.ids[task] for task in tasks],
            order=[number[task] for task in self.order],
            needs=[[[number[first] for first in clause] for clause in self.needs[task]] for task in tasks],
            conflicts=[[number[rival] for rival in self.conflicts[task]] for task in tasks],
            before=self.before[tasks].take(tasks, axis=1),
            excludes=self.excludes[tasks].take(tasks, axis=1) if any(self.conflicts) else self.excludes,
        )


def new_graph(product: "Product") -> Precedence:
    ids = list(product.order)
    number = {task: index for index, task in enumerate(ids)}
    needs = [[sorted(number[first] for first in clause) for clause in product.needs[task]] for task in ids]
    conflicts = [sorted(number[rival] for rival in product.conflicts[task]) for task in ids]
    if not product.has_conflicts:
        return _derived(ids, needs, conflicts)
    listed = [product.index[task] for task in ids]
    return _derived(ids, needs, conflicts, product.exclusion_matrix[listed].take(listed, axis=1))


def complete_routes(graph: Precedence, most: int) -> list[list[int]] | None:
    """Every complete route of a graph numbered in topological order, or None if there seem to be more than `most`."""
    found: list[list[int]] = []
    open_ends: list[tuple[int, set[int], list[int]]] = [(0, set(), [])]
    for _ in range(4 * most):
        start, done, left_out = open_ends.pop()  # a task left out still needs a rival in the route
        for task in range(start, len(graph.ids)):
            rivals = graph.conflicts[task]
            if done.isdisjoint(rivals) and not any(done.isdisjoint(clause) for clause in graph.needs[task]):
                if rivals and rivals[-1] > task:
                    open_ends.append((task + 1, set(done), [*left_out, task]))
                done.add(task)
            left_out = [other for other in left_out if done.isdisjoint(graph.conflicts[other])]
            if any(graph.conflicts[other][-1] <= task for other in left_out):
                break
        if not left_out:
            found.append(sorted(done))
        if len(found) > most or not open_ends:
            break
    return None if open_ends or len(found) > most else found


def _derived(ids: list[str], needs: Needs, conflicts: list[list[int]], excludes: Flags | None = None) -> Precedence:
    before = np.eye(len(ids), dtype=np.bool_)
    for task, clauses in enumerate(needs):
        for clause in clauses:
            before[task] |= before[clause[0]] if len(clause) == 1 else before[clause].all(axis=0)
    np.fill_diagonal(before, False)
    excludes = np.zeros(before.shape, np.bool_) if excludes is None else excludes
    return Precedence(ids, list(range(len(ids))), needs, conflicts, before, excludes)
