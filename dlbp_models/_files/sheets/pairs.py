"""Numbers about pairs of tasks, given as a list or as a matrix, and groups of tasks."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain, islice, pairwise
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._files.sheets import durations, unread_columns
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.headers import ANY_PAIRS, CORRELATIONS, PAIRS
from dlbp_models._files.sheets.keyed import per_station, read_keyed
from dlbp_models._files.sheets.sheet import Mistakes, Sheet
from dlbp_models._files.sheets.table import HEADER_WITHIN, Row, Table, decimal_mark, find_header, rows_of
from dlbp_models._files.sheets.vocabulary import Vocabulary, normal

Pairs = list[list[Any]]
_TITLE = re.compile(r"[^\W\d]{4}|\b(to|id|op|[abij])\b", re.I)
_GROUP = re.compile("(group|set)(id|no|name|number)?")
_REMARK = re.compile("(note|remark|comment|reason|description)s?|why")


def read_pairs(field: str, sheets: Mapping[str | None, Sheet], tasks: Names, unit: str | None) -> Pairs:
    """One sheet, or a sheet per station: `switching 1`, `switching 2`, and so on. Times are given in `unit`."""
    vocabulary = PAIRS.get(field, ANY_PAIRS)
    if None in sheets:
        if len(sheets) > 1:
            raise InputError(f"there are {field} sheets with and without a station number. Keep one kind.")
        return _read(sheets[None], tasks, vocabulary, unit)
    numbered = per_station({str(key): sheet for key, sheet in sheets.items()}, f"the {field} sheets")
    stations = [{(a, b): time for a, b, time in _read(sheet, tasks, vocabulary, unit)} for sheet in numbered]
    return [[*pair, [times.get(pair, 0) for times in stations]] for pair in dict.fromkeys(chain(*stations))]


def read_groups(sheet: Sheet, tasks: Names) -> list[list[str]]:
    """A group to a row, in one cell or several, perhaps below a header. Rows with one label under `group` are one."""
    rows = list(rows_of(sheet))
    header = {cell.column: normal(cell.text()) for cell in rows.pop(0).filled()} if _is_titled(rows, tasks) else {}
    label = next((column for column, title in header.items() if _GROUP.fullmatch(title) and len(header) > 1), None)
    remarks = {column for column, title in header.items() if _REMARK.fullmatch(title)}
    groups: dict[object, list[str]] = {}
    with Mistakes() as mistakes:
        for row in rows:
            with mistakes.noted():
                key = row.number if label is None else row.cell(label).text() or next(reversed(groups), "")
                cells = [cell for cell in row.filled() if cell.column not in (label, *remarks)]
                groups.setdefault(key, []).extend(task for cell in cells for task in cell.references(tasks))
    return list(groups.values())


def _is_titled(rows: Sequence[Row], tasks: Names) -> bool:
    """A first row of mistyped ids must not pass for a header, nor `Task 1 | Task 2` for a group."""
    texts = [[cell.text() for cell in row.filled()] for row in rows[:2]]
    if not rows or rows[0].filled()[0].exact() is not None or '"' in texts[0][0]:
        return False
    if any(tasks.find(item.strip()) for text in texts[0] for item in re.split("[,;]", text)):
        return False
    dressed = all(tasks.find_loosely(text) and not tasks.find(text) for row in texts for text in row)
    spaced = all(tasks.find(word) for text in texts[0] for word in text.split())
    return not (dressed or spaced) and any(_TITLE.search(text) for text in texts[0])


def _read(sheet: Sheet, tasks: Names, vocabulary: Vocabulary, unit: str | None) -> Pairs:
    rows = list(rows_of(sheet))
    header = None if find_header(rows[:HEADER_WITHIN], vocabulary) is not None else _matrix_header(rows, tasks)
    if header is not None:
        return _read_matrix(rows[header], rows[header + 1 :], tasks, symmetric=vocabulary is CORRELATIONS)
    if not rows:
        return []
    table = Table(sheet, vocabulary)
    unread_columns.leave(table)
    field = vocabulary.required[-1]
    for missing in [name for name in vocabulary.required if name not in table]:
        sheet.refuse(f"the table needs its column '{missing}'.")

    def number(cell: Cell) -> float:
        return durations.convert(table.number(cell), durations.unit_in(cell.title) if field == "time" else None, unit)

    found = []
    with Mistakes() as mistakes:
        for row in table.rows:
            with mistakes.noted():
                pair = [table.cell(row, end).reference(tasks) for end in "ab"]
                found.append([*pair, read_keyed(table, row, field, number, by_station=True, required=True)])
    return found


def _matrix_header(rows: Sequence[Row], tasks: Names) -> int | None:
    """The first row that holds mostly task ids, after a corner that holds none."""
    for position, (row, below) in enumerate(islice(pairwise(rows), HEADER_WITHIN)):
        corner = below.filled()[0].column
        titles = [cell for cell in row.filled() if cell.column > corner]
        known = sum(tasks.find(cell.text()) is not None for cell in titles)
        if 2 * known > len(titles) and (not tasks.find(row.cell(corner).text()) or row.cell(corner).value == 0):
            return position
    return None


def _read_matrix(header: Row, rows: Sequence[Row], tasks: Names, *, symmetric: bool) -> Pairs:
    corner = rows[0].filled()[0].column
    columns = {cell.column: cell.reference(tasks) for cell in header.filled() if cell.column > corner}
    mark = cache(lambda: decimal_mark(header.sheet, (value for row in rows for value in row.values[corner + 1 :])))
    found: dict[tuple[str, str], tuple[float, Cell]] = {}
    diagonal = False
    for row in rows:
        first = row.cell(corner).reference(tasks)
        for cell in row.filled():
            if cell.column == corner or cell.blank:
                continue
            if cell.column not in columns:
                cell.refuse("this column has no task id in the header row. Add it, or empty the cell.")
            number, second = cell.number(mark), columns[cell.column]
            diagonal |= first == second and number != 0
            if first != second and number != 0:
                pair = (second, first) if symmetric and (second, first) in found else (first, second)
                earlier, other = found.setdefault(pair, (number, cell))
                if earlier != number:
                    cell.refuse(
                        f"tasks '{first}' and '{second}' have {number} here and {earlier} in row {other.row}. "
                        "Make the two agree, or empty one."
                    )
    if diagonal:
        header.sheet.leave("the diagonal")  # a task makes no pair with itself
    return [[*pair, number] for pair, (number, _) in found.items()]
