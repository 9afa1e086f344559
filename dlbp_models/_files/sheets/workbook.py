""".xlsx workbooks, through openpyxl."""

import io
import re
import textwrap
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import time
from functools import cached_property
from pathlib import Path
from typing import Any, TypeGuard

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import range_boundaries
from openpyxl.worksheet.properties import PageSetupProperties

from dlbp_models._core.errors import InputError
from dlbp_models._files import limits
from dlbp_models._files.sheets.archive import unpack
from dlbp_models._files.sheets.sheet import Fault, Formula, Rows, Sheet, Strong, Value, column_letters

_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 50
_LINE = _WIDEST_COLUMN - 5
_HIGHEST_ROW = 409
_LETTERS_ON_A_PAGE = 95
_TEXT_FORMAT = "@"
_BOLD, _TITLE = Font(name="Calibri", size=11, bold=True), Font(name="Calibri", size=16, bold=True)
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# Libraries that write formulas store 0 as each result, and ask the spreadsheet to calculate on opening.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def parse(path: Path) -> list[Sheet]:
    reader = _Reader(path)
    return [
        Sheet(str(path), name, list(reader.rows(name)), hidden=reader.is_hidden(name), merged=reader.merged(name))
        for name in reader.names
    ]


class _Reader:
    def __init__(self, path: Path) -> None:
        self.cells = 0
        with self._opening():
            self.content = unpack(limits.read_bytes(path))
            self.book = self._load(results=False)
        self.names = [sheet.title for sheet in self.book.worksheets]

    def is_hidden(self, name: str) -> bool:
        return self.book[name].sheet_state != "visible"

    def merged(self, name: str) -> list[tuple[int, int, int, int]]:
        """openpyxl does not list these when it reads row by row."""
        sheet: Any = self.book[name]
        with self._opening(), sheet._get_source() as source:
            ranges: list[Any] = [range_boundaries(cells.decode()) for cells in _MERGED.findall(source.read())]
        return [(top, left - 1, bottom, right - 1) for left, top, right, bottom in ranges]

    @cached_property
    def uncalculated(self) -> bool:
        with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
            parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            return any(_UNCALCULATED.search(archive.read(name)) for name in parts)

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
                values = [self._result(cell, result) for cell, result in zip(cells, saved[1], strict=True)]
            else:
                values = [_value(cell) for cell in cells]
            if any(value is not None for value in values):
                yield number, values

    def _result(self, cell: Any, result: Any) -> object:
        unsaved = result.value is None and result.data_type == "n"
        if cell.data_type == "f" and (unsaved or (not result.value and self.uncalculated)):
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


def _value(cell: Any) -> object:
    if cell.data_type == "e":
        return Fault(cell.value)
    if isinstance(cell.value, time) and "s" not in cell.number_format.lower() and not cell.value.second:
        return f"{cell.value.hour}:{cell.value.minute:02}"  # typed as 1:20, which the spreadsheet took for hours
    return None if isinstance(cell.value, str) and not cell.value.strip() else cell.value


def render(sheets: Mapping[str, Rows]) -> bytes:
    for name, rows in sheets.items():
        _refuse_oversize(name, rows)
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        top = int(len(rows[0]) < len(rows[-1]))  # a title may stand above the header
        sheet.freeze_panes = f"A{top + 2}"
        widths = []
        for column, values in enumerate(zip(*rows[top:], strict=True)):
            size = sheet.column_dimensions[column_letters(column)]
            size.width = min(max(8 if _is_endless(value) else len(str(value)) for value in values) + 3, _WIDEST_COLUMN)
            widths.append(size.width)
            if all(isinstance(value, str | None) for value in values):
                size.number_format = _TEXT_FORMAT  # So that a list typed later does not become a date.
        _set_up_printing(sheet, top + 1, sum(widths))
        for number, row in enumerate(rows):
            bold = number <= top or any(isinstance(value, Strong) for value in row)
            look = _TITLE if number < top else _BOLD if bold else None
            # Not every spreadsheet fits a row to its text on opening.
            lines = max(len(textwrap.wrap(value, _LINE)) if _is_long(value) else 1 for value in row or [None])
            if number < top or lines > 1:
                sheet.row_dimensions[number + 1].height = 28 if number < top else min(15 * lines + 2, _HIGHEST_ROW)
            sheet.append([_cell(sheet, value, look) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _set_up_printing(sheet: Any, header_rows: int, letters: float) -> None:
    """One page wide, with the header on every page."""
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.orientation = "landscape" if letters > _LETTERS_ON_A_PAGE else "portrait"
    sheet.page_margins.left = sheet.page_margins.right = 0.5
    sheet.print_options.gridLines = True
    sheet.print_title_rows = f"1:{header_rows}"
    sheet.oddFooter.center.text = "&A, page &P"


def _cell(sheet: Any, value: Value, font: Font | None) -> Any:
    if isinstance(value, int | float) and float(f"{value:.16g}") != value:
        value = repr(value)  # openpyxl would round it to 16 digits.
    if not isinstance(value, str) and not _is_endless(value) and (font is None or value is None):
        return value
    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.data_type = "s"  # Otherwise =SUM(A1) is stored as a formula, and #N/A as an error.
        cell.number_format = _TEXT_FORMAT
        if _is_long(value) and font is not _TITLE:
            cell.alignment = Alignment(wrap_text=True)
    elif _is_endless(value):
        cell.number_format = "0.000"
    if font:
        cell.font = font
    return cell


def _is_long(value: Value) -> TypeGuard[str]:
    return isinstance(value, str) and len(value) > _LINE


def _is_endless(value: Value) -> bool:
    """Such as a third, which is stored whole and shown short."""
    return isinstance(value, float) and abs(value) > 0.1 and round(value, 8) != value


def _refuse_oversize(name: str, rows: Rows) -> None:
    for number, row in enumerate(rows, 1):
        if any(isinstance(value, str) and len(value) > _LONGEST_CELL for value in row):
            raise InputError(
                f"sheet '{name}', row {number} would pass a workbook's limit of {_LONGEST_CELL:,} characters "
                "in a cell. Use JSON."
            )
