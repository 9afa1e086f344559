"""Find a sheet's header, and hand out its cells by field."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from dlbp_models._files.limits import MOST_CELLS, require_cells
from dlbp_models._files.sheets import numbers
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.quoting import TOTALS, WHOLE, tidy
from dlbp_models._files.sheets.sheet import Mistakes, Sheet, column_letters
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


def decimal_mark(sheet: Sheet, values: Iterable[object]) -> str | None:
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
        self.above, self.header, body = self._split(list(rows_of(sheet)))
        self.titles = {cell.column: " ".join(str(cell.value).split()) for cell in self.header.filled()}
        self.rows = [row for row in body if not row.blank]
        if len(self.rows) > most_rows + _SPARE_ROWS:
            sheet.refuse(f"the table is past the limit of {most_rows:,} tasks.")
        require_cells(len(self.rows) * len(self.titles))
        self._refuse_overflow()
        self.spread = self._spread_merged_cells()
        """The rows and columns of cells that show the value of a merged cell above them."""
        self.headings = letters_as_keys(_headings(self.header, vocabulary), self.titles)
        self.aside: set[int] = set()
        """Columns that are read apart from the rows, or not at all."""
        self.dropped: set[int] = set()
        """Columns that are understood, but that the problem does not use."""
        self.units: dict[int, str] = {}
        """The row of units below the header, by column."""
        self._survey()
        self.columns = self._by_field()

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def cell(self, row: Row, field: str, key: str | None = None) -> Cell:
        columns = self.columns.get(field, {}).get(key)
        return (
            row.cell(columns[0], self.titles.get(columns[0], "")) if columns else Cell(None, self.sheet, row.number, 0)
        )

    def cells(self, row: Row, field: str) -> list[Cell]:
        """Of a field that is spread over several columns."""
        return [row.cell(column, self.titles.get(column, "")) for column in self.columns.get(field, {}).get(None, ())]

    def column(self, column: int) -> list[Cell]:
        title = self.titles.get(column, "")
        return [row.cell(column, title) for row in self.rows]

    def filled(self, column: int) -> list[Cell]:
        return [cell for cell in self.column(column) if not cell.blank]

    def given(self, field: str) -> list[int]:
        """The columns that hold a field."""
        return sorted(column for column, heading in self.headings.items() if heading.field == field)

    def unread(self) -> list[int]:
        filled = {column for row in self.rows for column, value in enumerate(row.values) if value is not None}
        return sorted((filled | self.titles.keys()) - self.headings.keys() - self.aside)

    def keys(self, field: str) -> list[str]:
        return [key for key in self.columns.get(field, {}) if key is not None]

    def number(self, cell: Cell) -> int | float:
        return cell.number(self.decimal_mark)

    def decimal_mark(self) -> str | None:
        return self._decimal_mark

    def ids(self, mistakes: Mistakes | None = None) -> list[str]:
        """The id of each row. 1.0 is read as 1, unless it stands among ids such as 1.1."""
        if mistakes is None:
            with Mistakes() as own:
                return self.ids(own)
        cells = self.column(self.given("id")[0])
        texts = [tidy(str(cell.value)) for cell in cells]
        outline = any(numbers.sure_mark(text) and not WHOLE.fullmatch(text) for text in texts)
        first_row: dict[str, int] = {}
        for position, cell in enumerate(cells):
            with mistakes.noted():
                if cell.blank:
                    cell.refuse("the id is missing. Fill it in, or delete the row.")
                cell.refuse_formula()
                whole = None if outline or cell.exact() else WHOLE.fullmatch(cell.text())
                texts[position] = name = whole[1] if whole else cell.text()
                if first_row.setdefault(name, cell.row) != cell.row:
                    cell.refuse(f"the id '{name}' is also in row {first_row[name]}. Give each row its own id.")
        return texts

    def set_aside(self, column: int) -> None:
        self.headings.pop(column, None)
        self.aside.add(column)

    def drop(self, field: str) -> None:
        for column in self.given(field):
            del self.headings[column]
            self.dropped.add(column)
        self.columns.pop(field, None)

    def place(self, column: int) -> str:
        return self.header.sheet.column_place(column)

    def leave(self, column: int, doubt: str = "") -> None:
        title = self.titles.get(column, "")
        self.sheet.leave(self.place(column), title, doubt, self.handle(column))

    def handle(self, column: int) -> str:
        return self.sheet.handle(self.flag(column).strip('"'))

    def describe(self, column: int) -> str:
        return f"{self.place(column)} ({self.quoted(column) if column in self.titles else 'no header'})"

    def quoted(self, column: int) -> str:
        return f"'{self.titles[column]}'" if column in self.titles else f"column {column_letters(column)}"

    def flag(self, column: int) -> str:
        """How to name the column after `--column FIELD=`."""
        title = self.titles.get(column, "")
        if not title or '"' in title or list(self.titles.values()).count(title) > 1:
            return column_letters(column)
        return title if title.isidentifier() else f'"{title}"'

    @cached_property
    def _decimal_mark(self) -> str | None:
        columns = [column for column, heading in self.headings.items() if heading.field in self.vocabulary.numbers]
        return decimal_mark(self.sheet, (row.cell(column).value for row in self.rows for column in columns))

    def _split(self, rows: list[Row]) -> tuple[list[Row], Row, list[Row]]:
        position = find_header(rows[:HEADER_WITHIN], self.vocabulary)
        if position is None:
            self.sheet.refuse(self._no_header(rows[:HEADER_WITHIN]))
        return rows[:position], rows[position], rows[position + 1 :]

    def _survey(self) -> None:
        """Settle what each column holds, and which rows are records."""
        for column in [column for column in self.titles if self.sheet.ledger.says("ignore", self.handle(column))]:
            self.headings.pop(column, None)
        self._place_stand_ins()
        if "id" in self.vocabulary.required and not self.given("id"):
            self.headings[(self.given("name") or self.unread())[0]] = Heading("id")
        self._skip_units()
        last = next((self.column(c)[-1].value for c in self.given(self.vocabulary.required[0]) if self.rows), None)
        if isinstance(last, str) and TOTALS.fullmatch(tidy(last)):
            self.sheet.leave(f"row {self.rows.pop().number}", last)
        self._settle_guesses()

    def _may_repeat(self, field: str) -> bool:
        return False

    def _by_field(self) -> dict[str, dict[str | None, list[int]]]:
        found: dict[str, dict[str | None, list[int]]] = {}
        for column, heading in sorted(self.headings.items()):
            same = found.setdefault(heading.field, {}).setdefault(heading.key, [])
            if same and not self._may_repeat(heading.field):
                self.header.cell(column, self.titles.get(column, "")).refuse(
                    f"{self.describe(same[0])} already gives '{heading.field}'. Rename or delete one of the two."
                )
            same.append(column)
        return found

    def _place_stand_ins(self) -> None:
        """`task` beside `id` is the name. Of several names, the first counts."""
        stand_ins = self.vocabulary.stand_ins
        title = {column: normal(self.titles.get(column, "")) for column in self.headings}
        taken: set[str] = set()
        for column in sorted(self.headings, key=lambda column: (title[column] in stand_ins, column)):
            if self.headings[column].field in taken and title[column] in stand_ins:
                self.headings[column] = replace(self.headings[column], field=stand_ins[title[column]])
            if self.headings[column].field == "name" and "name" in taken:
                del self.headings[column]
            else:
                taken.add(self.headings[column].field)

    def _settle_guesses(self) -> None:
        """`time A` beside `time B` is a model's time. `time notes` beside `time` is none; `time taken` alone is it."""
        for column, heading in [(column, heading) for column, heading in self.headings.items() if heading.guessed]:
            columns = self.given(heading.field)
            plain = [other for other in columns if self.headings[other].key is None]
            if heading.field != self.vocabulary.keyed[0] or (plain and not any(c.blank for c in self.column(plain[0]))):
                del self.headings[column]
            elif len(columns) == 1:
                self.headings[column] = Heading(heading.field)

    def _refuse_overflow(self) -> None:
        """In a CSV file, a cell beyond the header means that a separator inside a cell has shifted the others."""
        width = len(self.header.values)
        with Mistakes() as mistakes:
            for row in self.rows if self.sheet.name is None else []:
                if any(value is not None for value in row.values[width:]):
                    with mistakes.noted():
                        row.cell(width).refuse(
                            f"the row has more cells than the header's {width}. "
                            'Put double quotes around a cell that holds the separator, as in "4, 5".'
                        )

    def _spread_merged_cells(self) -> set[tuple[int, int]]:
        """A merged cell speaks for each row that it covers, and a number for each column too."""
        spread: set[tuple[int, int]] = set()
        order, count = [row.number for row in self.rows], 0
        for top, left, bottom, right in self.header.sheet.merged:
            covered = range(bisect_left(order, top), bisect_right(order, bottom))
            if not covered or order[covered[0]] != top:
                continue
            value = self.rows[covered[0]].cell(left).value
            wide = isinstance(value, int | float) and left > min(self.titles, default=0)
            columns = [left, *(column for column in self.titles if wide and left < column <= right)]
            require_cells(count := count + len(covered) * len(self.header.values))
            for position in covered:
                values = list(self.rows[position].values)
                values += [None] * (columns[-1] + 1 - len(values))
                for column in columns:
                    values[column] = value
                self.rows[position] = replace(self.rows[position], values=values)
            spread.update((order[position], left) for position in covered[1:])
        return spread

    def _skip_units(self) -> None:
        columns = [column for column, heading in self.headings.items() if heading.field in self.vocabulary.numbers]
        cells = [cell for row in self.rows[:1] for column in columns if not (cell := row.cell(column)).blank]
        if cells and all(isinstance(cell.value, str) and is_unit(cell.value) for cell in cells):
            self.units = {cell.column: str(cell.value) for cell in cells}
            del self.rows[0]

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
