"""The most profit that a step of the beam search can lead to.

Station time, clauses and conflicts are given prices and no longer enforced, as `_kernels.profit.prices` explains.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, Records, has, next_member
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.profit.costing import Costing, switch
from dlbp_models._kernels.profit.graph import NONE, ForestGraph, int64
from dlbp_models._kernels.profit.prices import Market, Pricer, Relaxation
from dlbp_models.problems.hazard._search.states import MOVE_ON, Memory, Station


class Outlook(NamedTuple):
    prices: Relaxation
    dues: Floats  # [clause, place]: what its owner there is charged, and each member there is paid
    surplus: Floats  # [station]: what the time of the later stations is worth beyond their cost
    # Working space, for one state at a time:
    refund: Floats  # [task]
    worth: Floats  # [group]: from this station on
    worth_later: Floats  # [group]: from the next station on


class Appraiser:
    """Tunes prices as if only `fill` of each station could be used. Its bounds hold for the whole station."""

    def __init__(self, graph: ForestGraph, costing: Costing, fill: float) -> None:
        (tasks, places), stations = costing.time.shape, len(costing.station_cost)
        market = Market(
            profit=np.where(costing.time <= costing.cycle, costing.profit, -np.inf),
            weight=costing.time[:, :, None] / costing.cycle,
            capacity=np.full((places, 1), fill * stations / places),
        )
        self._graph, self._costing, self._cost, self._fill = graph, costing, costing.station_cost, fill
        # With time priced at no less than a station's cost, every station is worth opening.
        self.pricer = Pricer(graph, market, floor=self._cost[:places, None])
        dues = np.zeros((len(graph.owner), places))
        self.outlook = Outlook(self.pricer.prices, dues, np.zeros(stations), *np.empty((3, tasks)))

    def tune(self, steps: int) -> Generator[bool, None, float]:
        """Returns a bound on the profit of any plan."""
        bound, prices = (yield from self.pricer.tuning(steps)), self.pricer.prices
        self.outlook.dues[:] = prices.clause_price[:, ::-1].cumsum(axis=1)[:, ::-1]
        rent = np.broadcast_to(prices.resource_price[:, 0], self._cost.shape)
        self.outlook.surplus[:-1] = (rent - self._cost)[:0:-1].cumsum()[::-1]
        return float(bound + (1 - self._fill) * rent.sum() - self._cost.sum())

    def appraise(self, memory: Memory, at: Station, beat: float, steps: Records) -> int:
        return appraise(self._graph, self._costing, self.outlook, memory, at, beat, steps)


@in_place_kernel
def appraise(
    graph: ForestGraph, costing: Costing, outlook: Outlook, memory: Memory, at: Station, beat: float, steps: Records
) -> int:
    """Bound steps that are grouped by parent. Moves those that may exceed `beat` to the front, and counts them."""
    prices, place, count, known = outlook.prices, at.place, 0, NONE
    rate, here, later = prices.resource_price[place, 0] / costing.cycle, 0.0, 0.0
    for index in range(len(steps)):
        parent, task = steps[index].parent, int64(steps[index].task)
        node = memory.nodes[parent]
        if parent != known:
            known = parent
            here, later = _future(graph, outlook, memory.table.keys[node.state], at)
            here += rate * (costing.cycle - node.load) - (costing.station_cost[place] if node.task == MOVE_ON else 0.0)
        promise = later
        if task != MOVE_ON:
            promise = here - outlook.worth[graph.group[task]] + prices.gain[task, place] + outlook.refund[task]
            promise -= switch(costing, node.task, task, place) * (rate + costing.switching_cost)
        promise += node.profit + outlook.surplus[at.number]
        if promise > beat:
            step = steps[count]
            step.bound, step.promise, step.parent, step.task = min(steps[index].bound, promise), promise, parent, task
            count += 1
    return count


@inner
def _future(graph: ForestGraph, outlook: Outlook, key: Ints, at: Station) -> tuple[float, float]:
    """The most that the tasks left can gain from this station on, and from the next on.

    The gains in `prices` were worked out for the whole product, with a price on each clause and conflict. Here the
    prices of those that this state has already settled are undone, task by task.
    """
    tasks, prices = len(graph.group), outlook.prices
    for task in range(tasks):
        outlook.worth[task] = outlook.worth_later[task] = 0.0
    here = later = 0.0
    task = next_member(key, 0)
    while 0 <= task < tasks:
        opposed = unopposed = 0.0
        for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            if has(key, graph.rivals.items[entry]):
                opposed += prices.rival_price[entry] / 2
            else:
                unopposed += prices.rival_price[entry]
        back = _charged(graph, outlook, key, task, at.place)
        if graph.parent[task] != NONE and has(key, tasks + graph.parent[task]):
            # Its gain is counted in that of the task above it. Dues never rise along the line.
            rise = unopposed + back
            later_rise = unopposed + (_charged(graph, outlook, key, task, at.next_place) if back > 0 else 0.0)
        else:
            lost, group = _paid(graph, outlook, key, task, at.place), graph.group[task]
            best, best_later = prices.best[task, at.place], prices.best[task, at.next_place]
            if back > 0 or lost > 0:
                best_later = _best_from(graph, outlook, key, task, at.next_place)
                best = max(best_later, prices.gain[task, at.place] + back - lost)
            rise = max(best + unopposed - outlook.worth[group], 0.0)
            later_rise = max(best_later + unopposed - outlook.worth_later[group], 0.0)
            outlook.refund[task] = unopposed + back - lost
            outlook.worth[group] += rise
            outlook.worth_later[group] += later_rise
        here, later = here + opposed + rise, later + opposed + later_rise
        task = next_member(key, task + 1)
    return here, later


@inner
def _charged(graph: ForestGraph, outlook: Outlook, key: Ints, task: int, place: int) -> float:
    """The prices that `prices.gain` took from the task for its own clauses, where these are already met."""
    dues = 0.0
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        dues += 0.0 if has(key, len(graph.group) + clause) else outlook.dues[clause, place]
    return dues


@inner
def _paid(graph: ForestGraph, outlook: Outlook, key: Ints, task: int, place: int) -> float:
    """The prices that `prices.gain` gave the task for meeting clauses that are no longer open."""
    dues = 0.0
    for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
        clause = graph.supports.items[entry]
        dues += 0.0 if has(key, len(graph.group) + clause) else outlook.dues[clause, place]
    return dues


@inner
def _best_from(graph: ForestGraph, outlook: Outlook, key: Ints, task: int, first: int) -> float:
    """The task's highest gain at this place or a later one, with the prices of settled clauses undone."""
    best = -np.inf
    for place in range(first, first if first == NONE else outlook.dues.shape[1]):
        back = _charged(graph, outlook, key, task, place)
        if outlook.prices.best[task, place] + back <= best:
            break
        best = max(best, outlook.prices.gain[task, place] + back - _paid(graph, outlook, key, task, place))
    return best
