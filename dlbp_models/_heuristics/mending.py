"""Reordering a straight sequence that no cuts make valid, since chance seldom meets many restrictions at once."""

import numpy as np

from dlbp_models._heuristics.restrictions import ABSENT, Restrictions, count, detour, members
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Ints
from dlbp_models._kernels.compiled import kernel


@kernel
def mend(product: ProductArrays, restrictions: Restrictions, sequence: Ints) -> None:
    """Move misplaced tasks to an allowed station, and parted ones side by side. `faults_in_turn` must come first."""
    position, size = restrictions.position, len(sequence)
    station = np.zeros(size, np.int64)  # by place, as the stations were cut before any move
    for place in range(size):
        station[place] = restrictions.station[sequence[place]]
    for task in range(len(position)):
        if position[task] != ABSENT and detour(restrictions, task, station[position[task]]):
            first, last = _nearest_allowed(restrictions, task, station)
            _shift(product, position, sequence, position[task], (first + last) // 2)
    for group in range(count(restrictions.together)):
        for task in members(restrictions.together, group):
            for other in members(restrictions.together, group):
                if ABSENT < position[task] < position[other] and station[position[task]] != station[position[other]]:
                    # A task with stations of its own stays, and its mate comes to it.
                    if not len(members(restrictions.allowed, task)):
                        _shift(product, position, sequence, position[task], position[other] - 1)
                    _shift(product, position, sequence, position[other], position[task] + 1)


@kernel
def _nearest_allowed(restrictions: Restrictions, task: int, station: Ints) -> tuple[int, int]:
    """The first and last place of the first station that is allowed, or else least far from being so."""
    first = last = 0
    for place in range(len(station)):
        if detour(restrictions, task, station[place]) < detour(restrictions, task, station[first]):
            first = place
        if station[place] == station[first]:
            last = place
    return first, last


@kernel
def _shift(product: ProductArrays, position: Ints, sequence: Ints, source: int, target: int) -> None:
    """Move a task towards the target, pushing ahead of it the tasks that it may not pass."""
    step = 1 if target > source else -1
    is_pushed, pushed = np.zeros(len(position), np.int64), np.zeros(len(sequence), np.int64)
    is_pushed[sequence[source]], waiting = 1, 0
    for place in range(source, target + step, step):
        task = sequence[place]
        if not is_pushed[task]:
            sequence[place - step * waiting], position[task] = task, place - step * waiting
            continue
        pushed[waiting] = task
        waiting += 1
        if step > 0:
            for clause in members(product.supports, task):
                is_pushed[product.owner[clause]] = 1
        else:
            for clause in range(product.first_clause[task], product.first_clause[task + 1]):
                for first in members(product.members, clause):
                    is_pushed[first] = 1
    for index in range(waiting):
        place = target - step * (waiting - 1 - index)
        sequence[place], position[pushed[index]] = pushed[index], place
