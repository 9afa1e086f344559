"""The product with tables by pair of tasks, read from either end and under any numbering."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dlbp_models._core.numbered import Numbered
from dlbp_models._core.product import Product
from dlbp_models._kernels.arrays import ancestor_table
from dlbp_models._kernels.bits import Flags


@dataclass(frozen=True)
class Precedence(Numbered):
    order: list[int]  # topological
    before: Flags  # [task, other]: every plan with the task does the other earlier
    excludes: Flags  # [task, other]: no plan has both

    @cached_property
    def is_plain(self) -> bool:
        return not any(self.conflicts) and all(len(clause) == 1 for clauses in self.needs for clause in clauses)

    def mirrored(self) -> "Precedence":
        """With every arc turned round. It has the same plans, read backwards, if the graph is plain."""
        needs = [[[task] for task in tasks] for tasks in self.successors]
        return Precedence(self.ids, needs, self.conflicts, self.order[::-1], self.before.T, self.excludes)

    def along(self, route: list[int]) -> "Precedence":
        """The graph of a route's tasks alone, given in topological order. None of them conflict."""
        return _with_tables(self.among(route))

    def renumbered(self, tasks: list[int]) -> "Precedence":
        """The graph whose task k is tasks[k] of this one."""
        plain, order = self.among(tasks), np.argsort(tasks)[self.order].tolist()
        excludes = self.excludes[tasks].take(tasks, axis=1) if any(self.conflicts) else self.excludes
        before = self.before[tasks].take(tasks, axis=1)
        return Precedence(plain.ids, plain.needs, plain.conflicts, order, before, excludes)


def new_graph(product: Product) -> Precedence:
    return _with_tables(product.numbered, product.exclusions.table() if product.has_conflicts else None)


def _with_tables(product: Numbered, excludes: Flags | None = None) -> Precedence:
    before = ancestor_table(product)
    excludes = np.zeros(before.shape, np.bool_) if excludes is None else excludes
    return Precedence(product.ids, product.needs, product.conflicts, list(range(len(before))), before, excludes)
