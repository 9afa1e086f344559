"""Columns that take no part in the balance. They become the tasks' own data, unless they could change the answer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from dlbp_models._core import registry
from dlbp_models._core.instance import Instance
from dlbp_models._files.sheets import evidence, numbers, own_data, restrictions, titles
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.relations import RELATIONS
from dlbp_models._files.sheets.shapes import task_shapes
from dlbp_models._files.sheets.sheet import Mistakes
from dlbp_models._files.sheets.vocabulary import SIDE_WORDS, Heading, normal

if TYPE_CHECKING:
    from dlbp_models._files.sheets.task_table import TaskTable


def release(table: TaskTable) -> None:
    """Take its field from each column that has one of our titles over cells that are plainly something else."""
    for column, heading in list(table.headings.items()):
        title = normal(table.titles.get(column, ""))
        if column in table.chosen or heading.key or (title == normal(heading.field) and heading.field in table.trusted):
            continue
        cells = [cell for cell in table.column(column) if not cell.blank]
        if cells and _is_label(table, column, cells, exact=title == normal(heading.field)):
            del table.headings[column]


def _is_label(table: TaskTable, column: int, cells: list[Cell], *, exact: bool) -> bool:
    field, title = table.headings[column].field, table.titles.get(column, "")
    owners, tasks = table.task_names()
    if field in RELATIONS:
        loose = normal(title) in ("requires", "previous", "alternatives", "excludes", "conflict")
        return loose and not any(any(evidence.mentions(cell, tasks)) for cell in cells)
    if field == "side":
        words = [normal(evidence.shown(cell)) for cell in cells]
        sides = sum(SIDE_WORDS.get(word, word) in ("l", "r", "e") for word in words)
        return sides <= len(cells) * (0.4 if exact else 0.8)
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


def _parts(table: TaskTable, field: str) -> set[str]:
    known = Names("part", (evidence.shown(cell) for c in table.given("splits") for cell in table.column(c)))
    cells = [cell for column in table.given(field) for cell in table.column(column) if not cell.blank]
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


def require_harmless(table: TaskTable, mistakes: Mistakes) -> None:
    """Refuse each unread column whose loss could change the answer."""
    owners, tasks = table.task_names()
    by_name = [table.task_names(column) for column in table.given("name")]
    for column in table.unread():
        cells, flag = table.column(column), table.flag(column)
        rule = titles.restriction(table.titles.get(column, ""))
        named = any(evidence.names_tasks(cells, *names) for names in [(owners, tasks), *by_name])
        with mistakes.noted():
            if (
                rule
                and restrictions.said(cells)
                and (rule != "required" or table.given(rule) or not restrictions.is_label(cells))
            ):
                table.sheet.refuse(
                    f"{table.describe(column)} looks like a restriction, but its title leaves a doubt. If it is "
                    f"'{rule}', pass --column {rule}={flag}. To solve without it, pass --column data={flag}."
                )
            if _may_multiply_times(table, column):
                table.sheet.refuse(
                    f"the times are given for each piece, and {table.describe(column)} may count a task's pieces. "
                    "If it does, add a column with each task's whole time, and name it with --column time=TITLE. "
                    f"If not, pass --column data={flag}."
                )
            if named and column not in table.dropped:
                table.sheet.refuse(
                    f"{table.describe(column)} names other tasks, but its title does not say how. "
                    f"Pass --column after={flag} for predecessors, before= for successors, arcs= for pairs, "
                    "or data= if it does not bear on the balance."
                )


def _may_multiply_times(table: TaskTable, column: int) -> bool:
    by_piece = any(titles.is_per_piece(table.titles.get(time, "")) for time in table.given("time"))
    if not (by_piece and titles.is_quantity(table.titles.get(column, ""))):
        return False
    return any(numbers.parse(evidence.shown(cell)) not in (None, 1) for cell in table.column(column))


def _hint(table: TaskTable, column: int) -> str:
    title = table.titles.get(column, "")
    if (ours := table.vocabulary.recognise(title)) and not ours.guessed:  # the cells spoke against the title
        return f" To read it as '{ours.field}', pass --column {ours.field}={table.flag(column)}."
    return table.vocabulary.hint(title) or _used_by(title)


def _used_by(title: str) -> str:
    problems = (registry.get(name) for name in registry.BUILT_IN)
    fields = ((one.name, task_shapes(one.instance).keys() - task_shapes(Instance).keys()) for one in problems)
    return next((f" --problem {name} uses it." for name, own in fields if normal(title) in own), "")


def keep(table: TaskTable, tasks: list[dict[str, Any]]) -> None:
    """Put the `data:` columns, and all that were not read, into each row's task."""
    for column in table.unread():
        title = table.titles.get(column, "")
        taken = {table.headings[other].key for other in table.given("data")}
        filled = any(not cell.blank for cell in table.column(column))
        fate = "ignored" if not title or title in taken or not filled else "only kept as the tasks' own data"
        if column not in table.dropped:
            table.sheet.warn(f"{table.describe(column)} is not understood, and is {fate}.{_hint(table, column)}")
        elif filled:
            table.sheet.warn(f"{table.describe(column)} is {fate}: {table.dropped[column]}.")
        if fate != "ignored":
            table.headings[column] = Heading("data", title)
    for column in table.given("data"):
        key = table.headings[column].key or table.titles[column]
        for task, value in zip(tasks, own_data.read(table.column(column)), strict=True):
            if value is not own_data.ABSENT:
                task.setdefault("data", {})[key] = value
