"""The kernel that turns a layer of nodes, all with the same number of stations, into the next."""

from typing import Any, NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, Records, add, copy, has, meets, next_member, remove, subtract
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.table import ABSENT, StateTable, find, insert
from dlbp_models.problems.correlation._search import loads
from dlbp_models.problems.correlation._search.masks import is_ready
from dlbp_models.problems.correlation._search.routes import least_weight
from dlbp_models.problems.correlation._search.space import Space
from dlbp_models.problems.correlation._search.state import Memory, Stack
from dlbp_models.problems.correlation._search.weights import GUIDE, PRICE, ROUNDING, TIME, Weights


class Pass(NamedTuple):
    space: Space
    weights: Weights
    memory: Memory
    stack: Stack
    cursor: Records  # one record
    scores: Floats  # the best scores in the next layer, as a heap with the worst on top; its length is the beam's width


@in_place_kernel
def plant_root(table: StateTable, key: Ints) -> int:
    return insert(table, key)


@in_place_kernel
def expand(search: Pass, layer: Ints, budget: int) -> int:
    """Work for about `budget` steps, to the end of the layer or to a better plan, and return the steps taken."""
    space, stack, cursor = search.space, search.stack, search.cursor[0]
    steps = 0
    while steps < budget and cursor.last_parent < 0:
        steps += 1
        if cursor.depth < 0:
            if cursor.position == len(layer):
                break
            cursor.node, cursor.steps = layer[cursor.position], 0
            cursor.position += 1
            cursor.depth = 0 if _open(search, cursor) else -1
            steps += len(space.times) // 2
            continue
        cursor.steps += 1
        task = loads.next_task(space, stack, cursor.depth)
        if task >= 0 and cursor.steps > cursor.effort:
            cursor.dropped = min(cursor.dropped, search.memory.nodes[cursor.node].floor)
            cursor.hurried += 1
            cursor.depth = -1
        elif task >= 0:
            loads.take(space, stack, cursor.depth, task)
            cursor.depth += 1
        else:
            if cursor.depth > 0:
                if loads.is_undominated(space, stack, cursor.depth):
                    steps += _close(search, cursor)
                loads.skip(space, stack, cursor.depth)
            cursor.depth -= 1
    return steps


@inner
def _open(search: Pass, cursor: Any) -> bool:
    """Prepare the walk over the node's loads, unless a bound rules the node out."""
    space, stack, node = search.space, search.stack, search.memory.nodes[cursor.node]
    if _is_hopeless(cursor, node.floor):
        return False
    alive = search.memory.table.keys[cursor.node][: len(stack.done)]
    copy(stack.done, search.memory.done[cursor.node])
    least_weight(space.routes, search.weights.table, alive, stack.done, stack.values)
    for column in range(search.weights.table.shape[1]):
        stack.left[column] = stack.values[len(space.times), column]
    allowed = np.floor(min(space.station_limit - cursor.stations, cursor.cutoff - node.cost + space.most_gain))
    for word in range(len(alive)):
        stack.due[word] = 0
    longest, task = 1, next_member(alive, 0)
    while task >= 0:
        longest = max(longest, search.weights.tails[task])
        if search.weights.tails[task] >= allowed > 1:
            add(stack.due, task)
        task = next_member(alive, task + 1)
    node.floor = max(node.floor, _floor(search, stack.left, node.cost, cursor.stations, float(longest)))
    waste = search.weights.waste[int(max(allowed - 1, 0.0))]
    idle = min(1.0, allowed - waste - stack.left[TIME] + ROUNDING) * space.cycle
    if _is_hopeless(cursor, node.floor) or idle < 0:
        return False
    loads.begin(space, stack, alive, space.cycle if idle >= float(space.cycle) else int(idle))
    return True


@inner
def _floor(search: Pass, left: Floats, cost: float, stations: int, needed: float) -> float:
    """The least cost of a plan that has these weights left; infinite if it cannot keep the station limit."""
    for column in range(TIME, search.weights.table.shape[1]):
        needed = max(needed, np.ceil(left[column] - ROUNDING))
    waste = search.weights.waste
    while needed < len(waste) and needed - waste[int(needed)] < left[TIME] - ROUNDING:
        needed += 1
    if stations + needed > search.space.station_limit:
        return np.inf
    return cost + max(left[PRICE], needed - search.space.most_gain)


