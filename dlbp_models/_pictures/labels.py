"""Labels that show users' text literally, and never leave the box they name."""

import re
from collections.abc import Sequence
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import Bbox, TransformedBbox

FONT_SIZE = 8.5
_SMALL_FONT_SIZE = 6.5
_MARGIN_POINTS = 2


def one_line(text: str, most: int = 60) -> str:
    line = re.sub(r"[\s\x00-\x1f\x7f]+", " ", text).strip()
    return line if len(line) <= most else line[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def literal(text: str, most: int = 60) -> str:
    """For titles, ticks and legends, where Matplotlib would read $...$ as mathematics."""
    return one_line(text, most).replace("$", r"\$")


def wordings(task: str, name: str | None) -> list[str]:
    """Ways to label a task, the fullest first. A name is shown whole or not at all."""
    task = one_line(task)
    named = [f"{task}\n{one_line(name)}", f"{task}\n{_two_lines(one_line(name))}"] if name else []
    return list(dict.fromkeys([*named, task, _two_lines(task)]))


def _two_lines(text: str) -> str:
    cut = min(
        (at for at, letter in enumerate(text) if letter == " "), key=lambda at: abs(2 * at - len(text)), default=0
    )
    return f"{text[:cut]}\n{text[cut + 1 :]}" if cut and len(text) > 10 else text


class BoxLabel(Text):
    """Shows the first wording that fits its box, and nothing if none does.

    The choice is made at each drawing, so it holds on the caller's axes at any size or zoom.
    """

    def __init__(self, box: Bbox, choices: Sequence[str], **style: Any) -> None:
        x, y = box.get_points().mean(axis=0)
        super().__init__(x, y, choices[0], ha="center", va="center", parse_math=False, usetex=False, **style)
        self._box = box
        plain = [choice for choice in choices if "\n" not in choice] or [choices[-1]]
        self._tries = [(choice, size, 0) for choice in choices for size in (FONT_SIZE, _SMALL_FONT_SIZE)]
        self._tries += [(plain[-1], _SMALL_FONT_SIZE, 90)]
        cuts = [one_line(plain[-1], most) for most in (16, 10, 6, 4) if most < len(plain[-1])]
        self._tries += [(cut, _SMALL_FONT_SIZE, 0) for cut in cuts]
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        room = TransformedBbox(self._box, self.get_transform())
        margin = cast(float, renderer.points_to_pixels(_MARGIN_POINTS))
        width, height = abs(room.width) - margin, abs(room.height) - margin
        if min(width, height) > 2 * margin:
            for text, size, rotation in self._tries:
                self.set(text=text, fontsize=size, rotation=rotation)
                needed = self.get_window_extent(renderer)
                if needed.width <= width and needed.height <= height:
                    super().draw(renderer)
                    return
        self.set_text("")


def label_box(ax: Axes, box: Bbox, choices: Sequence[str], **style: Any) -> None:
    ax.add_artist(BoxLabel(box, choices, clip_on=True, **style))
