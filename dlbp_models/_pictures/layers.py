"""A layered drawing of an acyclic graph, after Sugiyama, Tagawa and Toda (1981)."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

Point = tuple[float, float]
_SWEEPS = 8
_MOST_BENDS = 20_000
_BEND_HEIGHT = 0.25


@dataclass(frozen=True)
class Layout:
    """Layers are one unit apart, left to right. Within a layer, nodes are at least one unit apart."""

    nodes: dict[Hashable, Point]
    arcs: dict[tuple[Hashable, Hashable], list[Point]]


def lay_out(graph: "nx.DiGraph[Hashable]") -> Layout:
    layer = _assign_layers(graph)
    paths = _bend_long_arcs(graph, layer)
    short: nx.DiGraph[Hashable] = nx.DiGraph()
    short.add_nodes_from(graph)
    for path in paths.values():
        nx.add_path(short, path)
    columns: list[list[Hashable]] = [[] for _ in range(max(layer.values()) + 1)]
    for node in nx.dfs_preorder_nodes(short):
        columns[layer[node]].append(node)
    room = {node: 1.0 if node in graph else _BEND_HEIGHT for node in short}
    height = _untangle(short, columns, room)
    place = {node: (float(layer[node]), height[node]) for node in short}
    return Layout({node: place[node] for node in graph}, {arc: [place[n] for n in path] for arc, path in paths.items()})


def _assign_layers(graph: "nx.DiGraph[Hashable]") -> dict[Hashable, int]:
    layer = {node: depth for depth, nodes in enumerate(nx.topological_generations(graph)) for node in nodes}
    for node in reversed(list(layer)):
        if graph.out_degree(node) > graph.in_degree(node):
            layer[node] = min(layer[later] for later in graph.successors(node)) - 1
    return layer


def _bend_long_arcs(
    graph: "nx.DiGraph[Hashable]", layer: dict[Hashable, int]
) -> dict[tuple[Hashable, Hashable], list[Hashable]]:
    """Give each arc a place of its own in every layer it crosses, so that it passes between the nodes there."""
    if sum(layer[head] - layer[tail] - 1 for tail, head in graph.edges) > _MOST_BENDS:
        return {(tail, head): [tail, head] for tail, head in graph.edges}
    paths = {}
    for tail, head in graph.edges:
        bends = {("bend", tail, head, depth): depth for depth in range(layer[tail] + 1, layer[head])}
        layer.update(bends.items())
        paths[tail, head] = [tail, *bends, head]
    return paths


def _untangle(
    graph: "nx.DiGraph[Hashable]", columns: list[list[Hashable]], room: dict[Hashable, float]
) -> dict[Hashable, float]:
    """Sweep back and forth, moving each node towards the mean height of its neighbours."""
    height: dict[Hashable, float] = {}
    for column in columns:
        height |= _spread(column, dict.fromkeys(column, 0.0), room)
    for sweep in range(_SWEEPS + 1):
        neighbours, order = (graph.succ, columns[::-1]) if sweep % 2 else (graph.pred, columns)
        for column in order:
            wanted = {node: fmean([height[other] for other in neighbours[node] or [node]]) for node in column}
            column.sort(key=wanted.__getitem__)
            height |= _spread(column, wanted, room)
    return height


def _spread(
    column: list[Hashable], wanted: dict[Hashable, float], room: dict[Hashable, float]
) -> dict[Hashable, float]:
    """The heights nearest to those wanted that keep the order and leave every node its room."""
    if not column:
        return {}
    offsets = np.cumsum([0, *((room[upper] + room[lower]) / 2 for upper, lower in pairwise(column))])
    heights = isotonic_regression(np.array([wanted[node] for node in column]) - offsets).x + offsets
    return dict(zip(column, heights.tolist(), strict=True))
