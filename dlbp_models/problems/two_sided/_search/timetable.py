"""Sides and start times for the tasks of one mated station, found or ruled out by an exact search.

Time runs forward. The side that is free first starts a task that is ready, or idles until the other is free too.
Any timetable can be shifted left into one built this way.
"""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Ints
from dlbp_models._kernels.compiled import inner
from dlbp_models.problems.two_sided._search.line import BOTH, LEFT, RIGHT, GroupWork, SidedGraph
from dlbp_models.problems.two_sided._search.path import CANDIDATES, NEVER, PATIENCE, PATTERN, STEPS, Path
from dlbp_models.problems.two_sided._search.states import release

IMPOSSIBLE, TIMED, UNDECIDED = 0, 1, 2
NONE = -1
_SEEN = 1 << 13
_MASK_BITS = 62
_MOST_PINS = 8
_GLANCE = 2  # times the square of the number of tasks, in steps: a few dives

# The columns of `Timetable.frame`, with LEFT and RIGHT, which hold the time at which that side is free.
_RUNNING = 0  # the task that keeps one side busy for longer than the other, or NONE
_MOVE = 3  # the next move to try
_STARTED = 4  # the task that the last move started, or NONE
_PLACED = 5  # the tasks started so far, as bits by their place in `Timetable.task`
# The entries of `Timetable.cursor`.
_TASKS, _STAMP, _DEADLINE = 0, 1, 2


class Timetable(NamedTuple):
    cursor: Ints
    task: Ints  # the station's tasks, in topological order
    allowed: Ints  # [task]: the sides it may take
    placed: Ints  # [task]: the side it has in the timetable being built, or 0
    side: Ints  # [task]: the sides it has in the models' timetables; 0 if it takes no time
    finish: Ints  # [model, task]
    pinned: Ints  # a stack of the tasks held to one side
    frame: Ints  # [depth, column]
    seen: Ints  # [slot, (stamp, placed, running, left, right)]: part-built timetables that led nowhere


def new_timetable(models: int, tasks: int) -> Timetable:
    shapes = [3, tasks, tasks, tasks, tasks, (models, tasks), tasks, (2 * tasks + 3, _PLACED + 1), (_SEEN, 5)]
    return Timetable(*(np.zeros(shape, np.int64) for shape in shapes))


@inner
def arrange(graph: SidedGraph, work: GroupWork, path: Path, timetable: Timetable, level: int) -> int:
    """Time each model alone, holding a task to one side and then the other where that is needed or helps.

    It is needed where the models choose different sides. It helps where a glance settles nothing, because the bounds
    are far sharper once the long tasks have their sides.
    """
    count = depth = 0
    for position in range(path.level[level, CANDIDATES]):
        task = path.candidate[level, position]
        if path.done[level + 1, task]:
            timetable.task[count] = task
            timetable.allowed[task] = graph.side[task] & path.level[level, PATTERN]
            count += 1
    timetable.cursor[_TASKS], deadline = count, path.cursor[STEPS] + path.cursor[PATIENCE]
    while path.cursor[STEPS] <= deadline:
        loose = _longest(work, timetable, timetable.allowed) if depth < _MOST_PINS else NONE
        verdict = _time_models(graph, work, path, timetable, level, deadline if loose == NONE else NONE)
        pin = loose if verdict == UNDECIDED else _longest(work, timetable, timetable.side) if verdict == TIMED else NONE
        if pin != NONE:
            timetable.pinned[depth], timetable.allowed[pin] = pin, LEFT
            depth += 1
            continue
        while depth and timetable.allowed[timetable.pinned[depth - 1]] == RIGHT:
            depth -= 1
            timetable.allowed[timetable.pinned[depth]] = BOTH
        if verdict != IMPOSSIBLE or depth == 0:
            return verdict
        timetable.allowed[timetable.pinned[depth - 1]] = RIGHT
    return UNDECIDED


@inner
def _longest(work: GroupWork, timetable: Timetable, sides: Ints) -> int:
    """The longest task that takes time and has both sides in the table, or NONE."""
    longest, most = NONE, 0
    for task in timetable.task[: timetable.cursor[_TASKS]]:
        for model in range(len(work.time)):
            if sides[task] == BOTH and work.time[model, task] > most:
                longest, most = task, work.time[model, task]
    return longest


@inner
def _time_models(
    graph: SidedGraph, work: GroupWork, path: Path, timetable: Timetable, level: int, deadline: int
) -> int:
    """A glance at every model, since one that fails settles it; then, given a deadline, a full search of each."""
    verdict = UNDECIDED
    for full in range(1 if deadline == NONE else 2):
        if verdict == UNDECIDED:
            verdict = TIMED
            for task in timetable.task[: timetable.cursor[_TASKS]]:
                timetable.side[task] = 0
            for model in range(len(work.time)):
                timetable.cursor[_DEADLINE] = (
                    deadline if full else path.cursor[STEPS] + _GLANCE * timetable.cursor[_TASKS] ** 2
                )
                outcome = _time_model(graph, work, path, timetable, level, model)
                if outcome == IMPOSSIBLE:
                    return IMPOSSIBLE
                verdict = max(verdict, outcome)
    return verdict


