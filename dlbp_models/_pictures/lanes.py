"""Work as blocks in horizontal lanes, against the cycle time: station loads and every timeline."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, Locator
from matplotlib.transforms import Bbox

from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, by_station, time_of
from dlbp_models._core.rules import Check
from dlbp_models._pictures import style
from dlbp_models._pictures.labels import label_box, literal, wordings
from dlbp_models._pictures.marks import Box, Marks

SIDE_NAMES = {"L": "left", "R": "right"}
_HALF_HEIGHT = 0.4
_LOOKS: dict[str, dict[str, Any]] = {
    "idle": {"facecolor": style.IDLE, "edgecolor": "none"},
    "waiting": {"facecolor": "white", "edgecolor": style.FAINT, "hatch": "////", "linewidth": 0},
    "switching": {"facecolor": style.SWITCHING, "edgecolor": "white", "linewidth": 0.5},
    "increment": {"facecolor": style.SWITCHING, "edgecolor": "white", "linewidth": 0.5},
    "task": {"facecolor": style.WORK, "edgecolor": "white"},
    "hazardous task": {"facecolor": "#f2b8b5", "edgecolor": "white"},
    "front": {"facecolor": style.WORK, "edgecolor": "white"},
    "left": {"facecolor": style.WORK, "edgecolor": "white"},
    "back": {"facecolor": style.SECOND_WORK, "edgecolor": "white"},
    "right": {"facecolor": style.SECOND_WORK, "edgecolor": "white"},
}
_LEGEND_ORDER = (
    "task",
    "hazardous task",
    "front",
    "back",
    "left",
    "right",
    "switching",
    "increment",
    "waiting",
    "idle",
)


@dataclass(frozen=True)
class Block:
    start: float
    length: float
    kind: str = "task"
    task: str | None = None
    name: str | None = None
    model: str | None = None

    @property
    def end(self) -> float:
        return self.start + self.length


@dataclass
class Lane:
    label: str
    station: int
    blocks: list[Block] = field(default_factory=list)
    end: float = 0

    @property
    def load(self) -> float:
        return sum(block.length for block in self.blocks if block.kind != "waiting")

    def add(
        self, length: float, kind: str, task: str | None = None, name: str | None = None, model: str | None = None
    ) -> None:
        if length > 0:
            self.blocks.append(Block(self.end, length, kind, task, name, model))
            self.end += length

    def wait_until(self, start: float) -> None:
        """In a plan that breaks the rules the start may be past; then the blocks overlap, as the tasks do."""
        self.add(round(start - self.end, 9), "waiting")
        self.end = start


def lane_of(instance: Instance, rows: Plan, who: str = "", *, timed: bool = False) -> Lane:
    """One station's rows, back to back or at their start times."""
    station = rows[0]["station"] if rows else 0
    lane = Lane(f"station {station} · {who}" if who else f"station {station}", station)
    for row in sorted(rows, key=lambda row: row["start"]) if timed else rows:
        task = instance.task[row["task"]]
        time = time_of(task.time, row)
        if timed and time:
            lane.wait_until(row["start"])
        lane.add(
            time, SIDE_NAMES.get(row.get("side", ""), row.get("side", "task")), task.id, task.name, row.get("model")
        )
    return lane


