"""Which rows below the header are tasks, and which are totals, settings or remarks."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from statistics import fmean, median
from typing import TYPE_CHECKING

from dlbp_models._files.leftovers import as_argument
from dlbp_models._files.sheets import evidence, remarks, settings, titles
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.headers import SETTINGS
from dlbp_models._files.sheets.quoting import TOTALS
from dlbp_models._files.sheets.sheet import Formula
from dlbp_models._files.sheets.table import Row
from dlbp_models._files.sheets.vocabulary import normal

if TYPE_CHECKING:
    from dlbp_models._files.sheets.task_table import TaskTable

_TOTAL = r"(grand |sub ?)?(totals?|sum)\b.*|.* (sub ?)?total|all( tasks)?|overall|work content|σ.*|\w*summe|gesamt\w*"
_OF_TIMES = "( (task|time|duration|of|per|s|sec|min)s?)*"
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    f"{_TOTAL}|tot|suma|somme|totale|totaal|合计|总计|合計|小计": math.fsum,
    f"(average|mean|avg|mittelwert|durchschnitt|promedio|media|moyenne|平均){_OF_TIMES}": fmean,
    f"(max|maximum|longest|bottleneck){_OF_TIMES}": max,
    f"(min|minimum|shortest){_OF_TIMES}": min,
    f"median{_OF_TIMES}": median,
    "count|(number|no) of tasks": len,
    # These are never checked, so they always leave a doubt.
    r"sd|std|stdev|(std|standard) dev\w*|variance|range|target|lead time|(max|min|average|mean)\b.*": lambda _: 0,
}
_REMARK = re.compile(
    r"(notes?|source|remarks?|comments?|legend|section \w+)\b\s*[:.].*|[*#=-].*\s.*|.*:|end( of .*)?"
    r"|(prepared|checked|approved|timed|compiled) by\b.*",
    re.I | re.S,
)


def sort(table: TaskTable) -> None:
    """Leave only the tasks in the table's rows. A row that has a relation, or is named in one, is always a task."""
    sorter = _Sorter(table)
    table.rows = [row for position, row in enumerate(table.rows) if sorter.is_task(position, row)]


