"""Sheets that no name of ours describes, and a second file. Each is precedence, or else is left over."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._files.leftovers import as_argument
from dlbp_models._files.read import PLAN_READERS, naming
from dlbp_models._files.request import is_frame
from dlbp_models._files.sheets import (
    book,
    evidence,
    frames,
    hidden,
    layout,
    relations,
    remarks,
    restrictions,
    settings,
    titles,
)
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.headers import ARCS, PLAN, SHEETS
from dlbp_models._files.sheets.relations import Link
from dlbp_models._files.sheets.rows import is_summary
from dlbp_models._files.sheets.sheet import Sheet
from dlbp_models._files.sheets.table import HEADER_WITHIN, Row, find_header, rows_of
from dlbp_models._files.sheets.task_table import TaskTable
from dlbp_models._files.sheets.unread_columns import has_open_figures

_MOST_ROWS = 500


def read(sheet: Sheet, table: TaskTable, tasks: Names, *, is_arcs: bool, is_chosen: bool) -> list[Link]:
    """`is_arcs` if the sheet is known to hold precedence, and `is_chosen` if the user chose the task table's sheet."""
    title, rows = sheet.name or "", list(rows_of(sheet))
    is_arcs = is_arcs or titles.relation(title) == "after"
    if not is_arcs and _is_task_table(rows, table):
        choose = f"--sheet {as_argument(table.sheet.name or '')}"
        doubt = (
            f"is a task table too. If it goes on from the first, move its rows there; or choose one, as in {choose}."
        )
        sheet.leave_whole("" if is_chosen or sheet.hidden else doubt)
    elif rule := titles.restriction(title):
        as_groups = f"If each row is a group of tasks, pass --column {rule}={as_argument(title)}."
        cure = as_groups if rule in restrictions.GROUPS else "Make it a column of the task table."
        sheet.leave_whole(f"looks like the restriction '{rule}'. {cure}")
    elif (links := relations.from_sheet(sheet, tasks, table.matrix_field, named=is_arcs)) is not None:
        hidden.account_for(sheet)
        table.link_sources.append(f"sheet '{title}'" if sheet.name else "the second file")
        return links
    elif is_arcs:
        sheet.refuse("precedence is read from the columns 'from' and 'to', from pairs or from a matrix. Use one.")
    else:
        doubt = _doubt(sheet, rows[:_MOST_ROWS], table, tasks)
        notes = [remarks.text_of(row) for row in rows[:_MOST_ROWS] if len(row.filled()) == 1 and not sheet.hidden]
        sheet.leave_whole(doubt and doubt + SHEETS.hint(title), "\n".join(notes))
    return []


def read_second_file(source: Any, table: TaskTable, tasks: Names) -> list[Link]:
    """Precedence from a path or a DataFrame."""
    ledger = table.sheet.ledger
    if is_frame(source):
        return read(replace(frames.parse(source), ledger=ledger), table, tasks, is_arcs=True, is_chosen=True)
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() not in PLAN_READERS.keys() - {".json"}:
        raise InputError("precedence is a table: a .csv, .tsv, .txt or .xlsx file, or a DataFrame.")
    with naming(source):
        sheets = [sheet for sheet in book.load(Path(source), ARCS, ledger) if sheet.rows]
        found = sheets if len(sheets) == 1 else [sheet for sheet in sheets if titles.relation(sheet.name or "")]
        if len(found) != 1:
            raise InputError("needs one sheet, or else one that is named 'precedence'.")
        return read(replace(found[0], ledger=ledger), table, tasks, is_arcs=True, is_chosen=True)


def _is_task_table(rows: list[Row], table: TaskTable) -> bool:
    has_header = any(
        list(map(evidence.shown, row.filled())) == list(table.titles.values()) for row in rows[:HEADER_WITHIN]
    )
    return has_header or layout.fit(rows, table.vocabulary, ()) == 2


def _doubt(sheet: Sheet, rows: list[Row], table: TaskTable, tasks: Names) -> str:
    name = as_argument(sheet.name or "")
    marks = [cell for row in rows for cell in row.filled() if not cell.blank]
    is_grid = len(rows) > 1 and len({cell.column for cell in marks}) > 1 and all(map(relations.is_mark, marks))
    if is_grid or relations.sheet_names_tasks(sheet, tasks):
        return f"ties tasks to one another, but does not say how. If it is precedence, pass --column arcs={name}."
    if sheet.hidden or find_header(rows[:HEADER_WITHIN], PLAN) is not None:
        return ""
    for first, *rest in (row.filled() for row in rows):
        text = evidence.shown(first)
        if rest and evidence.is_figure(rest[0]) and (settings.is_stated_in(first) or titles.is_of_the_line(text)):
            return f"has '{text}'. If it holds the line's settings, pass --column settings={name}."
    columns = _columns([row for row in rows if not is_summary(evidence.shown(row.filled()[0]))])
    is_of_tasks = any(
        cells and all(tasks.find(evidence.shown(cell)) for cell in cells) and not titles.is_label(title)
        for title, cells in columns[:2]
    )
    # A list of other things, such as parts or people, has a header and no time.
    is_of_others = all(title and not titles.is_work(title) for title, _ in columns) and _has_header(rows)
    for title, cells in columns if is_of_tasks or not is_of_others else ():
        field = heading.field if (heading := table.vocabulary.recognise(title)) else None
        is_field = field in ("side", "value", "hazardous", "demand") or titles.restriction(title)
        if (is_of_tasks and is_field) or (field != "id" and has_open_figures(title, cells)):
            what = f"'{title}'" if title else "figures with no title"
            return f"has {what}, which could change the answer. If it is about the tasks, move it into their table."
    return ""


def _has_header(rows: Sequence[Row]) -> bool:
    return not any(map(evidence.is_figure, next((row.filled() for row in rows if len(row.filled()) > 1), ())))


def _columns(rows: Sequence[Row]) -> list[tuple[str, list[Cell]]]:
    """The cells under each title. With no header, each row is a title and its values."""
    lines = [row.filled() for row in rows if len(row.filled()) > 1]
    if not lines:
        return [("", [cell for row in rows for cell in row.filled() if evidence.is_figure(cell)])]
    if not _has_header(rows):
        return [(evidence.shown(first) * (not evidence.is_figure(first)), rest) for first, *rest in lines]
    header = {cell.column: evidence.shown(cell) for cell in lines[0]}
    found: dict[int, list[Cell]] = {}
    for cell in (cell for line in lines[1:] for cell in line if not cell.blank):
        found.setdefault(cell.column, []).append(cell)
    return [(header.get(column, ""), cells) for column, cells in sorted(found.items())]
