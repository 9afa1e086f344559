"""Which problem a table is for."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import listing
from dlbp_models._core.instance import Instance
from dlbp_models._core.problem import Problem
from dlbp_models._files import problem_choice
from dlbp_models._files.problem_choice import BY_NAME, BY_STATION, LAYOUT
from dlbp_models._files.sheets import evidence, remarks, values
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.keyed import is_station
from dlbp_models._files.sheets.records import rows_given, worker_names
from dlbp_models._files.sheets.settings import problem_name
from dlbp_models._files.sheets.shapes import shapes, task_shapes
from dlbp_models._files.sheets.task_table import TaskTable

_STAFF = {"model": "models", "operator": "operators", "worker": "operators"}
_LAYOUT = re.compile(r"\bu[- ](shaped?|line)\b|\b(two|2)[- ]sided\b|\bparallel stations\b", re.I)


def named(asked: object, stated: Sequence[str]) -> Problem | None:
    """The problem that the user asks for, or else one that the file states."""
    if asked:
        return registry.get(asked)
    names = [problem_name(text) for text in stated]
    return next((registry.get(name) for name in names if name in registry.BUILT_IN or name in registry.names()), None)


def infer(table: TaskTable, fields: Mapping[str, Any], sheets: Collection[str]) -> Problem:
    """`fields` are the settings and side tables, and `sheets` the roles of those that are not read yet."""
    problems = [registry.get(name) for name in registry.BUILT_IN]
    of_line = {name for problem in problems for name in shapes(problem.instance)} - shapes(Instance).keys()
    of_tasks = {name for problem in problems for name in task_shapes(problem.instance)} - task_shapes(Instance).keys()
    stated = {name: f"'{name}'" for name in [*fields, *sheets] if name in of_line and fields.get(name, True)}
    for name in [name for name in table.columns if name in (*of_tasks, "value")]:
        if columns := [column for column in table.given(name) if any(map(_says_something, table.column(column)))]:
            stated[name] = table.describe(columns[0])
    if any((evidence.amount(cell) or 0) < 0 for column in table.given("cost") for cell in table.column(column)):
        stated.setdefault("value", "the negative costs")
    parts = rows_given(fields, "parts")
    stated |= {name: f"the parts' {name}s" for name in ("value", "area") if any(part.get(name) for part in parts)}
    for row in [*table.above, *table.remarks]:
        if (layout := _LAYOUT.search(remarks.text_of(row))) and not stated:
            stated[LAYOUT] = f"the layout '{layout[0]}'"
    cure = _state_times(table, stated, worker_names(fields)) if table.keys("time") else ""
    return problem_choice.choose(stated, table.sheet.ledger, cure)


def _says_something(cell: Cell) -> bool:
    return not cell.blank and values.flag(cell) is not False and evidence.amount(cell) != 0


def _state_times(table: TaskTable, stated: dict[str, str], workers: list[str]) -> str:
    """Add what several time columns state, and return how else they could be read."""
    columns, keys = table.given("time"), table.keys("time")
    where = f"the columns {listing(map(table.quoted, columns), most=4)}"
    kinds = {table.headings[column].kind for column in columns}
    is_numbered = all(key.isdigit() and key not in workers for key in keys) and kinds.isdisjoint(_STAFF)
    by_station = is_numbered or "station" in kinds or ("value" in stated and all(map(is_station, keys)))
    stated[BY_STATION if by_station else BY_NAME] = where
    for kind in kinds & _STAFF.keys():
        stated.setdefault(_STAFF[str(kind)], where)
    if by_station:
        flags = " ".join(f"--column time={table.flag(column)}" for column in columns[:12])
        return f"If the times are stopwatch readings, pass {flags} for their mean."
    whole = [column for column in columns if all(map(evidence.is_time, table.column(column)))]
    return f"--problem correlation --column time={table.flag(whole[0])} (one column of times alone)" if whole else ""
