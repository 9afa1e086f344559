"""What each task needs first, as bit masks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Ints, meets, pack, within
from dlbp_models._kernels.compiled import primitive


class Masks(NamedTuple):
    after: Ints  # [task, word]: all of these come first
    clauses: Ints  # [clause, word]: one of these comes first
    first_clause: Ints  # a task's clauses are rows first_clause[task] to first_clause[task + 1] - 1


def new_masks(needs: Sequence[Sequence[Sequence[int]]]) -> Masks:
    choices = [[clause for clause in clauses if len(clause) != 1] for clauses in needs]
    return Masks(
        after=pack([[clause[0] for clause in clauses if len(clause) == 1] for clauses in needs], len(needs)),
        clauses=pack([clause for clauses in choices for clause in clauses], len(needs)),
        first_clause=np.cumsum([0, *map(len, choices)], dtype=np.int64),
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
