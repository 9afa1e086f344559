"""A table of results, and its text, Markdown, HTML, CSV and LaTeX forms."""

import csv
import html
import io
import math
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from dlbp_models._core.notebook import html_table
from dlbp_models._core.shown import cell
from dlbp_models._studies import latex

Row = dict[str, Any]
TIME_LIMITED = "time_limited"
PAPER = "paper_"
# Statistics and times, which are shown to three digits.
_ROUGH = re.compile(r"(seconds|percent|[pf]_value|deviation|variation|squares?|igd|hypervolume|ratio|rank)$")
_HEADINGS = {"anova": "Analysis of variance", "tukey": "Tukey's groups", "exact_front": "Points and their proofs"}

_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|$&~#]|(?<![^\W_])_|_(?![^\W_])")
# The columns that say which row is which.
ROW_NAMES = ("case", "method", "parameter", "source", "scheme", "station", "iteration")


@dataclass
class Table:
    """Rows of plain values under named columns, with the notes needed to read them.

    `columns` maps each row key to its heading. A row whose values may depend on the speed of the machine has
    `time_limited` set. `setup` says where the values come from: the data, methods, seeds, versions and hardware.
    """

    columns: dict[str, str]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    title: str = ""
    name: str = ""
    setup: dict[str, str] = field(default_factory=dict)
    # For LaTeX's \ref, after "tab:". By default the name.
    label: str = ""

    def _cells(self) -> list[list[str]]:
        """The rows as they are shown, with a dagger on those that a time limit cut."""
        shown = [[show(row.get(key), key) for key in self.columns] for row in self.rows]
        for cells, row in zip(shown, self.rows, strict=True):
            cells[0] += " †" if row.get(TIME_LIMITED) else ""
        return shown

    def _footnotes(self) -> list[str]:
        cut = any(row.get(TIME_LIMITED) for row in self.rows)
        return self.notes + ["† Rests on a run that its time limit stopped, so it may change with the machine."] * cut

    def _is_numeric(self, key: str) -> bool:
        return not any(isinstance(row.get(key), str) for row in self.rows)

    def __str__(self) -> str:
        return self._text()

    def _text(self, most_width: float = math.inf) -> str:
        """Columns that do not fit the width go on in a block below."""
        grid = [[cell(text) for text in self.columns.values()], *self._cells()]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        aligns = [str.rjust if self._is_numeric(key) else str.ljust for key in self.columns]
        grid.insert(1, ["-" * width for width in widths])
        lines = []
        for block in latex.blocks(widths, [key in ROW_NAMES for key in self.columns], 2, most_width):
            lines += ["  ".join(aligns[one](row[one], widths[one]) for one in block).rstrip() for row in grid] + [""]
        notes = [textwrap.fill(cell(note), int(min(100, most_width))) for note in self._footnotes()]
        return "\n".join([*lines, *notes]) + "\n"

    def to_markdown(self) -> str:
        rule = ["---:" if self._is_numeric(key) else "---" for key in self.columns]
        head, *body = ([markdown(text) for text in cells] for cells in [list(self.columns.values()), *self._cells()])
        grid = "".join(f"| {' | '.join(cells)} |\n" for cells in [head, rule, *body])
        notes = bullets(self._footnotes() + sentences(self.setup))
        return f"{grid}\n{notes}" if notes else grid

    def to_csv(self) -> str:
        """The values unrounded, under the rows' keys. The setup ends the first row."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([_csv(key) for key in [*self.columns, TIME_LIMITED, *self.setup]])
        for number, row in enumerate(self.rows):
            setup = [None if number else entry for entry in self.setup.values()]
            writer.writerow(map(_csv, [*map(row.get, self.columns), bool(row.get(TIME_LIMITED)), *setup]))
        return text.getvalue()

    def to_latex(self) -> str:
        """With a caption and a label, to fit an `article`. It needs array, booktabs, graphicx and longtable."""
        cells = self._cells()
        columns = [
            latex.Column(title, [row[place] for row in cells], self._is_numeric(key), key in ROW_NAMES)
            for place, (key, title) in enumerate(self.columns.items())
        ]
        name = self.name or "results"
        notes = self._footnotes() + sentences(self.setup)
        return latex.latex_table(columns, self.title or heading(name), self.label or name, notes)

    def _repr_html_(self) -> str:
        rows = [dict(zip(self.columns.values(), cells, strict=True)) for cells in self._cells()]
        return html_table(self.title, rows) + html_notes(self._footnotes())


def html_notes(notes: Iterable[str]) -> str:
    return "".join(f"<p><small>{html.escape(note)}</small></p>" for note in notes)


def heading(key: str) -> str:
    return _HEADINGS.get(key) or key.replace("_", " ").capitalize()


def without_needless_bound(columns: dict[str, str], rows: list[Row]) -> dict[str, str]:
    """A bound is worth a column only where it falls short of a proof."""
    needed = any(row["bound"] is not None and row["status"] != "optimal" for row in rows)
    return {key: title for key, title in columns.items() if needed or key != "bound"}


def without_empty(columns: dict[str, str], rows: list[Row], *optional: str) -> dict[str, str]:
    empty = [key for key in optional if all(row.get(key) is None for row in rows)]
    return {key: title for key, title in columns.items() if key not in empty}


def sentences(setup: dict[str, str]) -> list[str]:
    return [f"{heading(key)}: {entry}." for key, entry in setup.items()]


def bullets(lines: Iterable[str]) -> str:
    return "".join(f"- {markdown(line)}\n" for line in lines)


def show(value: Any, key: str = "") -> str:
    """One value as a reader sees it."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return f"[{', '.join(show(entry, key) for entry in value)}]"
    if not isinstance(value, float):
        return cell(value)
    if key.endswith("gap_percent") and value >= 1000:  # beside a reference near 0 it can be any size
        return "over 999"
    digits = 12 if key.startswith(PAPER) else 3 if _ROUGH.search(key) else 6
    return f"{value:.0f}" if abs(value) >= 10**digits else f"{value + 0.0:.{digits}g}"


def markdown(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", " ".join(text.splitlines()))


def _csv(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    if isinstance(value, bool | list | tuple):
        return show(value)
    # A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value
