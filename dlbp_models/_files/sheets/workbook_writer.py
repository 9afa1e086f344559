"""Writing .xlsx workbooks, through openpyxl."""

import hashlib
import io
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, TypeGuard
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.writer.excel import ExcelWriter

from dlbp_models._core.errors import InputError
from dlbp_models._files.sheets.sheet import Rows, Strong, Value, column_letters

_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 50
_LINE = _WIDEST_COLUMN - 5
_HIGHEST_ROW = 409
_LETTERS_ON_A_PAGE = 95
TEXT_FORMAT = "@"
_BOLD, _TITLE = Font(name="Calibri", size=11, bold=True), Font(name="Calibri", size=16, bold=True)


class _InMemory(WorksheetWriter):
    """openpyxl would put each sheet in a temporary file, and so fail where that folder is full."""

    def __init__(self, sheet: Any) -> None:
        super().__init__(sheet, io.BytesIO())
        self.write_top()

    def cleanup(self) -> None:
        pass


class _Archive(ZipFile):
    """It takes such a sheet where it would take the name of its file."""

    def write(self, filename: Any, arcname: Any = None, *_: Any, **__: Any) -> None:
        self.writestr(arcname, filename.getvalue())


def render(sheets: Mapping[str, Rows]) -> bytes:
    for name, rows in sheets.items():
        _refuse_oversize(name, rows)
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet: Any = book.create_sheet(name)
        top = int(len(rows[0]) < len(rows[-1]))  # a title may stand above the header
        sheet.freeze_panes = f"A{top + 2}"
        widths = []
        for column, values in enumerate(zip(*rows[top:], strict=True)):
            size = sheet.column_dimensions[column_letters(column)]
            size.width = min(max(8 if _is_endless(value) else len(str(value)) for value in values) + 3, _WIDEST_COLUMN)
            widths.append(size.width)
            if all(isinstance(value, str | None) for value in values):
                size.number_format = TEXT_FORMAT  # So that a list typed later does not become a date.
        _set_up_printing(sheet, top + 1, sum(widths))
        sheet._writer = _InMemory(sheet)
        for number, row in enumerate(rows):
            bold = number <= top or any(isinstance(value, Strong) for value in row)
            look = _TITLE if number < top else _BOLD if bold else None
            # Not every spreadsheet fits a row to its text on opening.
            lines = max(len(textwrap.wrap(value, _LINE)) if _is_long(value) else 1 for value in row or [None])
            if number < top or lines > 1:
                sheet.row_dimensions[number + 1].height = 28 if number < top else min(15 * lines + 2, _HIGHEST_ROW)
            sheet.append([_cell(sheet, value, look) for value in row])
        sheet.close()
    book.properties.identifier = digest(
        (name, number, column, value)
        for name, rows in sheets.items()
        for number, row in enumerate(rows, 1)
        for column, value in enumerate(row, 1)
    )
    out = io.BytesIO()
    ExcelWriter(book, _Archive(out, "w", ZIP_DEFLATED)).save()
    return out.getvalue()


def digest(cells: Iterable[tuple[str, int, int, object]]) -> str:
    """Of each cell's sheet, row, column and value. It is stored in the workbook, and shows whether that was edited."""
    texts = (
        f"{name}!{row}:{column}={_comparable(value)}" for name, row, column, value in cells if value not in (None, "")
    )
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()


def _comparable(value: object) -> str:
    """As a spreadsheet would save it again."""
    return f"{value:.12g}" if isinstance(value, int | float) else " ".join(unescape(str(value)).split())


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
    is_rounded = isinstance(value, int | float) and float(f"{value:.16g}") != value  # by openpyxl, to 16 digits
    if is_rounded and isinstance(value, int):
        value = str(value)  # no spreadsheet's number holds it
    if isinstance(value, str):
        value = ILLEGAL_CHARACTERS_RE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
    elif not (is_rounded or _is_endless(value)) and (font is None or value is None):
        return value
    cell = WriteOnlyCell(sheet, repr(float(value)) if isinstance(value, float) and is_rounded else value)
    if isinstance(value, float):
        cell.data_type = "n"
    if isinstance(value, str):
        cell.data_type = "s"  # Otherwise =SUM(A1) is stored as a formula, and #N/A as an error.
        cell.number_format = TEXT_FORMAT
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
