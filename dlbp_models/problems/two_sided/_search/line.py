"""The product and the times of a group of models as arrays. Task k is the k-th in topological order.

The models of a group share each task's place. A set of models is a bit mask, and so is a set of sides.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dlbp_models._core.bin_packing import rounded_down
from dlbp_models._core.product import Clause, Product
from dlbp_models._kernels.arrays import Lists, ancestor_table, lists, product_arrays
from dlbp_models._kernels.bits import Flags, Ints
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models.problems.two_sided._search.path import NEVER

LEFT, RIGHT, BOTH = 1, 2, 3
SIDES = {"L": LEFT, "R": RIGHT, "E": BOTH}
_MOST_RANKED = 400  # tasks


class SidedGraph(NamedTuple):
    """`ProductArrays` in topological order, and what the bounds know of the product."""

    first_clause: Ints
    members: Lists
    rivals: Lists
    mandatory: Flags
    side: Ints  # the sides that a task may take
    leads: Flags  # [a, b]: no plan does b unless a comes first
    forks: Ints  # see `_forks`
    opened: Lists  # by task, the forks that it leads to


class GroupWork(NamedTuple):
    cycle: int
    time: Ints  # [model, task]
    size: Ints  # [measure, model, task]: under each measure, the tasks of a side add up to at most its capacity
    capacity: Ints  # [measure]
    tail: Ints  # [model, task]: the least time on the line from a task's start to the last task's end
    commitment: Ints  # [model, task, side]: the least time, of it and at the forks beyond, by side; in all at side 0
    outranks: Flags  # [a, b]: b could take a's slot in any plan, and would still precede all that rely on it; or empty


def new_graph(product: Product, sides: Sequence[str]) -> SidedGraph:
    arrays, forks, opened = product_arrays(product.numbered), _forks(product), [list[int]() for _ in sides]
    for fork, makers in forks.items():
        for maker in makers:
            opened[product.rank[maker]].append(product.rank[fork])
    return SidedGraph(
        first_clause=arrays.first_clause,
        members=arrays.members,
        rivals=arrays.rivals,
        mandatory=np.array([task in product.mandatory for task in product.order]),
        side=np.array([SIDES[side] for side in sides], np.int64),
        leads=np.ascontiguousarray(ancestor_table(product.numbered).T),
        forks=np.array([product.rank[fork] for fork in forks], np.int64),
        opened=lists(opened),
    )


def _forks(product: Product) -> dict[str, Clause]:
    """The choices that a complete plan cannot avoid, each with the tasks that bring it about: its makers.

    Once a maker is done, the plan must do one of the fork's ways: its task, or a rival of that task. A fork with no
    makers arises in every plan. In an AND/OR graph each subassembly is a fork. No task is a way of two forks, and no
    plan has two makers of one fork, so the least work at different forks adds up.
    """
    forks: dict[str, Clause] = {}
    taken = set(product.mandatory)
    for task in product.order:
        ways = {task, *product.conflicts[task]}
        unsure = [clause for clause in product.needs[task] if product.mandatory.isdisjoint(clause)]
        if len(unsure) > 1 or not taken.isdisjoint(ways):
            continue
        if all(product.exclusive(makers) and all(makers in product.needs[way] for way in ways) for makers in unsure):
            forks[task] = unsure[0] if unsure else ()
            taken |= ways
    return forks


def new_work(graph: SidedGraph, cycle: int, time: Ints) -> GroupWork:
    sizes, capacity = zip((time, cycle), *(rounded_down(time.clip(max=cycle), cycle, k) for k in (2, 3)), strict=True)
    tail, commitment = np.zeros_like(time), np.zeros((*time.shape, BOTH), np.int64)
    work = GroupWork(cycle, time, np.stack(sizes), np.array(capacity), tail, commitment, _outranking(graph, time))
    _fill_tails(graph, work)
    return work


def _outranking(graph: SidedGraph, time: Ints) -> Flags:
    tasks = len(graph.side)
    if tasks > _MOST_RANKED:
        return np.zeros((0, 0), np.bool_)
    outranks = (time[:, :, None] >= time[:, None, :]).all(axis=0) & (graph.side[:, None] & ~graph.side == 0)
    ends = graph.members.start[graph.first_clause].tolist()
    for later in range(tasks):
        outranks[:, graph.members.items[ends[later] : ends[later + 1]]] &= graph.leads[:, later, None]
    return outranks


@inner
def after_gap(start: int, time: int, cycle: int) -> int:
    """The start, put off to the next station if the task would straddle two."""
    return start + -start % cycle if start % cycle + time > cycle else start


@inner
def way(graph: SidedGraph, fork: int, index: int) -> int:
    """A fork's ways are numbered like the entries of its rivals, with one more for its own task."""
    return fork if index == graph.rivals.start[fork + 1] else int(graph.rivals.items[index])


@in_place_kernel
def _fill_tails(graph: SidedGraph, work: GroupWork) -> None:
    """What must follow a task takes at least its longest chain, and its load on each side."""
    for model in range(len(work.time)):
        time, tail, commitment = work.time[model], work.tail[model], work.commitment[model]
        for task in range(len(time) - 1, -1, -1):
            chain = left = right = total = 0
            for fork in graph.opened.items[graph.opened.start[task] : graph.opened.start[task + 1]]:
                least_chain = least_left = least_right = least_total = NEVER
                for index in range(graph.rivals.start[fork], graph.rivals.start[fork + 1] + 1):
                    later = way(graph, fork, index)
                    least_chain, least_total = min(least_chain, tail[later]), min(least_total, commitment[later, 0])
                    least_left = min(least_left, commitment[later, LEFT])
                    least_right = min(least_right, commitment[later, RIGHT])
                chain, total = max(chain, least_chain), total + least_total
                left, right = left + least_left, right + least_right
            commitment[task, 0] = total + time[task]
            commitment[task, LEFT] = left + time[task] * (graph.side[task] == LEFT)
            commitment[task, RIGHT] = right + time[task] * (graph.side[task] == RIGHT)
            for later in range(task + 1, len(time)):
                if graph.leads[task, later] and graph.mandatory[later]:
                    chain = max(chain, tail[later])
                    left += time[later] * (graph.side[later] == LEFT)
                    right += time[later] * (graph.side[later] == RIGHT)
                    total += time[later]
            after = max(chain, left, right, (total + 1) // 2)
            tail[task] = after_gap(after, time[task], work.cycle) + time[task]
