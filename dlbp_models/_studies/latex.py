"""A table in LaTeX, laid out to fit the page of an `article` without shrinking its type.

Long text wraps, columns that do not fit go on in a block below, and a table longer than a page is a `longtable`.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from dlbp_models._core.errors import warn
from dlbp_models._studies.latex_text import code_point, escape, printable, unprintable, width

# Lengths are in ems of \footnotesize. An article's page holds this much at 10, 11 or 12 points.
_PAGE_WIDTH, _PAGE_LINES = 38.5, 40
_GAP = 1.0
# The columns that every block repeats, all together, leave room for the widest other one.
_WIDEST_TEXT = 17.0
_ALL_NAMES = _PAGE_WIDTH - _WIDEST_TEXT
_CAPTION_WIDTH = 20
_TYPE = rf"\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}"
# A float may stand in a narrower column than an article's.
_SHRINK_IF_WIDE = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


class Column(NamedTuple):
    heading: str
    cells: list[str]
    numeric: bool
    # It says which row is which, so every block repeats it.
    naming: bool


class _Sized(NamedTuple):
    column: Column
    width: float


def blocks(widths: Sequence[float], naming: Sequence[bool], gap: float, room: float) -> list[list[int]]:
    """The columns of each block, by their places."""
    found: list[list[int]] = [[]]
    for place, own in enumerate(widths):
        if found[-1] and sum(widths[one] + gap for one in found[-1]) + own > room + 1e-9:
            found.append([one for one in range(place) if naming[one]])
        found[-1].append(place)
    return found


def latex_table(columns: list[Column], caption: str, label: str, notes: list[str]) -> str:
    texts = [caption, *notes, *(text for column in columns for text in (column.heading, *column.cells))]
    lines = [r"% Needs \usepackage{array,booktabs,graphicx,longtable}"]
    if lacking := unprintable(" ".join(texts)):
        message = "pdflatex cannot print some characters of this table, so their code points stand in"
        warn(f"{label}: {message} ({''.join(lacking[:12])}). Use names in Latin letters to avoid this.")
        lines += [f"% {code_point(character)} is {character}" for character in lacking if character.isprintable()]
        notes = [*notes, f"{message}, such as {code_point(lacking[0])}. The CSV file has the names in full."]
    parts = _even_blocks(_sized(columns))
    title = rf"\caption{{{escape(caption, _CAPTION_WIDTH)}}}\label{{tab:{_label(label)}}}"
    length = sum(map(_length, parts)) + sum(math.ceil(width(text) / _PAGE_WIDTH) for text in [caption, *notes])
    footer = [rf"\noindent {escape(note, _CAPTION_WIDTH)}\par" for note in notes]
    lines += _floating(parts, title, footer) if length <= _PAGE_LINES else _long(parts, title, footer)
    return "\n".join(lines) + "\n"


def _label(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]+", "-", printable(name))


def _sized(columns: list[Column]) -> list[_Sized]:
    """A heading wraps, so only its longest word counts. The widest naming columns give way first."""
    texts = ([*column.cells, *printable(column.heading).split()] for column in columns)
    widths = [min(max(map(width, own), default=0) + 0.1, _WIDEST_TEXT) for own in texts]
    names, room = sorted((at for at, column in enumerate(columns) if column.naming), key=widths.__getitem__), _ALL_NAMES
    for done, at in enumerate(names):
        widths[at] = min(widths[at], room / (len(names) - done) - _GAP)
        room -= widths[at] + _GAP
    return list(map(_Sized, columns, widths))


def _even_blocks(columns: list[_Sized]) -> list[list[_Sized]]:
    """The fewest blocks, and of those the narrowest, so that the last is not left with a column or two."""
    widths, naming = [sized.width for sized in columns], [sized.column.naming for sized in columns]
    layouts = [blocks(widths, naming, _GAP, _PAGE_WIDTH - less) for less in reversed(range(15))]
    return [[columns[place] for place in block] for block in min(layouts, key=len)]


def _length(block: list[_Sized]) -> int:
    """In lines, rules and spacing included."""
    heights = [[math.ceil(width(text) / room) for text in (column.heading, *column.cells)] for column, room in block]
    return 2 + sum(map(max, zip(*heights, strict=True)))


def _alignment(block: list[_Sized]) -> str:
    ragged = {True: r"\raggedleft", False: r"\raggedright"}
    columns = (rf">{{{ragged[column.numeric]}\arraybackslash}}p{{{room:.2f}em}}" for column, room in block)
    return f"{{@{{}}{''.join(columns)}@{{}}}}"


def _head_and_body(block: list[_Sized]) -> tuple[list[str], list[str]]:
    texts = [[escape(text, room) for text in (column.heading, *column.cells)] for column, room in block]
    head, *body = [" & ".join(row) + r" \\" for row in zip(*texts, strict=True)]
    return [r"\toprule", head, r"\midrule"], body


def _floating(parts: list[list[_Sized]], title: str, footer: list[str]) -> list[str]:
    lines = [r"\begin{table}[htbp]", r"\centering", title, r"\smallskip" + _TYPE]
    for block in parts:
        head, body = _head_and_body(block)
        lines += [_SHRINK_IF_WIDE, r"\begin{tabular}" + _alignment(block), *head, *body, r"\bottomrule"]
        lines.append(r"\end{tabular}}\par\medskip")
    return [*lines, r"\raggedright", *footer, r"\end{table}"]


def _long(parts: list[list[_Sized]], title: str, footer: list[str]) -> list[str]:
    lines = [r"\begingroup" + _TYPE]
    for number, block in enumerate(parts):
        head, body = _head_and_body(block)
        lines += [r"\addtocounter{table}{-1}"] * bool(number) + [r"\begin{longtable}" + _alignment(block)]
        lines += [(r"\caption[]{(continued)}" if number else title) + r" \\", *head, r"\endfirsthead"]
        lines += [*head, r"\endhead", r"\bottomrule", r"\endfoot", *body, r"\end{longtable}"]
    return [*lines, r"\raggedright", *footer, r"\endgroup\bigskip"]
