"""The kernel that turns a layer of nodes into the next, within the restrictions and the limits on every cost."""

from typing import Any

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, copy, meets, next_member, subtract
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.table import ABSENT, find, insert
from dlbp_models.problems.correlation._search.expand import Pass, drop_lost_tasks, misses_the_beam, replace_worst
from dlbp_models.problems.correlation._search.routes import least_weight
from dlbp_models.problems.correlation._search.stages import walk
from dlbp_models.problems.correlation._search.stages.bounds import (
    count_shared,
    least_imbalance,
    lightest_load,
    most_kept,
)
from dlbp_models.problems.correlation._search.stages.state import (
    BALANCE,
    COSTS,
    DEFAULT,
    MINUS_TICKS,
    MOVES,
    OVERDUE,
    STATIONS,
    Staging,
)
from dlbp_models.problems.correlation._search.weights import COLUMNS, GUIDE, PRICE, ROUNDING, TIME


@in_place_kernel
def expand_stage(search: Pass, staging: Staging, layer: Ints, budget: int) -> int:
    """Work for about `budget` steps, to the end of the layer or to a better plan, and return the steps taken."""
    space, stack, cursor = search.space, search.stack, search.cursor[0]
    steps = 0
    while steps < budget and cursor.last_parent < 0:
        steps += 2
        if cursor.depth < 0:
            if cursor.position == len(layer):
                break
            cursor.node, cursor.steps = layer[cursor.position], 0
            cursor.position += 1
            cursor.depth = 0 if _open(search, staging, cursor) else -1
            steps += len(space.times)
            continue
        cursor.steps += 1
        task = walk.next_task(space, stack, staging, cursor.depth)
        if task >= 0 and cursor.steps > cursor.effort:
            cursor.dropped = min(cursor.dropped, search.memory.nodes[cursor.node].floor)
            cursor.hurried += 1
            cursor.depth = -1
        elif task >= 0:
            walk.take(space, stack, staging, cursor.depth, task)
            cursor.depth += 1
        else:
            if cursor.depth > 0:
                if walk.is_undominated(space, stack, staging, cursor.depth):
                    steps += _close(search, staging, cursor)
                walk.skip(space, stack, staging, cursor.depth, cursor.stations)
            cursor.depth -= 1
    return steps


@inner
def _open(search: Pass, staging: Staging, cursor: Any) -> bool:
    """Prepare the walk over the node's loads, unless a bound rules the node out."""
    space, stack, aims, limits = search.space, search.stack, staging.aims, staging.walk.limits[0]
    node, costs = search.memory.nodes[cursor.node], staging.costs[cursor.node]
    alive = search.memory.table.keys[cursor.node][: len(stack.done)]
    copy(stack.done, search.memory.done[cursor.node])
    least_weight(space.routes, search.weights.table, alive, stack.done, stack.values)
    for column in range(len(stack.left)):
        stack.left[column] = stack.values[len(space.times), column]
    if not _is_promising(search, staging, costs, stack.left, alive, 1.0):
        return False
    node.floor = max(node.floor, staging.walk.floors[aims.objective])
    allowed = np.floor(
        min(aims.most[STATIONS] - cursor.stations, aims.most[DEFAULT] - costs[DEFAULT] + space.most_gain)
    )
    slack = (allowed - stack.left[TIME] + ROUNDING) * space.cycle
    idle = min(slack, float(space.cycle))
    if aims.tick_squared:
        needed, work = staging.walk.floors[STATIONS] - cursor.stations, -stack.left[MINUS_TICKS]
        idle = min(idle, space.cycle - lightest_load(aims, work, needed, aims.most[BALANCE] - costs[BALANCE]))
    if idle < 0 or allowed < 1:
        return False
    # A task that is alone at a later station leaves nearly a cycle idle there, so it takes this much slack.
    may_fall_empty = staging.restrictions.pinned and slack >= space.cycle
    limits.leeway = int(min(slack - space.cycle, float(space.cycle))) + 1 if may_fall_empty else 0
    limits.most_moves = _moves_to_spare(staging, alive, cursor.stations, costs[MOVES]) if aims.counts_moves else np.inf
    walk.begin(space, stack, staging, alive, cursor.stations, int(idle))
    return True


@inner
def _moves_to_spare(staging: Staging, alive: Ints, station: int, rows_not_kept: float) -> float:
    current, later = staging.windows.current, staging.walk.later
    for word in range(len(later)):
        later[word] = 0
        for other in range(station + 1, len(current)):
            later[word] |= current[other, word]
    fewest = rows_not_kept - count_shared(current[station], alive) - count_shared(later, alive)
    return float(staging.aims.most[MOVES] - fewest)


