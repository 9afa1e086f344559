"""Does a route fit a number of stations? A depth-first search over station loads that remembers its dead ends.

docs/search.md gives the dominance rules, and when each is valid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlbp_models._kernels.bits import Ints, Records, has
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.profit.graph import NONE, ForestGraph
from dlbp_models._kernels.profit.loading import AREA, BACK, FRONT, TIME, Floor, Loading, play, reset
from dlbp_models._kernels.table import ABSENT, StateTable, find, insert

PAUSED, PACKED, IMPOSSIBLE = 0, 1, 2
FRONTS, BACKS, BOTH = 1, 2, 3  # the sides in use
_OPEN, _ASLEEP = 1, 2  # a move can be made now; an earlier branch covers it
_NEW, _CLOSED = -1, -2  # a frame's cursor before its moves are listed, and after ending the station there was tried
_LAST_PASS = 4

# One frame for each move made, and one (move NONE) for each station begun.
FRAME = np.dtype([(field, "i8") for field in ("move", "station", "cursor", "time", "area", "front_area", "can_grow")])
# A station's loads are listed in passes, least wasteful first. All passes but the last may be cut short.
STAGE = np.dtype([("passes", "i8"), ("moves", "i8"), ("waste", "f8"), ("next_waste", "f8")])


class Goal(NamedTuple):
    stations: int
    sides: int
    strict: bool  # allow no empty station, at the price of listing loads that are not maximal
    patience: int  # moves in each pass but the last; 0 for the last pass alone


class Packer(NamedTuple):
    loading: Loading
    moves: Ints  # in the order to try them
    counts: Ints  # [moves in use, depth, tasks left]
    frames: Records
    flags: NDArray[np.uint8]  # [depth, move's index]
    stages: Records  # [station]
    slack: Ints  # [station, resource]: as the station begins
    dead_ends: StateTable


@in_place_kernel
def pack(graph: ForestGraph, floor: Floor, packer: Packer, goal: Goal, route: Ints, order: Ints, effort: int) -> int:
    """Search for about `effort` more moves. A depth of NONE starts anew, trying moves in the given order."""
    frames, loading, depth = packer.frames, packer.loading, packer.counts[1]
    if depth == NONE:
        if not _start(graph, floor, packer, goal, route, order):
            return IMPOSSIBLE
        depth = 0
    for _ in range(effort):
        frame = frames[depth]
        if frame.cursor == _NEW:
            _survey(floor, packer, goal, depth)
        stage = packer.stages[frame.station]
        cut_short = stage.passes < _LAST_PASS and stage.moves > goal.patience
        index = NONE if cut_short or frame.cursor == _CLOSED else _next_move(packer, depth)
        if index != NONE:
            play(graph, floor, loading, packer.moves[index], 1)
            _push(floor, packer, depth, packer.moves[index])
            depth, stage.moves, packer.counts[2] = depth + 1, stage.moves + 1, packer.counts[2] - 1
            if packer.counts[2] == 0:
                packer.counts[1] = depth
                return PACKED
        elif frame.cursor != _CLOSED and _may_close(floor, packer, goal, depth):
            depth += 1
            _begin_station(floor, packer, goal, depth, frame.station + 1)
        elif frame.move != NONE:
            play(graph, floor, loading, frame.move, -1)
            depth, packer.counts[2] = depth - 1, packer.counts[2] + 1
        elif stage.passes < _LAST_PASS and (cut_short or stage.next_waste < np.inf):
            stage.passes, stage.moves, frame.cursor = stage.passes + 1, 0, _NEW
            stage.waste, stage.next_waste = stage.next_waste if stage.passes < _LAST_PASS else np.inf, np.inf
        else:
            loading.key[-1] = _line_word(floor, goal, frame.station)
            if find(packer.dead_ends, loading.key) == ABSENT:
                insert(packer.dead_ends, loading.key)
            depth -= 1
            if depth == NONE:
                return IMPOSSIBLE
    packer.counts[1] = depth
    return PAUSED


@inner
def _start(graph: ForestGraph, floor: Floor, packer: Packer, goal: Goal, route: Ints, order: Ints) -> bool:
    reset(graph, floor, packer.loading, route)
    moves = 0
    for index in range(len(order)):
        if has(route, order[index] >> 1) and goal.sides >> (order[index] & 1) & 1:
            packer.moves[moves] = order[index]
            moves += 1
    packer.counts[0], packer.counts[2] = moves, moves // 2 if goal.sides == BOTH else moves
    _begin_station(floor, packer, goal, 0, 0)
    fits = True
    for resource in range(packer.slack.shape[1]):
        fits = fits and packer.slack[0, resource] >= 0
    return fits


@inner
def _slack(floor: Floor, loading: Loading, goal: Goal, station: int, resource: int) -> int:
    return int(floor.capacity[goal.stations, resource] - floor.capacity[station, resource] - loading.left[resource])


@inner
def _size(floor: Floor, station: int, resource: int) -> int:
    return int(floor.capacity[station + 1, resource] - floor.capacity[station, resource])


@inner
def _line_word(floor: Floor, goal: Goal, station: int) -> int:
    """All that the tasks left need to know of the line."""
    return (0 if floor.alike else station) << 32 | (goal.stations - station) << 3 | goal.sides << 1 | goal.strict


@inner
def _begin_station(floor: Floor, packer: Packer, goal: Goal, depth: int, station: int) -> None:
    frame, stage = packer.frames[depth], packer.stages[station]
    frame.move, frame.station, frame.cursor, frame.front_area = NONE, station, _NEW, 0
    frame.time, frame.area = _size(floor, station, TIME), _size(floor, station, AREA)
    stage.passes, stage.moves = 0 if goal.patience else _LAST_PASS, 0
    stage.waste, stage.next_waste = 0.0 if goal.patience else np.inf, np.inf
    for resource in range(packer.slack.shape[1]):
        packer.slack[station, resource] = _slack(floor, packer.loading, goal, station, resource)


@inner
def _next_move(packer: Packer, depth: int) -> int:
    frame = packer.frames[depth]
    for index in range(frame.cursor, packer.counts[0]):
        if packer.flags[depth, index] == _OPEN:
            packer.flags[depth, index], frame.cursor = _ASLEEP, index + 1
            return index
    return NONE


@inner
def _push(floor: Floor, packer: Packer, depth: int, move: int) -> None:
    """A frame's `time` and `area` are what further tasks may still use."""
    old, new, task = packer.frames[depth], packer.frames[depth + 1], move >> 1
    new.move, new.station, new.cursor, new.front_area = move, old.station, _NEW, old.front_area
    new.time, new.area = old.time - floor.weight[task, TIME], old.area - packer.loading.stores[task]
    if move & 1 == FRONT:
        new.front_area += packer.loading.stores[task]
    else:  # whatever the station takes from now on is stored before this task starts
        new.area = min(new.area, _size(floor, old.station, AREA) - old.front_area - floor.holds[task])


