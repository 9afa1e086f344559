"""Restrictions in a task table. A column is one only if its cells bear out its title."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from dlbp_models._core.errors import listing
from dlbp_models._files.sheets import evidence, titles, values
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.quoting import says_none
from dlbp_models._files.sheets.sheet import Mistakes
from dlbp_models._files.sheets.vocabulary import Heading, normal

if TYPE_CHECKING:
    from dlbp_models._files.sheets.task_table import TaskTable

GROUPS = ("together", "apart")
_NOTHING = ("", "0", "no", "n", "false", "none", "na", "any", "all")
# Such a title may as well list the stations to avoid, or tasks that come first or must stay away.
_UNSURE = re.compile(
    r"\b(forbidden|not allowed|restrictions?|constraints?|(?<!tive )zoning|(never|not) (be )?(fixed|apart))\b"
    r"|\blinked\b(?! tasks?$)|^(number|no) of\b"
)
_OF_TASKS = re.compile(r"\b(with|as|from|tasks?|incompatible)\b")
_OF_LABELS = re.compile(r"\b(groups?|sets?|labels?|zones?)\b")


def adopt(table: TaskTable) -> None:
    for column in table.unread():
        title = table.titles.get(column, "")
        rule = titles.restriction(title)
        if rule is None or _UNSURE.search(titles.words(title)) or (table.given(rule) and rule not in GROUPS):
            continue
        if rule == "required" and not _holds_flags(table, column):
            continue
        if rule == "apart" and not re.search("station|apart|separate|zoning", title, re.I):
            continue  # `incompatible` may as well mean that they are never both done
        table.headings[column] = Heading(rule)


def said(cells: Sequence[Cell]) -> list[Cell]:
    """The cells that restrict something."""
    return [cell for cell in cells if normal(evidence.shown(cell)) not in _NOTHING or values.flag(cell)]


def is_label(cells: Sequence[Cell]) -> bool:
    """`Required` may also head tools or quantities. A yes among other words, or a lone mark, is a slip to report."""
    strange = {evidence.shown(cell) for cell in cells if not cell.blank and values.flag(cell) is None}
    if any(values.flag(cell) and not evidence.is_time(cell) for cell in cells):
        return False
    return len(strange) > 1 or any(len(text) > 3 or text.isdigit() for text in strange)


def _holds_flags(table: TaskTable, column: int) -> bool:
    """Ones and gaps may be predecessors, if the table has no others."""
    cells, has_precedence = table.column(column), any(map(table.is_relation, table.titles))
    return not is_label(cells) and (has_precedence or not evidence.names_tasks(cells, *table.task_names()))


def groups(table: TaskTable, kind: str, tasks: Sequence[str], mistakes: Mistakes) -> list[list[str]]:
    """A cell names the tasks that its row's task stays with or away from, or else its group's label."""
    names, found = Names("task", tasks), []
    for column in table.given(kind):
        cells = [
            (task, cell)
            for task, cell in zip(tasks, table.column(column), strict=True)
            if said([cell]) or names.find(evidence.shown(cell))
        ]
        with mistakes.noted():
            if _holds_labels(table, column, cells, names):
                found += _by_label(cells)
                continue
            for task, cell in cells:
                with mistakes.noted():
                    others = [other for other in cell.references(names) if other != task]
                    found += [[task, other] for other in others]
    return list({frozenset(group): group for group in reversed(found)}.values())[::-1]


def _labels(cell: Cell) -> list[str]:
    return [label.strip().casefold() for label in re.split("[,;]", cell.text()) if not says_none(label.strip())]


def _holds_labels(table: TaskTable, column: int, cells: list[tuple[str, Cell]], tasks: Names) -> bool:
    title = titles.words(table.titles.get(column, ""))
    if _OF_LABELS.search(title) or _OF_TASKS.search(title):
        return _OF_LABELS.search(title) is not None
    counts = Counter(label for _, cell in cells for label in _labels(cell))
    if min(counts.values(), default=0) < 2:
        return False
    if not all(map(tasks.find_loosely, counts)):
        return True
    table.sheet.refuse(
        f"{table.describe(column)} can be read two ways, since {listing(counts, most=3)} may be tasks or labels of "
        "groups. Add 'with' to its title for tasks, or 'group' for labels."
    )


def _by_label(cells: list[tuple[str, Cell]]) -> list[list[str]]:
    members: dict[str, list[tuple[str, Cell]]] = {}
    for task, cell in cells:
        for label in dict.fromkeys(_labels(cell)):
            members.setdefault(label, []).append((task, cell))
    for label, ((_, cell), *others) in members.items():
        if not others:
            cell.sheet.ledger.assume(f"No other task is in the group '{label}', so it restricts nothing.")
    return [[task for task, _ in group] for group in members.values() if len(group) > 1]


def listed_groups(cells: Sequence[Cell], tasks: Names) -> list[list[str]]:
    """A row of cells is one group with a task to a cell, or else a group to a cell."""
    lists = [found for cell in cells if (found := cell.references(tasks))]
    if all(len(found) > 1 for found in lists):
        return lists
    if len(lists) < 2 or any(len(found) > 1 for found in lists):
        cells[0].refuse('a group is two or more tasks: in one cell, as "a, b", or a task to a cell.')
    return [[task for (task,) in lists]]
