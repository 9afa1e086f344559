"""Arcs or a matrix on the task table's own sheet. They are set aside first, and read once the ids are settled."""

from __future__ import annotations

import re
from itertools import groupby
from typing import TYPE_CHECKING

from dlbp_models._files.sheets import evidence, relations, titles
from dlbp_models._files.sheets.cells import Names
from dlbp_models._files.sheets.headers import ARCS
from dlbp_models._files.sheets.table import Row
from dlbp_models._files.sheets.vocabulary import normal

if TYPE_CHECKING:
    from dlbp_models._files.sheets.task_table import TaskTable

_ARCS_TITLE = re.compile(r"\b(arcs?|edges?|arrows?)\b|^(relations?|relationships?|links?)$")


def starts_arcs(last: Row, row: Row) -> bool:
    """Whether the row, after an empty one, is the title of a list of relations."""
    if row.number == last.number + 1 or any(map(evidence.is_time, row.filled())):
        return False
    header = {cell.column: evidence.shown(cell) for cell in row.filled()}
    return bool(relations.roles(header)) or (len(header) == 1 and titles.surely_relation(*header.values()))


def set_aside_arcs(table: TaskTable) -> list[dict[int, str]]:
    """Columns that list arcs, and so have nothing to do with the task in their row."""
    owners, tasks = table.task_names()
    found = []
    if chosen := table.given("arcs"):
        found.append(dict(zip(chosen, ("from", "to"), strict=False)))
    used = sorted({*table.headings, *table.unread()} - table.chosen)
    key = table.given("id")[0]
    twins = [c for c, title in table.titles.items() if c > key and title == table.titles.get(key)]
    for _, run in groupby(enumerate(used), lambda pair: pair[1] - pair[0]):
        block = {column: table.titles.get(column, "") for _, column in run}
        apart = key not in block and not block.keys() & table.given("time")
        if not apart:
            block = {
                c: title for c, title in block.items() if ARCS.recognise(title) or table.is_relation(c) or c in twins
            }
        block.pop(key, None)
        if (roles := relations.roles(block)) and _lists_arcs(table, block, *roles, tasks):
            found.append(block)
    for column in used:
        cells, title = table.column(column), table.titles.get(column, "")
        hinted = table.is_relation(column) or _ARCS_TITLE.search(titles.words(title))
        if hinted and not any(column in block for block in found) and relations.hold_pairs(cells, tasks):
            named = [(owner, evidence.mentions(cell, tasks)) for owner, cell in zip(owners, cells, strict=True)]
            arrows = not table.verbatim and any(re.search("[>→]", evidence.shown(cell)) for cell in cells)
            if arrows or not table.is_relation(column) or any(pair and o in ("", *pair) for o, pair in named):
                found.append({column: title})
    for column in (column for block in found for column in block):
        table.set_aside(column)
    table.arc_rows = list(table.rows)
    table.drop_emptied_rows()
    for column in table.given("id")[1:]:
        del table.headings[column]
    return found


def _lists_arcs(table: TaskTable, block: dict[int, str], key: int, fields: dict[int, str], tasks: Names) -> bool:
    """A task's own predecessors and successors are never filled in just the same rows."""
    keys = [evidence.mentions(cell, tasks) for cell in table.column(key)]
    if not any(map(any, keys)):
        return False
    if not table.is_relation(key):
        return True
    return all([bool(evidence.mentions(c, tasks)) for c in table.column(f)] == list(map(bool, keys)) for f in fields)


def set_aside_matrix(table: TaskTable) -> dict[int, str]:
    """Columns that have tasks for titles."""
    _, tasks = table.task_names()
    found, prefixed = {}, {}
    for column, title in table.titles.items():
        heading = table.headings.get(column)
        if column in table.chosen | table.aside or column in table.given("id") or title in table.vocabulary.keys:
            continue
        if heading and (normal(title) == normal(heading.field) or ":" in title):
            continue
        marks = _holds_marks(table, column)
        if (task := tasks.find_loosely(title)) and (marks or not heading):
            found[column] = task
        elif marks and titles.relation(title) and (task := tasks.find(title.split()[-1])):
            prefixed[column] = task
    if len(prefixed) >= max(len(tasks.ids) - 1, 3):
        found |= prefixed
    if len(found) < 2 or (2 * len(found) < len(tasks.ids) and not all(_holds_marks(table, column) for column in found)):
        return {}
    for column in found:
        table.set_aside(column)
    return found


def _holds_marks(table: TaskTable, column: int) -> bool:
    return all(map(relations.is_mark, table.column(column)))


def read(table: TaskTable, beside: list[dict[int, str]], grid: dict[int, str]) -> None:
    if not (beside or grid or table.arcs_below.rows):
        return
    table.has_matrix = bool(grid)
    ids = table.ids()
    tasks = Names("task", ids)
    for block in beside:
        if roles := relations.roles(block) if len(block) > 1 else None:
            rows = [row for row in table.arc_rows if any(not row.cell(column).blank for column in block)]
            table.links += relations.listed(block, rows, *roles, tasks)
        else:
            table.links += relations.pairs([r.cell(c, t) for c, t in block.items() for r in table.arc_rows], tasks)
        table.link_sources += map(table.quoted, block)
    if table.arcs_below.rows:
        first = table.arcs_below.rows[0][0]
        if (links := relations.from_sheet(table.arcs_below, tasks, table.matrix_field, named=True)) is None:
            table.sheet.refuse(
                "precedence below the tasks is read from 'from' and 'to', or from pairs.", f"row {first}"
            )
        table.links += links
        table.link_sources.append(f"row {first} on")
    if grid and table.matrix_field != "ignore":
        columns = {tasks.find(task) or task: table.column(column) for column, task in grid.items()}
        said = {titles.relation(table.titles[column]) for column in grid}
        table.links += relations.matrix(columns, ids, table.matrix_field or (said.pop() if len(said) == 1 else None))
        table.link_sources.append("the matrix")
