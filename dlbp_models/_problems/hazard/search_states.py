"""The compiled steps of the beam search: bound a node's successors, and turn the best of them into nodes.

A state holds only what the future depends on: the tasks that could still be done, and their clauses not yet met. A
node adds the station, its load, its last task and the profit so far. Every node is a valid plan.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlbp_models._search.bits import Floats, Ints, copy, has, next_member, remove
from dlbp_models._search.lean import inner, lean_kernel
from dlbp_models._search.profit.graph import NONE, Graph
from dlbp_models._search.profit.prices import Relaxation
from dlbp_models._search.profit.tariff import Tariff, switch
from dlbp_models._search.table import ABSENT, StateTable, find, insert

MOVE_ON = NONE  # in place of a task: go to the next station
NODE = np.dtype([("profit", "f8"), ("load", "i8"), ("state", "i4"), ("task", "i4"), ("parent", "i4"), ("twin", "i4")])
STEP = np.dtype([("bound", "f8"), ("parent", "i4"), ("task", "i4")])
Records = NDArray[np.void]


class Station(NamedTuple):
    place: int
    next_place: int  # NONE at the end of the line
    later: float  # the most that the later stations' time is worth beyond their cost
    may_skip: bool


class Memory(NamedTuple):
    table: StateTable  # a key has a bit per task, then a bit per clause, then a word for the place and last task
    latest: NDArray[np.int32]  # [state]: its newest node; `twin` leads to the older ones
    nodes: Records
    counts: Ints  # [nodes stored, the most profitable of them]
    leads: Ints  # [task]: itself if a switching time can follow it, else the number of tasks
    key: Ints
    stack: Ints
    scratch: Floats  # [3, task]


@lean_kernel
def expand(
    graph: Graph,
    tariff: Tariff,
    prices: Relaxation,
    memory: Memory,
    at: Station,
    span: tuple[int, int],
    beat: float,
    steps: Records,
) -> int:
    """Write each step from the nodes in `span` whose bound exceeds `beat`, and return their number."""
    place, count = at.place, 0
    rate, refund, worth = prices.resource_price[place, 0] / tariff.cycle, memory.scratch[0], memory.scratch[1]
    for parent in range(span[0], span[1]):
        node = memory.nodes[parent]
        key = memory.table.keys[node.state]
        here, later = _future(graph, prices, key, at, memory.scratch)
        fresh = node.task == MOVE_ON
        base = node.profit + at.later
        if at.next_place != NONE and (at.may_skip or not fresh) and base + later > beat:
            steps[count].bound, steps[count].parent, steps[count].task = base + later, parent, MOVE_ON
            count += 1
        base += here + rate * (tariff.cycle - node.load) - (tariff.station_cost[place] if fresh else 0.0)
        task = next_member(key, 0) if base > beat else NONE
        while 0 <= task < len(graph.group):
            if _is_ready(graph, key, task):
                between = switch(tariff, node.task, task, place)
                bound = base - worth[graph.group[task]] + prices.gain[task, place] + refund[task]
                bound -= between * (rate + tariff.switching_cost)
                if bound > beat and node.load + between + tariff.time[task, place] <= tariff.cycle:
                    steps[count].bound, steps[count].parent, steps[count].task = bound, parent, task
                    count += 1
            task = next_member(key, task + 1)
    return count


@lean_kernel
def admit(graph: Graph, tariff: Tariff, memory: Memory, place: int, steps: Records, most: int) -> int:
    """Take steps in order until `most` nodes are stored, dropping dominated ones. Returns how many were dealt with."""
    nodes, key, counts = memory.nodes, memory.key, memory.counts
    for taken in range(len(steps)):
        parent, task = nodes[steps[taken].parent], np.int64(steps[taken].task)
        copy(key, memory.table.keys[parent.state])
        profit, load, key[-1] = parent.profit, 0, place << 32
        if task != MOVE_ON:
            between = switch(tariff, parent.task, task, place)
            load = parent.load + between + tariff.time[task, place]
            profit += tariff.profit[task, place] - between * tariff.switching_cost
            profit -= tariff.station_cost[place] if parent.task == MOVE_ON else 0.0
            key[-1] += 1 + memory.leads[task]
            _do(graph, key, task, memory.stack)
        state = find(memory.table, key)
        twin = other = NONE if state == ABSENT else memory.latest[state]
        while other != NONE and (nodes[other].profit < profit or nodes[other].load > load):
            other = nodes[other].twin
        if other != NONE:
            continue
        if counts[0] >= most:
            return taken
        state = insert(memory.table, key) if state == ABSENT else state
        node = nodes[counts[0]]
        node.profit, node.load, node.state, node.task = profit, load, state, task
        node.parent, node.twin = steps[taken].parent, twin
        memory.latest[state] = counts[0]
        counts[1] = counts[0] if profit > nodes[counts[1]].profit else counts[1]
        counts[0] += 1
    return len(steps)


@inner
def _is_ready(graph: Graph, key: Ints, task: int) -> bool:
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        if has(key, len(graph.group) + clause):
            return False
    return True


@inner
def _future(graph: Graph, prices: Relaxation, key: Ints, at: Station, scratch: Floats) -> tuple[float, float]:
    """The most that the tasks left can gain from this station on, and from the next on.

    The tables charge for rows that this state has already settled, so each task is refunded those charges.
    """
    tasks = len(graph.group)
    for task in range(tasks):
        scratch[1, task] = scratch[2, task] = 0.0
    here = later = 0.0
    task = next_member(key, 0)
    while 0 <= task < tasks:
        refund = fixed = 0.0
        for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
            refund += 0.0 if has(key, tasks + clause) else prices.clause_price[clause]
        for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
            clause = graph.supports.items[entry]
            refund -= 0.0 if has(key, tasks + clause) else prices.clause_price[clause]
        for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            if has(key, graph.rivals.items[entry]):
                fixed += prices.rival_price[entry] / 2
            else:
                refund += prices.rival_price[entry]
        scratch[0, task] = refund
        if graph.parent[task] != NONE and has(key, tasks + graph.parent[task]):
            fixed += max(refund, 0.0)  # its gain is counted in that of the task above it
        else:
            group = graph.group[task]
            rise = max(prices.best[task, at.place] + refund - scratch[1, group], 0.0)
            later_rise = max(prices.best[task, at.next_place] + refund - scratch[2, group], 0.0)
            scratch[1, group] += rise
            scratch[2, group] += later_rise
            here, later = here + rise, later + later_rise
        here, later = here + fixed, later + fixed
        task = next_member(key, task + 1)
    return here, later


@inner
def _do(graph: Graph, key: Ints, task: int, stack: Ints) -> None:
    """Do the task: meet its clauses, and strike out its rivals and whatever can then never be ready."""
    tasks, size = len(graph.group), 0
    remove(key, task)
    for entry in range(graph.supports.start[task], graph.supports.start[task + 1]):
        remove(key, tasks + graph.supports.items[entry])
    for entry in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
        if has(key, graph.rivals.items[entry]):
            remove(key, graph.rivals.items[entry])
            stack[size] = graph.rivals.items[entry]
            size += 1
    while size:
        size -= 1
        lost = stack[size]
        for clause in range(graph.first_clause[lost], graph.first_clause[lost + 1]):
            remove(key, tasks + clause)
        for entry in range(graph.supports.start[lost], graph.supports.start[lost + 1]):
            clause = graph.supports.items[entry]
            doomed = has(key, tasks + clause) and has(key, graph.owner[clause])
            for member in range(graph.members.start[clause], graph.members.start[clause + 1]):
                doomed = doomed and not has(key, graph.members.items[member])
            if doomed:
                remove(key, graph.owner[clause])
                stack[size] = graph.owner[clause]
                size += 1
