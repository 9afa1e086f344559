"""The compiled steps of the beam search: list a node's successors, and turn the best of them into nodes.

A state holds only what the future depends on: the tasks that could still be done, and their clauses not yet met. A
node adds the station, its load, its last task and the profit so far. Every node is a valid plan.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlbp_models._kernels.bits import Ints, Records, copy, has, next_member, remove
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.profit.costing import Costing, switch
from dlbp_models._kernels.profit.graph import NONE, ForestGraph, int64
from dlbp_models._kernels.table import ABSENT, StateTable, find, insert

MOVE_ON = NONE  # in place of a task: go to the next station
NODE = np.dtype([("profit", "f8"), ("load", "i8"), ("state", "i4"), ("task", "i4"), ("parent", "i4"), ("twin", "i4")])
# Of the bounds that a step is given, `bound` is the least and `promise` the last.
STEP = np.dtype([("bound", "f8"), ("promise", "f8"), ("parent", "i4"), ("task", "i4")])


class Station(NamedTuple):
    number: int
    place: int
    next_place: int  # NONE at the end of the line
    may_skip: bool


class Memory(NamedTuple):
    table: StateTable  # a key has a bit per task, then a bit per clause, then a word for the place and last task
    latest: NDArray[np.int32]  # [state]: its newest node; `twin` leads to the older ones
    nodes: Records
    counts: Ints  # [nodes stored, the most profitable of them]
    leads: Ints  # [task]: itself if a switching time can follow it, else the number of tasks
    key: Ints
    stack: Ints


@in_place_kernel
def expand(
    graph: ForestGraph, costing: Costing, memory: Memory, at: Station, span: tuple[int, int], steps: Records
) -> int:
    """Write every valid step from the nodes in `span`, and return their number."""
    count = 0
    for parent in range(span[0], span[1]):
        node = memory.nodes[parent]
        key, task = memory.table.keys[node.state], int64(MOVE_ON)
        while True:
            if task == MOVE_ON:
                valid = at.next_place != NONE and (at.may_skip or node.task != MOVE_ON)
            else:
                valid = (
                    node.load + switch(costing, node.task, task, at.place) + costing.time[task, at.place]
                    <= costing.cycle
                )
            if valid:
                steps[count].bound, steps[count].parent, steps[count].task = np.inf, parent, task
                count += 1
            task = _next_ready(graph, key, task + 1)
            if task == NONE:
                break
    return count


@in_place_kernel
def admit(graph: ForestGraph, costing: Costing, memory: Memory, place: int, steps: Records, most: int) -> int:
    """Take steps in order until `most` nodes are stored, dropping dominated ones. Returns how many were dealt with."""
    nodes, key, counts = memory.nodes, memory.key, memory.counts
    for taken in range(len(steps)):
        parent, task = nodes[steps[taken].parent], int64(steps[taken].task)
        copy(key, memory.table.keys[parent.state])
        profit, load, key[-1] = parent.profit, 0, place << 32
        if task != MOVE_ON:
            between = switch(costing, parent.task, task, place)
            load = parent.load + between + costing.time[task, place]
            profit += costing.profit[task, place] - between * costing.switching_cost
            profit -= costing.station_cost[place] if parent.task == MOVE_ON else 0.0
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
def _next_ready(graph: ForestGraph, key: Ints, first: int) -> int:
    """The first task from `first` on that is left and has all its clauses met, or NONE."""
    tasks, task = len(graph.group), next_member(key, first)
    while 0 <= task < tasks:
        waits = False
        for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
            waits |= has(key, tasks + clause)
        if not waits:
            return task
        task = next_member(key, task + 1)
    return NONE


@inner
def _do(graph: ForestGraph, key: Ints, task: int, stack: Ints) -> None:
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
