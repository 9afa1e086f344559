"""Precedence that is not a task's own list: a list of arcs or a matrix, beside the task table or on another sheet."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

from dlbp_models._core.grid import in_numbered_order
from dlbp_models._files.sheets import evidence, titles
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.headers import ARCS, TASKS
from dlbp_models._files.sheets.sheet import Mistakes, Sheet
from dlbp_models._files.sheets.table import HEADER_WITHIN, Row, rows_of
from dlbp_models._files.sheets.vocabulary import normal

RELATIONS = ("after", "after_any", "before", "conflicts")
_YES = {"1", "x", "y", "yes", "true", "✓", "✔", "√", "●", "•", "*"}
_NO = {"0", "no", "n", "false", "."}
_TYPES = {"after": {"", "and", "1", "fs", "finishtostart"}, "after_any": {"or", "2"}}
_MOST_COLUMNS = 30


class Link(NamedTuple):
    """`other` belongs in this field of `task`."""

    task: str
    field: str
    other: str


def is_mark(cell: Cell) -> bool:
    return cell.blank or evidence.shown(cell).casefold() in _YES | _NO


def matrix(columns: Mapping[str, Sequence[Cell]], owners: Sequence[str], field: str | None) -> list[Link]:
    """Marks under tasks' ids. People list tasks in a workable order, so the side of the diagonal tells the way."""
    marks = []
    for other, cells in columns.items():
        for owner, cell in zip(owners, cells, strict=True):
            if owner != other and not is_mark(cell):
                cell.refuse(
                    f"the matrix holds '{cell.value}', but one of precedence holds only 0 and 1. "
                    "Put alternatives in a column 'OR predecessors', and correlations or switching times on a sheet of "
                    "that name; or pass --column ignore=matrix."
                )
            if owner != other and evidence.shown(cell).casefold() in _YES:
                marks.append((owner, other, cell))
    if marks and field is None:
        place = {task: position for position, task in enumerate(dict.fromkeys([*owners, *columns]))}
        forward = {place[owner] < place[other] for owner, other, _ in marks}
        sheet = marks[0][2].sheet
        if len(forward) > 1:
            sheet.refuse(
                "the matrix can be read two ways. Pass --column before=matrix if a row's task comes before those "
                "that it marks, or --column after=matrix if it comes after them."
            )
        field, reverse = ("before", "after") if forward.pop() else ("after", "before")
        sheet.ledger.assume(
            f"In the matrix, a row's task is taken to come {field} those that it marks. "
            f"For the reverse, pass --column {reverse}=matrix."
        )
    return [Link(owner, str(field), other) for owner, other, _ in marks]


def pairs(cells: Sequence[Cell], tasks: Names) -> list[Link]:
    """Cells such as `1,2`, `(1, 2)`, `1-2` or `A -> B`."""
    links = []
    with Mistakes() as mistakes:
        for cell in cells:
            with mistakes.noted():
                found = evidence.mentions(cell, tasks)
                chain = len(found) > 2 and len(re.findall("[>→]", evidence.shown(cell))) == len(found) - 1
                if found and (None in found or "<" in evidence.shown(cell) or (len(found) != 2 and not chain)):
                    cell.refuse(f"'{cell.value}' is not a pair of tasks. Write the earlier one first, as in '1, 2'.")
                links += [Link(str(later), "after", str(first)) for first, later in pairwise(found)]
    return links


def hold_pairs(cells: Sequence[Cell], tasks: Names) -> bool:
    found = [named for cell in cells if (named := evidence.mentions(cell, tasks))]
    sound = sum(len(named) == 2 and None not in named for named in found)
    return 2 * sound > len(found) and all(len(named) > 1 for named in found)


def roles(header: Mapping[int, str]) -> tuple[int, dict[int, str]] | None:
    """In a table of relations: the column that names a task, and the field of it that each other column gives."""
    found: dict[str, list[int]] = {}
    for column, title in header.items():
        heading = ARCS.recognise(title) or TASKS.recognise(title)
        field = heading.field if heading else titles.relation(title)
        found.setdefault(field or "", []).append(column)
    named = {normal(title): column for column, title in header.items()}
    if "id" not in found and {"before", "after"} <= named.keys():  # as a pair, each says where its own task stands
        return named["after"], {named["before"]: "after"}
    listed = {column: field for field in RELATIONS for column in found.get(field, ())}
    if "id" in found and "to" in found and "from" not in found:
        listed[found["to"][0]] = "before"
    earlier, later = found.get("from") or found.get("after"), found.get("to") or found.get("before")
    if earlier and later and ("id" not in found or "from" in found):
        return later[0], {earlier[0]: "after"}
    return (found["id"][0], listed) if "id" in found and listed else None


def listed(
    header: Mapping[int, str], rows: Sequence[Row], key: int, fields: Mapping[int, str], tasks: Names
) -> list[Link]:
    """The rows of a table of relations. A `type` column says AND or OR."""
    more = {heading.field: column for column, title in header.items() if (heading := ARCS.recognise(title))}
    links = []
    with Mistakes() as mistakes:
        for row in rows:
            with mistakes.noted():
                if "lag" in more and evidence.shown(lag := row.cell(more["lag"], header[more["lag"]])) not in (
                    "",
                    "0",
                    "-",
                ):
                    lag.refuse("a lag between tasks cannot be honoured. Remove it.")
                kind = _type(row.cell(more["type"], header[more["type"]])) if "type" in more else "after"
                for column, field in fields.items():
                    for field_given, other in row.cell(column, header.get(column, "")).relations(field, tasks):
                        for task in _owners(row.cell(key, header.get(key, "")), tasks):
                            link = Link(other, "after", task) if field == "before" else Link(task, field_given, other)
                            links.append(link._replace(field=kind) if link.field == "after" else link)
    return links


