""".xlsx workbooks, through openpyxl."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font

from dlbp_models._core.errors import InputError
from dlbp_models._files import limits
from dlbp_models._files.sheets.archive import unpack
from dlbp_models._files.sheets.sheet import Fault, Formula, Rows, Sheet, Value, column_letters

_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 50
_TEXT_FORMAT = "@"


def parse(path: Path) -> list[Sheet]:
    reader = _Reader(path)
    return [Sheet(str(path), name, reader.rows(name)) for name in reader.names]


class _Reader:
    def __init__(self, path: Path) -> None:
        self.cells = 0
        with self._opening():
            self.content = unpack(limits.read_bytes(path))
            self.book = self._load(results=False)
        self.names = [sheet.title for sheet in self.book.worksheets]

    @cached_property
    def results(self) -> openpyxl.Workbook:
        """openpyxl gives formulas or their results, never both, and shows a result never saved as an empty cell."""
        return self._load(results=True)

    def rows(self, name: str) -> Iterator[tuple[int, Sequence[object]]]:
        results = None
        rows = self._raw_rows(self.book, name)
        while (row := self._next(rows)) is not None:
            number, cells = row
            self.cells += len(cells)
            limits.require_cells(self.cells)
            if any(cell.data_type == "f" for cell in cells):
                results = results or self._raw_rows(self.results, name)
                saved = self._next(later for later in results if later[0] == number) or row
                values = [_value(result, cell.value) for cell, result in zip(cells, saved[1], strict=True)]
            else:
                values = [_value(cell) for cell in cells]
            if any(value is not None for value in values):
                yield number, values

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


def _value(cell: Any, formula: object = None) -> object:
    if cell.data_type == "e":
        return Fault(cell.value)
    if cell.value is None and formula is not None and cell.data_type == "n":
        return Formula(getattr(formula, "text", formula))
    return None if isinstance(cell.value, str) and not cell.value.strip() else cell.value


def render(sheets: Mapping[str, Rows]) -> bytes:
    for name, rows in sheets.items():
        _refuse_oversize(name, rows)
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for column, values in enumerate(zip(*rows, strict=True)):
            size = sheet.column_dimensions[column_letters(column)]
            size.width = min(max(len(str(value)) for value in values) + 3, _WIDEST_COLUMN)
            if all(isinstance(value, str | None) for value in values):
                size.number_format = _TEXT_FORMAT  # So that a list typed later does not become a date.
        for number, row in enumerate(rows):
            sheet.append([_cell(sheet, value, bold=number == 0) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _cell(sheet: Any, value: Value, *, bold: bool) -> Any:
    if isinstance(value, int | float) and float(f"{value:.16g}") != value:
        value = repr(value)  # openpyxl would round it to 16 digits.
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.data_type = "s"  # Otherwise =SUM(A1) is stored as a formula, and #N/A as an error.
    cell.number_format = _TEXT_FORMAT
    if bold:
        cell.font = Font(bold=True)
    return cell


def _refuse_oversize(name: str, rows: Rows) -> None:
    for number, row in enumerate(rows, 1):
        if any(isinstance(value, str) and len(value) > _LONGEST_CELL for value in row):
            raise InputError(
                f"sheet '{name}', row {number} would pass a workbook's limit of {_LONGEST_CELL:,} characters "
                "in a cell. Use JSON."
            )
