"""A Lagrangian bound on profit.

Capacities, and the clauses and conflicts outside the graph's forest, are priced instead of enforced. What is left is
solved by one pass up the forest. Any prices at or above their floors give a true bound; tuning only tightens it.
"""

from typing import NamedTuple

import numpy as np

from dlbp_models._search.bits import Floats, Ints
from dlbp_models._search.lean import inner, lean_kernel
from dlbp_models._search.profit.graph import NONE, Graph

_PATIENCE = 25  # steps without a better bound before the step is halved
_HALVINGS = 16
_MEMORY = 0.01  # the weight of the latest relaxed plan in `share`


class Market(NamedTuple):
    """What tasks earn and use. A place is a station, or the whole line when its stations are pooled."""

    profit: Floats  # [task, place], minus infinity where the task cannot go
    weight: Floats  # [task, place, resource]
    capacity: Floats  # [place, resource]


class Relaxation(NamedTuple):
    """Prices, and what tasks are worth at them."""

    price: Floats  # the next three are views of it
    resource_price: Floats  # [place, resource]
    clause_price: Floats
    rival_price: Floats  # one for each entry of graph.rivals; the two entries of a pair are equal
    gain: Floats  # [task, place]: of the task there and all that hangs below it
    best: Floats  # [task, place]: the highest gain there or later
    worth: Floats  # [task, place]: the best of doing nothing, this task or a later one of its group
    share: Floats  # [task]: how often the last relaxed plans did it, which estimates the linear programme's solution


class _Descent(NamedTuple):
    floor: Floats
    scale: Floats  # makes the rows comparable; 0 for a row that the forest enforces
    excess: Floats  # by how much the relaxed plan breaks each row
    direction: Floats
    best_price: Floats
    opened: Ints  # [group]: the first place that it may use, or NONE
    chosen: Ints  # [task]: 1 if the relaxed plan does it


def relax(
    graph: Graph, market: Market, floor: Floats, steps: int, start: Floats | None = None
) -> tuple[Relaxation, float]:
    """Tune prices by subgradient steps, from `start` if given. `floor` is the least price of each resource."""
    tasks, resources, clauses = len(graph.group), floor.size, len(graph.owner)
    floors = np.concatenate([floor.ravel(), np.zeros(clauses + len(graph.rivals.items))])
    price = floors.copy() if start is None else start.copy()
    resource_price, clause_price, rival_price = np.split(price, [resources, resources + clauses])
    share = np.zeros(tasks)
    tables = (np.empty_like(market.profit) for _ in range(3))
    relaxation = Relaxation(price, resource_price.reshape(floor.shape), clause_price, rival_price, *tables, share)
    typical = np.sqrt(np.square(market.weight).mean(axis=0)).ravel()
    holders = np.repeat(np.arange(tasks), np.diff(graph.rivals.start))
    scale = np.concatenate([
        np.divide(0.5, typical, out=np.zeros(resources), where=typical > 0),
        graph.parent[graph.owner] != np.arange(clauses),
        graph.group[holders] != graph.group[graph.rivals.items],
    ])  # fmt: skip
    work = (np.zeros_like(price) for _ in range(3))
    descent = _Descent(floors, scale, *work, np.empty(tasks, np.int64), np.empty(tasks, np.int64))  # type: ignore[call-arg]
    stake = float(np.maximum(market.profit.max(axis=1), 0).sum())
    return relaxation, _tune(graph, market, relaxation, descent, steps, stake / 20)


@lean_kernel
def _tune(graph: Graph, market: Market, relaxation: Relaxation, descent: _Descent, steps: int, aim: float) -> float:
    """Each step aims at the best bound less `aim`. Leaves the tables at the best prices, and returns their bound."""
    price, best_price = relaxation.price, descent.best_price
    least, taken, stalled, halvings, finished = np.inf, 0, 0, 0, False
    while True:
        bound = _evaluate(graph, market, relaxation)
        if finished or (steps == 0 and bound <= least):
            return bound
        stalled = 0 if bound < least - aim / 50 else stalled + 1
        if bound < least:
            least = bound
            for row in range(len(price)):
                best_price[row] = price[row]
        steps -= 1
        _measure_excess(graph, market, relaxation, descent)
        moved = _step(price, descent, bound - least + aim)
        taken += 1
        for task in range(len(descent.chosen)):
            weight = max(1 / taken, _MEMORY) if moved else 1.0
            relaxation.share[task] += weight * (descent.chosen[task] - relaxation.share[task])
        finished = not moved or steps < 0 or halvings == _HALVINGS
        if finished or stalled == _PATIENCE:
            aim, stalled, halvings = aim / 2, 0, halvings + 1
            for row in range(len(price)):
                price[row], descent.direction[row] = best_price[row], 0


