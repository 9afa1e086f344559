"""List the routes (sets of tasks that a plan may do) whose profit lies in a band, by branch and bound."""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, add, copy, has, remove, words_for
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.profit.graph import NONE, ForestGraph
from dlbp_models._kernels.profit.prices import Relaxation
from dlbp_models._kernels.table import ABSENT, StateTable, find

_UNTRIED, _TRIED = 0, 2  # how many of its two branches a task has had


class Terms(NamedTuple):
    """What a route must offer to be listed."""

    profit: Floats  # [task]
    weight: Ints  # [task, resource]
    only_useful: bool  # leave out a route with a task that earns nothing and precedes none of the others
    hopeless: StateTable  # prefixes to leave out, as `Walk.route` would hold them


class Walk(NamedTuple):
    """A depth-first search that decides the tasks in order, and can be paused."""

    depth: Ints  # [the task being decided], NONE once the search is over
    tried: Ints  # [task]
    bound: Floats  # [depth]
    earned: Floats  # [depth]
    room: Ints  # [resource]
    route: Ints  # bits, then a word for the number of stations
    met: Ints  # [clause]: members taken
    barred: Ints  # [task]: rivals taken
    spent: Ints  # [group]: members taken


def new_walk(graph: ForestGraph, bound: float, stations: int, capacity: Ints) -> Walk:
    tasks = len(graph.group)
    return Walk(
        depth=np.zeros(1, np.int64),
        tried=np.zeros(tasks + 1, np.int64),
        bound=np.full(tasks + 1, bound),
        earned=np.zeros(tasks + 1),
        room=capacity.copy(),
        route=np.append(np.zeros(words_for(tasks), np.int64), stations),
        met=np.zeros(len(graph.owner), np.int64),
        barred=np.zeros(tasks, np.int64),
        spent=np.zeros(tasks, np.int64),
    )


def abandon(walk: Walk, task: int) -> None:
    """Skip all further routes that share the current one's decisions up to this task."""
    walk.tried[task + 1 :] = _TRIED


@in_place_kernel
def list_routes(
    graph: ForestGraph,
    terms: Terms,
    prices: Relaxation,
    walk: Walk,
    band: tuple[float, float],
    routes: Ints,
    profits: Floats,
) -> int:
    """Go on for a short while, writing routes with `band[0] < profit <= band[1]`. Returns how many were written."""
    tasks, task, count = len(graph.group), walk.depth[0], 0
    for _ in range(200_000):
        if task == NONE or count == len(routes):
            break
        if task == tasks:
            if band[0] < walk.earned[task] <= band[1] and _is_wanted(graph, terms, walk):
                copy(routes[count], walk.route)
                profits[count] = walk.earned[task]
                count += 1
            task -= 1
            continue
        if has(walk.route, task):
            _take(graph, terms, walk, task, -1)
        if walk.tried[task] == _TRIED:
            task -= 1
            continue
        without, with_it = _bounds(graph, terms, prices, walk, task)
        takes = (with_it >= without) == (walk.tried[task] == _UNTRIED)
        walk.tried[task] += 1
        walk.bound[task + 1] = with_it if takes else without
        if walk.bound[task + 1] > band[0]:
            walk.earned[task + 1] = walk.earned[task] + (terms.profit[task] if takes else 0.0)
            if takes:
                _take(graph, terms, walk, task, 1)
                if terms.hopeless.used[0] and find(terms.hopeless, walk.route) != ABSENT:
                    continue
            task += 1
            walk.tried[task] = _UNTRIED
    walk.depth[0] = task
    return count


@inner
def _bounds(graph: ForestGraph, terms: Terms, prices: Relaxation, walk: Walk, task: int) -> tuple[float, float]:
    """The bound without the task and with it. Every row that ends at this task gives up the price of its slack."""
    without, relief, allowed = walk.bound[task], 0.0, walk.barred[task] == 0
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        without -= prices.clause_price[clause, 0] * walk.met[clause]
        relief += prices.clause_price[clause, 0]
        allowed = allowed and walk.met[clause] > 0
    for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
        if graph.rivals.items[entry] < task and not has(walk.route, graph.rivals.items[entry]):
            without -= prices.rival_price[entry]
            relief += prices.rival_price[entry]
    for resource in range(len(walk.room)):
        allowed = allowed and terms.weight[task, resource] <= walk.room[resource]
    openings = 1 if graph.parent[task] == NONE else walk.met[graph.parent[task]]
    if openings == 0 or walk.spent[graph.group[task]]:
        return without, -np.inf
    without -= prices.worth[task, 0] * (openings if graph.group[task] == task else 1)
    with_it = without + relief + prices.gain[task, 0] if allowed else -np.inf
    following = graph.next_in_group[task]
    return without + (0.0 if following == NONE else prices.worth[following, 0]), with_it


@inner
def _take(graph: ForestGraph, terms: Terms, walk: Walk, task: int, sign: int) -> None:
    if sign > 0:
        add(walk.route, task)
    else:
        remove(walk.route, task)
    walk.spent[graph.group[task]] += sign
    for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
        walk.met[graph.supports.items[entry]] += sign
    for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
        walk.barred[graph.rivals.items[entry]] += sign
    for resource in range(len(walk.room)):
        walk.room[resource] -= sign * terms.weight[task, resource]


@inner
def _is_wanted(graph: ForestGraph, terms: Terms, walk: Walk) -> bool:
    size, useless = 0, False
    for task in range(len(graph.group)):
        if has(walk.route, task):
            size += 1
            spare = terms.only_useful and terms.profit[task] <= 0
            for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
                # Another OR predecessor is no substitute: it may fit only after the task that needs it.
                spare = spare and not has(walk.route, graph.owner[graph.supports.items[entry]])
            useless = useless or spare
    return size == 1 or (size > 1 and not useless)
