"""A bound on hazard and demand together that respects precedence, for products with AND arcs only.

Give each task one weight, in which a hazard outweighs all demand; the two measures are then the sum of weight times
position. Sidney's decomposition cuts the product into blocks of falling mean weight, so that no task needs one of a
later block. The sum has two parts: the tasks at their block's mean, which is least with the blocks in
order; and their weights above that mean, which is least with each block done in its own best order, without a break.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints

_MOST_TASKS_IN_A_TABLE, _MOST_ENTRIES = 62, 3_000_000
_STEPS_AN_ARC, _STEPS_AN_ENTRY = 1000, 10


class Blocks(NamedTuple):
    start: Ints  # by block, into `tasks`
    tasks: Ints
    mean: Floats
    # For each block, the sets of its tasks that can be left, in rising order, with the least that their weights above
    # the mean can cost. A block with too many such sets has none listed, and counts 0.
    first_entry: Ints
    left: Ints
    excess: Floats
    hazard_weight: int
    error: float  # of floating point, at most


def no_blocks() -> Blocks:
    whole, real = np.zeros(0, np.int64), np.zeros(0)
    return Blocks(whole, whole, real, whole, whole, real, 1, 0.0)


def find_blocks(
    needs: list[list[int]], hazardous: Ints, demand: Ints, backwards: bool
) -> Generator[float, None, Blocks]:
    """`needs` are in the direction of the search. Backwards, the heavy tasks should come last."""
    size = len(needs)
    hazard_weight, sign = size * int(demand.sum()) + 1, -1 if backwards else 1
    weight = [sign * (hazard_weight * int(flag) + int(own)) for flag, own in zip(hazardous, demand, strict=True)]
    if (largest := size * abs(sum(weight))) > 2**50:
        return no_blocks()
    blocks, pending = [], [list(range(size))]
    while pending:
        tasks = pending.pop()
        if first := _heaviest_beginning(tasks, needs, weight):
            pending += [[task for task in tasks if task not in first], sorted(first)]
        else:
            blocks.append(tasks)
        yield _STEPS_AN_ARC * len(tasks)
    means, tables = [sum(weight[task] for task in block) / len(block) for block in blocks], []
    for block, mean in zip(blocks, means, strict=True):
        tables.append(_excess_by_set(block, needs, [weight[task] - mean for task in block]))
        yield _STEPS_AN_ENTRY * len(tables[-1][0])
    left, excess = zip(*tables, strict=True)
    return Blocks(
        start=np.cumsum([0, *map(len, blocks)], dtype=np.int64),
        tasks=np.array([task for block in blocks for task in block], np.int64),
        mean=np.array(means),
        first_entry=np.cumsum([0, *map(len, left)], dtype=np.int64),
        left=np.concatenate(left),
        excess=np.concatenate(excess),
        hazard_weight=hazard_weight,
        error=1e-12 * largest,
    )


def _heaviest_beginning(tasks: list[int], needs: list[list[int]], weight: list[int]) -> set[int]:
    """Some of the tasks that can come first and weigh more than the mean, by a minimum cut. Empty if none do."""
    import networkx as nx

    total, within = sum(weight[task] for task in tasks), set(tasks)
    above = {task: len(tasks) * weight[task] - total for task in tasks}
    graph: nx.DiGraph[object] = nx.DiGraph()
    graph.add_nodes_from(["heavy", "light"])
    for task in tasks:
        graph.add_edge(*(("heavy", task) if above[task] > 0 else (task, "light")), capacity=abs(above[task]))
        graph.add_edges_from((task, first) for first in needs[task] if first in within)
    first = within.intersection(nx.minimum_cut(graph, "heavy", "light")[1][0])
    return first if sum(above[task] for task in first) > 0 else set()


def _excess_by_set(block: list[int], needs: list[list[int]], above: list[float]) -> tuple[Ints, Floats]:
    """Each position costs the weight above the mean that is still to do. In a block, that is never negative."""
    left, weight, excess = np.zeros(1, np.int64), np.zeros(1), np.zeros(1)
    nothing, layers, entries = (left[:0], excess[:0]), [(left, excess)], 0
    if not 1 < len(block) <= _MOST_TASKS_IN_A_TABLE:
        return nothing
    later = [sum(1 << bit for bit, other in enumerate(block) if task in needs[other]) for task in block]
    for _ in block:
        smaller = [np.flatnonzero(left & (followers | 1 << bit) == followers) for bit, followers in enumerate(later)]
        bits, source = np.repeat(np.arange(len(block)), list(map(len, smaller))), np.concatenate(smaller)
        larger = left[source] | 1 << bits
        order = np.argsort(larger, kind="stable")
        firsts = np.flatnonzero(np.diff(larger[order], prepend=-1))
        left, weight = larger[order[firsts]], weight[source[order[firsts]]] + np.array(above)[bits[order[firsts]]]
        excess = np.minimum.reduceat(excess[source[order]], firsts) + weight
        layers.append((left, excess))
        if (entries := entries + len(left)) > _MOST_ENTRIES:
            return nothing
    left, excess = map(np.concatenate, zip(*layers, strict=True))
    order = np.argsort(left, kind="stable")
    return left[order], excess[order]
