"""The restrictions as the decoders keep them: where a sequence may be cut, and how far a line is from keeping them.

Stations count from 1. A cut at a place ends a station just before that place.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from dlbp_models._core.instance import Instance
from dlbp_models._kernels.arrays import Lists, lists, memberships
from dlbp_models._kernels.bits import Ints
from dlbp_models._kernels.compiled import in_place_kernel, inner

ABSENT = -1  # the position of a task that is not in the sequence


class Restrictions(NamedTuple):
    present: bool
    last_pinned: int  # the highest station that any task is allowed at; 0 if all may go anywhere
    allowed: Lists  # by task; empty for anywhere
    needed: Lists  # sets of tasks, of which one must be done
    barred: Ints  # tasks that split a required part
    together: Lists  # by group
    apart: Lists
    together_of: Lists  # by task: its groups
    apart_of: Lists
    # The rest is working space, for the sequence in hand.
    position: Ints  # by task
    station: Ints
    side: Ints  # only where `together` means one side
    earliest: Ints  # by cut: the first place of the station that it ends, at the earliest
    joined: Ints  # by cut: whether it would part tasks that stay together


def restriction_arrays(instance: Instance) -> Restrictions:
    product, tasks = instance.product, len(instance.tasks)
    parts = [part.id for part in instance.parts if part.required]
    needed: list[tuple[str, ...]] = [(task.id,) for task in instance.tasks if task.required or instance.require_all]
    needed += [product.yielders.get(part, ()) for part in parts]
    barred = [product.index[task] for part in parts for task in product.splitters.get(part, ())]
    allowed = [task.allowed_stations or () for task in instance.tasks]
    needs, together, apart = (
        [[product.index[task] for task in members] for members in groups]
        for groups in (needed, instance.together, instance.apart)
    )
    return Restrictions(
        bool(instance._restrictions),
        max((max(stations) for stations in allowed if stations), default=0),
        lists(allowed),
        lists(needs),
        np.array(barred, np.int64),
        lists(together),
        lists(apart),
        memberships(together, tasks),
        memberships(apart, tasks),
        *(np.zeros(size, np.int64) for size in (tasks, tasks, tasks, tasks + 1, tasks + 1)),
    )


@njit(inline="always")  # an `inner` function may not return a slice
def members(groups: Lists, index: int) -> Ints:
    return groups.items[groups.start[index] : groups.start[index + 1]]


@inner
def count(groups: Lists) -> int:
    return len(groups.start) - 1


@inner
def locate(restrictions: Restrictions, sequence: Ints) -> None:
    for task in range(len(restrictions.position)):
        restrictions.position[task] = ABSENT
    for place in range(len(sequence)):
        restrictions.position[sequence[place]] = place


@inner
def detour(restrictions: Restrictions, task: int, station: int) -> int:
    """How many stations away the nearest is that the task is allowed at."""
    allowed = members(restrictions.allowed, task)
    nearest = abs(allowed[0] - station) if len(allowed) else 0
    for other in allowed:
        nearest = min(nearest, abs(other - station))
    return nearest


@in_place_kernel
def missing(restrictions: Restrictions, sequence: Ints) -> int:
    """How many required tasks and parts the sequence fails to give. It also locates the sequence."""
    locate(restrictions, sequence)
    faults = 0
    for need in range(count(restrictions.needed)):
        latest = ABSENT
        for task in members(restrictions.needed, need):
            latest = max(latest, restrictions.position[task])
        faults += latest == ABSENT
    for task in restrictions.barred:
        faults += restrictions.position[task] != ABSENT
    return faults


@inner
def clear_cuts(restrictions: Restrictions) -> None:
    for cut in range(len(restrictions.joined)):
        restrictions.earliest[cut] = restrictions.joined[cut] = 0


@inner
def mark_cuts(restrictions: Restrictions, sequence: Ints) -> None:
    """Fill `earliest` and `joined`, for a straight line that does the whole sequence."""
    locate(restrictions, sequence)
    clear_cuts(restrictions)
    position, earliest = restrictions.position, restrictions.earliest
    for place in range(len(sequence)):
        earliest[place + 1] = earliest[place]
        for group in members(restrictions.apart_of, sequence[place]):
            for other in members(restrictions.apart, group):
                if position[other] < place:
                    earliest[place + 1] = max(earliest[place + 1], position[other] + 1)
    tied_to = 0
    for place in range(len(sequence)):
        restrictions.joined[place] = 0 < place <= tied_to
        for group in members(restrictions.together_of, sequence[place]):
            for other in members(restrictions.together, group):
                tied_to = max(tied_to, position[other])


@inner
def broken(restrictions: Restrictions, sequence: Ints) -> int:
    """0 if the sequence keeps every restriction, with its tasks at their `station` and `side`.

    A fault counts for the stations by which it misses, which shows a search the way to mend it.
    """
    faults = missing(restrictions, sequence)
    position, station, side = restrictions.position, restrictions.station, restrictions.side
    for task in sequence:
        faults += detour(restrictions, task, station[task])
        for group in members(restrictions.together_of, task):
            for other in members(restrictions.together, group):
                if position[other] > position[task]:
                    faults += max(abs(station[other] - station[task]), abs(side[other] - side[task]))
        for group in members(restrictions.apart_of, task):
            for other in members(restrictions.apart, group):
                faults += position[other] > position[task] and station[other] == station[task]
    return faults


@inner
def faults_in_turn(restrictions: Restrictions, sequence: Ints, time: Ints, cycle: int) -> int:
    """Grades a sequence that no cuts make valid, by what it breaks when each station is filled in turn."""
    mark_cuts(restrictions, sequence)
    station, start, load = 1, 0, 0
    for place in range(len(sequence)):
        task = sequence[place]
        if load + time[task] > cycle or restrictions.earliest[place + 1] > start:
            station, start, load = station + 1, place, 0
        restrictions.station[task], load = station, load + time[task]
    return broken(restrictions, sequence)
