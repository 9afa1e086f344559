"""A bound that sees whole stations: each does its most profitable sequence of tasks, switching included.

What ties the stations together is priced and not enforced: doing a task once, precedence, and conflicts. A sequence
may repeat a task, though not at once or after just one other. Any prices give a true bound; tuning only tightens it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dlbp_models._core.product import Product
from dlbp_models._kernels.arrays import ancestor_table
from dlbp_models._kernels.bits import Floats, Ints, Records, has, next_member
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.lanes import Activity
from dlbp_models._kernels.profit.costing import Costing, switch
from dlbp_models._kernels.profit.graph import NONE, ForestGraph, int64
from dlbp_models._kernels.profit.prices import Relaxation
from dlbp_models.problems.hazard._search.states import MOVE_ON, Memory, Station

_MOST_UNITS = 100  # in a cycle; times are rounded down to them
_MOST_CELLS = 4_000_000  # places times pairs of tasks
# A step's length, as a share of a typical profit, and the newest subgradient's weight in its direction.
_FIRST_STEP, _LAST_STEP = (0.1, 0.1), (0.003, 0.015)


class Steps(NamedTuple):
    """What a sequence is made of."""

    unit: int  # ticks
    time: Ints  # [place, task], in units
    switch_time: Ints  # [place, last, task], in units; longer than the cycle if the task cannot follow
    switch_cost: Floats  # [place, last, task]
    row: Ints  # [clause]: the clause whose prices it uses; the tasks of a group share their parent's


class Prospects(NamedTuple):
    """What tasks and stations are worth at some prices."""

    once: Floats  # [group]: the price of doing one of its tasks
    dues: Floats  # [clause, place]: what its owner there is charged, and each member there is paid
    rival_price: Floats  # one for each entry of graph.rivals; a pair's price is the sum of its two
    opposite: Ints  # the pair's other entry
    value: Floats  # [place, task]
    after: Floats  # [place, room, task]: the most that can follow the task in so much room
    later: Floats  # [station]: the worth of all from this one on; the last entry is 0
    uses: Floats  # [place, task]: how often the best sequences do it
    # Working space:
    runner_up: Floats  # [room, task]: `after`, with another next task
    following: Ints  # [room, task, 2]: the next task in each
    order: Ints
    entering: Floats  # [task]
    refund: Floats  # [group]


def worth_in_nodes(costing: Costing) -> float:
    """Tuning is worth its time once a pass of the beam needs so many nodes. Infinite where the bound cannot serve."""
    tasks, places = costing.time.shape
    if costing.time.min() < _unit(costing) or places * tasks**2 > _MOST_CELLS:  # a task of no time repeats for ever
        return np.inf
    return 2.0 * tasks * places * costing.cycle / _unit(costing)


def _unit(costing: Costing) -> int:
    return -(-costing.cycle // _MOST_UNITS)


def _starting_prices(graph: ForestGraph, start: Relaxation) -> Floats:
    """Prices with a bound no worse than `start`'s: a group is charged what it is worth there, and its parent paid."""
    is_head = graph.group == np.arange(len(graph.group))
    hung, clause_price = is_head & (graph.parent != NONE), start.clause_price.copy()
    clause_price[graph.parent[hung]] = -np.diff(start.worth[hung], append=0)
    once = np.where(is_head & ~hung, start.worth[:, 0], 0)
    return np.concatenate([once, clause_price.ravel(), start.rival_price / 2])


