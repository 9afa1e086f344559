"""Depth-first search, station by station, for a plan of one group of models within a given line."""

from typing import NamedTuple

from dlbp_models._kernels.bits import Ints
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.table import ABSENT, StateTable, find, insert
from dlbp_models.problems.two_sided._search.line import GroupWork, SidedGraph
from dlbp_models.problems.two_sided._search.loads import EXHAUSTED, LOADED, flip, next_way, step
from dlbp_models.problems.two_sided._search.path import (
    CANDIDATES,
    DOUBT,
    FIXED,
    LEVEL,
    OPEN,
    POSITION,
    STEPS,
    WAY,
    Path,
)
from dlbp_models.problems.two_sided._search.states import COMPLETE, HOPELESS, assess
from dlbp_models.problems.two_sided._search.timetable import TIMED, UNDECIDED, Timetable, arrange

REFUTED, FOUND, PAUSED, DOUBTFUL = 0, 1, 2, 3


class Memory(NamedTuple):
    """The states from which no plan exists. When it is full the search is slower, but no less exact."""

    table: StateTable
    sides: Ints  # [state]: the most open sides known not to suffice


@in_place_kernel
def descend(graph: SidedGraph, work: GroupWork, path: Path, timetable: Timetable, memory: Memory, until: int) -> int:
    """Go on until the step count reaches `until`. A new search starts at level -1, before the first station."""
    cursor = path.cursor
    while cursor[STEPS] < until:
        level = cursor[LEVEL]
        outcome = LOADED if level < 0 else step(graph, work, path, level)
        if outcome == EXHAUSTED and not next_way(graph, work, path, level):
            if level > cursor[DOUBT]:
                _remember(memory, path, level)
            if level == 0:
                return REFUTED if cursor[DOUBT] < 0 else DOUBTFUL
            cursor[LEVEL], cursor[DOUBT] = level - 1, min(cursor[DOUBT], level - 1)
        if outcome != LOADED:
            continue
        verdict = _judge(graph, work, path, memory, level)
        timed = TIMED
        if verdict != HOPELESS and level >= 0:
            timed = arrange(graph, work, path, timetable, level)
        if timed == UNDECIDED:
            cursor[DOUBT] = level
        if verdict != HOPELESS and timed == TIMED:
            cursor[LEVEL] = level + 1
            path.level[level + 1, WAY] = path.level[level + 1, POSITION] = -1
            if verdict == COMPLETE:
                return FOUND
        elif level < 0:
            return REFUTED
    return PAUSED


@inner
def _judge(graph: SidedGraph, work: GroupWork, path: Path, memory: Memory, level: int) -> int:
    """The verdict on the state that this level's load leads to."""
    if _is_refuted(memory, path, level + 1) or (level >= 0 and _is_needlessly_empty(path, level)):
        return HOPELESS
    verdict = HOPELESS
    if level < 0 or not _is_dominated(work, memory, path, level):
        verdict = assess(graph, work, path, level + 1)
    if verdict == HOPELESS:
        _remember(memory, path, level + 1)
    return verdict


@inner
def _is_needlessly_empty(path: Path, level: int) -> bool:
    """A station that the question does not fix could be left out if it does nothing."""
    differs = 0
    for word in range(path.key.shape[1] - 1):
        differs |= path.key[level, word] ^ path.key[level + 1, word]
    return not differs and not path.level[level, FIXED]


@inner
def _is_dominated(work: GroupWork, memory: Memory, path: Path, level: int) -> bool:
    """Whether a state that is at least as good has been refuted. Fuller loads come first, so one often has.

    With one more task done: any plan from here does that task later, and stays valid with it struck out.
    With a task done in place of one that it outranks: any plan from here stays valid with the two exchanged.
    Both hold only for tasks that are compulsory for every model that may do them, never for a choice of route.
    """
    key, tasks, refuted = path.key[level + 1], len(path.order), False
    for position in range(path.level[level, CANDIDATES] - 1, -1, -1):
        task = path.candidate[level, position]
        models = path.must[level, task]
        left_out = not path.blocked[level, position] and not path.choice[level, position]
        if left_out and path.ready[level, position] and models == path.alive[level, task]:
            flip(key, tasks, task, models)
            refuted = _is_refuted(memory, path, level + 1)
            for other in path.candidate[level, : path.level[level, CANDIDATES] if len(work.outranks) else 0]:
                if not refuted and work.outranks[task, other] and path.done[level + 1, other] == models:
                    flip(key, tasks, other, models)
                    settled = path.must[level, other] == path.alive[level, other]
                    refuted = settled and _is_refuted(memory, path, level + 1)
                    flip(key, tasks, other, models)
            flip(key, tasks, task, models)
            if refuted:
                break
    return refuted


@inner
def _is_refuted(memory: Memory, path: Path, level: int) -> bool:
    path.cursor[STEPS] += 2
    state = find(memory.table, path.key[level])
    return bool(state != ABSENT and memory.sides[state] >= path.level[level, OPEN])


@inner
def _remember(memory: Memory, path: Path, level: int) -> None:
    state = find(memory.table, path.key[level])
    if state == ABSENT:
        state = insert(memory.table, path.key[level])
    if state != ABSENT:
        memory.sides[state] = path.level[level, OPEN]
