"""Columns that no field took. Each is left over, with a doubt unless it plainly cannot change the answer."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dlbp_models._files.sheets import evidence, labels, own_data, restrictions, titles, values
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.table import Table
from dlbp_models._files.sheets.time_columns import ADDED, QUANTITY
from dlbp_models._files.sheets.titles import TimeRank

if TYPE_CHECKING:
    from dlbp_models._files.sheets.task_table import TaskTable

_FACE = re.compile(r"top|bottom|base|inside|under\w*|[+-]? ?[xyz][+-]?|up|down", re.I)
_PERCENT = re.compile("%|percent|rating|allowance", re.I)
_WITHDRAWN = re.compile("deleted|obsolete|cancell?ed|omit(ted)?|skip(ped)?", re.I)


def leave(table: Table) -> None:
    """Of a table other than the tasks'."""
    for column in table.unread():
        if cells := table.filled(column):
            is_doubtful = column not in table.dropped and has_open_figures(cells[0].title, cells)
            table.leave(
                column, f"has figures that are not understood.{table.vocabulary.hint(cells[0].title)}" * is_doubtful
            )


def leave_of_tasks(table: TaskTable) -> None:
    for column in table.unread():
        if table.filled(column):
            doubt = "" if column in table.dropped else _doubt(table, column)
            keep = f" To keep it as the tasks' own data, pass --column data={table.flag(column)}."
            table.leave(column, doubt and doubt + keep * (not _is_hidden(table, column)))


def keep_as_data(table: TaskTable, tasks: list[dict[str, Any]]) -> None:
    """Put the `data:` columns, and all titled ones that were not read, into each row's task. Hidden ones stay out."""
    keys = {table.headings[column].key or table.titles[column]: column for column in table.given("data")}
    for column in [column for column in table.unread() if column in table.titles and not _is_hidden(table, column)]:
        keys.setdefault(table.titles[column], column)
    for key, column in sorted(keys.items(), key=lambda entry: entry[1]):
        for task, value in zip(tasks, own_data.read(table.column(column)), strict=True):
            if value is not own_data.ABSENT:
                task.setdefault("data", {})[key] = value


def release_hidden(table: TaskTable) -> None:
    """A name or a datum would be printed at the stations."""
    for column in [c for c in (*table.given("name"), *table.given("data")) if c not in table.chosen]:
        if _is_hidden(table, column):
            del table.headings[column]
            table.dropped.add(column)


def has_open_figures(title: str, cells: Sequence[Cell]) -> bool:
    """Whether the cells hold figures that may be times or counts. Flags and row numbers are neither."""
    if titles.is_quantity(title):
        return any(evidence.amount(cell) != 1 for cell in cells)
    figures = [evidence.amount(cell) for cell in cells if evidence.is_figure(cell)]
    if 2 * len(figures) < len(cells) or set(figures) <= {0}:
        return False
    if titles.is_work(title):
        return True
    whole = [int(figure or 0) for figure in figures if isinstance(figure, int)]
    counted = [range(len(cells)), range(1, len(cells) + 1), range(10, 10 * len(cells) + 1, 10)]
    is_index = not title and not cells[0].column and figures == sorted(set(whole))  # as pandas saves it
    is_row_number = len(figures) > 2 and (is_index or any(whole == list(one) for one in counted))
    is_flag = bool(title) and set(figures) <= {-1, 0, 1}
    return not (is_flag or is_row_number or titles.is_amount(title) or titles.is_about_a_time(title))


def _is_hidden(table: Table, column: int) -> bool:
    return table.place(column) in table.sheet.hidden_places


