"""Find a sheet's header, and hand out its cells by field."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

from dlbp_models._files.limits import MOST_CELLS, require_cells
from dlbp_models._files.sheets import numbers
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.quoting import TOTALS, WHOLE, tidy
from dlbp_models._files.sheets.sheet import Sheet, column_letters
from dlbp_models._files.sheets.vocabulary import Heading, Vocabulary, is_unit, letters_as_keys, normal

HEADER_WITHIN = 100
"""How many rows may stand above the header."""
_SPARE_ROWS = 2  # for units and totals


@dataclass(frozen=True, slots=True)
class Row:
    sheet: Sheet
    number: int
    values: Sequence[object]

    def cell(self, column: int, title: str = "") -> Cell:
        value = self.values[column] if column < len(self.values) else None
        return Cell(value, self.sheet, self.number, column, title)

    @property
    def blank(self) -> bool:
        return all(self.cell(column).blank for column in range(len(self.values)))

    def filled(self) -> list[Cell]:
        return [self.cell(column) for column, value in enumerate(self.values) if value is not None]


def rows_of(sheet: Sheet) -> Iterator[Row]:
    return (Row(sheet, number, values) for number, values in sheet.rows)


def decimal_mark(sheet: Sheet, values: Iterator[object]) -> str | None:
    """The one decimal mark that a sheet's numbers use, or None if they use both."""
    marks = {numbers.sure_mark(value) for value in values if isinstance(value, str)} - {None} or {sheet.decimal_mark}
    return marks.pop() if len(marks) == 1 else None


def find_header(rows: Sequence[Row], vocabulary: Vocabulary) -> int | None:
    """The position of the row that names the most columns, the required ones among them. A name can serve as the id."""
    found = {}
    for position, row in enumerate(rows):
        fields = {heading.field for heading in _headings(row, vocabulary).values()}
        if fields.union(["id"] if "name" in fields else []).issuperset(vocabulary.required):
            found[position] = ("id" in fields, len(fields))
    return max(found, key=found.__getitem__, default=None)


def _headings(row: Row, vocabulary: Vocabulary) -> dict[int, Heading]:
    found = {column: vocabulary.recognise(value) for column, value in enumerate(row.values) if isinstance(value, str)}
    return {column: heading for column, heading in found.items() if heading}


