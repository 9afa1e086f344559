"""Which column of the task table holds the ids."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dlbp_models._files.sheets import evidence, titles
from dlbp_models._files.sheets.vocabulary import Heading

if TYPE_CHECKING:
    from dlbp_models._files.sheets.task_table import TaskTable


def find(table: TaskTable) -> None:
    if not table.given("id"):
        free = [c for c in table.unread() if not titles.time_rank(table.titles.get(c, ""))]
        most = len(table.rows) * 0.6
        keys = [c for c in free if len({evidence.shown(cell) for cell in table.column(c) if not cell.blank}) > most]
        first = min([*table.headings, *table.unread()])
        column = next(iter([c for c in keys if c == first] or table.given("name") or keys), None)
        if column is None:
            table.sheet.refuse("the header has no 'id' column. Add one, or name it with --column id=TITLE.")
        if column not in table.headings:
            table.sheet.ledger.assume(f"The tasks' ids are taken from {table.describe(column)}.")
        table.headings[column] = Heading("id")


def follow_references(table: TaskTable, beside: list[dict[int, str]]) -> None:
    """The id is the column that the relations name: a row number may stand first."""
    (current,) = table.given("id")
    columns = [column for column in [*table.headings, *table.unread()] if table.is_relation(column)]
    cells = [cell for column in columns for cell in table.column(column)]
    cells += [row.cell(column) for block in beside for column in block for row in table.arc_rows]
    rivals = [
        c for c in [*table.given("name"), *table.unread()] if c not in columns and evidence.is_key(table.column(c))
    ]
    if current in table.chosen or not rivals:
        return

    def found(column: int) -> tuple[int, int]:
        tasks = table.task_names(column)[1]
        named = sum(name is not None for cell in cells for name in evidence.mentions(cell, tasks))
        return named, sum(evidence.shown(cell) in tasks.ids for cell in cells)

    score = {current: found(current)}
    ids, tasks = table.task_names()
    lost = sum(name is None for cell in cells for name in evidence.mentions(cell, tasks))
    titled = [c for c in rivals if (own := table.vocabulary.recognise(table.titles.get(c, ""))) and own.field == "id"]
    score |= {column: found(column) for column in rivals if column in titled or lost > score[current][0]}
    best = max(score, key=score.__getitem__)
    if best != current:
        del table.headings[current]
        table.dropped.add(current)
        table.headings[best] = Heading("id")
    elif score[current][0] and ids == [str(number) for number in range(1, len(ids) + 1)]:
        for rival in titled:
            others, names = table.task_names(rival)
            same = [names.find_loosely(str(task)) for task in ids] == others
            if score[rival] == score[current] and not same:
                table.sheet.refuse(
                    f"the relations may name {table.describe(current)} or {table.describe(rival)}. "
                    f"Say which: --column id={table.flag(current)} or --column id={table.flag(rival)}."
                )
