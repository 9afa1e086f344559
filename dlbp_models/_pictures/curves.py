"""Pareto fronts and convergence."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from dlbp_models._core.errors import InputError
from dlbp_models._core.result import Result
from dlbp_models._pictures import style
from dlbp_models._pictures.labels import literal

if TYPE_CHECKING:
    from dlbp_models._core.front import Front

_MARKERS = "osD^vP"


@dataclass(frozen=True)
class Fronts:
    """The last two objectives on the axes. With more, a colour for each value of the first."""

    fronts: Sequence["Front"]
    size: tuple[float, float] = (7, 4.5)

    def draw(self, ax: Axes) -> None:
        *others, across, down = self.fronts[0].objectives
        grouping = others[:1]
        points = [point for front in self.fronts for point in front.points]
        groups = sorted({tuple(point.measures[name] for name in grouping) for point in points})
        colours = dict(zip(groups, cycle(style.LINES)))
        legend: list[Artist] = []
        for group, colour in colours.items():
            label = ", ".join(
                f"{name.replace('_', ' ')}: {value:g}" for name, value in zip(grouping, group, strict=True)
            )
            legend += [Line2D([], [], color=colour, linewidth=5, label=label)] if label else []
        for front, marker in zip(self.fronts, cycle(_MARKERS)):
            if not grouping and front.points:
                steps = zip(*((point.measures[across], point.measures[down]) for point in front.points), strict=True)
                ax.plot(*steps, drawstyle="steps-post", color=style.FAINT, linewidth=1)
            for point in front.points:
                colour = colours[tuple(point.measures[name] for name in grouping)]
                x, y = point.measures[across], point.measures[down]
                ax.plot([x], [y], **_dot(marker, colour, filled=point.proven))
                if not point.proven and point.bound is not None:
                    ax.vlines(x, point.bound, y, color=colour, linewidth=1, linestyle=":")
            for proven in sorted({point.proven for point in front.points}, reverse=True):
                label = literal(f"{front.method}, {'proven' if proven else 'not proven'}")
                legend.append(Line2D([], [], label=label, **_dot(marker, style.INK, filled=proven)))
        if any(not point.proven and point.bound is not None for point in points):
            legend.append(Line2D([], [], color=style.INK, linewidth=1, linestyle=":", label="down to the bound"))
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        ax.set(xlabel=across.replace("_", " "), ylabel=down.replace("_", " "))
        ax.margins(0.08)
        ax.grid(color=style.IDLE)
        ax.set_axisbelow(True)
        what = "the shortest cycle for each number of stations" if down == "cycle_time" else "Pareto front"
        style.finish(ax, f"{self.fronts[0].instance}: {what}", legend)


def _dot(marker: str, colour: str, *, filled: bool) -> dict[str, Any]:
    face = colour if filled else "none"
    return {"linestyle": "none", "marker": marker, "markersize": 7 if filled else 10, "color": colour, "mfc": face}


@dataclass(frozen=True)
class Convergence:
    """The best objective so far. An objective that is a pair gets a tick for each value that it took."""

    results: Sequence[Result]
    against: str = "iteration"
    size: tuple[float, float] = (7, 4)

    def __post_init__(self) -> None:
        if self.against not in ("iteration", "evaluations", "seconds"):
            raise InputError(f"'against' is iteration, evaluations or seconds, not {self.against!r}.")

    def draw(self, ax: Axes) -> None:
        if not any(getattr(result, "history", None) for result in self.results):
            style.Nothing("Only a heuristic's result has a convergence history.").draw(ax)
            return
        values = [step["objective"] for result in self.results for step in result.history]
        optimum = next((result.objective for result in self.results if result.status == "optimal"), None)
        pairs = sorted({tuple(value) for value in [*values, optimum] if isinstance(value, list)})

        def height(objective: Any) -> float:
            return pairs.index(tuple(objective)) if pairs else objective

        legend: list[Artist] = []
        for result, colour in zip([result for result in self.results if result.history], cycle(style.LINES)):
            steps, heights = zip(*((s[self.against], height(s["objective"])) for s in result.history), strict=True)
            label = literal(f"{result.method}, seed {result.seed}")
            legend += ax.plot(steps, heights, "o-", drawstyle="steps-post", markevery=[-1], color=colour, label=label)
        if optimum is not None:
            legend.append(ax.axhline(height(optimum), color=style.LIMIT, linestyle="--", label="proven optimum"))
        if pairs:
            ax.set_yticks(range(len(pairs)), [str(list(pair)) for pair in pairs])
        if self.against != "seconds":
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        ax.set(xlabel=self.against, ylabel="best objective so far")
        ax.grid(color=style.IDLE)
        style.finish(ax, f"{self.results[0].instance}: convergence", legend)
