"""Tables with a row for each thing that has an id: tasks, parts, operators, or the records of a user's problem."""

from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any

from dlbp_models._core.errors import listing
from dlbp_models._core.problem import Problem
from dlbp_models._files.sheets import evidence, restrictions, unread_columns, values
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.keyed import is_station, read_keyed
from dlbp_models._files.sheets.relations import RELATIONS, Link
from dlbp_models._files.sheets.restrictions import GROUPS
from dlbp_models._files.sheets.shapes import Kind, Shape, Shapes, task_shapes
from dlbp_models._files.sheets.sheet import Mistakes
from dlbp_models._files.sheets.table import Row, Table
from dlbp_models._files.sheets.task_table import LOGIC, TaskTable
from dlbp_models._files.sheets.time_columns import ADDED, QUANTITY, Times

Fields = dict[str, Any]
_NO_FIELDS = (*GROUPS, ADDED, QUANTITY, LOGIC)


def read_records(table: Table, known: Shapes) -> list[Fields]:
    for field in [field for field in table.columns if field not in known]:
        table.drop(field)
    for column in table.given("required"):
        if restrictions.is_label(table.column(column)):
            table.drop("required")
    unread_columns.leave(table)
    with Mistakes() as mistakes:
        records: list[Fields] = [{"id": name} for name in table.ids(mistakes)]
        for row, record in zip(table.rows, records, strict=True):
            for field in table.columns.keys() - {"id"}:
                with mistakes.noted():
                    record |= _entry(table, row, field, known[field], table.number)
    return records


def _entry(
    table: Table, row: Row, field: str, shape: Shape, number: Callable[[Cell], float], names: Names | None = None
) -> Fields:
    """The row's value of a field, or nothing."""
    cell = table.cell(row, field)
    if field == "allowed_stations":
        return {field: stations} if not cell.blank and (stations := values.stations(cell)) is not None else {}
    if shape.kind is Kind.NUMBER and cell.value not in shape.spelt_out:
        by_station = shape.per_station and (not shape.per_name or all(map(is_station, table.keys(field))))
        value = read_keyed(table, row, field, number, by_station=by_station, required=shape.required)
        return {} if value is None else {field: value}
    if shape.kind is Kind.IDS and cell.value not in shape.spelt_out:
        ids = [name for one in table.cells(row, field) for name in values.read(one, shape, table.decimal_mark, names)]
        return {field: ids} if ids or shape.required else {}
    return {} if cell.blank else {field: values.read(cell, shape, table.decimal_mark, names)}


def read_tasks(table: TaskTable, problem: Problem, fields: Fields, times: Times, mistakes: Mistakes) -> list[Fields]:
    """`fields` are the instance's others, which name its parts, models and operators."""
    known = task_shapes(problem.instance)
    _fit_columns(table, problem.name, known)
    unread_columns.leave_of_tasks(table)
    tasks: list[Fields] = [{"id": name} for name in table.ids(mistakes)]
    ids, workers = Names("task", (task["id"] for task in tasks)), Names("model or operator", worker_names(fields))
    names = _open_names(table, fields)
    plain = [field for field in table.columns if field in known and field not in ("id", "data", *RELATIONS)]
    links = []
    for row, task in zip(table.rows, tasks, strict=True):
        for field in plain:
            with mistakes.noted():
                if field == "time" and len(table.cells(row, field)) > 1:
                    task[field] = times.mean(row)
                    continue
                task |= _entry(
                    table, row, field, known[field], times if field == "time" else table.number, names.get(field)
                )
                if known[field].kind is Kind.NUMBER and isinstance(task.get(field), dict):
                    task[field] = {workers.find(key) or key: number for key, number in task[field].items()}
                if task.get(field) == [] and table.cell(row, field).value not in known[field].spelt_out:
                    table.cell(row, field).refuse(f"the task has no {field}. List at least one.")
        with mistakes.noted():
            links += _links(table, row, task["id"], ids, mistakes)
    add_links(tasks, [*sorted(links, key=lambda link: link.field == "before"), *table.links])
    unread_columns.keep_as_data(table, tasks)
    _require_whole_parts(table, tasks)
    return tasks