@dataclass(frozen=True)
class Lanes:
    title: str
    lanes: Sequence[Lane]
    cycle_time: float
    time_label: str = "time"
    marks: Marks = field(default_factory=Marks)

    @property
    def size(self) -> tuple[float, float]:
        named = any(block.name for lane in self.lanes for block in lane.blocks)
        margin = 1.2 + 0.07 * max((len(lane.label) for lane in self.lanes), default=0)
        return margin + inches_for(self.lanes, self.cycle_time), 1.4 + len(self.lanes) * (0.48 if named else 0.32)

    def draw(self, ax: Axes) -> None:
        placed = [(block, row) for row, lane in enumerate(self.lanes) for block in lane.blocks]
        idle = [(Block(0, self.cycle_time, "idle"), row) for row in range(len(self.lanes))]
        legend = draw_blocks(ax, idle + placed, self.marks, self.cycle_time)
        ax.axvline(self.cycle_time, color=style.LIMIT, linestyle="--", linewidth=1.2)
        legend.append(Line2D([], [], color=style.LIMIT, linestyle="--", label=f"cycle time {self.cycle_time:g}"))
        if len({lane.station for lane in self.lanes}) < len(self.lanes):
            borders = [row + 0.5 for row, (a, b) in enumerate(pairwise(self.lanes)) if a.station != b.station]
            ax.hlines(borders, 0, 1, transform=ax.get_yaxis_transform(), color=style.INK, linewidth=0.6)
        ax.set_xlim(0, 1.01 * max([self.cycle_time, *(lane.end for lane in self.lanes)]))
        ax.set_ylim(max(len(self.lanes), 1) - 0.45, -0.55)
        ax.set_xlabel(self.time_label)
        _name_lanes(ax.yaxis, [lane.label for lane in self.lanes])
        loads = ax.secondary_yaxis("right")
        _name_lanes(loads.yaxis, [f"{round(lane.load, 2):g}" for lane in self.lanes])
        loads.set_ylabel("load")
        loads.spines["right"].set_visible(False)
        style.finish(ax, self.title, legend)


def station_loads(instance: Instance, check: Check, title: str) -> Lanes:
    """The picture of a problem that has none of its own."""
    return Lanes(title, [lane_of(instance, rows) for rows in by_station(check.plan).values()], instance.cycle_time)


def inches_for(lanes: Sequence[Lane], span: float) -> float:
    """A width at which even the shortest task has room for a label on its side, within reason."""
    shortest = min((block.length for lane in lanes for block in lane.blocks if block.task), default=span)
    return min(max(0.16 * span / shortest, 7), 13)


def draw_blocks(ax: Axes, placed: Iterable[tuple[Block, int]], marks: Marks, line: float = inf) -> list[Artist]:
    """Draw each block in its row, and return a legend entry for each kind drawn. Labels keep clear of `line`."""
    boxes: dict[str, list[Bbox]] = {kind: [] for kind in _LOOKS}
    tasks = []
    for block, row in placed:
        box = Bbox.from_extents(block.start, row - _HALF_HEIGHT, block.end, row + _HALF_HEIGHT)
        boxes[block.kind].append(box)
        if block.task is not None:
            tasks.append(Box(block.task, block.model, box))
            cut = min(max(line, block.start), block.end)
            left, right = max((block.start, cut), (cut, block.end), key=lambda span: span[1] - span[0])
            room = Bbox.from_extents(left, box.y0, right, box.y1)
            label_box(ax, room, wordings(block.task, block.name), color=style.INK)
    for kind, found in boxes.items():
        ax.add_collection(PolyCollection([box.corners()[[0, 1, 3, 2]] for box in found], label=kind, **_LOOKS[kind]))
    return [*(Patch(label=kind, **_LOOKS[kind]) for kind in _LEGEND_ORDER if boxes[kind]), *marks.draw(ax, tasks)]


class _EveryLane(Locator):
    """A tick for each lane, or for every few where the axes are too low for that."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes

    def __call__(self) -> list[float]:
        room = max(1, int(1.4 * self.axis.get_tick_space())) if self.axis else self.lanes
        return list(range(0, self.lanes, max(1, -(-self.lanes // room))))


def _name_lanes(axis: Axis, labels: Sequence[str]) -> None:
    names = dict(enumerate(labels))
    axis.set_major_locator(_EveryLane(len(labels)))
    axis.set_major_formatter(FuncFormatter(lambda row, _: literal(names.get(round(row), ""))))
    axis.set_tick_params(length=0, labelsize=9)