@inner
def _time_model(graph: SidedGraph, work: GroupWork, path: Path, timetable: Timetable, level: int, model: int) -> int:
    tasks, pattern = timetable.task[: timetable.cursor[_TASKS]], path.level[level, PATTERN]
    for task in tasks:
        timetable.placed[task] = 0
    timetable.cursor[_STAMP] += 1
    frame = timetable.frame[0]
    frame[LEFT], frame[RIGHT] = work.cycle * (pattern == RIGHT), work.cycle * (pattern == LEFT)  # closed: never free
    frame[_RUNNING], frame[_MOVE], frame[_STARTED], frame[_PLACED] = NONE, 0, NONE, 0
    depth = 0
    while depth >= 0:
        frame = timetable.frame[depth]
        path.cursor[STEPS] += 1 + len(tasks) // 2
        if path.cursor[STEPS] > timetable.cursor[_DEADLINE]:
            return UNDECIDED
        unplaced = NEVER
        if frame[_MOVE] or not _seen_before(timetable, frame):
            unplaced = _look_ahead(graph, work, path, timetable, level, model, frame)
        if unplaced == 0:
            for task in tasks:
                timetable.side[task] |= timetable.placed[task]
            return TIMED
        if unplaced < NEVER and _move(work.time[model], path.done[level + 1], timetable, model, depth):
            depth += 1
            continue
        if frame[_STARTED] != NONE:
            timetable.placed[frame[_STARTED]] = 0
        depth -= 1
    return IMPOSSIBLE


@inner
def _seen_before(timetable: Timetable, frame: Ints) -> bool:
    """Whether the same tasks, with the same one running, have already failed with both sides free no later."""
    if timetable.cursor[_TASKS] > _MASK_BITS:
        return False
    running = frame[_RUNNING] * 2 + (frame[LEFT] > frame[RIGHT])
    seen = timetable.seen[((frame[_PLACED] * 131 + running) * 0x2545F4914F6CDD1D >> 40) & (_SEEN - 1)]
    same = seen[0] == timetable.cursor[_STAMP] and seen[1] == frame[_PLACED] and seen[2] == running
    if same and seen[3] <= frame[LEFT] and seen[4] <= frame[RIGHT]:
        return True
    seen[0], seen[1], seen[2] = timetable.cursor[_STAMP], frame[_PLACED], running
    seen[3], seen[4] = frame[LEFT], frame[RIGHT]
    return False


@inner
def _look_ahead(
    graph: SidedGraph, work: GroupWork, path: Path, timetable: Timetable, level: int, model: int, frame: Ints
) -> int:
    """Give each task not yet started its earliest end. Returns their time in all, or NEVER if they cannot fit."""
    done, finish, cycle = path.done[level + 1], timetable.finish[model], work.cycle
    left = right = total = 0
    first_left = first_right = cycle
    for task in timetable.task[: timetable.cursor[_TASKS]]:
        if timetable.placed[task] or not done[task] >> model & 1:
            continue
        start, time = release(graph, task, model, path.done[level], done, finish), work.time[model, task]
        if time:
            sides = timetable.allowed[task]
            start = max(start, min(frame[LEFT], frame[RIGHT]) if sides == BOTH else frame[sides])
            total += time
            if sides != RIGHT:
                first_left = min(first_left, start)
            if sides != LEFT:
                first_right = min(first_right, start)
            left += time * (sides == LEFT)
            right += time * (sides == RIGHT)
        finish[task] = start + time
        if finish[task] > cycle:
            return NEVER
    room_left, room_right = cycle - max(first_left, frame[LEFT]), cycle - max(first_right, frame[RIGHT])
    return total if left <= room_left and right <= room_right and total <= room_left + room_right else NEVER


@inner
def _move(time: Ints, done: Ints, timetable: Timetable, model: int, depth: int) -> bool:
    """Write the next move's outcome in the following frame. Moves: each task on the left, on the right, then idling."""
    frame, after, count = timetable.frame[depth], timetable.frame[depth + 1], timetable.cursor[_TASKS]
    now, later = min(frame[LEFT], frame[RIGHT]), max(frame[LEFT], frame[RIGHT])
    after[_MOVE], after[_PLACED] = 0, frame[_PLACED]
    for move in range(frame[_MOVE], 2 * count):
        side, index = (LEFT, move) if move < count else (RIGHT, move - count)
        task = timetable.task[index]
        waiting = not timetable.placed[task] and done[task] >> model & 1 and time[task] > 0
        end = now + time[task]
        if waiting and frame[side] == now and timetable.allowed[task] & side and timetable.finish[model, task] == end:
            frame[_MOVE], timetable.placed[task] = move + 1, side
            # When both are free the left chooses first, so a start on the right means that the left idles.
            other = end if side == RIGHT and now == later else later
            after[side], after[BOTH - side] = end, other
            after[_RUNNING] = task if end > other else frame[_RUNNING] if end < other else NONE
            after[_STARTED] = task
            after[_PLACED] |= 1 << min(index, _MASK_BITS)
            return True
    if frame[_MOVE] > 2 * count or now == later:
        return False
    frame[_MOVE] = 2 * count + 1
    after[LEFT] = after[RIGHT] = later
    after[_RUNNING] = after[_STARTED] = NONE
    return True
