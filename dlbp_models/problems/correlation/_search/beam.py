"""Passes of a beam search, each wider than the last. A pass that gives nothing up is a proof."""

from collections.abc import Generator
from typing import Any

import numpy as np

from dlbp_models._kernels.bits import Ints, unpack
from dlbp_models._kernels.lanes import Lane
from dlbp_models.problems.correlation._search.expand import Pass, expand, plant_root
from dlbp_models.problems.correlation._search.space import View
from dlbp_models.problems.correlation._search.state import Memory, most_nodes, new_cursor, new_memory, new_stack
from dlbp_models.problems.correlation._search.subproblem import Subproblem

_FIRST_EFFORT = 300
_NODES_PER_PLACE = 30  # a place in the beam changes hands about ln(children / width) times
_SLICE = 200_000
_CALL = 1500  # what a layer costs in Python, in steps


def beam_lane(part: Subproblem, backwards: bool, megabytes: float) -> Lane:
    """The parts still open share `megabytes`."""
    view = View(part.run.instance, part.graph, backwards=True) if backwards else part.forward
    space, width, effort = view.space, 1, _FIRST_EFFORT + len(view.tasks)
    while True:
        allowed = most_nodes(space, megabytes / max(1, sum(not other.closed for other in part.parts)))
        capacity = min(allowed, _NODES_PER_PLACE * width * space.station_limit)
        memory, scores = new_memory(space, capacity), np.empty(min(width, capacity))
        search = Pass(space, part.weights(view), memory, new_stack(space), new_cursor(effort), scores)
        widest, cursor = (yield from _one_pass(part, view, search)), search.cursor[0]
        del memory, search
        if cursor["full"] and capacity == allowed:
            part.run.note("One of dp's searches filled its memory; the parameter memory_mb raises the cap.")
            return
        if widest >= width or cursor["full"]:
            width *= 3
        if cursor["hurried"]:
            effort *= 2


def _one_pass(part: Subproblem, view: View, search: Pass) -> Generator[float, None, int]:
    """Returns the size of the largest layer."""
    memory, cursor = search.memory, search.cursor[0]
    layer, widest = _root(search), 1
    while len(layer):
        cursor["first_child"], cursor["position"] = memory.table.used[0], 0
        search.scores[:] = np.inf
        while cursor["position"] < len(layer) or cursor["depth"] >= 0:
            cursor["cutoff"] = part.cutoff
            steps = expand(search, layer, _SLICE)
            if cursor["last_parent"] >= 0:
                part.run.offer(view.plan(_stations(memory, cursor)))
                cursor["last_parent"] = -1
            yield steps + _CALL
        layer, floor = _next_layer(search)
        part.settle(floor)
        cursor["stations"] += 1
        widest = max(widest, memory.table.used[0] - cursor["first_child"])
    yield _CALL
    return widest


def _root(search: Pass) -> Ints:
    memory, key = search.memory, search.stack.key
    key[: len(search.space.possible)] = search.space.possible
    root = plant_root(memory.table, key)
    memory.nodes[root] = 0, -np.inf, 0, -1
    memory.done[root] = 0
    return np.array([root], np.int64)


def _next_layer(search: Pass) -> tuple[Ints, float]:
    """The most promising children, and the least floor of all that is not yet explored."""
    cursor, width = search.cursor[0], len(search.scores)
    children = search.memory.nodes[cursor["first_child"] : search.memory.table.used[0]]
    ranked = children["score"].argsort()
    floors = children["floor"][ranked]
    cursor["dropped"] = floors[width:].min(initial=cursor["dropped"])
    return ranked[:width] + cursor["first_child"], float(floors[:width].min(initial=cursor["dropped"]))


def _stations(memory: Memory, cursor: Any) -> Ints:
    """Each task's station in the plan just found."""
    stations = np.full(64 * len(memory.last_done), -1, np.int64)
    done, node, station = memory.last_done, cursor["last_parent"], cursor["stations"]
    while node >= 0:
        stations[unpack(done & ~memory.done[node])] = station
        done, node, station = memory.done[node], memory.nodes[node]["parent"], station - 1
    return stations