@inner
def _is_promising(search: Pass, staging: Staging, costs: Floats, left: Floats, alive: Ints, needed: float) -> bool:
    """Whether a node with these costs, weights left and stations needed may keep the limits. Writes its floors."""
    aims, floors = staging.aims, staging.walk.floors
    needed = max(needed, aims.fewest - costs[STATIONS])
    for column in range(TIME, COLUMNS):
        needed = max(needed, np.ceil(left[column] - ROUNDING))
    floors[STATIONS] = costs[STATIONS] + needed
    floors[DEFAULT] = costs[DEFAULT] + max(left[PRICE], needed - search.space.most_gain)
    if floors[STATIONS] > aims.most[STATIONS] or floors[DEFAULT] > aims.most[DEFAULT]:
        return False
    floors[BALANCE], floors[MOVES] = costs[BALANCE], costs[MOVES]
    if aims.tick_squared:
        floors[BALANCE] += least_imbalance(aims, -left[MINUS_TICKS], needed)
    if aims.counts_moves:
        floors[MOVES] -= most_kept(search.space, staging.windows.current, alive, int(costs[STATIONS]))
    return bool(floors[BALANCE] <= aims.most[BALANCE] and floors[MOVES] <= aims.most[MOVES])


@inner
def _close(search: Pass, staging: Staging, cursor: Any) -> int:
    """Give the load a station and offer the outcome to the next layer. Returns the steps that this is worth."""
    space, stack, memory, costs = search.space, search.stack, search.memory, staging.walk.costs
    alive, left = stack.key[: len(stack.done)], stack.values[len(space.times)]
    _add_costs(search, staging, cursor)
    for column in range(len(left)):
        left[column] = stack.left[column]
    for member in range(1, cursor.depth + 1):
        for column in range(len(left)):
            left[column] -= search.weights.table[stack.frames[member].task, column]
    copy(alive, memory.table.keys[cursor.node][: len(alive)])
    subtract(alive, stack.done)
    steps = 4 + staging.aims.counts_moves * len(space.times) // 8
    if len(space.routes.forced):
        drop_lost_tasks(space, stack, cursor.depth)
        steps += len(space.times) // 2
        if not _can_do_the_required(search, staging, alive):
            return steps
        least_weight(space.routes, search.weights.table, alive, stack.done, stack.values)
        if left[OVERDUE] > 0:
            return steps
    is_finished = next_member(alive, 0) < 0
    if not _is_promising(search, staging, costs, left, alive, 0.0 if is_finished else 1.0):
        return steps
    if not is_finished:
        _remember(search, staging, cursor, costs[DEFAULT] + left[GUIDE])
    elif costs[STATIONS] >= staging.aims.fewest:
        cursor.last_parent = cursor.node
        copy(memory.last_done, stack.done)
    return steps


@inner
def _add_costs(search: Pass, staging: Staging, cursor: Any) -> None:
    aims, frame = staging.aims, search.stack.frames[cursor.depth]
    costs, before = staging.walk.costs, staging.costs[cursor.node]
    costs[STATIONS] = before[STATIONS] + 1
    costs[DEFAULT] = before[DEFAULT] + 1 - frame.gain
    costs[BALANCE] = before[BALANCE] + aims.tick_squared * (aims.even_load - (search.space.cycle - frame.room)) ** 2
    costs[MOVES] = before[MOVES] - count_shared(staging.windows.current[cursor.stations], staging.walk.load)


@inner
def _can_do_the_required(search: Pass, staging: Staging, alive: Ints) -> bool:
    rules, done = staging.restrictions, search.stack.done
    for word in range(len(alive)):
        if rules.certain[word] & ~(alive[word] | done[word]):
            return False
    for clause in range(len(rules.wanted)):
        if not (meets(rules.wanted[clause], alive) or meets(rules.wanted[clause], done)):
            return False
    return True


@inner
def _remember(search: Pass, staging: Staging, cursor: Any, score: float) -> None:
    memory, key, done, costs = search.memory, search.stack.key, search.stack.done, staging.walk.costs
    floor = max(memory.nodes[cursor.node].floor, staging.walk.floors[staging.aims.objective])
    for cost in range(COSTS):
        score += staging.aims.emphasis[cost] * staging.walk.floors[cost]
    if misses_the_beam(search, cursor, floor, score):
        return
    if len(search.space.routes.forced):
        for word in range(len(done)):
            key[len(key) - 2 - word] = done[word] & staging.restrictions.watched[word]
    key[len(key) - 1] = cursor.stations + 1
    rival = newest = find(memory.table, key)
    child = ABSENT
    while rival != ABSENT:
        if _is_as_good(staging.costs[rival], costs):
            return
        if _is_as_good(costs, staging.costs[rival]):
            child = rival
        rival = staging.rivals[rival]
    if child == ABSENT:
        child = insert(memory.table, key)
        if child == ABSENT:
            cursor.dropped, cursor.full = min(cursor.dropped, floor), True
            return
        staging.rivals[child] = newest
        replace_worst(search.scores, score)
    node = memory.nodes[child]
    node.floor, node.score, node.parent = floor, score, cursor.node
    for cost in range(COSTS):
        staging.costs[child, cost] = costs[cost]
    copy(memory.done[child], done)


@inner
def _is_as_good(costs: Floats, others: Floats) -> bool:
    return bool(
        costs[DEFAULT] <= others[DEFAULT] and costs[BALANCE] <= others[BALANCE] and costs[MOVES] <= others[MOVES]
    )
