"""The walk over the loads that the next station can take: each ready task, longest first, is taken and then skipped."""

from dlbp_models._kernels.bits import (
    Ints,
    add,
    copy,
    has,
    last_shared,
    next_member,
    next_shared,
    remove,
    subtract,
    within,
)
from dlbp_models._kernels.compiled import inner
from dlbp_models.problems.correlation._search.masks import is_ready
from dlbp_models.problems.correlation._search.space import Space
from dlbp_models.problems.correlation._search.state import Stack


@inner
def begin(space: Space, stack: Stack, alive: Ints, idle: int) -> None:
    """Start from the empty load. The pool gets only tasks that their predecessors leave time for."""
    frame = stack.frames[0]
    frame.room, frame.first, frame.idle, frame.gain = space.cycle, _first_fitting(space.times, 0, space.cycle), idle, 0
    for word in range(len(stack.done)):
        stack.ready[0, word] = stack.pool[0, word] = 0
    for task in range(len(space.times)):
        stack.heads[task] = 0
    for task in space.order:
        if not has(alive, task):
            continue
        end = min(stack.heads[task] + space.times[task], space.cycle + 1)
        if end <= space.cycle:
            add(stack.pool[0], task)
            if stack.heads[task] == 0 and is_ready(space.masks, task, stack.done):
                add(stack.ready[0], task)
        for successor in space.successors[space.first_successor[task] : space.first_successor[task + 1]]:
            if has(space.masks.after[successor], task):
                stack.heads[successor] = max(stack.heads[successor], end)


@inner
def next_task(space: Space, stack: Stack, depth: int) -> int:
    """The next task to add to the load, or -1 when none is left or the pool cannot fill the station well enough."""
    frame = stack.frames[depth]
    if frame.idle < 0:
        return -1
    room, task = frame.room, frame.first - 1
    while room > frame.idle:
        task = next_member(stack.pool[depth], task + 1)
        if task < 0:
            return -1
        room -= space.times[task]
    return next_shared(stack.ready[depth], stack.pool[depth], frame.first)


@inner
def take(space: Space, stack: Stack, depth: int, task: int) -> None:
    """Fill row depth + 1 with the load of row `depth` and the task."""
    last, frame = stack.frames[depth], stack.frames[depth + 1]
    ready, pool = stack.ready[depth + 1], stack.pool[depth + 1]
    remove(stack.pool[depth], task)
    copy(ready, stack.ready[depth])
    copy(pool, stack.pool[depth])
    remove(ready, task)
    add(stack.done, task)
    frame.task, frame.room, frame.gain = task, last.room - space.times[task], last.gain
    frame.first = _first_fitting(space.times, last.first, frame.room)
    frame.idle = min(last.idle, _swap_needs(space, task, ready) - 1)
    if len(space.routes.forced):
        subtract(pool, space.excludes[task])
    for successor in space.successors[space.first_successor[task] : space.first_successor[task + 1]]:
        if has(pool, successor) and is_ready(space.masks, successor, stack.done):
            add(ready, successor)
    if len(space.correlation):
        for earlier in range(1, depth + 1):
            frame.gain += space.correlation[task, stack.frames[earlier].task]


@inner
def skip(space: Space, stack: Stack, depth: int) -> None:
    """Put back the last task of row `depth`; the further loads of the row before go without it."""
    task, frame = stack.frames[depth].task, stack.frames[depth - 1]
    remove(stack.done, task)
    subtract(stack.pool[depth - 1], space.followers[task])
    if has(stack.due, task):
        frame.idle = -1
    elif space.movable[task]:  # maximal loads: it must not fit in what is left
        frame.idle = min(frame.idle, space.times[task] - 1)


@inner
def is_undominated(space: Space, stack: Stack, depth: int) -> bool:
    """Whether the load is worth a station, once every task that fits has been taken and skipped."""
    frame = stack.frames[depth]
    return frame.room <= frame.idle and within(stack.due, stack.done) and not allows_swap(space, stack, depth)


@inner
def allows_swap(space: Space, stack: Stack, depth: int) -> bool:
    """Jackson's rule: whether a ready dominator could replace a task of the load."""
    for member in range(1, depth + 1):
        if _swap_needs(space, stack.frames[member].task, stack.ready[depth]) <= stack.frames[depth].room:
            return True
    return False


@inner
def _swap_needs(space: Space, task: int, ready: Ints) -> int:
    """The least room in which a ready dominator could replace the task."""
    dominator = last_shared(space.dominators[task], ready) if space.movable[task] else -1
    return space.cycle + 1 if dominator < 0 else space.times[dominator] - space.times[task]


@inner
def _first_fitting(times: Ints, low: int, room: int) -> int:
    high = len(times)
    while low < high:
        middle = (low + high) >> 1
        if times[middle] > room:
            low = middle + 1
        else:
            high = middle
    return low
