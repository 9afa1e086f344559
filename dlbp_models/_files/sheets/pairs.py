"""Numbers about pairs of tasks, given as a list or as a matrix."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, islice, pairwise
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.headers import CORRELATIONS, SWITCHING
from dlbp_models._files.sheets.keyed import per_station, read_keyed
from dlbp_models._files.sheets.sheet import Sheet
from dlbp_models._files.sheets.table import HEADER_WITHIN, Row, Table, decimal_mark, find_header, rows_of
from dlbp_models._files.sheets.vocabulary import Vocabulary

Pairs = list[list[Any]]


def read_correlations(sheet: Sheet, tasks: Names) -> Pairs:
    return _read(sheet, tasks, CORRELATIONS, symmetric=True)


def read_switching(sheets: dict[str | None, Sheet], tasks: Names) -> Pairs:
    """One sheet, or a sheet per station: `switching 1`, `switching 2`, and so on."""
    first = next(iter(sheets.values()))
    if None in sheets:
        if len(sheets) > 1:
            raise InputError("there are switching sheets with and without a station number. Keep one kind.")
        return _read(first, tasks, SWITCHING, symmetric=False)
    numbered = per_station({str(key): sheet for key, sheet in sheets.items()}, "the switching sheets")
    stations = [{(a, b): time for a, b, time in read_switching({None: sheet}, tasks)} for sheet in numbered]
    return [[*pair, [times.get(pair, 0) for times in stations]] for pair in dict.fromkeys(chain(*stations))]


def _read(sheet: Sheet, tasks: Names, vocabulary: Vocabulary, *, symmetric: bool) -> Pairs:
    rows = list(rows_of(sheet))
    header = None if find_header(rows[:HEADER_WITHIN], vocabulary) is not None else _matrix_header(rows, tasks)
    if header is not None:
        return _read_matrix(rows[header], rows[header + 1 :], tasks, symmetric=symmetric)
    if not rows:
        return []
    table = Table(replace(sheet, rows=[(row.number, row.values) for row in rows]), vocabulary)
    table.warn_of_unread()
    field = vocabulary.required[-1]
    return [
        [
            table.cell(row, "a").reference(tasks),
            table.cell(row, "b").reference(tasks),
            read_keyed(table, row, field, by_station=True, required=True),
        ]
        for row in table.rows
    ]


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
        header.sheet.warn("the diagonal is ignored, since a task makes no pair with itself.")
    return [[*pair, number] for pair, (number, _) in found.items()]
