"""Tuning prices again once some tasks are done or given up, and a beam that does so at each node.

A group is left out if it holds such a task, or costs so much more than its prices that no better plan can use it. The
new prices hold only for the groups kept. So a group that costs less than the prices handed down was left out before.
"""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, copy, has, within
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models.problems.correlation._search.expand import Pass, expand
from dlbp_models.problems.correlation._search.groups import Groups
from dlbp_models.problems.correlation._search.prices import Ascent, new_ascent, repair
from dlbp_models.problems.correlation._search.routes import least_weight
from dlbp_models.problems.correlation._search.space import Space
from dlbp_models.problems.correlation._search.weights import GUIDE, PRICE, ROUNDING, TIME

_ROUNDS_A_NODE = 6


class Tuner(NamedTuple):
    groups: Groups
    sets: Ints  # [group, word]
    typical: float  # the size of a correlation
    # Working space:
    kept: Groups
    ascent: Ascent
    heading: Floats
    steps: Ints  # [the work done so far]


class Repricing(NamedTuple):
    tuner: Tuner
    shortfall: float  # see `Subproblem.shortfall`
    prices: Floats  # [stations % 2, place in the layer, task]
    places: Ints  # [node]


def new_tuner(space: Space, groups: Groups) -> Tuner:
    sets = np.zeros((len(groups.costs), len(space.possible)), np.int64)
    owners = np.repeat(np.arange(len(sets)), np.diff(groups.first_member))
    np.bitwise_or.at(sets, (owners, groups.members >> 6), 1 << (groups.members & 63))
    typical, heading = float(np.median(np.abs(space.correlation[space.correlation != 0]))), np.zeros(len(space.times))
    kept = Groups(*map(np.zeros_like, groups))  # type: ignore[arg-type]
    return Tuner(groups, sets, typical, kept, new_ascent(space, heading), heading, np.zeros(1, np.int64))


def new_repricing(search: Pass, tuner: Tuner, shortfall: float) -> Repricing:
    prices = np.empty((2, len(search.scores), len(search.space.times)))
    prices[1, 0] = search.weights.table[:, PRICE]  # as if the root had a parent
    return Repricing(tuner, shortfall, prices, np.zeros(len(search.memory.nodes), np.int64))


@in_place_kernel
def retune(space: Space, tuner: Tuner, alive: Ints, prices: Floats, allowed: float, rounds: int) -> float:
    """Improve `prices` in place, and return a floor for those ways to finish that cost no more than `allowed`.

    `tuner.ascent.done` holds the tasks done, and `alive` those that still can be.
    """
    ascent = tuner.ascent
    for task in range(len(prices)):
        prices[task] = ascent.guess[task] = ascent.prices[task, 0] = prices[task] if has(alive, task) else 0.0
        tuner.heading[task] = 0
    least_weight(space.routes, ascent.prices, alive, ascent.done, ascent.values)
    best, pace = ascent.values[len(prices), 0], 1.0
    kept = _useful_groups(tuner, alive, allowed - best, ROUNDING * (1 + space.most_gain))
    for _ in range(rounds):
        bound = repair(kept, space.routes, alive, ascent, min(max(allowed - best, 0.0), space.most_gain) + 1)
        tuner.steps[0] += len(prices) // 4 + kept.first_member[len(kept.costs)] // 15
        if bound > best:
            best = bound
            for task in range(len(prices)):
                prices[task] = ascent.prices[task, 0]
        else:
            pace *= 0.7
        if best > allowed or not _step(tuner, pace * min(allowed - bound + tuner.typical / 3, tuner.typical)):
            break
    return float(best)


@inner
def _useful_groups(tuner: Tuner, alive: Ints, spare: float, error: float) -> Groups:
    groups, kept, count = tuner.groups, tuner.kept, 0
    for group in range(len(groups.costs)):
        if within(tuner.sets[group], alive):
            slack, end = groups.costs[group], kept.first_member[count]
            for entry in range(groups.first_member[group], groups.first_member[group + 1]):
                slack -= tuner.ascent.guess[groups.members[entry]]
                kept.members[end] = groups.members[entry]
                end += 1
            if -error <= slack <= spare + error:
                kept.costs[count], kept.first_member[count + 1] = groups.costs[group], end
                count += 1
    tuner.steps[0] += len(groups.costs) // 30
    return Groups(kept.first_member, kept.members, kept.costs[:count])


@inner
def _step(tuner: Tuner, rise: float) -> bool:
    """Move the guess as far as would raise the bound by `rise` if it were linear. False if it cannot move."""
    ascent, heading, length = tuner.ascent, tuner.heading, 0.0
    for task in range(len(heading)):
        heading[task] = ascent.slope[task] + 0.5 * heading[task]
        length += heading[task] ** 2
    for task in range(len(heading) if length > 1e-3 else 0):
        ascent.guess[task] = ascent.prices[task, 0] + rise / length * heading[task]
    return length > 1e-3


@in_place_kernel
def expand_repriced(search: Pass, repricing: Repricing, layer: Ints, budget: int) -> int:
    """Like `expand`, with prices of its own for each node."""
    cursor, steps = search.cursor[0], repricing.tuner.steps
    steps[0] = 0
    while steps[0] < budget and cursor.last_parent < 0:
        end = cursor.position
        if cursor.depth < 0:
            if end == len(layer):
                break
            _reprice(search, repricing, layer[end], end)
            end += 1
        steps[0] += expand(search, layer[:end], max(budget - steps[0], 1))
    return int(steps[0])


@inner
def _reprice(search: Pass, repricing: Repricing, number: int, place: int) -> None:
    """Raise the node's floor, and put its prices in the table of weights."""
    cursor, node, tuner, table = search.cursor[0], search.memory.nodes[number], repricing.tuner, search.weights.table
    if node.floor > cursor.cutoff:
        return
    inherited = repricing.prices[1 - cursor.stations % 2, repricing.places[max(node.parent, 0)]]
    own, repricing.places[number] = repricing.prices[cursor.stations % 2, place], place
    for task in range(len(own)):
        own[task] = inherited[task]
    copy(tuner.ascent.done, search.memory.done[number])
    alive = search.memory.table.keys[number][: len(tuner.ascent.done)]
    left = retune(search.space, tuner, alive, own, cursor.cutoff - node.cost, np.int64(_ROUNDS_A_NODE))  # type: ignore[arg-type]
    node.floor = max(node.floor, node.cost + left)
    for task in range(len(own)):
        table[task, PRICE], table[task, GUIDE] = own[task], own[task] + repricing.shortfall * table[task, TIME]