@inner
def _survey(floor: Floor, packer: Packer, goal: Goal, depth: int) -> None:
    """Flag the moves of a new frame."""
    frame, loading = packer.frames[depth], packer.loading
    free = _size(floor, frame.station, AREA) - frame.front_area
    prefers_front = goal.sides == BOTH and not floor.peak
    frame.cursor = frame.can_grow = 0
    for index in range(packer.counts[0]):
        move, flags = packer.moves[index], 0
        task = move >> 1
        if has(loading.key, task):
            if move & 1 == FRONT:
                ready = loading.waiting[task] == 0
            else:
                ready = loading.pinned[task] == 0 and not (prefers_front and loading.waiting[task] == 0)
            if ready and floor.weight[task, TIME] <= frame.time:  # noqa: SIM102
                if loading.stores[task] <= frame.area and floor.holds[task] <= free:
                    flags = _OPEN
                    frame.can_grow |= move & 1 == FRONT or not loading.shared[task]
            if (
                frame.move != NONE
                and packer.flags[depth - 1, index] & _ASLEEP
                and _may_lead(floor, loading, move, frame.move)
            ):
                flags |= _ASLEEP
        packer.flags[depth, index] = flags


@inner
def _may_lead(floor: Floor, loading: Loading, move: int, other: int) -> bool:
    """Whether making `move` before `other` is always as good as making it after."""
    if not floor.peak or (move ^ other) & 1:
        return True
    task, rival = move >> 1, other >> 1
    urgency = (floor.holds[task] - loading.stores[task]) - (floor.holds[rival] - loading.stores[rival])
    return bool(urgency <= 0 and not loading.shared[rival] if move & 1 == BACK else urgency >= 0)


@inner
def _may_close(floor: Floor, packer: Packer, goal: Goal, depth: int) -> bool:
    """Whether the search should end the station here and go on to the next."""
    frame, loading = packer.frames[depth], packer.loading
    frame.cursor, stage, station = _CLOSED, packer.stages[frame.station], frame.station + 1
    if station == goal.stations or (frame.can_grow and not goal.strict):
        return False
    if frame.move == NONE and (goal.strict or floor.alike):
        return False
    waste = 0.0
    for resource in range(len(loading.left)):
        before, after = packer.slack[frame.station, resource], _slack(floor, loading, goal, station, resource)
        if after < 0:
            return False
        waste += (before - after) / (before + 1)
    loading.key[-1] = _line_word(floor, goal, station)
    if find(packer.dead_ends, loading.key) != ABSENT:
        return False
    if waste > stage.waste:
        stage.next_waste = min(stage.next_waste, waste)
    return bool(waste <= stage.waste)
