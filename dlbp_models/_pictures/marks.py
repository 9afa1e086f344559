"""Small signs on a task's box: the restrictions on it, and whether it has moved."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox, offset_copy

from dlbp_models._core.instance import Instance
from dlbp_models._pictures import style
from dlbp_models._pictures.labels import literal

_SHAPES = {"allowed_stations": "v", "required": "*", "together": "o", "apart": "X"}
_KINDS = {"allowed_stations": "only at certain stations", "together": "together with others", "apart": "kept apart"}
_MOST_NAMED = 4
_POINTS = 6.5
_MOVED: dict[str, Any] = {"facecolor": "none", "edgecolor": "#6a1b9a", "linewidth": 2, "label": "moved or new"}


class Sign(NamedTuple):
    label: str
    shape: str
    colour: str
    tasks: frozenset[str]


class Box(NamedTuple):
    task: str
    model: str | None
    bounds: Bbox


@dataclass(frozen=True)
class Marks:
    signs: Sequence[Sign] = ()
    # By task and model.
    moved: Collection[tuple[str, str | None]] = ()

    def draw(self, ax: Axes, boxes: Iterable[Box]) -> list[Artist]:
        """Signs line up along the top of each box. Returns their legend entries."""
        boxes, legend = list(boxes), list[Artist]()
        taken = [0] * len(boxes)
        for sign in self.signs:
            look: dict[str, Any] = {"marker": sign.shape, "color": sign.colour, "linestyle": "none", "mew": 0}
            look["markersize"] = _POINTS * (1.4 if sign.shape == "*" else 1)
            marked = [number for number, box in enumerate(boxes) if box.task in sign.tasks]
            for number in marked:
                right = _POINTS * (taken[number] + 0.7)
                place = offset_copy(ax.transData, ax.get_figure(root=True), x=right, y=-1, units="points")
                ax.add_line(
                    Line2D([boxes[number].bounds.x0], [boxes[number].bounds.y0], transform=place, zorder=6, **look)
                )
                taken[number] += 1
            legend += [Line2D([], [], label=sign.label, **look)] if marked else []
        moved = {*self.moved, *((task, None) for task, _ in self.moved)}
        if outlines := [box.bounds.corners()[[0, 1, 3, 2]] for box in boxes if (box.task, box.model) in moved]:
            ax.add_collection(PolyCollection(outlines, zorder=5, **_MOVED))
            legend.append(Patch(**_MOVED))
        return legend


def signs_of(instance: Instance) -> list[Sign]:
    """A sign for each group, and for each set of allowed stations. Where they are many, one for their kind."""
    signs = []
    for kind, shape in _SHAPES.items():
        tasks: dict[str, set[str]] = {}
        for rule in instance._restrictions:
            if rule.kind != kind or (kind == "required" and rule.tasks and instance.require_all):
                continue
            if rule.part is not None:
                tasks.setdefault("yields a required part", set()).update(instance.product.yielders.get(rule.part, ()))
                continue
            listed = ", ".join(map(str, rule.stations or rule.tasks))
            label = {"allowed_stations": f"only at station {listed}", "required": kind}.get(kind, f"{kind}: {listed}")
            tasks.setdefault(label, set()).update(rule.tasks)
        if len(tasks) > _MOST_NAMED:
            tasks = {_KINDS[kind]: set().union(*tasks.values())}
        colours = (style.INK, *style.LINES[1:])
        signs += [
            Sign(literal(label, 36), shape, colour, frozenset(own))
            for (label, own), colour in zip(tasks.items(), colours, strict=False)
        ]
    return signs
