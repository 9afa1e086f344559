"""The product as arrays that a kernel can read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dlbp_models._core.numbered import Numbered
from dlbp_models._kernels.bits import Flags, Ints, flatten, from_integers, to_flags


class Lists(NamedTuple):
    """List k is `items[start[k] : start[k + 1]]`."""

    start: Ints
    items: Ints

    def of(self, index: int) -> Ints:
        return self.items[self.start[index] : self.start[index + 1]]


class ProductArrays(NamedTuple):
    """A clause is a set of tasks, one of which must precede its owner."""

    first_clause: Ints  # a task owns clauses first_clause[task] to first_clause[task + 1] - 1
    owner: Ints  # [clause]
    members: Lists  # by clause
    supports: Lists  # by task: the clauses that it is a member of
    rivals: Lists  # by task


def lists(rows: Sequence[Sequence[int]]) -> Lists:
    return Lists(*flatten(rows))


def memberships(clauses: Sequence[Sequence[int]], tasks: int) -> Lists:
    """For each task, the clauses that hold it."""
    found: list[list[int]] = [[] for _ in range(tasks)]
    for number, clause in enumerate(clauses):
        for member in clause:
            found[member].append(number)
    return lists(found)


def product_arrays(product: Numbered) -> ProductArrays:
    clauses, tasks = [clause for own in product.needs for clause in own], len(product.ids)
    first_clause = np.cumsum([0, *map(len, product.needs)], dtype=np.int64)
    owner = np.repeat(np.arange(tasks, dtype=np.int64), np.diff(first_clause))
    return ProductArrays(first_clause, owner, lists(clauses), memberships(clauses, tasks), lists(product.conflicts))


def ancestor_table(product: Numbered) -> Flags:
    """[task, other]: every plan with the task does the other earlier."""
    return to_flags(from_integers(product.ancestors(), len(product.ids)), len(product.ids))
