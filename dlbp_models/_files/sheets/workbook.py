"""Reading .xlsx workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from datetime import time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils.escape import unescape

from dlbp_models._core.errors import InputError
from dlbp_models._files import limits
from dlbp_models._files.sheets.archive import Marks, scan, unpack
from dlbp_models._files.sheets.sheet import Fault, Formula, Sheet

# A number shown as `12 min` or `900 /week` by its format.
_UNIT_IN_FORMAT = re.compile(
    r'" *((units|pcs)? ?(/|per ) ?(shift|h|hour|day|week|month|year)|s|secs?|mins?|h|hrs?|seconds|minutes|hours) *"',
    re.I,
)
# Libraries that write formulas store 0 as each result, and ask the spreadsheet to calculate on opening.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def parse(path: Path) -> list[Sheet]:
    reader = _Reader(path)
    return [reader.sheet(name) for name in reader.names]


class _Reader:
    def __init__(self, path: Path) -> None:
        self.cells = 0
        with self._opening():
            self.content = unpack(limits.read_bytes(path))
            self.book = self._load(results=False)
        self.names = [sheet.title for sheet in self.book.worksheets]

    def sheet(self, name: str) -> Sheet:
        own: Any = self.book[name]
        with self._opening(), own._get_source() as source:
            marks = scan(source)
        rows = _clocks_as_typed(list(self.rows(name, marks)))
        hidden_rows, hidden_columns = frozenset(marks.hidden_rows), frozenset(marks.hidden_columns)
        return Sheet(name, rows, ".", own.sheet_state != "visible", hidden_rows, hidden_columns, marks.merged)

    @cached_property
    def uncalculated(self) -> bool:
        with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
            parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            return any(_UNCALCULATED.search(archive.read(name)) for name in parts)

    @cached_property
    def results(self) -> openpyxl.Workbook:
        """openpyxl gives formulas or their results, never both, and shows a result never saved as an empty cell."""
        return self._load(results=True)

    def rows(self, name: str, marks: Marks) -> Iterator[tuple[int, Sequence[object]]]:
        """A row that is struck through is added to the hidden ones."""
        results = None
        rows = self._raw_rows(self.book, name)
        while (row := self._next(rows)) is not None:
            number, cells = row
            self.cells += len(cells)
            limits.require_cells(self.cells)
            if any(cell.data_type == "f" for cell in cells):
                results = results or self._raw_rows(self.results, name)
                saved = self._next(later for later in results if later[0] == number) or row
                values = [
                    self._result(cell, result, marks.unsaved) for cell, result in zip(cells, saved[1], strict=True)
                ]
            else:
                values = [_value(cell) for cell in cells]
            if any(value is not None for value in values):
                if next(cell for cell, value in zip(cells, values, strict=True) if value is not None).font.strike:
                    marks.hidden_rows.append(number)
                yield number, values

    def _result(self, cell: Any, result: Any, unsaved: Container[str]) -> object:
        is_missing = result.value is None and result.data_type == "n"
        if cell.data_type == "f" and (
            is_missing or cell.coordinate in unsaved or (not result.value and self.uncalculated)
        ):
            return Formula(getattr(cell.value, "text", cell.value))
        return _value(result)

    def _next(self, rows: Iterator[tuple[int, Any]]) -> tuple[int, Any] | None:
        with self._opening():
            return next(rows, None)

    def _raw_rows(self, book: openpyxl.Workbook, name: str) -> Iterator[tuple[int, Any]]:
        sheet: Any = book[name]
        sheet.reset_dimensions()  # Some programs store a wrong size, which would cut the table short.
        for number, cells in enumerate(sheet.iter_rows(), 1):
            limits.require_cells(number)
            if cells:
                yield number, cells

    def _load(self, *, results: bool) -> openpyxl.Workbook:
        return openpyxl.load_workbook(io.BytesIO(self.content), read_only=True, data_only=results, keep_links=False)

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # openpyxl's are about styles and extensions.
                yield
        except InputError:
            raise
        except Exception as error:  # A damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl.
            raise InputError(
                f"is not a readable .xlsx workbook ({error}). Save it again as .xlsx, with no password."
            ) from None


class _Clock(NamedTuple):
    """A time that may have been typed as minutes and seconds, which a spreadsheet takes for hours and minutes."""

    value: time | timedelta
    seconds: int


def _value(cell: Any) -> object:
    value = cell.value
    if cell.data_type == "e":
        return Fault(value)
    if isinstance(value, time | timedelta):
        seconds = (
            value.total_seconds()
            if isinstance(value, timedelta)
            else 3600 * value.hour + 60 * value.minute + value.second
        )
        # From 24:00 on, the spreadsheet adds the seconds to what was typed.
        if "s" not in cell.number_format.lower() or (seconds >= 24 * 3600 and not seconds % 60):
            return _Clock(value, int(seconds))
    if isinstance(value, int | float) and (unit := _UNIT_IN_FORMAT.search(cell.number_format)):
        return f"{value} {unit[1]}"
    return (text if (text := unescape(value)).strip() else None) if isinstance(value, str) else value


def _clocks_as_typed(rows: list[tuple[int, Sequence[object]]]) -> list[tuple[int, Sequence[object]]]:
    """A column in which some cell has seconds that it does not show holds true times."""
    clocks = [(column, one) for _, values in rows for column, one in enumerate(values) if isinstance(one, _Clock)]
    true = {column for column, clock in clocks if clock.seconds % 60}

    def read(column: int, value: object) -> object:
        if not isinstance(value, _Clock):
            return value
        return value.value if column in true else f"{value.seconds // 3600}:{value.seconds // 60 % 60:02}"

    return [(number, [read(*cell) for cell in enumerate(values)]) for number, values in rows] if clocks else rows
