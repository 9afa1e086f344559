"""The search's kernels: the steps from a state, its bound, and the pools in which states meet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import in_place_kernel, inner, primitive, trailing_zeros
from dlbp_models.problems.classic._search.space import (
    BALANCE,
    COSTS,
    COUNT,
    DEMAND,
    DEMAND_LEFT,
    DONE,
    FORBIDDEN,
    HAZARD,
    HAZARDS_LEFT,
    LAST,
    LEAST_WORK,
    LOAD,
    MOST_WORK,
    MOVES,
    PARENT,
    PRICE_LEFT,
    PRICE_UNIT,
    STATIONS,
    Space,
)

# The COUNT of a state that a later one has beaten.
BEATEN = -1


class Pool(NamedTuple):
    """States with different keys or, for a front, with costs of which neither beats the other."""

    rows: Ints
    slots: NDArray[np.int32]  # a hash table of row numbers, from 1
    size: Ints  # [rows in use]


@in_place_kernel
def expand(
    space: Space, rows: Ints, first: int, trail: int, known: Ints, going_on: Pool, closed: Pool, scratch: Ints
) -> int:
    """Take each step from `rows[first:]` that might beat the `known` costs. Returns the row at which a pool was full.

    The states that leave their station open go to `going_on`; those that close it, or end the plan, to `closed`.
    `trail` is the number of row 0 in the trail.
    """
    child, bound = scratch[0], scratch[1]
    for number in range(first, len(rows)):
        if min(len(going_on.rows) - going_on.size[0], len(closed.rows) - closed.size[0]) < len(space.time):
            return number
        row = rows[number]
        for word in range(space.words):
            choices = row[space.key_end + word]
            if row[LAST] >= 0:
                choices &= space.followers[row[LAST], word]
            while choices:
                task = 64 * word + trailing_zeros(choices)
                choices &= choices - 1
                if not _step(space, row, task, child):
                    continue
                child[PARENT] = trail + number
                ended = _open_successors(space, child, task)
                for closing in range(int(ended), 2):
                    if closing and not _close(space, child, ended):
                        break
                    # Where the bound rules out the open station, it rules out closing it too.
                    if not _bound(space, child, bound) or _is_beaten(space, bound, known):
                        break
                    _store(space, closed if closing else going_on, child)
    return len(rows)


@inner
def _step(space: Space, row: Ints, task: int, child: Ints) -> bool:
    """Add the task to the open station, if it may go there."""
    load = row[LOAD] + space.time[task]
    for entry in range(space.hinderers.start[task], space.hinderers.start[task + 1]):
        if not _has(row, DONE, space.hinderers.items[entry]):
            load += space.increment[entry]
    moves = space.placing[task, min(row[STATIONS] + 1, space.placing.shape[1] - 1)]
    if load > space.cycle or moves == FORBIDDEN:
        return False
    here = DONE + space.words
    for word in range(space.words * space.grouped[task]):
        earlier = row[DONE + word] & ~row[here + word]
        if space.apart[task, word] & row[here + word] or space.together[task, word] & earlier:
            return False
    for field in range(len(row)):
        child[field] = row[field]
    position = len(space.time) - row[COUNT] if space.backwards else row[COUNT] + 1
    child[LOAD], child[LAST], child[COUNT] = load, task, row[COUNT] + 1
    child[HAZARD] += position * space.hazardous[task]
    child[DEMAND] += position * space.demand[task]
    child[MOVES] += moves
    child[MOST_WORK] -= space.longest[task]
    if space.mandatory[task]:
        child[LEAST_WORK] -= space.time[task]
        child[HAZARDS_LEFT] -= space.hazardous[task]
        child[DEMAND_LEFT] -= space.demand[task]
        child[PRICE_LEFT] -= space.price[task]
    child[DONE + (task >> 6)] |= 1 << (task & 63)
    if space.grouped[task]:
        child[here + (task >> 6)] |= 1 << (task & 63)
    return True


@inner
def _open_successors(space: Space, row: Ints, task: int) -> bool:
    """Bring the tasks that could be done next up to date. True if there are none."""
    for entry in range(space.successors.start[task], space.successors.start[task + 1]):
        later = space.successors.items[entry]
        is_ready = not _meets_done(space, row, space.rivals, later)
        for clause in range(space.first_clause[later], space.first_clause[later + 1]):
            is_ready = is_ready and _meets_done(space, row, space.clauses, clause)
        if is_ready:
            row[space.key_end + (later >> 6)] |= 1 << (later & 63)
    left = 0
    for word in range(space.words):
        row[space.key_end + word] &= ~(row[DONE + word] | space.rivals[task, word])
        left |= row[space.key_end + word]
    return left == 0


@inner
def _close(space: Space, row: Ints, ended: bool) -> bool:
    """False if the plan ends without something that is required. A closed state has its last task as `~LAST`."""
    row[STATIONS] += 1
    row[BALANCE] += (space.target - row[LOAD]) ** 2
    row[LOAD], row[LAST] = 0, ~row[LAST]
    for field in range(DONE + space.words, space.key_end):
        row[field] = 0
    if ended:
        for need in range(len(space.required)):
            if not _meets_done(space, row, space.required, need):
                return False
        for task in range(len(space.time)):
            row[MOVES] += 0 if _has(row, DONE, task) else space.postings[task]
        row[MOST_WORK] = -1
    return True


@inner
def _bound(space: Space, row: Ints, bound: Ints) -> bool:
    """No plan through this state is better than this. False if none fits the line."""
    for cost in range(COSTS):
        bound[cost] = row[cost]
    if row[MOST_WORK] < 0:  # the plan has ended
        return True
    to_come = max((row[LOAD] + row[LEAST_WORK] + space.cycle - 1) // space.cycle, space.fewest - row[STATIONS], 1)
    bound[STATIONS] += to_come
    # The idle time is best spread evenly, but the open station has no more to give than it has now.
    idle, room = to_come * space.target - row[LOAD] - row[MOST_WORK], space.target - row[LOAD]
    if room * to_come < idle:
        bound[BALANCE] += room * room + even_squares(idle - room, to_come - 1)
    elif idle > 0:
        bound[BALANCE] += even_squares(idle, to_come)
    if len(space.to_come) and bound[STATIONS] == space.fewest:
        work = space.root[LEAST_WORK] - row[LEAST_WORK] - row[LOAD]
        bound[BALANCE] = max(bound[BALANCE], row[BALANCE] + space.to_come[row[STATIONS], work])
    if len(space.filling) and bound[STATIONS] == space.fewest:
        priced = row[PRICE_LEFT] + space.filling[room] + (to_come - 1) * space.filling[space.cycle]
        bound[BALANCE] = max(bound[BALANCE], row[BALANCE] + (priced + PRICE_UNIT - 1) // PRICE_UNIT)
    before = 0 if space.backwards else row[COUNT]
    bound[HAZARD] += row[HAZARDS_LEFT] * (2 * before + row[HAZARDS_LEFT] + 1) // 2
    bound[DEMAND] += row[DEMAND_LEFT] * (before + 1)
    if len(space.blocks.mean):
        # Demand never makes up a whole hazard. This bound on demand holds only for plans that meet the one on hazard.
        weight, least = space.blocks.hazard_weight, int(np.ceil(_weighted_positions(space, row) - space.blocks.error))
        bound[HAZARD] = max(bound[HAZARD], least // weight)
        bound[DEMAND] = max(bound[DEMAND], least - weight * bound[HAZARD])
    return bool(bound[STATIONS] <= space.most)


@inner
def _weighted_positions(space: Space, row: Ints) -> float:
    """The least that hazard, times its weight, plus demand can come to. See `blocks`."""
    blocks, position, cost = space.blocks, 0, 0.0
    for block in range(len(blocks.mean)):
        left = count = 0
        for member in range(blocks.start[block], blocks.start[block + 1]):
            is_left = int(not _has(row, DONE, blocks.tasks[member]))
            left |= is_left << ((member - blocks.start[block]) & 63)
            count += is_left
        cost += blocks.mean[block] * (count * position + count * (count + 1) // 2)
        position += count
        low, high = blocks.first_entry[block], blocks.first_entry[block + 1]
        if count and low < high:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if blocks.left[middle] <= left else (low, middle)
            cost += blocks.excess[low]
    to_do = blocks.hazard_weight * row[HAZARDS_LEFT] + row[DEMAND_LEFT]
    cost += to_do * (position + 1 if space.backwards else row[COUNT])
    return float(cost + blocks.hazard_weight * row[HAZARD] + row[DEMAND])


@inner
def even_squares(total: int, parts: int) -> int:
    """The least sum of squares of so many whole numbers with this total."""
    each = total // parts
    return parts * each * each + (total - parts * each) * (2 * each + 1)


@inner
def _no_worse(space: Space, one: Ints, other: Ints) -> bool:
    for cost in space.order:
        if one[cost] > other[cost]:
            return False
        if one[cost] < other[cost] and not space.is_front:
            break
    return True


@inner
def _is_beaten(space: Space, bound: Ints, known: Ints) -> bool:
    number = 0
    while number < len(known) and not _no_worse(space, known[number], bound):
        number += 1
    return number < len(known)


@inner
def _has(row: Ints, start: int, task: int) -> bool:
    return bool(row[start + (task >> 6)] >> (task & 63) & 1)


@inner
def _meets_done(space: Space, row: Ints, sets: Ints, number: int) -> bool:
    shared = 0
    for word in range(space.words):
        shared |= sets[number, word] & row[DONE + word]
    return shared != 0


@primitive
def _hashed(row: Ints, key_end: int) -> int:
    mixed = 0
    for field in range(LOAD, key_end):
        mixed = (mixed ^ row[field]) * 0x2545F4914F6CDD1D
        mixed ^= (mixed >> 32) & 0xFFFFFFFF
    return (mixed * 0x2545F4914F6CDD1D) >> 32


@inner
def _store(space: Space, pool: Pool, row: Ints) -> None:
    last, place = len(pool.slots) - 1, -1
    slot = _hashed(row, space.key_end) & last
    while pool.slots[slot]:
        number, differs = pool.slots[slot] - 1, 0
        for field in range(LOAD, space.key_end):
            differs |= pool.rows[number, field] ^ row[field]
        if not differs:
            if _no_worse(space, pool.rows[number], row):
                return
            if _no_worse(space, row, pool.rows[number]):
                place, pool.rows[number, COUNT] = number, BEATEN
                if not space.is_front:
                    break
        slot = (slot + 1) & last
    if place < 0:
        place = pool.size[0]
        pool.size[0] += 1
        pool.slots[slot] = place + 1
    for field in range(len(row)):
        pool.rows[place, field] = row[field]


@in_place_kernel
def rehash(pool: Pool, key_end: int) -> None:
    """Fill the empty slots of a pool that has rows."""
    last = len(pool.slots) - 1
    for number in range(pool.size[0]):
        slot = _hashed(pool.rows[number], key_end) & last
        while pool.slots[slot]:
            slot = (slot + 1) & last
        pool.slots[slot] = number + 1


@in_place_kernel
def rate(space: Space, rows: Ints, weights: Floats, bounds: Ints, ratings: Floats) -> None:
    """Fill in each row's bound, and a guess at its promise as one number, lower for better."""
    for number in range(len(rows)):
        row, bound = rows[number], bounds[number]
        _bound(space, row, bound)
        rating = 0.0
        for cost in space.order:
            rating += weights[cost] * bound[cost]
        if len(space.blocks.mean):
            rating -= weights[HAZARD] * bound[HAZARD] + weights[DEMAND] * bound[DEMAND]
            rating += weights[HAZARD] * _weighted_positions(space, row) / space.blocks.hazard_weight
        else:
            # The bound does the tasks left as early as can be, which makes it look too cheap to leave them.
            left = weights[HAZARD] * row[HAZARDS_LEFT] + weights[DEMAND] * row[DEMAND_LEFT]
            rating += left * (len(space.time) - row[COUNT]) * (0.5 if space.backwards else 0.25)
        ratings[number] = rating
