"""The sets of tasks that a mated station could do, one at a time, fullest first.

Only loads and chains are checked here. Whether a set has a timetable is asked later, and only if it matters.
"""

from dlbp_models._kernels.bits import Ints, copy
from dlbp_models._kernels.compiled import inner
from dlbp_models.problems.two_sided._search.line import BOTH, LEFT, RIGHT, GroupWork, SidedGraph
from dlbp_models.problems.two_sided._search.path import (
    CANDIDATES,
    EAGER,
    FIRST_WAY,
    FIXED,
    MATED,
    MOST,
    OPEN,
    PATTERN,
    POSITION,
    STEPS,
    TAG,
    WAY,
    Path,
)
from dlbp_models.problems.two_sided._search.states import opposed, release, served

UNTRIED = -1
EXHAUSTED, UNFINISHED, LOADED = 0, 1, 2


@inner
def flip(key: Ints, tasks: int, task: int, models: int) -> None:
    """Toggle a task's bits in a state's key."""
    bit = task
    while models:
        key[bit >> 6] ^= (models & 1) << (bit & 63)
        models >>= 1
        bit += tasks


@inner
def next_way(graph: SidedGraph, work: GroupWork, path: Path, level: int) -> bool:
    """Start on the next choice of open sides. With sides to spare, opening both is never worse."""
    row = path.level[level]
    while row[WAY] < 5:
        row[WAY] += 1
        pattern, full = BOTH - (row[WAY] + row[FIRST_WAY]) % 3, row[WAY] < 3
        fixed = row[FIXED] or (BOTH if row[OPEN] >= 2 * row[MATED] else pattern)
        if pattern == fixed and row[OPEN] > (pattern == BOTH) and (not full or (path.cursor[EAGER] and row[MATED] > 1)):
            row[PATTERN] = pattern
            if _open(graph, work, path, level, full):
                return True
    return False


