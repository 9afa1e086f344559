"""The product and the times of a group of models as arrays. Task k is the k-th in topological order.

The models of a group share each task's place. A set of models is a bit mask, and so is a set of sides.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dlbp_models._core.product import Product
from dlbp_models._search.bits import Flags, Ints, flatten
from dlbp_models._search.lean import inner, lean_kernel

LEFT, RIGHT, BOTH = 1, 2, 3
SIDES = {"L": LEFT, "R": RIGHT, "E": BOTH}
_MOST_RANKED = 400  # tasks


class Graph(NamedTuple):
    first_clause: Ints  # a task's clauses are first_clause[task] to first_clause[task + 1] - 1
    first_member: Ints  # likewise a clause's members, one of which comes first
    member: Ints
    first_rival: Ints
    rival: Ints
    mandatory: Flags
    side: Ints  # the sides that a task may take
    leads: Flags  # [a, b]: no plan does b unless a comes first


class Work(NamedTuple):
    cycle: int
    time: Ints  # [model, task]
    size: Ints  # [measure, model, task]: under each measure, the tasks of a side add up to at most its capacity
    capacity: Ints  # [measure]
    tail: Ints  # [model, task]: the least time on the line from a task's start to the last task's end
    outranks: Flags  # [a, b]: b could take a's slot in any plan, and would still precede all that rely on it; or empty


def new_graph(product: Product, sides: Sequence[str]) -> Graph:
    number = {task: index for index, task in enumerate(product.order)}
    needs = [[[number[first] for first in clause] for clause in product.needs[task]] for task in product.order]
    follows = np.eye(len(needs), dtype=np.bool_)
    for task, clauses in enumerate(needs):
        for clause in clauses:
            follows[task] |= follows[clause[0]] if len(clause) == 1 else follows[clause].all(axis=0)
    np.fill_diagonal(follows, False)
    return Graph(
        np.cumsum([0, *map(len, needs)], dtype=np.int64),
        *flatten([clause for clauses in needs for clause in clauses]),
        *flatten([[number[rival] for rival in product.conflicts[task]] for task in product.order]),
        mandatory=np.array([task in product.mandatory for task in product.order]),
        side=np.array([SIDES[side] for side in sides], np.int64),
        leads=np.ascontiguousarray(follows.T),
    )


def new_work(graph: Graph, cycle: int, time: Ints) -> Work:
    # Bin-packing measures: the time itself, and the halves and sixths of a side that a task rules out.
    halves = np.sign(2 * time - cycle) + 1
    sixths = np.select([3 * time > 2 * cycle, 3 * time == 2 * cycle, 3 * time > cycle, 3 * time == cycle], [6, 4, 3, 2])
    sizes, capacity = np.stack([time, halves, sixths]), np.array([cycle, 2, 6], np.int64)
    work = Work(cycle, time, sizes, capacity, np.zeros_like(time), _outranking(graph, time))
    _fill_tails(graph, work)
    return work


def _outranking(graph: Graph, time: Ints) -> Flags:
    tasks = len(graph.side)
    if tasks > _MOST_RANKED:
        return np.zeros((0, 0), np.bool_)
    outranks = (time[:, :, None] >= time[:, None, :]).all(axis=0) & (graph.side[:, None] & ~graph.side == 0)
    ends = graph.first_member[graph.first_clause].tolist()
    for later in range(tasks):
        outranks[:, graph.member[ends[later] : ends[later + 1]]] &= graph.leads[:, later, None]
    return outranks


@inner
def after_gap(start: int, time: int, cycle: int) -> int:
    """The start, put off to the next station if the task would straddle two."""
    return start + -start % cycle if start % cycle + time > cycle else start


@lean_kernel
def _fill_tails(graph: Graph, work: Work) -> None:
    """The mandatory tasks that follow a task take at least their longest chain, and their load on each side."""
    for model in range(len(work.time)):
        time, tail = work.time[model], work.tail[model]
        for task in range(len(time) - 1, -1, -1):
            chain = left = right = total = 0
            for later in range(task + 1, len(time)):
                if graph.leads[task, later] and graph.mandatory[later]:
                    chain = max(chain, tail[later])
                    left += time[later] * (graph.side[later] == LEFT)
                    right += time[later] * (graph.side[later] == RIGHT)
                    total += time[later]
            after = max(chain, left, right, (total + 1) // 2)
            tail[task] = after_gap(after, time[task], work.cycle) + time[task]