def _doubt(table: TaskTable, column: int) -> str:
    cells, flag, title = table.column(column), table.flag(column), table.titles.get(column, "")
    rule = titles.restriction(title)
    if (
        rule
        and restrictions.said(cells)
        and (rule != "required" or table.given(rule) or not restrictions.is_label(cells))
    ):
        if rule == "apart":
            return (
                f"may list tasks that never share a station (--column apart={flag}), or that are never both done "
                f"(--column conflicts={flag})."
            )
        return (
            f"looks like a restriction, but its title leaves a doubt. If it is '{rule}', pass --column {rule}={flag}."
        )
    if any(evidence.names_tasks(cells, *table.task_names(key)) for key in (None, *table.given("name"))):
        return (
            f"names other tasks, but its title does not say how. Pass --column after={flag} for predecessors, "
            "before= for successors, or arcs= for pairs."
        )
    if _may_be_sides(table, title, filled := table.filled(column)):
        return f"may give the side of the line. If it does, write L, R or E in it, and pass --column side={flag}."
    if _may_pin(title, cells):
        return f"may hold tasks to stations. If it does, pass --column allowed_stations={flag}."
    if _may_exclude(title, filled):
        return (
            'may mark tasks that are not done. If it does, delete their rows, or pass such as --column ignore="row 5".'
        )
    if not has_open_figures(title, filled) or _is_in_the_time(table, column):
        return ""
    if titles.is_quantity(title):
        return f"may count a task's pieces. To multiply the time by it, pass --column {QUANTITY}={flag}."
    if _is_hidden(table, column):
        return ""
    if _PERCENT.search(title) or evidence.shown(filled[0]).endswith("%"):
        return "may scale the times. If it does, add a column of the scaled times, and pass --column time=TITLE."
    time = f"To add it to the time, pass --column {ADDED}={flag}; to use it instead, --column time={flag}"
    if titles.is_work(title):
        return f"is a second time. {time}."
    hint = table.vocabulary.hint(title)
    return f"has figures that are not understood.{hint} {time}; to multiply by it, --column {QUANTITY}={flag}."


def _may_be_sides(table: TaskTable, title: str, cells: list[Cell]) -> bool:
    if table.trusted and "side" not in table.trusted:
        return False
    words = {evidence.shown(cell).casefold() for cell in cells}
    if titles.words(title) in ("left", "right", "lh", "rh"):
        return True
    if "side" in titles.words(title).split() and len(words) <= 3 and not any(map(_FACE.fullmatch, words)):
        return not words <= {"yes", "no", "x"}
    return len(words) > 1 and labels.share_of_sides(cells) == 1


def _may_pin(title: str, cells: list[Cell]) -> bool:
    """Today's line has a station for every task. One for only a few is more likely a rule."""
    filled = [evidence.shown(cell) for cell in cells if not cell.blank]
    are_stations = all(re.fullmatch(r"(ws|stn|(work ?)?station) ?\d+", text, re.I) for text in filled)
    return are_stations and len(filled) < len(cells) and not re.search("current|today", title, re.I)


def _may_exclude(title: str, cells: list[Cell]) -> bool:
    if re.fullmatch(r"(is )?(included?|active|enabled|in scope|use|done here)", titles.words(title)):
        return any(values.flag(cell) is False for cell in cells)
    return any(_WITHDRAWN.fullmatch(evidence.shown(cell)) for cell in cells)


def _is_in_the_time(table: TaskTable, column: int) -> bool:
    """Whether the time that is read already accounts for the column, or was chosen in place of it."""
    title, time = table.titles.get(column, ""), table.given("time")[0]
    chosen, rank = table.titles.get(time, ""), titles.time_rank(table.titles.get(time, ""))
    if titles.is_quantity(title):
        return any(_gives(table, time, math.prod, [column, other]) for other in table.unread() if other != column)
    if titles.is_minimum(title, list(table.titles.values())):
        return True
    if time in table.chosen and (titles.time_rank(title) or re.sub(r"\d", "", title) == re.sub(r"\d", "", chosen)):
        return True
    if rank is TimeRank.STANDARD and (
        titles.time_rank(title) is TimeRank.MEAN or re.search("rating|allowance", title, re.I)
    ):
        return True
    parts = [other for other in table.unread() if titles.is_work(table.titles.get(other, ""))]
    counts = [other for other in table.unread() if titles.is_quantity(table.titles.get(other, ""))]
    return _gives(table, time, sum, parts if column in parts else [column]) or _gives(
        table, time, math.prod, [column, *counts[:1]]
    )


def _gives(table: Table, time: int, combine: Any, columns: list[int]) -> bool:
    """Whether in every row the time is the sum, or the product, of these columns."""
    blank = combine([])
    return all(
        math.isclose(
            evidence.amount(row.cell(time)) or 0,
            combine(blank if (one := evidence.amount(row.cell(c))) is None else one for c in columns),
        )
        for row in table.rows
    )
