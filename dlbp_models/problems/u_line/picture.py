"""The U from above: down the front sides, round the bend, and up the back sides, with the stations inside."""

from dataclasses import dataclass, field, replace
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from dlbp_models._core.plan import Plan, by_station
from dlbp_models._core.rules import Check
from dlbp_models._pictures import style
from dlbp_models._pictures.labels import FONT_SIZE, label_box
from dlbp_models._pictures.lanes import Lane, Lanes, draw_blocks, inches_for, lane_of
from dlbp_models._pictures.marks import Marks
from dlbp_models.problems.u_line.data import SIDES, ULineInstance

# Across the picture, in cycle times from the middle of the U.
_GAUGE, _BELT, _WORK = 0.19, 0.24, 0.29
_AREA = "#d9c7ec"


def loads(instance: ULineInstance, check: Check, title: str) -> Lanes:
    return Lanes(title, [lane_of(instance, rows) for rows in by_station(check.plan).values()], instance.cycle_time)


def line(instance: ULineInstance, check: Check, title: str) -> "ULine":
    def sides(rows: Plan) -> list[Lane]:
        return [lane_of(instance, [row for row in rows if row["side"] == side]) for side in SIDES]

    stations = []
    for rows, facts in zip(by_station(check.plan).values(), check.stations, strict=True):
        front, back = sides(rows)
        stations.append(Station(facts["station"], front, back, facts.get("stored_area", 0), facts.get("area")))
    return ULine(title, stations, instance.cycle_time)


@dataclass(frozen=True)
class Station:
    number: int
    front: Lane
    back: Lane
    stored: float
    area: float | None


@dataclass(frozen=True)
class ULine:
    title: str
    stations: list[Station]
    cycle_time: float
    marks: Marks = field(default_factory=Marks)

    @property
    def size(self) -> tuple[float, float]:
        sides = [side for station in self.stations for side in (station.front, station.back)]
        return 3.5 + inches_for(sides, 2 * self.cycle_time), 1.7 + 0.6 * len(self.stations)

    def draw(self, ax: Axes) -> None:
        edge = _WORK * self.cycle_time
        placed = []
        for row, station in enumerate(self.stations):
            placed += [(replace(block, start=-edge - block.end), row) for block in station.front.blocks]
            placed += [(replace(block, start=edge + block.start), row) for block in station.back.blocks]
        legend = draw_blocks(ax, placed, self.marks) + self._draw_stations(ax)
        self._draw_belt(ax)
        reach = max([self.cycle_time, *(side.end for s in self.stations for side in (s.front, s.back))])
        ticks = [tick for tick in MaxNLocator(5).tick_values(0, reach) if tick <= reach]
        ax.set_xticks([sign * (edge + tick) for sign in (-1, 1) for tick in ticks], [f"{t:g}" for t in ticks] * 2)
        ax.set(xlim=(-1.01 * (edge + reach), 1.01 * (edge + reach)), ylim=(len(self.stations) + 0.1, -1), yticks=[])
        ax.set_xlabel("time on each side, in the order done, outwards from the line")
        ax.spines["left"].set_visible(False)
        style.finish(ax, self.title, legend)

    def _draw_stations(self, ax: Axes) -> list[Artist]:
        half = _GAUGE * self.cycle_time
        for row, station in enumerate(self.stations):
            load = f"{round(station.front.load + station.back.load, 2):g} of {self.cycle_time:g}"
            number = station.number
            upper = Bbox.from_extents(-half, row - 0.42, half, row if station.area is not None else row + 0.42)
            label_box(ax, upper, [f"station {number}: time {load}", f"{number}: {load}", str(number)], color=style.INK)
            ax.add_patch(Rectangle((-half, row - 0.42), 2 * half, 0.84, facecolor=style.IDLE, edgecolor=style.FAINT))
            if station.area is not None:
                share = min(station.stored / station.area, 1) if station.area else 0
                ax.add_patch(Rectangle((-half, row), 2 * half * share, 0.42, facecolor=_AREA, linewidth=0))
                use = f"{round(station.stored, 2):g} of {station.area:g}"
                label_box(ax, Bbox.from_extents(-half, row, half, row + 0.42), [f"area {use}", use], color=style.INK)
        limited = any(station.area is not None for station in self.stations)
        return [Patch(facecolor=_AREA, label="area taken by stored parts")] if limited else []

    def _draw_belt(self, ax: Axes) -> None:
        x, top, bend = _BELT * self.cycle_time, -0.6, len(self.stations) - 0.6
        vertices = [(-x, top), (-x, bend), (-x, bend + 0.65), (x, bend + 0.65), (x, bend), (x, top)]
        codes = [Path.MOVETO, Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4, Path.LINETO]
        ax.add_patch(PathPatch(Path(vertices, codes), fill=False, edgecolor=style.FAINT, linewidth=5))
        for sign, marker, text, align in ((-1, "v", "front: in", "right"), (1, "^", "back: out", "left")):
            look: dict[str, Any] = {"ha": align, "va": "center", "fontsize": FONT_SIZE, "color": style.INK}
            ax.annotate(text, (sign * x, top - 0.1), (sign * 11, 0), textcoords="offset points", **look)
            ax.plot([sign * x], [top], marker=marker, markersize=12, color=style.INK)
