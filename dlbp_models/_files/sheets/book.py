"""A file's sheets by what they hold. A CSV file is a book of one sheet."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._files.atomic import replacing
from dlbp_models._files.limits import MOST_CELLS, MOST_COLUMNS
from dlbp_models._files.sheets import delimited
from dlbp_models._files.sheets.headers import SHEETS
from dlbp_models._files.sheets.sheet import Rows, Sheet
from dlbp_models._files.sheets.table import HEADER_WITHIN, Row, find_header
from dlbp_models._files.sheets.vocabulary import Vocabulary

with lazy_imports():
    from dlbp_models._files.sheets.workbook import parse as parse_workbook
    from dlbp_models._files.sheets.workbook import render as render_workbook


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


class Book:
    def __init__(self, path: Path, main: str, vocabulary: Vocabulary, chosen: str | None = None) -> None:
        self.sheets: dict[str, Sheet] = {}
        self.switching: dict[str | None, Sheet] = {}
        self.unread: list[Sheet] = []
        if is_workbook(path):
            for sheet in parse_workbook(path):
                if sheet.name == chosen:
                    self.sheets[main] = sheet
                else:
                    self._file(sheet)
            self.main = self.sheets.pop(main) if main in self.sheets else self._search(main, vocabulary)
        else:
            self.main = delimited.parse(path, vocabulary)

    @property
    def roles(self) -> set[str]:
        return {*self.sheets, *(["switching"] if self.switching else [])}

    def warn_of_unread(self) -> None:
        for sheet in [*self.unread, *(self.sheets[name] for name in ("plan", "result") if name in self.sheets)]:
            if any(True for _ in sheet.rows):
                sheet.warn(f"this sheet is not understood, and is ignored.{SHEETS.hint(sheet.name or '')}")

    def _file(self, sheet: Sheet) -> None:
        heading = SHEETS.recognise(sheet.name or "")
        if heading is None:
            self.unread.append(sheet)
            return
        if heading.field == "switching":
            other = self.switching.setdefault(heading.key, sheet)
        else:
            other = self.sheets.setdefault(heading.field, sheet)
        if other is not sheet:
            sheet.refuse(f"sheet '{other.name}' already gives the {heading.field}. Rename or delete one of the two.")

    def _search(self, main: str, vocabulary: Vocabulary) -> Sheet:
        """With no sheet of the expected name, the first that has the right header."""
        for position, sheet in enumerate(self.unread):
            rows = iter(sheet.rows)
            top = list(islice(rows, HEADER_WITHIN))
            self.unread[position] = replace(sheet, rows=chain(top, rows))
            if len(self.unread) == 1 or find_header([Row(sheet, *row) for row in top], vocabulary) is not None:
                return self.unread.pop(position)
        raise InputError(f"has no sheet named '{main}'. Add one, with the columns {listing(vocabulary.required)}.")


def save(sheets: Mapping[str, Rows], path: Path) -> None:
    """A CSV file gets the first sheet."""
    rows = list(chain(*sheets.values()))
    if sum(map(len, rows)) > MOST_CELLS or max(map(len, rows)) > MOST_COLUMNS:
        raise InputError(f"would pass the limit of {MOST_CELLS:,} cells or {MOST_COLUMNS:,} columns. Use JSON.")
    content = render_workbook(sheets) if is_workbook(path) else delimited.render(next(iter(sheets.values())))
    with replacing(path) as scratch:
        scratch.write_bytes(content)