@inner
def _is_hopeless(cursor: Any, floor: float) -> bool:
    return floor > cursor.cutoff or floor == np.inf


@inner
def _close(search: Pass, cursor: Any) -> int:
    """Give the load a station and offer the outcome to the next layer. Returns the steps that this is worth."""
    space, stack, memory = search.space, search.stack, search.memory
    parent = memory.nodes[cursor.node]
    cost = parent.cost + 1 - stack.frames[cursor.depth].gain
    left = stack.values[len(space.times)]
    for column in range(search.weights.table.shape[1]):
        left[column] = stack.left[column]
    for member in range(1, cursor.depth + 1):
        for column in range(search.weights.table.shape[1]):
            left[column] -= search.weights.table[stack.frames[member].task, column]
    floor = max(parent.floor, _floor(search, left, cost, cursor.stations + 1, 0.0))
    if _is_hopeless(cursor, floor):
        return 1
    cursor.least_left = min(cursor.least_left, left[TIME])
    if misses_the_beam(search, cursor, floor, cost + left[GUIDE]):
        return 1
    steps, alive = 4, stack.key[: len(stack.done)]
    copy(alive, memory.table.keys[cursor.node][: len(alive)])
    subtract(alive, stack.done)
    if len(space.routes.forced):
        drop_lost_tasks(space, stack, cursor.depth)
        steps += len(space.times) // 8
        known = find(memory.table, stack.key)
        if known != ABSENT and memory.nodes[known].cost <= cost:  # much cheaper to learn than the bound below
            return steps
        least_weight(space.routes, search.weights.table, alive, stack.done, stack.values)
        floor = max(floor, _floor(search, left, cost, cursor.stations + 1, 0.0))
        steps += len(space.times) // 4
    if not _is_hopeless(cursor, floor):
        if next_member(alive, 0) >= 0:
            _remember(search, cursor, cost, floor, cost + left[GUIDE])
        else:
            cursor.last_parent = cursor.node
            copy(memory.last_done, stack.done)
    return steps


@inner
def drop_lost_tasks(space: Space, stack: Stack, depth: int) -> None:
    """Complete the key: drop the tasks that the load shuts out or leaves with no predecessor; note the clauses."""
    masks, words = space.masks, len(stack.done)
    alive, met = stack.key[:words], stack.key[words:]
    for member in range(1, depth + 1):
        subtract(alive, space.excludes[stack.frames[member].task])
    for word in range(len(met)):
        met[word] = 0
    for word in range(words):
        alive[word] |= stack.done[word]
    for task in space.order:
        if has(alive, task) and not has(stack.done, task):
            if not is_ready(masks, task, alive):
                remove(alive, task)
                continue
            for clause in range(masks.first_clause[task], masks.first_clause[task + 1]):
                if meets(masks.clauses[clause], stack.done):
                    add(met, clause)
    subtract(alive, stack.done)


@inner
def misses_the_beam(search: Pass, cursor: Any, floor: float, score: float) -> bool:
    if score < search.scores[0]:
        return False
    cursor.dropped = min(cursor.dropped, floor)
    return True


@inner
def _remember(search: Pass, cursor: Any, cost: float, floor: float, score: float) -> None:
    memory = search.memory
    if misses_the_beam(search, cursor, floor, score):
        return
    child = find(memory.table, search.stack.key)
    if child != ABSENT and memory.nodes[child].cost <= cost:
        return
    if child < cursor.first_child:  # a dearer node of an earlier layer stays: it has a station more to spare
        child = insert(memory.table, search.stack.key)
        if child == ABSENT:
            cursor.dropped, cursor.full = min(cursor.dropped, floor), True
            return
        replace_worst(search.scores, score)
    node = memory.nodes[child]
    node.cost, node.floor, node.score, node.parent = cost, floor, score, cursor.node
    copy(memory.done[child], search.stack.done)


@inner
def replace_worst(heap: Floats, score: float) -> None:
    place = 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        if child + 1 < len(heap) and heap[child + 1] > heap[child]:
            child += 1
        if heap[child] <= score:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = score
