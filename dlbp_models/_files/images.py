"""Pictures as PNG, SVG and PDF."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from dlbp_models._core.errors import warn
from dlbp_models._files.atomic import replacing
from dlbp_models._files.drawing import picture_of
from dlbp_models._pictures.style import Picture, inches

_DOTS_PER_INCH = 150
_MOST_PIXELS = 30e6
# Matplotlib's own font has no Chinese, Japanese, Korean or Thai letters. These come with Windows, macOS or Linux.
_FALLBACK_FONTS = (
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Leelawadee UI", "Arial Unicode MS"),
    *("Noto Sans CJK JP", "Noto Sans Thai", "WenQuanYi Zen Hei"),
)
# Without dates and random ids, the same plan gives the same file.
_METADATA: dict[str, Any] = {"svg": dict.fromkeys(["Date", "Creator", "Type", "Format"]), "pdf": {"CreationDate": None}}
_SETTINGS: dict[Any, Any] = {
    "svg.hashsalt": "dlbp",
    "svg.fonttype": "none",
    "text.usetex": False,
    "text.parse_math": True,
}


def write_picture(thing: Any, path: Path, kind: str = "line") -> None:
    content = render(picture_of(thing, kind), path.suffix.lower()[1:])
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def render(picture: Picture, form: str, size: tuple[float, float] | None = None) -> bytes:
    width, height = size or inches(picture)
    dpi = min(_DOTS_PER_INCH, int(math.sqrt(_MOST_PIXELS / (width * height))))
    out = io.BytesIO()
    installed = {font.name for font in fontManager.ttflist}
    fonts: dict[Any, Any] = {"font.family": ["sans-serif", *filter(installed.__contains__, _FALLBACK_FONTS)]}
    with matplotlib.rc_context(_SETTINGS | fonts), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure(figsize=(width, height), dpi=dpi, layout="constrained")
        picture.draw(figure.add_subplot())
        figure.savefig(out, format=form, dpi=dpi, metadata=_METADATA.get(form))
    messages = {str(warning.message) for warning in caught}
    missing = {message for message in messages if "missing from font" in message}
    for message in sorted(messages - missing):
        warn(message)
    if missing and form != "svg":
        warn("the font lacks some letters of the names. Draw to .svg, which uses the viewer's fonts.")
    return out.getvalue()