@inner
def _open(graph: SidedGraph, work: GroupWork, path: Path, level: int, full: bool) -> bool:
    """Empty the station. If `full`, it is to take at least its share of the work left."""
    row, after = path.level[level], path.level[level + 1]
    sides = row[OPEN] - 1 - (row[PATTERN] == BOTH)
    after[MATED] = min(row[MATED] - 1, sides)
    after[OPEN] = min(sides, 2 * after[MATED])
    copy(path.done[level + 1], path.done[level])
    copy(path.key[level + 1], path.key[level])
    path.key[level + 1, -1] = after[TAG]
    path.cursor[STEPS] += len(path.order)
    for model in range(len(work.time)):
        room = path.room[level, model]
        room[0] = work.cycle * after[OPEN]
        if full:
            room[0] = min(room[0], path.total[level, model] // row[OPEN] * after[OPEN])
        for side in range(LEFT, BOTH):
            room[side] = work.cycle * min(after[MOST + side], after[MATED])
        for side in range(4):
            path.load[level, model, side] = path.rest[level, model, side] = 0
    row[POSITION] = position = 0
    for task in path.order:
        if position < row[CANDIDATES] and path.candidate[level, position] == task:
            path.choice[level, position], path.blocked[level, position] = UNTRIED, 0
            position += 1
        elif path.must[level, task]:
            _tally(graph, work, path.rest[level], task, path.must[level, task], 1)
    return _rest_fits(path, level)


@inner
def _tally(graph: SidedGraph, work: GroupWork, sums: Ints, task: int, models: int, sign: int) -> None:
    for model in range(len(sums)):
        time = sign * work.time[model, task] * (models >> model & 1)
        sums[model, 0] += time
        sums[model, graph.side[task]] += time


@inner
def _rest_fits(path: Path, level: int) -> bool:
    over = False
    for model in range(path.rest.shape[1]):
        for side in range(BOTH):
            over |= path.rest[level, model, side] > path.room[level, model, side]
    return not over


@inner
def step(graph: SidedGraph, work: GroupWork, path: Path, level: int) -> int:
    """Make the next choice for the candidate in hand, or go back to the one before."""
    row = path.level[level]
    position = row[POSITION]
    if position < 0:
        return EXHAUSTED
    path.cursor[STEPS] += 1 + len(work.time)
    if position < row[CANDIDATES] and _choose(graph, work, path, level, position):
        position += 1
        while position < row[CANDIDATES] and path.blocked[level, position]:
            position += 1
        row[POSITION] = position
        return UNFINISHED
    loaded = position == row[CANDIDATES]
    position -= 1
    while position >= 0 and path.blocked[level, position]:
        position -= 1
    row[POSITION] = position
    return LOADED if loaded else UNFINISHED


@inner
def _choose(graph: SidedGraph, work: GroupWork, path: Path, level: int, position: int) -> bool:
    """Take back the last choice of models for a candidate and make the next: all that are ready first, none last."""
    task, done = path.candidate[level, position], path.done[level + 1]
    models, must = path.choice[level, position], path.must[level, task]
    if models == UNTRIED:
        ready = path.alive[level, task] & served(graph, task, done, done) & ~opposed(graph, task, done)
        path.ready[level, position] = 0 if must & ~ready else ready
    ready = path.ready[level, position]
    while True:
        if models != UNTRIED:
            _apply(graph, work, path, level, position, models, -1)
        if models == 0:
            path.choice[level, position] = UNTRIED
            return False
        fewer = must | ((models & ~must) - 1) & ready & ~must
        models = ready if models == UNTRIED else 0 if models == must else fewer
        path.choice[level, position] = models
        _apply(graph, work, path, level, position, models, 1)
        if _fits(graph, work, path, level, task) if models else _may_wait(work, path, level, position):
            return True


@inner
def _apply(graph: SidedGraph, work: GroupWork, path: Path, level: int, position: int, models: int, sign: int) -> None:
    """Make a choice (sign 1) or take it back (-1). A task left out leaves out all that depends on it."""
    task = path.candidate[level, position]
    if models:
        path.done[level + 1, task] ^= models
        flip(path.key[level + 1], len(path.order), task, models)
        _tally(graph, work, path.load[level], task, models, sign)
        return
    old, new = (0, position + 1) if sign > 0 else (position + 1, 0)
    _tally(graph, work, path.rest[level], task, path.must[level, task], sign)
    for later in range(position + 1, path.level[level, CANDIDATES]):
        other = path.candidate[level, later]
        if path.blocked[level, later] == old and graph.leads[task, other]:
            path.blocked[level, later] = new
            _tally(graph, work, path.rest[level], other, path.must[level, other], sign)


@inner
def _fits(graph: SidedGraph, work: GroupWork, path: Path, level: int, task: int) -> bool:
    pattern, done = path.level[level, PATTERN], path.done[level + 1]
    left, right = work.cycle * (pattern != RIGHT), work.cycle * (pattern != LEFT)
    for model in range(len(work.time)):
        if done[task] >> model & 1:
            load, finish = path.load[level, model], path.finish[level, model]
            if load[LEFT] > left or load[RIGHT] > right or load[0] > left + right:
                return False
            start = release(graph, task, model, path.done[level], done, finish)
            finish[task] = start + work.time[model, task]
            if finish[task] > work.cycle or start + work.tail[model, task] > path.level[level, MATED] * work.cycle:
                return False
    return True


@inner
def _may_wait(work: GroupWork, path: Path, level: int, position: int) -> bool:
    """Whether a candidate can be left for later.

    A task that takes no time, is ready, and is compulsory for every model that may do it, need never wait.
    """
    task = path.candidate[level, position]
    must, time = path.must[level, task], 0
    for model in range(len(work.time)):
        if must >> model & 1:
            time += work.time[model, task]
            if work.tail[model, task] > path.level[level + 1, MATED] * work.cycle:
                return False
    free = time == 0 and path.ready[level, position] != 0 and must == path.alive[level, task]
    return not free and _rest_fits(path, level)
