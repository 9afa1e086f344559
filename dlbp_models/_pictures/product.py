"""The product's graph, with the route that a plan takes through it."""

from collections.abc import Hashable, Mapping
from copy import copy
from functools import cached_property
from itertools import pairwise, product
from math import ceil
from typing import Any, NamedTuple

import networkx as nx
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from dlbp_models._core.instance import Instance
from dlbp_models._pictures import style
from dlbp_models._pictures.labels import label_box, wordings
from dlbp_models._pictures.layers import Layout, Point, lay_out
from dlbp_models._pictures.marks import Box, Marks

_HALF_WIDTH, _HALF_HEIGHT = 0.3, 0.38
_DASHES: dict[str, Any] = {"comes first": "solid", "one of these comes first": (0, (4, 2))}
_LOOKS: dict[str, dict[str, Any]] = {
    "task": {"facecolor": style.WORK, "edgecolor": style.INK},
    "subassembly": {"facecolor": style.SECOND_WORK, "edgecolor": style.INK},
    "not in the plan": {"facecolor": "white", "edgecolor": style.FAINT},
}


class _Node(NamedTuple):
    kind: str
    id: str


class ProductGraph:
    """Tasks, and the subassemblies that some task splits. `route` gives each task done a note, its station."""

    def __init__(self, title: str, instance: Instance, route: Mapping[str, str] | None, marks: Marks) -> None:
        self.title, self.marks = title, marks
        self.tasks = {task.id: task for task in instance.tasks}
        self.route = dict.fromkeys(self.tasks, "") if route is None else route
        self.graph = self._connect()
        self.chosen: set[Hashable] = {_Node("task", task) for task in self.route}
        for task in self.route:
            touched = [self.tasks[task].splits, *self.tasks[task].yields]
            self.chosen.update(_Node("subassembly", part) for part in touched if part is not None)

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.graph)

    @cached_property
    def bounds(self) -> Bbox:
        points = [*self.layout.nodes.values(), *(point for arc in self.layout.arcs.values() for point in arc)]
        across, down = zip(*points, strict=True)
        return Bbox.from_extents(min(across) - 0.5, min(down) - 0.6, max(across) + 0.5, max(down) + 0.6)

    @cached_property
    def _inches(self) -> tuple[float, float]:
        """What a layer needs across, and a node down."""
        labels = [self._wordings(node)[0].split("\n") for node in self.graph]
        letters = max(len(line) for lines in labels for line in lines)
        return (0.14 + 0.064 * min(max(letters, 4), 24)) / (2 * _HALF_WIDTH), 0.16 + 0.16 * max(2, *map(len, labels))

    @property
    def size(self) -> tuple[float, float]:
        return max(6, 0.3 + self._inches[0] * self.bounds.width), 1 + self._inches[1] * self.bounds.height

    def pieces(self, width: float, height: float) -> list["ProductGraph"]:
        """Views of at most so many inches, which overlap by a node so that arcs can be followed. None is empty."""
        across = _spans(self.bounds.x0, self.bounds.x1, max(3, int((width - 0.3) / self._inches[0])))
        down = _spans(self.bounds.y0, self.bounds.y1, max(3, int((height - 1) / self._inches[1])))
        views = []
        for (left, right), (top, bottom) in product(across, down):
            window = Bbox.from_extents(left, top, right, bottom)
            if heights := [y for x, y in self.layout.nodes.values() if window.contains(x, y)]:
                views.append(view := copy(self))
                top, bottom = max(top, min(heights) - 1), min(bottom, max(heights) + 1)
                view.bounds = Bbox.from_extents(left, top, right, bottom)
        for number, view in enumerate(views if len(views) > 1 else (), 1):
            view.title = f"{self.title} ({number} of {len(views)}, from the top left, downwards and then across)"
        return views

    def draw(self, ax: Axes) -> None:
        legend = [*self._draw_nodes(ax), *self._draw_arcs(ax), *self._draw_conflicts(ax)]
        ax.set(xlim=self.bounds.intervalx, ylim=self.bounds.intervaly[::-1])
        ax.set_axis_off()
        style.finish(ax, self.title, legend)

    def _connect(self) -> "nx.DiGraph[Any]":
        graph: nx.DiGraph[Any] = nx.DiGraph()
        graph.add_nodes_from(_Node("task", task) for task in self.tasks)
        split = {task.splits for task in self.tasks.values()}
        every, either = _DASHES
        for task in self.tasks.values():
            node = _Node("task", task.id)
            graph.add_edges_from(((_Node("task", first), node) for first in task.after_any), kind=either)
            graph.add_edges_from(((_Node("task", first), node) for first in task.after), kind=every)
            graph.add_edges_from(((node, _Node("subassembly", p)) for p in task.yields if p in split), kind=every)
            if task.splits is not None:
                graph.add_edge(_Node("subassembly", task.splits), node, kind=every)
        return graph

    def _wordings(self, node: Any) -> list[str]:
        if node.kind != "task":
            return wordings(node.id, None)
        name, note = self.tasks[node.id].name, self.route.get(node.id)
        first_line = f"{node.id} · {note}" if name and note else node.id
        named = [wording for wording in wordings(first_line, name) if name and wording.count("\n") == 2]
        return [*named, *wordings(first_line, name)[: 1 if name else 0], *wordings(node.id, note)]

    def _draw_nodes(self, ax: Axes) -> list[Artist]:
        shapes: dict[str, list[list[Point]]] = {look: [] for look in _LOOKS}
        tasks = []
        for node in self.graph:
            x, y = self.layout.nodes[node]
            if not self.bounds.contains(x, y):
                continue
            chosen = node in self.chosen
            shapes[node.kind if chosen else "not in the plan"].append(_outline(x, y, pointed=node.kind != "task"))
            box = Bbox.from_extents(x - _HALF_WIDTH, y - _HALF_HEIGHT, x + _HALF_WIDTH, y + _HALF_HEIGHT)
            label_box(ax, box, self._wordings(node), color=style.INK if chosen else "#66707a", zorder=4)
            tasks += [Box(node.id, None, box)] if node.kind == "task" else []
        for look, found in shapes.items():
            ax.add_collection(PolyCollection(found, linewidth=0.7, zorder=3, label=look, **_LOOKS[look]))
        legend = [Patch(label=look, linewidth=0.7, **_LOOKS[look]) for look, found in shapes.items() if found]
        return [*legend, *self.marks.draw(ax, tasks)]

    def _draw_arcs(self, ax: Axes) -> list[Artist]:
        groups: dict[tuple[bool, str], list[Path]] = {}
        for (tail, head), points in self.layout.arcs.items():
            chosen = tail in self.chosen and head in self.chosen
            groups.setdefault((chosen, self.graph.edges[tail, head]["kind"]), []).append(_curve(points))
        for (chosen, kind), paths in sorted(groups.items(), key=lambda group: group[0]):
            look: dict[str, Any] = {
                "edgecolor": style.INK if chosen else "#c3c9d0",
                "linewidth": 0.9 if chosen else 0.7,
            }
            ax.add_collection(PathCollection(paths, facecolor="none", linestyle=_DASHES[kind], zorder=2, **look))
        kinds = [kind for kind in _DASHES if (True, kind) in groups or (False, kind) in groups]
        return [Line2D([], [], color=style.INK, linewidth=0.9, linestyle=_DASHES[kind], label=kind) for kind in kinds]

    def _draw_conflicts(self, ax: Axes) -> list[Artist]:
        pairs = {tuple(sorted((task.id, other))) for task in self.tasks.values() for other in task.conflicts}
        look: dict[str, Any] = {"color": style.LIMIT, "linestyle": ":", "linewidth": 1.2, "zorder": 2}
        for pair in sorted(pairs):
            (x, y), (far_x, far_y) = sorted(self.layout.nodes[_Node("task", task)] for task in pair)
            side = x - _HALF_WIDTH
            round_the_side = Path([(side, y), (x - 0.55, y), (x - 0.55, far_y), (side, far_y)], [1, 4, 4, 4])
            path = round_the_side if x == far_x else _curve([(x, y), (far_x, far_y)])
            ax.add_collection(PathCollection([path], **look | {"facecolor": "none"}))
            # The line may pass behind other tasks, so mark the two that it joins.
            ends = [side if x == far_x else x + _HALF_WIDTH, far_x - _HALF_WIDTH]
            ax.plot(ends, [y, far_y], "o", color=style.LIMIT, markersize=3.5, zorder=5)
        return [Line2D([], [], label="conflict", **look)] if pairs else []


def _spans(start: float, end: float, most: int) -> list[tuple[float, float]]:
    """Stretches of about one length, each sharing a unit with the last."""
    count = max(1, ceil((end - start - 1) / (most - 1)))
    step = ceil((end - start - 1) / count)
    return [(start + n * step, min(start + n * step + step + 1, end)) for n in range(count)]


def _outline(x: float, y: float, *, pointed: bool) -> list[Point]:
    """A box for a task, a hexagon for a subassembly."""
    inner = _HALF_WIDTH - (0.08 if pointed else 0)
    right = [(inner, -_HALF_HEIGHT), (_HALF_WIDTH, 0), (inner, _HALF_HEIGHT)]
    return [(x + sign * across, y + sign * down) for sign in (1, -1) for across, down in right]


def _curve(points: list[Point]) -> Path:
    """Level within each layer, and bending only in the gaps between layers, where no node stands."""
    vertices, codes = [points[0]], [Path.MOVETO]
    for (x, y), (next_x, next_y) in pairwise(points):
        middle = (x + next_x) / 2
        vertices += [(x + _HALF_WIDTH, y), (middle, y), (middle, next_y), (next_x - _HALF_WIDTH, next_y)]
        codes += [Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
    return Path(vertices, codes)
