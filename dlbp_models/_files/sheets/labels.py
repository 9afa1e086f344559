"""Columns that have one of our titles over cells that are plainly something else."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dlbp_models._files.sheets import evidence, numbers, restrictions, values
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.relations import RELATIONS
from dlbp_models._files.sheets.vocabulary import SIDE_WORDS, Heading, normal

if TYPE_CHECKING:
    from dlbp_models._files.sheets.task_table import TaskTable


def release(table: TaskTable) -> None:
    """Take its field from each such column."""
    for column, heading in list(table.headings.items()):
        title = normal(table.titles.get(column, ""))
        if column in table.chosen or heading.key or (title == normal(heading.field) and heading.field in table.trusted):
            continue
        cells = table.filled(column)
        is_flagged = heading.field == "hazard" and not table.given("value") and not table.given("hazardous")
        if is_flagged and all(values.flag(cell) is not None for cell in cells):
            table.headings[column] = Heading("hazardous")
        elif cells and _is_label(table, column, cells, exact=title == normal(heading.field)):
            del table.headings[column]


def _is_label(table: TaskTable, column: int, cells: list[Cell], *, exact: bool) -> bool:
    field, title = table.headings[column].field, table.titles.get(column, "")
    owners, tasks = table.task_names()
    if field in RELATIONS:
        loose = normal(title) in ("requires", "previous", "alternatives", "excludes", "conflict")
        return loose and not any(any(evidence.mentions(cell, tasks)) for cell in cells)
    if field == "side":
        return share_of_sides(cells) <= (0.4 if exact else 0.8)
    if field == "hazardous":
        return restrictions.is_label(cells)
    if field in ("splits", "yields"):
        linked = _parts(table, "splits") & _parts(table, "yields")
        if not exact and not linked and not (table.given("splits") and table.given("yields")):
            named = evidence.names_tasks(table.column(column), owners, tasks)
            if named and (normal(title).startswith(("input", "output")) or not evidence.holds_times(cells)):
                return True
        return field == "splits" and not exact and _groups_tasks(table, column, linked=bool(linked))
    if field in table.vocabulary.numbers and field != "time":
        return all(type(cell.value) in (str, bool) and numbers.parse(evidence.shown(cell)) is None for cell in cells)
    return False


def share_of_sides(cells: list[Cell]) -> float:
    words = [normal(evidence.shown(cell)) for cell in cells]
    return sum(SIDE_WORDS.get(word, word) in ("l", "r", "e") for word in words) / len(words)


def _parts(table: TaskTable, field: str) -> set[str]:
    known = Names("part", (evidence.shown(cell) for c in table.given("splits") for cell in table.column(c)))
    cells = [cell for column in table.given(field) for cell in table.filled(column)]
    return {part for cell in cells for part in evidence.mentions(cell, known) if part}


def _groups_tasks(table: TaskTable, column: int, *, linked: bool) -> bool:
    """Tasks that split one subassembly are alternatives. Those that merely belong to one are all done."""
    owners, tasks = table.task_names()
    part = {
        owner: evidence.shown(cell) for owner, cell in zip(owners, table.column(column), strict=True) if not cell.blank
    }
    if len(set(part.values())) == len(part):
        return False
    in_sequence = any(
        owner in part and part.get(other) == part[owner]
        for relation in [*table.given("after"), *table.given("before")]
        for owner, cell in zip(owners, table.column(relation), strict=True)
        for other in evidence.mentions(cell, tasks)
    )
    if in_sequence or not table.given("yields"):
        return True
    if not linked:
        table.sheet.refuse(
            f"{table.describe(column)} can be read two ways. Pass --column splits={table.flag(column)} if tasks with "
            f"the same entry are alternatives, or --column data={table.flag(column)} if it is only a label."
        )
    return False
