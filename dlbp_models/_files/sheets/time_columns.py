"""Which columns hold the tasks' times, and in what unit."""

import re
from decimal import Decimal
from math import prod
from statistics import mean
from typing import NoReturn

from dlbp_models._core.errors import listing
from dlbp_models._files.sheets import durations, evidence, titles
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.table import Row, Table
from dlbp_models._files.sheets.titles import TimeRank
from dlbp_models._files.sheets.vocabulary import Heading, normal

_UNIT_TITLES = ("unit", "units", "timeunit", "uom")
# What --column can make of a column, besides a field: it is added to the time, or multiplies it.
ADDED, QUANTITY = "add_time", "quantity"
_SCALED = re.compile(r"\b[mh]+[.,][ms]+\b|\bper \d|[(\[][^()\[\]]*(1/\d|[x×] ?\d|\d ?(s|sec|min)\b)", re.I)


def choose(table: Table, *, per_station: bool) -> None:
    """Leave one plain time column, or one for each model, operator or station."""
    names = table.titles
    for column in table.given("time"):
        if table.headings[column].key is None and titles.is_minimum(names.get(column, ""), list(names.values())):
            del table.headings[column]
    for column in [column for column in table.given("time") if table.headings[column].kind]:
        cells = table.filled(column)
        if cells and not any(map(evidence.is_figure, cells)):  # `Model name`, `Station restriction`
            del table.headings[column]
    plain = [column for column in table.given("time") if table.headings[column].key is None]
    loose = {
        column: heading
        for column, heading in table.headings.items()
        if heading.field == "time" and heading.key and not heading.kind and ":" not in names[column]
        if heading.key not in table.vocabulary.keys
    }
    guessed = [str(heading.key) for heading in loose.values() if heading.guessed]
    summed_up = any(titles.time_rank(names[c]) >= TimeRank.MEAN for c in table.unread() if c in names)
    filled = plain and all(
        not row.cell(plain[0]).blank or not any(evidence.is_time(row.cell(c)) for c in loose) for row in table.rows
    )
    if filled or (titles.are_measures(guessed) if guessed else summed_up and not per_station):
        for column in loose:
            del table.headings[column]
    if len(plain) > 1:
        _refuse(
            table, plain, f"{table.describe(plain[0])} already gives 'time', and so would {table.describe(plain[1])}"
        )
    if not table.given("time"):
        _choose_by_hint(table)
    for column in [column for column in table.given("time") if _SCALED.search(names.get(column, ""))]:
        table.sheet.refuse(
            f"{table.describe(column)} does not hold plain times. Write them in seconds, or as 1:04; or if they are "
            f"plain numbers, pass --column time={table.flag(column)}."
        )


def _choose_by_hint(table: Table) -> None:
    numeric = [column for column in table.unread() if evidence.holds_times(table.column(column))]
    ranks = {column: titles.time_rank(table.titles.get(column, "")) for column in numeric}
    best = [column for column, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) == 1 and ranks[best[0]] >= TimeRank.PLAIN:
        table.headings[best[0]] = Heading("time")
    elif len(best) > 1 and ranks[best[0]]:
        _refuse(table, best, "several columns may hold the 'time'")
    else:
        found = listing(table.titles.values(), most=8)
        _refuse(table, numeric, f"the header has no 'time' column (row {table.header.number} reads: {found})")


def _refuse(table: Table, columns: list[int], complaint: str) -> NoReturn:
    flags = " or ".join(f"--column time={table.flag(column)}" for column in columns[:4])
    mean_of = f" Give it twice for their mean, or add --column {ADDED}=TITLE for their sum." if len(columns) > 1 else ""
    table.sheet.refuse(f"{complaint}. " + (f"Say which it is: {flags}.{mean_of}" if columns else "Add one."))


