"""The plain walk over a station's loads, held to the restrictions. A frame with `idle` below 0 is a dead end."""

from dlbp_models._kernels.bits import Ints, add, copy, has, meets, next_member, next_shared, remove, subtract, within
from dlbp_models._kernels.compiled import inner
from dlbp_models.problems.correlation._search import loads
from dlbp_models.problems.correlation._search.masks import is_ready
from dlbp_models.problems.correlation._search.space import Space
from dlbp_models.problems.correlation._search.stages.state import Staging
from dlbp_models.problems.correlation._search.state import Stack


@inner
def begin(space: Space, stack: Stack, staging: Staging, alive: Ints, station: int, idle: int) -> None:
    rules, walk, offered = staging.restrictions, staging.walk, stack.key[: len(alive)]
    _note_sure_tasks(space, stack, staging, alive)
    for word in range(len(alive)):
        offered[word] = alive[word] & ~rules.banned[word]
        walk.load[word] = walk.due[0, word] = 0
    task = next_shared(stack.done, rules.watched, 0)
    while task >= 0:
        subtract(offered, rules.together[task])
        task = next_shared(stack.done, rules.watched, task + 1)
    if not within(walk.sure, offered):
        idle = -1
    for word in range(len(alive)):
        offered[word] &= staging.windows.allowed[station, word]
    task = next_member(alive, 0)
    while task >= 0:
        if not has(offered, task) and staging.windows.earliest[task] <= station:
            subtract(offered, space.followers[task])
        task = next_member(alive, task + 1)
    loads.begin(space, stack, offered, min(idle, _note_deadlines(space, staging, alive, station)))
    walk.moves[0] = 0
    _provide_for_due(space, stack, staging, 0)


@inner
def _note_sure_tasks(space: Space, stack: Stack, staging: Staging, alive: Ints) -> None:
    """Disassembly is complete, so a task with no rival left is done once its predecessors are."""
    sure = staging.walk.sure
    for word in range(len(sure)):
        sure[word] = stack.done[word] | staging.restrictions.certain[word]
    if len(space.routes.forced):
        for task in space.order:
            if has(alive, task) and not meets(space.excludes[task], alive) and is_ready(space.masks, task, sure):
                add(sure, task)
    subtract(sure, stack.done)


@inner
def _note_deadlines(space: Space, staging: Staging, alive: Ints, station: int) -> int:
    """Note what later stations ask of this one, and return the most that it may idle."""
    windows, walk, limits = staging.windows, staging.walk, staging.walk.limits[0]
    for later in range(station, len(walk.work)):
        walk.work[later] = walk.arrivals[later] = 0
    task = next_member(alive, 0)
    while task >= 0:
        if windows.earliest[task] < len(walk.work):
            walk.arrivals[max(windows.earliest[task], station)] += 1
        if has(walk.sure, task):
            walk.work[max(windows.latest[task], station)] += space.times[task]
            if windows.latest[task] <= station:
                add(walk.due[0], task)
        task = next_member(alive, task + 1)
    limits.deadlines, limits.largest = 0, len(space.times)
    idle, spare, tasks = space.cycle, 0, 0
    for later in range(station, len(walk.work)):
        spare += space.cycle - walk.work[later]
        tasks += walk.arrivals[later]
        if spare < space.cycle and walk.work[later]:
            walk.deadlines[limits.deadlines], walk.spare[limits.deadlines] = later, spare
            limits.deadlines += 1
            idle = min(idle, spare)
        if later < staging.aims.fewest:
            limits.largest = min(limits.largest, tasks - (later - station))
    return idle


@inner
def next_task(space: Space, stack: Stack, staging: Staging, depth: int) -> int:
    return loads.next_task(space, stack, depth) if depth < staging.walk.limits[0].largest else -1


@inner
def take(space: Space, stack: Stack, staging: Staging, depth: int, task: int) -> None:
    rules, walk, frame = staging.restrictions, staging.walk, stack.frames[depth + 1]
    loads.take(space, stack, depth, task)
    add(walk.load, task)
    subtract(stack.pool[depth + 1], rules.apart[task])
    copy(walk.due[depth + 1], walk.due[depth])
    for word in range(len(walk.load)):
        walk.due[depth + 1, word] |= rules.together[task, word] & walk.sure[word]
    for deadline in range(walk.limits[0].deadlines):
        if walk.deadlines[deadline] < staging.windows.latest[task]:
            walk.spare[deadline] -= space.times[task]
            frame.idle = min(frame.idle, walk.spare[deadline])
    walk.moves[depth + 1] = walk.moves[depth] + has(walk.later, task)
    if walk.moves[depth + 1] > walk.limits[0].most_moves:
        frame.idle = -1
    if frame.idle >= 0:
        _provide_for_due(space, stack, staging, depth + 1)


@inner
def _provide_for_due(space: Space, stack: Stack, staging: Staging, depth: int) -> None:
    """The due tasks not yet taken must still be on offer, and fit."""
    due, frame = staging.walk.due[depth], stack.frames[depth]
    subtract(due, staging.walk.load)
    room, task = frame.room, next_member(due, 0)
    while task >= 0:
        room -= space.times[task]
        subtract(stack.pool[depth], staging.restrictions.apart[task])
        task = next_member(due, task + 1)
    if room < 0 or not within(due, stack.pool[depth]):
        frame.idle = -1


@inner
def skip(space: Space, stack: Stack, staging: Staging, depth: int, station: int) -> None:
    rules, walk = staging.restrictions, staging.walk
    task, frame, pool = stack.frames[depth].task, stack.frames[depth - 1], stack.pool[depth - 1]
    remove(stack.done, task)
    remove(walk.load, task)
    for deadline in range(walk.limits[0].deadlines):
        if walk.deadlines[deadline] < staging.windows.latest[task]:
            walk.spare[deadline] += space.times[task]
    subtract(pool, space.followers[task])
    if has(walk.sure, task):
        subtract(pool, rules.together[task])
    walk.moves[depth - 1] += has(staging.windows.current[station], task)
    if not within(walk.due[depth - 1], pool) or walk.moves[depth - 1] > walk.limits[0].most_moves:
        frame.idle = -1
    elif has(rules.advanceable, task) and not meets(rules.apart[task], pool):
        frame.idle = min(frame.idle, space.times[task] + walk.limits[0].leeway - 1)


@inner
def is_undominated(space: Space, stack: Stack, staging: Staging, depth: int) -> bool:
    rules, walk, frame = staging.restrictions, staging.walk, stack.frames[depth]
    if frame.room > frame.idle or next_member(walk.due[depth], 0) >= 0:
        return False
    task = next_shared(stack.ready[depth], rules.advanceable, frame.first)
    while task >= 0:
        if space.times[task] + walk.limits[0].leeway <= frame.room and not meets(rules.apart[task], walk.load):
            return False
        task = next_shared(stack.ready[depth], rules.advanceable, task + 1)
    return not loads.allows_swap(space, stack, depth)
