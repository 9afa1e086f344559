"""A Lagrangian bound on profit.

Capacities, and the clauses and conflicts outside the graph's forest, are priced instead of enforced. What is left is
solved by one pass up the forest. Any prices at or above their floors give a true bound; tuning only tightens it.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, Records
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.profit.graph import NONE, ForestGraph

_PATIENCE = 25  # steps without a better bound before the step is halved
_HALVINGS = 16
_CELLS_A_SLICE = 4_000_000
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
    clause_price: Floats  # [clause, place]: of the row 'if its owner is done by this place, so is a member'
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
    chosen: Ints  # [task]: its place in the relaxed plan, or the number of places if it is not done


_PROGRESS = np.dtype(
    [
        ("least", "f8"),  # the best bound
        ("aim", "f8"),  # each step aims this far below it
        ("taken", "i8"),
        ("stalled", "i8"),
        ("finished", "i8"),
    ]
)


class Pricer:
    """Tunes prices by subgradient steps. `floor` is the least price of each resource."""

    def __init__(self, graph: ForestGraph, market: Market, floor: Floats) -> None:
        self._graph, self._market = graph, market
        (tasks, places), resources, clauses = market.profit.shape, floor.size, len(graph.owner)
        floors = np.concatenate([floor.ravel(), np.zeros(clauses * places + len(graph.rivals.items))])
        price = floors.copy()
        resource_price, clause_price, rival_price = np.split(price, [resources, resources + clauses * places])
        views = resource_price.reshape(floor.shape), clause_price.reshape(clauses, places), rival_price
        gain, best, worth = np.empty((3, tasks, places))
        self.prices = Relaxation(price, *views, gain, best, worth, np.zeros(tasks))
        typical = np.sqrt(np.square(market.weight).mean(axis=0)).ravel()
        holders = np.repeat(np.arange(tasks), np.diff(graph.rivals.start))
        scale = np.concatenate([
            np.divide(0.5, typical, out=np.zeros(resources), where=typical > 0),
            np.repeat(graph.parent[graph.owner] != np.arange(clauses), places),
            graph.group[holders] != graph.group[graph.rivals.items],
        ])  # fmt: skip
        excess, direction, best_price = np.zeros((3, len(price)))
        opened, chosen = np.empty((2, tasks), np.int64)
        self._descent = _Descent(floors, scale, excess, direction, best_price, opened, chosen)
        self._aim = float(np.maximum(market.profit.max(axis=1), 0).sum()) / 20 or 1.0
        self._last_aim = self._aim / 2**_HALVINGS

    @property
    def settled(self) -> bool:
        return self._aim <= self._last_aim

    def tuning(self, steps: int) -> Generator[bool, None, float]:
        """Go on from the best prices so far, in slices. Returns the bound of the best, which `prices` then holds."""
        progress = np.array([(np.inf, self._aim, 0, 0, False)], _PROGRESS)
        most = 1 + _CELLS_A_SLICE // (self._market.weight.size + len(self.prices.price))
        while True:
            arrays = self._graph, self._market, self.prices, self._descent
            bound = _tune(*arrays, progress, (steps, most), self._last_aim)
            if not np.isnan(bound):
                self._aim = float(progress["aim"][0])
                return bound
            yield True

    def tune(self, steps: int) -> float:
        """`tuning`, all at once."""
        tuning = self.tuning(steps)
        while True:
            try:
                next(tuning)
            except StopIteration as end:
                return float(end.value)


@in_place_kernel
def _tune(
    graph: ForestGraph,
    market: Market,
    relaxation: Relaxation,
    descent: _Descent,
    progress: Records,
    limits: tuple[int, int],
    last_aim: float,
) -> float:
    """`limits` are the steps in all and in this slice. The bound is NaN until the last slice."""
    price, best_price = relaxation.price, descent.best_price
    now, (steps, most) = progress[0], limits
    for _ in range(most):
        bound = _evaluate(graph, market, relaxation)
        if now.finished:
            return bound
        now.stalled = 0 if bound < now.least - now.aim / 50 else now.stalled + 1
        if bound < now.least:
            now.least = bound
            for row in range(len(price)):
                best_price[row] = price[row]
        _measure_excess(graph, market, relaxation, descent)
        moved = _step(price, descent, bound - now.least + now.aim)
        now.taken += 1
        for task in range(len(descent.chosen)):
            weight = max(1 / now.taken, _MEMORY) if moved else 1.0
            relaxation.share[task] += weight * ((descent.chosen[task] < len(market.capacity)) - relaxation.share[task])
        now.aim = 0.0 if not moved else now.aim / 2 if now.stalled == _PATIENCE else now.aim
        now.finished = now.taken >= steps or now.aim <= last_aim
        if now.finished or now.stalled == _PATIENCE:
            now.stalled = 0
            for row in range(len(price)):
                price[row], descent.direction[row] = best_price[row], 0
    return np.nan


@inner
def _evaluate(graph: ForestGraph, market: Market, relaxation: Relaxation) -> float:
    places, resources = market.capacity.shape
    bound = 0.0
    for place in range(places):
        for resource in range(resources):
            bound += relaxation.resource_price[place, resource] * market.capacity[place, resource]
    for task in range(len(graph.group) - 1, -1, -1):
        subsidy = 0.0
        for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            subsidy -= relaxation.rival_price[entry]
            bound += relaxation.rival_price[entry] / 2
        best, following = -np.inf, graph.next_in_group[task]
        for place in range(places - 1, -1, -1):
            for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
                subsidy += relaxation.clause_price[graph.supports.items[entry], place]
            for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
                subsidy -= relaxation.clause_price[clause, place]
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
def _measure_excess(graph: ForestGraph, market: Market, relaxation: Relaxation, descent: _Descent) -> None:
    """Follow the relaxed plan down the forest, then hold it against each priced row."""
    places, resources = market.capacity.shape
    excess, opened, chosen = descent.excess, descent.opened, descent.chosen
    for place in range(places):
        for resource in range(resources):
            excess[place * resources + resource] = -market.capacity[place, resource]
    for task in range(len(chosen)):
        opened[task], chosen[task] = 0 if graph.parent[task] == NONE else NONE, places
    for task in range(len(chosen)):
        place = opened[graph.group[task]]
        if place == NONE or relaxation.best[task, place] < relaxation.worth[task, place]:
            continue
        while relaxation.gain[task, place] < relaxation.best[task, place]:
            place += 1
        opened[graph.group[task]], chosen[task] = NONE, place
        for entry in range(graph.children.start[task], graph.children.start[task + 1]):
            opened[graph.children.items[entry]] = place
        for resource in range(resources):
            excess[place * resources + resource] += market.weight[task, place, resource]
    row = places * resources
    for clause in range(len(graph.owner)):
        owner = chosen[graph.owner[clause]]
        for place in range(places):
            excess[row + place] = owner <= place
        for entry in range(graph.members.start[clause], graph.members.start[clause + 1]):
            for place in range(chosen[graph.members.items[entry]], places):
                excess[row + place] -= 1
        row += places
    for task in range(len(chosen)):
        for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            excess[row + entry] = (chosen[task] < places) + (chosen[graph.rivals.items[entry]] < places) - 1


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
