"""A product as bit masks."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Ints, has, meets, pack, within
from dlbp_models._kernels.compiled import primitive

if TYPE_CHECKING:
    from dlbp_models._core.product import Product


class Masks(NamedTuple):
    after: Ints  # [task, word]: all of these come first
    clauses: Ints  # [clause, word]: one of these comes first
    first_clause: Ints  # a task's clauses are rows first_clause[task] to first_clause[task + 1] - 1
    conflicts: Ints  # [task, word]


def product_masks(product: "Product") -> Masks:
    """Task k is `product.order[k]`, so predecessors have lower numbers than their successors."""
    number = {task: index for index, task in enumerate(product.order)}
    needs = [[[number[first] for first in clause] for clause in product.needs[task]] for task in product.order]
    return new_masks(needs, [[number[rival] for rival in product.conflicts[task]] for task in product.order])


def new_masks(needs: Sequence[Sequence[Sequence[int]]], conflicts: Sequence[Iterable[int]]) -> Masks:
    choices = [[clause for clause in clauses if len(clause) != 1] for clauses in needs]
    return Masks(
        after=pack([[clause[0] for clause in clauses if len(clause) == 1] for clauses in needs], len(needs)),
        clauses=pack([clause for clauses in choices for clause in clauses], len(needs)),
        first_clause=np.cumsum([0, *map(len, choices)], dtype=np.int64),
        conflicts=pack(conflicts, len(needs)),
    )


@primitive
def is_ready(masks: Masks, task: int, done: Ints) -> bool:
    """Whether `done` holds the predecessors that the task needs. It may be a longer key that starts with the set."""
    if not within(masks.after[task], done):
        return False
    for clause in range(masks.first_clause[task], masks.first_clause[task + 1]):
        if not meets(masks.clauses[clause], done):
            return False
    return True


@primitive
def can_add(masks: Masks, task: int, done: Ints) -> bool:
    return not has(done, task) and is_ready(masks, task, done) and not meets(masks.conflicts[task], done)


@primitive
def is_complete(masks: Masks, done: Ints) -> bool:
    """Whether no further task could be added."""
    for task in range(len(masks.after)):  # noqa: SIM110
        if can_add(masks, task, done):
            return False
    return True
