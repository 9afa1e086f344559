"""Passes of a beam search, each wider than the last. A pass that gives nothing up is a proof."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Ints, unpack
from dlbp_models._kernels.lanes import IDLE, Lane
from dlbp_models.problems.correlation._search.expand import Pass, expand, plant_root
from dlbp_models.problems.correlation._search.reprice import Tuner, expand_repriced, new_repricing, new_tuner
from dlbp_models.problems.correlation._search.space import View
from dlbp_models.problems.correlation._search.state import (
    Memory,
    key_words,
    most_nodes,
    new_cursor,
    new_memory,
    new_stack,
)
from dlbp_models.problems.correlation._search.subproblem import Subproblem

_FIRST_EFFORT = 300
_NODES_PER_PLACE = 30  # a place in the beam changes hands about ln(children / width) times
_HEAD_START = 1_000_000  # most instances are settled sooner without repricing
_EFFORT_FOR_REPRICING = 20
_WIDTH_FOR_REWEIGHING = 200
_SLICE = 200_000
_CALL = 1500  # what a layer costs in Python, in steps


class Beam:
    """The size of the next pass: the nodes kept at each station, and the steps spent on the loads of each."""

    def __init__(self, tasks: int) -> None:
        self.width, self.effort = 1, _FIRST_EFFORT + tasks

    def capacity(self, stations: int, allowed: int) -> int:
        return min(allowed, _NODES_PER_PLACE * self.width * stations)

    def grow(self, run: Run, search: Pass, widest: int, allowed: int) -> bool:
        """Give more of whatever the pass lacked. False if that is memory, and no more is allowed."""
        cursor = search.cursor[0]
        if cursor["full"] and len(search.memory.nodes) == allowed:
            run.note("One of dp's searches filled its memory; the parameter memory_mb raises the cap.")
            return False
        if widest >= self.width or cursor["full"]:
            self.width *= 3
        if cursor["hurried"]:
            self.effort *= 2
        return True


def beam_lane(part: Subproblem, backwards: bool, megabytes: float) -> Lane:
    """The parts still open share `megabytes`."""
    view = View(part.run.instance, part.graph, backwards=True) if backwards else part.forward
    yield from _passes(part, view, Beam(len(view.tasks)), megabytes)


def repricing_lane(part: Subproblem, megabytes: float) -> Lane:
    """A beam with prices of its own at each node: it needs far fewer nodes, and each costs far more."""
    yield _HEAD_START
    while part.groups is None:
        yield IDLE
    beam = Beam(len(part.prices))
    beam.effort *= _EFFORT_FOR_REPRICING
    yield from _passes(part, part.forward, beam, megabytes / 2, new_tuner(part.forward.space, part.groups))


def _passes(part: Subproblem, view: View, beam: Beam, megabytes: float, tuner: Tuner | None = None) -> Lane:
    """With a tuner, as much memory again goes to the prices of two layers."""
    space, key = view.space, key_words(view.space)

    def advance(search: Pass, layer: Ints, budget: int) -> int:
        search.cursor["cutoff"] = part.cutoff
        return expand_repriced(search, repricing, layer, budget) if repricing else expand(search, layer, budget)

    def settle(search: Pass, floor: float, is_whole: bool) -> None:
        cursor, table = search.cursor[0], search.memory.table
        stations = int(cursor["stations"]) + 1
        if is_whole:
            part.note_least_left(view, stations, cursor["least_left"])
        if beam.width >= _WIDTH_FOR_REWEIGHING and part.groups is not None and part.is_bin_packing:
            children = table.keys[cursor["first_child"] : table.used[0]]
            if len(children) >= beam.width:
                part.note_sample(view, stations, unpack(children[len(children) // 2]))
        part.settle(floor)

    while True:
        share = megabytes / max(1, sum(not other.closed for other in part.parts))
        if tuner and 16 * len(view.tasks) * beam.width > share * 2**20:
            return
        allowed = most_nodes(space, share)
        capacity = beam.capacity(space.station_limit, allowed)
        memory, scores = new_memory(space, capacity, key), np.empty(min(beam.width, capacity))
        weights = part.weights(view)
        stack = new_stack(space, key, weights.table.shape[1])
        search = Pass(space, weights, memory, stack, new_cursor(beam.effort), scores)
        repricing = new_repricing(search, tuner, part.shortfall()) if tuner else None
        widest = yield from one_pass(search, advance, lambda stations: part.run.offer(view.plan(stations)), settle)
        if not beam.grow(part.run, search, widest, allowed):
            return
        del memory, search
        repricing = None


def one_pass(
    search: Pass,
    advance: Callable[[Pass, Ints, int], int],
    on_plan: Callable[[Ints], object],
    on_layer: Callable[[Pass, float, bool], object],
) -> Generator[float, None, int]:
    """`advance` works on a layer for some steps, and `on_plan` gets each task's station.

    `on_layer` gets the floor so far, and whether every load of every node has been tried. Returns the largest layer.
    """
    memory, cursor = search.memory, search.cursor[0]
    layer, widest = _root(search), 1
    while len(layer):
        cursor["first_child"], cursor["position"] = memory.table.used[0], 0
        search.scores[:] = np.inf
        has_every_node = cursor["dropped"] == np.inf
        while cursor["position"] < len(layer) or cursor["depth"] >= 0:
            steps = advance(search, layer, _SLICE)
            if cursor["last_parent"] >= 0:
                on_plan(_stations(memory, cursor))
                cursor["last_parent"] = -1
            yield steps + _CALL
        layer, floor = _next_layer(search)
        on_layer(search, floor, has_every_node and not cursor["hurried"])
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