def _require_whole_parts(table: TaskTable, tasks: list[Fields]) -> None:
    """`head stand` is read as one part. If no task then yields `head`, but one splits it, two may have been meant."""
    yielded = {part for task in tasks for part in task.get("yields", ())}
    lost = {task.get("splits") for task in tasks[1:]} - yielded - {tasks[0].get("splits") if tasks else None}
    for row, task in zip(table.rows, tasks, strict=True):
        for part in task.get("yields", ()):
            cell = table.cell(row, "yields")
            if lost.intersection(part.split()) and '"' not in evidence.shown(cell):
                cell.refuse(f"'{part}' may be several parts. Put commas between them, or double quotes around one.")


def _fit_columns(table: TaskTable, problem: str, known: Shapes) -> None:
    for field in list(table.columns):
        if field not in (*known, "before", *_NO_FIELDS):
            table.drop(field)
        elif table.keys(field) and field != "data" and not (known[field].per_station or known[field].per_name):
            table.sheet.refuse(
                f"{problem} takes one '{field}' column, but there is one for each of {listing(table.keys(field))}. "
                f"Name one with --column {field}={table.flag(table.given(field)[0])}, or choose another --problem."
            )
    for field in [name for name, shape in known.items() if shape.required and name not in table]:
        table.sheet.refuse(
            f"the header has no '{field}' column, which {problem} needs. Add it, or pass --column {field}=TITLE."
        )


def _open_names(table: TaskTable, fields: Fields) -> dict[str, Names]:
    """Parts and machines need not be declared, but one that is may be spelt loosely elsewhere."""
    parts = Names("part", (str(part.get("id")) for part in rows_given(fields, "parts")), closed=False)
    cells = [cell for row in table.rows if not (cell := table.cell(row, "splits")).blank]
    split = [cell.reference(parts) for cell in cells if type(cell.value) in (str, int, float)]
    skills = [one["machines"] for one in rows_given(fields, "operators") if isinstance(one.get("machines"), list)]
    return {
        "splits": parts,
        "yields": Names("part", [*parts.ids, *split], closed=False),
        "machines": Names("machine", map(str, chain(*skills)), closed=False),
    }


def _links(table: TaskTable, row: Row, task: str, ids: Names, mistakes: Mistakes) -> list[Link]:
    links: list[Link] = []
    has_or = False  # among the plain predecessors
    for field in RELATIONS:
        for cell in (cell for line in [row, *table.continued.get(row.number, ())] for cell in table.cells(line, field)):
            with mistakes.noted():
                is_either = field == "after" and evidence.shown(table.cell(row, LOGIC)).casefold() == "or"
                found = cell.relations("after_any" if is_either else field, ids)
                if any(other == task for _, other in found):
                    cell.refuse(f"task '{task}' names itself. Remove it from the cell.")
                if has_or and not is_either and any(kind == "after_any" for kind, _ in found):
                    cell.refuse("the task has a second list of OR predecessors, but may have only one.")
                has_or |= field == "after" and any(kind == "after_any" for kind, _ in found)
                links += [Link(task, kind, other) for kind, other in found]
    return links


def add_links(tasks: list[Fields], links: list[Link]) -> None:
    by_id = {task["id"]: task for task in tasks}
    for task, field, other in links:
        if field == "before":
            task, field, other = other, "after", task
        by_id[task].setdefault(field, []).append(other)


def worker_names(fields: Mapping[str, Any]) -> list[str]:
    """The models or operators, either of which may have a time column each."""
    models, staff = fields.get("models"), [one.get("id") for one in rows_given(fields, "operators")]
    return [str(name) for name in [*(models if isinstance(models, Mapping) else ()), *staff]]


def rows_given(fields: Mapping[str, Any], name: str) -> list[Mapping[str, Any]]:
    """The rows of a table that `--set` may have replaced with anything at all."""
    rows = fields.get(name)
    return [row for row in rows if isinstance(row, Mapping)] if isinstance(rows, list | tuple) else []