class Sequencer:
    def __init__(self, graph: ForestGraph, costing: Costing, product: Product, start: Relaxation) -> None:
        self._graph, self._costing = graph, costing
        (tasks, places), clauses, unit = costing.time.shape, len(graph.owner), _unit(costing)
        rooms, rows = costing.cycle // unit + 1, np.zeros(tasks**2 + 1, np.int64)
        rows[costing.pairs] = costing.pair_rows
        ticks = costing.switching.T[:, rows[:-1].reshape(tasks, tasks)]
        cannot_follow = ancestor_table(product.numbered) | np.eye(tasks, dtype=bool)
        cannot_follow |= product.exclusions.table() if product.has_conflicts else False
        row, hung = np.arange(clauses), graph.parent != NONE
        row[graph.parent[hung]] = graph.parent[graph.group[hung]]
        tables = costing.time.T // unit, np.where(cannot_follow, rooms, ticks // unit), ticks * costing.switching_cost
        self._steps = Steps(unit, *map(np.ascontiguousarray, tables), row)  # type: ignore[call-arg]
        self._holders = holders = np.repeat(np.arange(tasks), np.diff(graph.rivals.start))
        entries = {pair: entry for entry, pair in enumerate(zip(holders, graph.rivals.items, strict=True))}
        self._prospects = Prospects(
            once=np.zeros(tasks),
            dues=np.zeros((clauses, places)),
            rival_price=np.zeros(len(holders)),
            opposite=np.array([entries[rival, task] for task, rival in entries], np.int64),
            value=np.zeros((places, tasks)),
            after=np.zeros((places, rooms, tasks)),
            later=np.zeros(len(costing.station_cost) + 1),
            uses=np.zeros((places, tasks)),
            runner_up=np.zeros((rooms, tasks)),
            following=np.zeros((rooms, tasks, 2), np.int64),
            order=np.arange(tasks),
            entering=np.zeros(tasks),
            refund=np.zeros(tasks),
        )
        self._prices, self.bound = _starting_prices(graph, start), np.inf

    def tuning(self, steps: int, should_end: Callable[[], bool]) -> Activity:
        """Ever shorter steps along a running average of the subgradients. It ends at the best prices met."""
        prices, heading = self._prices, np.zeros_like(self._prices)
        typical = float(np.abs(self._costing.profit).mean()) or 1.0
        for length, novelty in np.geomspace(_FIRST_STEP, _LAST_STEP, steps).tolist():
            bound, excess = self._evaluate(prices)
            if bound < self.bound:
                self._prices, self.bound = prices, bound
            heading += novelty * (excess - heading)
            free = np.where(prices > 0, heading, heading.clip(min=0))
            prices = (prices + length * typical * free / np.sqrt(np.square(free).sum() + 1e-9)).clip(min=0)
            yield True
            if should_end():
                break
        self._evaluate(self._prices)

    def _evaluate(self, prices: Floats) -> tuple[float, Floats]:
        """The bound, and by how much the best sequences break each priced row."""
        excess = np.zeros_like(prices)
        return price(self._graph, self._costing, self._steps, self._prospects, prices, excess), excess

    def appraise(self, memory: Memory, at: Station, beat: float, steps: Records) -> int:
        return appraise(self._graph, self._costing, self._steps, self._prospects, memory, at, beat, steps)


@in_place_kernel
def price(
    graph: ForestGraph, costing: Costing, steps: Steps, prospects: Prospects, prices: Floats, excess: Floats
) -> float:
    """`prices` has an entry for each task, then for each clause and place, then for each entry of the rivals."""
    (tasks, places), bound = costing.time.shape, 0.0
    rivals = tasks + len(graph.owner) * places
    for task in range(tasks):
        prospects.once[task] = prices[task]
        bound += prices[task]
    for clause in range(len(graph.owner)):
        dues = 0.0
        for place in range(places - 1, -1, -1):
            dues += prices[tasks + clause * places + place]
            prospects.dues[clause, place] = dues
    for entry in range(len(prospects.rival_price)):
        prospects.rival_price[entry] = prices[rivals + entry]
        bound += prices[rivals + entry]
    for place in range(places - 1, -1, -1):
        _value_tasks(graph, costing, steps, prospects, place)
        first, opened = _best_sequences(steps, prospects, place), 0
        for station in range(place if places > 1 else len(costing.station_cost) - 1, place - 1, -1):
            surplus = 0.0 if first == NONE else prospects.entering[first] - costing.station_cost[station]
            prospects.later[station] = prospects.later[station + 1] + max(surplus, 0.0)
            opened += surplus > 0
        _count_uses(steps, prospects, place, first, opened)
    _measure_excess(graph, steps, prospects, excess)
    return float(bound + prospects.later[0])


@inner
def _value_tasks(graph: ForestGraph, costing: Costing, steps: Steps, prospects: Prospects, place: int) -> None:
    for task in range(len(graph.group)):
        value = costing.profit[task, place] - prospects.once[graph.group[task]]
        for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
            value -= prospects.dues[steps.row[clause], place]
        for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
            value += prospects.dues[graph.supports.items[entry], place]
        for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            value -= prospects.rival_price[entry] + prospects.rival_price[prospects.opposite[entry]]
        prospects.value[place, task] = value


