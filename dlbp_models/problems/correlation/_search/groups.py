"""Every group of tasks that could share a station, whatever is done before it.

Where whole loads are too many, clusters stand in: groups connected by positive correlations, each paying only its
time's share of a station. A load costs at least the sum of its clusters.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, add, from_flags, has, next_shared, remove
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models.problems.correlation._search.masks import is_ready
from dlbp_models.problems.correlation._search.space import Space, View

_MOST_LOADS = 60_000
_MOST_CLUSTERS = 1_500_000
_MEAN_SIZE = 8
_SLICE = 100_000
# The group; what may yet join it; its neighbours; what must precede it, must follow it, and cannot go with it.
_TAKEN, _POOL, _NEAR, _ABOVE, _BELOW, _BARRED = range(6)


class Groups(NamedTuple):
    first_member: Ints
    members: Ints
    costs: Floats


class Walk(NamedTuple):
    """Row d of each array belongs to the group of d tasks."""

    whole: bool  # loads, not clusters
    neighbours: Ints  # [task, word]
    leaders: Ints  # [task, word]: the tasks it cannot be done without
    sets: Ints  # [depth, one of the six above, word]; the last row is scratch
    tasks: Ints
    times: Ints
    gains: Floats
    place: Ints  # [depth, groups listed]; the depth is -1 at the end and -2 when the groups do not fit


def list_groups(view: View, parts: int) -> Generator[float, None, Groups | None]:
    groups = yield from _list(view, _MOST_LOADS, whole=True)
    if groups is None and len(view.space.correlation):
        groups = yield from _list(view, max(_MOST_LOADS, _MOST_CLUSTERS // parts), whole=False)
    return groups


def _list(view: View, most: int, whole: bool) -> Generator[float, None, Groups | None]:
    space, tasks = view.space, len(view.tasks)
    neighbours = ~space.excludes if whole else from_flags(space.correlation > 0)
    sets = np.zeros((tasks + 2, 6, len(space.possible)), np.int64)
    sets[0, _POOL] = space.possible
    taken, times = np.zeros((2, tasks + 1), np.int64)
    leaders = from_flags(view.graph.before)
    walk = Walk(whole, neighbours, leaders, sets, taken, times, np.zeros(tasks + 1), np.zeros(2, np.int64))
    groups = Groups(np.zeros(most + 1, np.int64), np.empty(most * _MEAN_SIZE, np.int64), np.empty(most))
    for _ in range(100 * most // _SLICE):
        yield grow(space, walk, groups, _SLICE)
        depth, count = walk.place
        if depth == -1:
            first = groups.first_member[: count + 1]
            return Groups(first, groups.members[: first[-1]], groups.costs[:count])
        if depth == -2:
            break
    return None


@in_place_kernel
def grow(space: Space, walk: Walk, groups: Groups, budget: int) -> int:
    """Walk on for at most `budget` steps, taking and then skipping each neighbour of the group."""
    for step in range(budget):
        depth = walk.place[0]
        if depth < 0:
            return step
        pool = walk.sets[depth, _POOL]
        task = next_shared(pool, walk.sets[depth, _NEAR] if depth else pool, 0)
        if task < 0:
            walk.place[0] -= 1
            continue
        remove(pool, task)
        if walk.times[depth] + space.times[task] > space.cycle:
            continue
        _take(space, walk, depth, task)
        missing, time = _between(space, walk.sets[depth + 1])
        if walk.times[depth + 1] + time <= space.cycle:
            walk.place[0] += 1
            if not walk.whole or (not missing and _can_be_reached(space, walk, depth + 1)):
                _store(space, walk, groups, depth + 1)
    return budget


@inner
def _take(space: Space, walk: Walk, depth: int, task: int) -> None:
    last, sets = walk.sets[depth], walk.sets[depth + 1]
    for word in range(sets.shape[1]):
        sets[_TAKEN, word] = last[_TAKEN, word]
        sets[_POOL, word] = last[_POOL, word] & ~space.excludes[task, word]
        sets[_BARRED, word] = last[_BARRED, word] | space.excludes[task, word]
        sets[_NEAR, word] = last[_NEAR, word] | walk.neighbours[task, word]
        sets[_ABOVE, word] = last[_ABOVE, word] | walk.leaders[task, word]
        sets[_BELOW, word] = last[_BELOW, word] | space.followers[task, word]
    add(sets[_TAKEN], task)
    gain = walk.gains[depth]
    if len(space.correlation):
        for member in range(1, depth + 1):
            gain += space.correlation[task, walk.tasks[member]]
    walk.tasks[depth + 1], walk.gains[depth + 1] = task, gain
    walk.times[depth + 1] = walk.times[depth] + space.times[task]


@inner
def _between(space: Space, sets: Ints) -> tuple[bool, int]:
    """Whether other tasks lie between two of the group, and so at its station; and their time, capped past a cycle."""
    missing, time = False, 0
    task = next_shared(sets[_ABOVE], sets[_BELOW], 0)
    while task >= 0 and time <= space.cycle:
        if not has(sets[_TAKEN], task):
            missing, time = True, time + space.times[task]
        task = next_shared(sets[_ABOVE], sets[_BELOW], task + 1)
    return missing, time


@inner
def _can_be_reached(space: Space, walk: Walk, depth: int) -> bool:
    """Whether tasks that the load neither bars nor precedes can supply the OR predecessors that it lacks."""
    if not len(space.masks.clauses):
        return True
    taken, barred, earlier = walk.sets[depth, _TAKEN], walk.sets[depth, _BARRED], walk.sets[-1, 0]
    for word in range(len(earlier)):
        earlier[word] = 0
    for task in space.order:
        if not (has(taken, task) or has(barred, task)) and is_ready(space.masks, task, earlier):
            add(earlier, task)
    for word in range(len(earlier)):
        earlier[word] |= taken[word]
    for member in range(1, depth + 1):  # noqa: SIM110
        if not is_ready(space.masks, walk.tasks[member], earlier):
            return False
    return True


@inner
def _store(space: Space, walk: Walk, groups: Groups, size: int) -> None:
    group = walk.place[1]
    first = groups.first_member[group]
    if group == len(groups.costs) or first + size > len(groups.members):
        walk.place[0] = -2
        return
    for member in range(size):
        groups.members[first + member] = walk.tasks[member + 1]
    groups.first_member[group + 1] = first + size
    groups.costs[group] = (1 if walk.whole else walk.times[size] / space.cycle) - walk.gains[size]
    walk.place[1] += 1
