"""What all the pictures share: colours, titles, legends, and a figure when the caller brings none."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from dlbp_models._pictures.labels import FONT_SIZE, literal, one_line

WORK = "#a9cce8"
SECOND_WORK = "#b5dfc4"
SWITCHING = "#f0a23c"
IDLE = "#f1f2f4"
LIMIT = "#b3261e"
INK = "#1f2933"
FAINT = "#9aa3ad"
LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
LARGEST_INCHES = 60
_LETTERS_PER_INCH = 12


class Picture(Protocol):
    @property
    def size(self) -> tuple[float, float]:
        """The inches that it needs for its labels to show."""

    def draw(self, ax: Axes) -> None: ...


@dataclass(frozen=True)
class Nothing:
    """Stands in where there is nothing to draw."""

    message: str
    size: tuple[float, float] = (6, 1.5)

    def draw(self, ax: Axes) -> None:
        ax.text(0.5, 0.5, literal(self.message), ha="center", va="center", transform=ax.transAxes)
        ax.set_axis_off()


def finish(ax: Axes, title: str, legend: Sequence[Artist] = ()) -> None:
    """The title and the legend go above the axes, where they can cover nothing."""
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    longest = max((len(str(handle.get_label())) for handle in legend), default=0)
    columns = max(1, int(inches / (0.45 + longest * 0.065)))
    rows = -(-len(legend) // columns)
    lines = textwrap.wrap(one_line(title, 200), max(int(inches * _LETTERS_PER_INCH), 10))
    ax.set_title("\n".join(literal(line, 200) for line in lines), loc="left", fontsize=11, pad=8 + 14 * rows)
    if legend:
        above = offset_copy(ax.transAxes, ax.get_figure(root=True), y=3, units="points")
        ax.legend(
            handles=legend,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            bbox_transform=above,
            ncols=columns,
            fontsize=FONT_SIZE,
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            columnspacing=1.4,
            handlelength=1.6,
        )
    ax.tick_params(labelsize=FONT_SIZE + 0.5)
    ax.spines[["top", "right"]].set_visible(False)


def inches(picture: Picture) -> tuple[float, float]:
    width, height = picture.size
    return min(width, LARGEST_INCHES), min(height, LARGEST_INCHES)