@inner
def _best_sequences(steps: Steps, prospects: Prospects, place: int) -> int:
    """Fill `after` for one place, from the least room up. Returns the first task of its best sequence, or NONE."""
    time, value, after = steps.time[place], prospects.value[place], prospects.after[place]
    order, entering, following = prospects.order, prospects.entering, prospects.following
    for room in range(len(after)):
        for task in order:
            entering[task] = value[task] + after[room - time[task], task] if time[task] <= room else -np.inf
        _sort(order, entering)
        for last in order:
            if room + time[last] >= len(after):
                continue
            best, second, best_task, second_task = 0.0, 0.0, int64(NONE), int64(NONE)
            for task in order:
                if entering[task] <= second:  # switching only takes away from it
                    break
                left = room - steps.switch_time[place, last, task] - time[task]
                if left >= 0:
                    gain = prospects.runner_up[left, task] if following[left, task, 0] == last else after[left, task]
                    gain += value[task] - steps.switch_cost[place, last, task]
                    if gain > best:
                        best, second, best_task, second_task = gain, best, task, best_task
                    elif gain > second:
                        second, second_task = gain, task
            after[room, last], prospects.runner_up[room, last] = best, second
            following[room, last, 0], following[room, last, 1] = best_task, second_task
    return int(order[0]) if entering[order[0]] > 0 else NONE


@inner
def _sort(order: Ints, worth: Floats) -> None:
    """By insertion, the highest first. The order changes little from one room to the next."""
    for rank in range(1, len(order)):
        task, at = order[rank], rank
        while at and worth[order[at - 1]] < worth[task]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = task


@inner
def _count_uses(steps: Steps, prospects: Prospects, place: int, task: int, stations: int) -> None:
    for other in range(len(prospects.order)):
        prospects.uses[place, other] = 0
    room, last = prospects.after.shape[1] - 1, -2
    while task != NONE:
        prospects.uses[place, task] += stations
        room -= steps.time[place, task] + (steps.switch_time[place, last, task] if last >= 0 else 0)
        last, task = task, prospects.following[room, task, int(prospects.following[room, task, 0] == last)]


@inner
def _measure_excess(graph: ForestGraph, steps: Steps, prospects: Prospects, excess: Floats) -> None:
    uses = prospects.uses
    places, tasks = uses.shape
    for task in range(tasks):
        for place in range(1, places):
            uses[place, task] += uses[place - 1, task]
        excess[graph.group[task]] += uses[places - 1, task]
        excess[task] -= 1
    for clause in range(len(graph.owner)):
        row = tasks + steps.row[clause] * places
        for place in range(places):
            excess[row + place] += uses[place, graph.owner[clause]]
            for entry in range(graph.members.start[clause], graph.members.start[clause + 1]):
                excess[row + place] -= uses[place, graph.members.items[entry]] if steps.row[clause] == clause else 0
    for task in range(tasks):
        for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            rival = graph.rivals.items[entry]
            if graph.group[rival] != graph.group[task]:
                excess[tasks + len(graph.owner) * places + entry] = uses[places - 1, task] + uses[places - 1, rival] - 1


@in_place_kernel
def appraise(
    graph: ForestGraph,
    costing: Costing,
    table: Steps,
    prospects: Prospects,
    memory: Memory,
    at: Station,
    beat: float,
    steps: Records,
) -> int:
    """Bound steps that are grouped by parent. Moves those that may exceed `beat` to the front, and counts them."""
    place, count, known, here = at.place, 0, NONE, 0.0
    for index in range(len(steps)):
        parent, task = steps[index].parent, int64(steps[index].task)
        node = memory.nodes[parent]
        key = memory.table.keys[node.state]
        if parent != known:
            known, here = parent, _refunds(graph, table, prospects, key, place)
            here -= costing.station_cost[at.number] if node.task == MOVE_ON else 0.0
        if task == MOVE_ON:
            promise = _refunds(graph, table, prospects, key, at.next_place)
        else:
            between = switch(costing, node.task, task, place)
            room = (costing.cycle - node.load - between - costing.time[task, place]) // table.unit
            promise = here + prospects.value[place, task] + prospects.after[place, room, task]
            promise -= between * costing.switching_cost
        promise += node.profit + prospects.later[at.number + 1]
        if promise > beat:
            step = steps[count]
            step.bound, step.promise, step.parent, step.task = min(steps[index].bound, promise), promise, parent, task
            count += 1
    return count


@inner
def _refunds(graph: ForestGraph, steps: Steps, prospects: Prospects, key: Ints, place: int) -> float:
    """The most by which the tasks left, done at this place or later, can earn more than their values say."""
    tasks, total = len(graph.group), 0.0
    for task in range(tasks):
        prospects.refund[task] = 0.0
    task = next_member(key, 0)
    while 0 <= task < tasks:
        group = graph.group[task]
        refund = prospects.once[group]
        for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
            refund += 0.0 if has(key, tasks + clause) else prospects.dues[steps.row[clause], place]
        for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            total += prospects.rival_price[entry]
            total += 0.0 if has(key, graph.rivals.items[entry]) else prospects.rival_price[prospects.opposite[entry]]
        total += max(refund - prospects.refund[group], 0.0)
        prospects.refund[group] = max(refund, prospects.refund[group])
        task = next_member(key, task + 1)
    return total