def _owners(cell: Cell, tasks: Names) -> list[str]:
    if cell.blank:
        cell.refuse("the task is missing. Fill it in, or write 'end' if none follows.")
    return cell.references(tasks)


def _type(cell: Cell) -> str:
    for field, spellings in _TYPES.items():
        if normal(evidence.shown(cell)) in spellings:
            return field
    cell.refuse(f"the type of a relation is AND or OR, not '{cell.value}'.")


def from_sheet(sheet: Sheet, tasks: Names, matrix_field: str | None, *, named: bool) -> list[Link] | None:
    """A sheet of precedence; None if it is none. Unless it is `named` as one, its header must say what it is."""
    rows = list(rows_of(sheet))
    for position, row in enumerate(rows[:HEADER_WITHIN]):
        header, body = {cell.column: evidence.shown(cell) for cell in row.filled()}, rows[position + 1 :]
        if found := roles(header):
            key, fields = found
            rest = [column for column in header if column != key and column not in fields]
            if not named and rest and not any(titles.relation(header[column]) for column in fields):
                return None  # `from`, `to` and a figure may be anything
            for column in rest:
                cells = [row.cell(column, header[column]) for row in body]
                owners = [tasks.find(evidence.shown(row.cell(key))) for row in body]
                if not ARCS.recognise(header[column]) and evidence.names_tasks(cells, owners, tasks):
                    row.cell(column, header[column]).refuse(
                        "this column names tasks, but is not understood. Rename it."
                    )
            for cell in (cell for row in body for cell in row.filled() if cell.column not in header):
                if any(evidence.mentions(cell, tasks)):
                    cell.refuse("this cell names a task, but its column has no title. Give it one.")
            return listed(header, body, key, fields, tasks)
        if named and body and (columns := _matrix_columns(row, body, tasks)):
            corner = body[0].filled()[0].column
            return matrix(columns, [below.cell(corner).reference(tasks) for below in body], matrix_field)
    if named and _is_bare_grid(rows, tasks):
        return matrix(
            {task: [row.cell(n) for row in rows] for n, task in enumerate(tasks.order)}, tasks.order, matrix_field
        )
    links = _untitled(rows, tasks) if named else None
    place = {task: position for position, task in enumerate(tasks.order)}
    if links and len(links) > 1 and all(place[link.task] < place[link.other] for link in links):
        sheet.refuse("every pair runs against the order of the tasks. Put 'from,to' or 'task,predecessor' above them.")
    return links


def _is_bare_grid(rows: Sequence[Row], tasks: Names) -> bool:
    """A row and a column of marks for each task, in an order that leaves no doubt."""
    is_square = len(rows) == len(tasks.order) > 2 and all(
        len(row.filled()) == len(row.values) == len(rows) for row in rows
    )
    return (
        is_square
        and all(is_mark(cell) for row in rows for cell in row.filled())
        and in_numbered_order(tasks.order) == tasks.order
    )


def _matrix_columns(header: Row, body: Sequence[Row], tasks: Names) -> dict[str, list[Cell]]:
    corner = body[0].filled()[0].column
    found = {cell.column: tasks.find_loosely(evidence.shown(cell)) for cell in header.filled() if cell.column > corner}
    if len(found) < 2 or None in found.values() or tasks.find(evidence.shown(header.cell(corner))):
        return {}
    return {str(task): [row.cell(column) for row in body] for column, task in found.items()}


def _first_naming(rows: Sequence[Row], tasks: Names) -> int | None:
    """The position of the first row with a cell that holds tasks and nothing else."""
    for position, row in enumerate(rows):
        if any((found := evidence.mentions(cell, tasks)) and None not in found for cell in row.filled()):
            return position
    return None


def _untitled(rows: Sequence[Row], tasks: Names) -> list[Link] | None:
    """Bare pairs, in one column or two, with the earlier task first."""
    start = _first_naming(rows, tasks)
    if start is None:
        return None if rows[1:] else []
    columns = sorted({cell.column for row in rows[start:] for cell in row.filled()})
    if len(columns) == 1:
        return pairs([row.cell(columns[0]) for row in rows[start:]], tasks)
    single = all(len(evidence.mentions(row.cell(column), tasks)) == 1 for row in rows[start:] for column in columns)
    if len(columns) == 2 and single and not (start and len(rows[start - 1].filled()) > 1):
        return listed({}, rows[start:], columns[1], {columns[0]: "after"}, tasks)
    return None


def sheet_names_tasks(sheet: Sheet, tasks: Names) -> bool:
    """Whether a sheet ties tasks to one another, in any layout."""
    rows = list(rows_of(sheet))
    if any(_matrix_columns(row, rows[n + 1 :], tasks) for n, row in enumerate(rows[: min(len(rows) - 1, 10)])):
        return True
    start = _first_naming(rows, tasks)
    if start is None:
        return False
    header, body = rows[start - 1] if start else Row(sheet, 0, ()), rows[start : start + 500]
    width = min(max(len(row.values) for row in body), _MOST_COLUMNS)
    columns = [[row.cell(column, evidence.shown(header.cell(column))) for row in body] for column in range(width)]
    if re.match("(work ?)?station|ws$", titles.words(columns[0][0].title)):
        return False  # a plan
    if any(hold_pairs(cells, tasks) and not titles.is_label(cells[0].title) for cells in columns):
        return True
    owners = [[tasks.find_loosely(evidence.shown(cell)) for cell in cells] for cells in columns]
    return any(
        2 * owners[key].count(None) < len(body)
        and not titles.is_label(columns[key][0].title)
        and evidence.names_tasks(columns[other], owners[key], tasks, listed=True)
        for key, other in permutations(range(width), 2)
    )