class Table:
    def __init__(self, sheet: Sheet, vocabulary: Vocabulary, *, most_rows: int = MOST_CELLS) -> None:
        self.sheet = sheet
        self.vocabulary = vocabulary
        rows = rows_of(sheet)
        top = list(islice(rows, HEADER_WITHIN))
        position = find_header(top, vocabulary)
        if position is None:
            sheet.refuse(self._no_header(top))
        self.above, self.header = top[:position], top[position]
        self.titles = {cell.column: " ".join(str(cell.value).split()) for cell in self.header.filled()}
        self.columns: dict[str, dict[str | None, int]] = {}
        self._name_columns()
        body = (row for row in chain(top[position + 1 :], rows) if not row.blank)
        self.rows = list(islice(body, most_rows + _SPARE_ROWS + 1))
        if len(self.rows) > most_rows + _SPARE_ROWS:
            sheet.refuse(f"the table is past the limit of {most_rows:,} tasks.")
        require_cells(len(self.rows) * len(self.titles))
        self._refuse_overflow()
        self._skip_units_and_totals()
        self._settle_guesses()

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def cell(self, row: Row, field: str, key: str | None = None) -> Cell:
        column = self.columns.get(field, {}).get(key)
        if column is None:
            return Cell(None, self.sheet, row.number, 0)
        return row.cell(column, self.titles[column])

    def keys(self, field: str) -> list[str]:
        return [key for key in self.columns.get(field, {}) if key is not None]

    def number(self, cell: Cell) -> int | float:
        return cell.number(lambda: self._decimal_mark)

    def ids(self) -> list[str]:
        """The id of each row. 1.0 is read as 1, unless it stands among ids such as 1.1."""
        cells = [self.cell(row, "id") for row in self.rows]
        texts = [cell.text() for cell in cells]
        outline = any(numbers.sure_mark(text) and not WHOLE.fullmatch(text) for text in texts)
        first_row: dict[str, int] = {}
        for cell, text in zip(cells, texts, strict=True):
            if cell.blank:
                cell.refuse("the id is missing. Fill it in, or delete the row.")
            whole = None if outline or cell.exact() else WHOLE.fullmatch(text)
            name = whole[1] if whole else text
            if first_row.setdefault(name, cell.row) != cell.row:
                cell.refuse(f"the id '{name}' is also in row {first_row[name]}. Give each row its own id.")
        return list(first_row)

    def drop(self, field: str, reason: str) -> None:
        for column in self.columns.pop(field, {}).values():
            if any(not row.cell(column).blank for row in self.rows):
                self.sheet.warn(f"{self._column(column)} is ignored: {reason}.")
            self._dropped.add(column)

    def warn_of_unread(self) -> None:
        """Nothing is dropped silently."""
        read = {column for columns in self.columns.values() for column in columns.values()} | self._dropped
        filled = {column for row in self.rows for column, value in enumerate(row.values) if value is not None}
        for column in sorted((filled | set(self.titles)) - read):
            hint = self.vocabulary.hint(self.titles.get(column, ""))
            self.sheet.warn(f"{self._column(column)} is not understood, and is ignored.{hint}")

    def _column(self, column: int) -> str:
        title = f"'{self.titles[column]}'" if column in self.titles else "no header"
        return f"column {column_letters(column)} ({title})"

    @cached_property
    def _decimal_mark(self) -> str | None:
        columns = [column for field in self.vocabulary.numbers for column in self.columns.get(field, {}).values()]
        return decimal_mark(self.sheet, (row.cell(column).value for row in self.rows for column in columns))

    def _name_columns(self) -> None:
        self._dropped: set[int] = set()
        stand_ins = self.vocabulary.stand_ins
        headings = letters_as_keys(_headings(self.header, self.vocabulary), self.titles)
        self._guesses = {column: heading for column, heading in headings.items() if heading.guessed}
        self.key_kinds = {heading.kind for heading in headings.values() if heading.kind}
        for column in sorted(headings, key=lambda column: normal(self.titles[column]) in stand_ins):
            heading = headings[column]
            if heading.key in self.columns.get(heading.field, {}) and normal(self.titles[column]) in stand_ins:
                heading = replace(heading, field=stand_ins[normal(self.titles[column])])
            taken = self.columns.setdefault(heading.field, {}).setdefault(heading.key, column)
            if taken != column and heading.field != "name":
                self.header.cell(column, self.titles[column]).refuse(
                    f"column {column_letters(taken)} ({self.titles[taken]}) already gives '{heading.field}'. "
                    "Rename or delete one of the two."
                )
        if "id" in self.vocabulary.required and "id" not in self.columns:
            self.columns["id"] = self.columns.pop("name")

    def _settle_guesses(self) -> None:
        """`time A` beside `time B` is a model's time. `time notes` beside `time` is none; `time taken` alone is it."""
        for column, heading in self._guesses.items():
            columns = self.columns[heading.field]
            plain = None in columns and not any(self.cell(row, heading.field).blank for row in self.rows)
            if plain or heading.field != self.vocabulary.keyed[0]:
                del columns[heading.key]
            elif len(columns) == 1:
                self.sheet.warn(f"{self._column(column)} is read as '{heading.field}'.")
                columns[None] = columns.pop(heading.key)
        self.columns = {field: columns for field, columns in self.columns.items() if columns}

    def _refuse_overflow(self) -> None:
        """In a CSV file, a cell beyond the header means that a separator inside a cell has shifted the others."""
        width = len(self.header.values)
        for row in self.rows if self.sheet.name is None else []:
            if any(value is not None for value in row.values[width:]):
                row.cell(width).refuse(
                    f"the row has more cells than the header's {width}. "
                    'Put double quotes around a cell that holds the separator, as in "4, 5".'
                )

    def _skip_units_and_totals(self) -> None:
        key = self.vocabulary.required[0]
        if self.rows and self._holds_units(self.rows[0]):
            self.sheet.warn(f"row {self.rows.pop(0).number} is read as units, and is ignored.")
        last = self.cell(self.rows[-1], key).value if self.rows else None
        if isinstance(last, str) and TOTALS.fullmatch(tidy(last)):
            self.sheet.warn(f"row {self.rows.pop().number} is read as totals, and is ignored.")

    def _holds_units(self, row: Row) -> bool:
        cells = [row.cell(c) for field in self.vocabulary.numbers for c in self.columns.get(field, {}).values()]
        values = [cell.value for cell in cells if not cell.blank]
        return bool(values) and all(isinstance(value, str) and is_unit(value) for value in values)

    def _no_header(self, top: Sequence[Row]) -> str:
        required = self.vocabulary.required
        if not top:
            return f"the table is empty. It needs a header row with the columns {', '.join(required)}."
        best = max(top, key=lambda row: len(_headings(row, self.vocabulary)))
        found = {heading.field for heading in _headings(best, self.vocabulary).values()}
        missing = " or ".join(f"'{field}'" for field in required if field not in found) or "second"
        titles = ", ".join(str(cell.value)[:30] for cell in best.filled()[:8])
        return (
            f"the header has no {missing} column (row {best.number} reads: {titles}). "
            f"Start the table with a row that names the columns {', '.join(required)}."
        )