class Times:
    """Reads time cells in one unit, which also suits the cycle time."""

    def __init__(self, table: Table, cycle_unit: str | None, asked: str | None, stated: str | None) -> None:
        """The unit that the user has `asked` for beats a column's own, which beats one that is `stated` in a remark."""
        self.table, self._asked, self._stated = table, asked, stated
        self._rows = {row.number: row for row in table.rows}
        unit_columns = [column for column, title in table.titles.items() if normal(title) in _UNIT_TITLES]
        self._row_units = {cell.row: evidence.shown(cell) for column in unit_columns for cell in table.column(column)}
        self.units = {column: self._column_unit(column) for column in (*table.given("time"), *table.given(ADDED))}
        for column in unit_columns:
            if column in table.unread() and any(durations.unit_named(unit) for unit in self._row_units.values()):
                table.headings[column] = Heading("data", table.titles[column])
        self.is_clock = any(
            durations.is_bare_clock(cell.value) for c in self.units if not self.units[c] for cell in table.column(c)
        )
        found = {
            self._own_unit(cell) or self.units[c] for c in self.units for cell in table.column(c) if not cell.blank
        }
        self.given = {unit for unit in found if unit}
        self.unit = durations.common(self.given | ({cycle_unit} if cycle_unit and self.given else set()))
        self._bare_is_doubtful = len(self.given) > 1 or any(
            self._own_unit(cell) not in (None, "s") for column in self.units for cell in table.column(column)
        )

    def __call__(self, cell: Cell) -> float:
        """With what is added to it in its row, and then times the row's quantity."""
        row = self._rows[cell.row]
        added = [self._read(one) for one in self.table.cells(row, ADDED) if not one.blank]
        counts = [self._count(one) for one in self.table.cells(row, QUANTITY) if not one.blank]
        if not (added or counts):
            return self._read(cell)
        if min(counts, default=0) < 0:
            self.table.cell(row, QUANTITY).refuse("a quantity must be 0 or more.")
        total = sum(Decimal(str(time)) for time in (self._read(cell), *added))
        return durations.plain(prod((Decimal(str(count)) for count in counts), start=Decimal(total)))

    def _count(self, cell: Cell) -> float:
        if "%" in cell.title + evidence.shown(cell):
            cell.refuse("a quantity is no percentage. Add a column of the scaled times instead.")
        bare = (
            re.sub(r"^[x×] ?| ?([x×]|pcs?|pieces)$", "", cell.value, flags=re.I)
            if type(cell.value) is str
            else cell.value
        )
        return self.table.number(cell.holding(bare))

    def _read(self, cell: Cell) -> float:
        number, unit = cell.duration(self.table.decimal_mark)[0], self._own_unit(cell) or self.units[cell.column]
        if unit is None and number and self._bare_is_doubtful:
            cell.refuse(f"{number} has no unit, while other times have. Write one, such as '{number} s'.")
        if number < 0:
            task = evidence.shown(self.table.cell(self._rows[cell.row], "id"))
            cell.refuse(f"the time of task '{task}' must be 0 or more, not {number}.")
        return durations.convert(number, unit or next(iter(self.given), None), self.unit)

    def mean(self, row: Row) -> float:
        """Of the readings that the row has."""
        cells = self.table.cells(row, "time")
        return round(mean(map(self, [cell for cell in cells if not cell.blank] or cells)), 6)

    def _column_unit(self, column: int) -> str | None:
        title, key = self.table.titles.get(column, ""), self.table.headings[column].key
        if key:
            title = title.partition(":")[0] if ":" in title else "".join(title.rsplit(key, 1))
        own = self._asked or durations.unit_in(self.table.units.get(column, "")) or durations.unit_in(title)
        if self._stated and not own:
            self.table.sheet.ledger.assume(f"The times are in {self._stated}, as a remark says.")
        return own or self._stated

    def _own_unit(self, cell: Cell) -> str | None:
        if clock := durations.clock(cell.value, self.units[cell.column]):
            return clock[1]
        beside = self._row_units.get(cell.row, "")
        return durations.split_unit(evidence.shown(cell))[1] or durations.unit_named(beside)