@inner
def _evaluate(graph: Graph, market: Market, relaxation: Relaxation) -> float:
    places, resources = market.capacity.shape
    bound = 0.0
    for place in range(places):
        for resource in range(resources):
            bound += relaxation.resource_price[place, resource] * market.capacity[place, resource]
    for task in range(len(graph.group) - 1, -1, -1):
        subsidy = 0.0
        for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
            subsidy += relaxation.clause_price[graph.supports.items[entry]]
        for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
            subsidy -= relaxation.clause_price[clause]
        for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            subsidy -= relaxation.rival_price[entry]
            bound += relaxation.rival_price[entry] / 2
        best, following = -np.inf, graph.next_in_group[task]
        for place in range(places - 1, -1, -1):
            gain = market.profit[task, place] + subsidy
            for resource in range(resources):
                gain -= relaxation.resource_price[place, resource] * market.weight[task, place, resource]
            for entry in range(graph.children.start[task], graph.children.start[task + 1]):
                gain += relaxation.worth[graph.children.items[entry], place]
            best = max(best, gain)
            relaxation.gain[task, place], relaxation.best[task, place] = gain, best
            relaxation.worth[task, place] = max(best, 0.0 if following == NONE else relaxation.worth[following, place])
        if graph.group[task] == task and graph.parent[task] == NONE:
            bound += relaxation.worth[task, 0]
    return bound


@inner
def _measure_excess(graph: Graph, market: Market, relaxation: Relaxation, descent: _Descent) -> None:
    """Follow the relaxed plan down the forest, then hold it against each priced row."""
    places, resources = market.capacity.shape
    excess, opened, chosen = descent.excess, descent.opened, descent.chosen
    for place in range(places):
        for resource in range(resources):
            excess[place * resources + resource] = -market.capacity[place, resource]
    for task in range(len(chosen)):
        opened[task], chosen[task] = 0 if graph.parent[task] == NONE else NONE, 0
    for task in range(len(chosen)):
        place = opened[graph.group[task]]
        if place == NONE or relaxation.best[task, place] < relaxation.worth[task, place]:
            continue
        while relaxation.gain[task, place] < relaxation.best[task, place]:
            place += 1
        opened[graph.group[task]], chosen[task] = NONE, 1
        for entry in range(graph.children.start[task], graph.children.start[task + 1]):
            opened[graph.children.items[entry]] = place
        for resource in range(resources):
            excess[place * resources + resource] += market.weight[task, place, resource]
    row = places * resources
    for clause in range(len(graph.owner)):
        excess[row + clause] = chosen[graph.owner[clause]]
        for entry in range(graph.members.start[clause], graph.members.start[clause + 1]):
            excess[row + clause] -= chosen[graph.members.items[entry]]
    row += len(graph.owner)
    for task in range(len(chosen)):
        for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            excess[row + entry] = chosen[task] + chosen[graph.rivals.items[entry]] - 1


@inner
def _step(price: Floats, descent: _Descent, drop: float) -> bool:
    """Polyak's step, deflected against zigzags as Camerini, Fratta and Maffioli do. False if no price can move."""
    excess, direction = descent.excess, descent.direction
    along = previous = length = 0.0
    for row in range(len(price)):
        stuck = excess[row] < 0 and price[row] <= descent.floor[row]
        excess[row] *= 0.0 if stuck else descent.scale[row]
        along += excess[row] * direction[row]
        previous += direction[row] * direction[row]
    deflection = -1.5 * along / previous if along < 0 else 0.0
    for row in range(len(price)):
        direction[row] = excess[row] + deflection * direction[row]
        length += direction[row] * direction[row]
    if length < 1e-12:
        return False
    for row in range(len(price)):
        price[row] = max(descent.floor[row], price[row] + drop / length * direction[row] * descent.scale[row])
    return True