class _Sorter:
    def __init__(self, table: TaskTable) -> None:
        self.table, self.rows = table, table.rows
        self.key, self.time = table.given("id")[0], table.given("time")[0]
        self.is_sure = self._sure_rows()
        serial = [evidence.is_serial(row.cell(self.key)) for row in self.rows if self._is_timed(row)]
        self.has_serial_ids = sum(serial) > 2 * serial.count(False)
        self.last_sure = max((position for position, is_sure in enumerate(self.is_sure) if is_sure), default=None)
        self.above: list[float] = []
        """The times of the tasks so far."""
        self.since = 0
        """How many of those stand above the last totals."""

    def _sure_rows(self) -> list[bool]:
        table, tasks = self.table, self.table.task_names()[1]
        cells = [cell for column in table.titles if table.is_relation(column) for cell in table.column(column)]
        naming = {(cell.row, name) for cell in cells for name in evidence.mentions(cell, tasks) if name}
        numbers, named = {row for row, _ in naming}, tasks.ids if table.verbatim else {name for _, name in naming}

        def is_sure(row: Row) -> bool:
            key, name = row.cell(self.key), evidence.shown(row.cell(self.key))
            if (row is self.rows[-1] and TOTALS.fullmatch(name)) or self._is_header(row):
                return False
            if name not in named and normal(name) in SETTINGS.lists:  # `apart, 1, 4` below the table
                return not any(any(evidence.mentions(cell, tasks)) for cell in self._filled(row)[1:])
            is_plain = evidence.is_serial(key) and not _statistic(self._labels(row)[-1:], exactly=True)
            return row.number in numbers or name in named or key.exact() is not None or is_plain

        return list(map(is_sure, self.rows))

    def is_task(self, position: int, row: Row) -> bool:
        place, ledger = row.sheet.row_place(row.number), row.sheet.ledger
        if ledger.says("ignore", place) or self._is_header(row):
            doubt: str | None = ""
        elif ledger.says("keep", place) or self.is_sure[position]:
            doubt = None
        elif self.above and settings.is_stated_in(self._filled(row)[0]):
            self.table.settings.append(row)
            return False
        else:
            doubt = self._judged(position, row) if self._is_timed(row) else self._judged_untimed(row)
        if doubt is None:
            self.above.append(self._time(row))
        else:
            keep = f" If it is a task, pass --column keep={as_argument(place)}." * bool(doubt and self._is_timed(row))
            text = "" if self._is_timed(row) else remarks.text_of(row)
            if not remarks.unit_stated([text]):
                row.sheet.leave(place, next(iter(self._labels(row)), ""), doubt + keep, place, text)
        return doubt is None

    def _judged(self, position: int, row: Row) -> str | None:
        """None for a task, and otherwise the doubt about leaving the row out, which is empty if there is none."""
        key, time, labels = row.cell(self.key), row.cell(self.time), self._labels(row)
        below = [self._time(one) for one in self.rows[position + 1 :]] if not position else []
        statistic = _statistic(labels if key.blank or evidence.is_serial(key) else labels[:1])
        if statistic or (key.blank and not labels):
            groups = [group for group in (self.above, self.above[self.since :], below) if group]
            self.since = len(self.above)
            if isinstance(time.value, Formula) or any(_shows(time, (statistic or math.fsum)(one)) for one in groups):
                return ""
            return f"looks like a summary of the tasks, but their times do not give its {time.value}."
        if any(
            len(group) > 1 and _shows(time, math.fsum(group), exactly=True) for group in self._groups(position, below)
        ):
            return "may be a total, since its time is the sum of other tasks' times."
        is_odd = self.has_serial_ids or titles.is_of_the_line(evidence.shown(key)) or self._is_in_a_footer(position)
        if is_odd and not (key.blank or evidence.is_figure(key)):
            return "may be a setting or a figure about the line, and no task."
        return None

    def _groups(self, position: int, below: list[float]) -> list[list[float]]:
        """The times that a row could be the total of: all the others, or the run of tasks just above or below it."""
        is_last = position == len(self.rows) - 1
        groups = [group for group in (below, self.above if is_last else []) if len(group) > 2]
        for step in (-1, 1):
            run, at = [], position + step
            while 0 <= at < len(self.rows) and self.is_sure[at]:
                run.append(self._time(self.rows[at]))
                at += step
            groups.append(run)
        return groups

    def _is_in_a_footer(self, position: int) -> bool:
        """Whether no sure task follows the row, and totals or the table's only empty rows part it from those above."""
        if len(self.above) < 2 or position < (self.last_sure or 0):
            return False
        gaps = [self.rows[at].number - self.rows[0].number - at for at in (len(self.above) - 1, position)]
        return (self.since == len(self.above) and self.last_sure is not None) or gaps[0] == 0 < gaps[1]

    def _is_header(self, row: Row) -> bool:
        """Printed again at the top of a page."""
        return not self.table.verbatim and all(
            row.cell(c).value == self.table.header.cell(c).value for c in (self.key, self.time)
        )

    def _judged_untimed(self, row: Row) -> str | None:
        first, *rest = self._filled(row)
        text = evidence.shown(first)
        if _statistic([text], exactly=True):
            return ""
        if rest and not _REMARK.fullmatch(text):
            return None  # a task whose time is missing, or is under another of the time columns
        self.table.remarks.append(row)
        is_heading = self.has_serial_ids and first.column == self.key
        is_sentence = _REMARK.fullmatch(text) or len(text.split()) > 8 or remarks.unit_stated([text])
        return "" if is_heading or is_sentence else "has no time. If it is a task, give it one."

    def _filled(self, row: Row) -> list[Cell]:
        return [cell for cell in row.filled() if not cell.blank and cell.column not in self.table.aside] or row.filled()

    def _labels(self, row: Row) -> list[str]:
        """The row's id, then its name; or whatever words it has, if it has neither."""
        cells = [row.cell(column) for column in (self.key, *self.table.given("name")[:1]) if not row.cell(column).blank]
        return [evidence.shown(cell) for cell in cells or self._filled(row) if not evidence.is_figure(cell)]

    def _is_timed(self, row: Row) -> bool:
        return not row.cell(self.time).blank

    def _time(self, row: Row) -> float:
        return evidence.amount(row.cell(self.time)) or 0


def is_summary(label: str) -> bool:
    return _statistic([label]) is not None


def _statistic(labels: Sequence[str], *, exactly: bool = False) -> Callable[[list[float]], float] | None:
    """How to compute what a label names. `exactly` asks for one word, since `Total strip-down` may be a task."""
    texts = [titles.words(label) for label in labels if label[:1].isalpha()]
    texts = [text for text in texts if not (exactly and " " in text)]
    return next((how for name, how in _STATISTICS.items() if any(re.fullmatch(name, text) for text in texts)), None)


def _shows(cell: Cell, figure: float, *, exactly: bool = False) -> bool:
    """Whether the cell holds the figure, perhaps rounded to its own digits."""
    if (amount := evidence.amount(cell)) is None:
        return False
    digits = len(str(amount).partition(".")[2])
    return math.isclose(amount, figure, rel_tol=1e-9, abs_tol=0 if exactly else 0.5001 * 10**-digits) and figure > 0
