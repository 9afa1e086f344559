"""From a CSV file or a workbook to an instance's fields."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, get_args

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.instance import FORMAT, MOST_TASKS, require_format
from dlbp_models._core.problem import Problem
from dlbp_models._files.request import Request
from dlbp_models._files.sheets import headers, pairs, problems
from dlbp_models._files.sheets.book import Book
from dlbp_models._files.sheets.cells import Names
from dlbp_models._files.sheets.keyed import per_station, read_keyed
from dlbp_models._files.sheets.settings import read_settings
from dlbp_models._files.sheets.table import Row, Table, rows_of
from dlbp_models._files.sheets.vocabulary import normal

Fields = dict[str, Any]
_TASK_LISTS = ("after", "after_any", "conflicts", "before")


def read_instance(path: Path, request: Request) -> Fields:
    overrides = request.overrides
    titles = {normal(t): f for f, ts in request.columns.items() for t in ([ts] if isinstance(ts, str) else ts)}
    chosen = replace(headers.TASKS, chosen=titles)
    book = Book(path, "tasks", chosen, request.sheet)
    book.warn_of_unread()
    fields = read_settings(list(rows_of(book.sheets["settings"]))) if "settings" in book.sheets else {}
    require_format(fields.get("format", FORMAT), FORMAT)
    for name, read in _TABLE_READERS.items():
        if name in book.sheets:
            _merge(fields, read(Table(book.sheets[name], headers.TABLES[name])))
    vocabulary = replace(chosen, keys=frozenset(_workers(fields | dict(overrides))))
    table = Table(book.main, vocabulary, most_rows=MOST_TASKS)
    if not table.rows:
        table.sheet.refuse("there are no tasks below the header. Add a row for each.")
    _merge(fields, read_settings(table.above))
    require_format(fields.get("format", FORMAT), FORMAT)

    named = overrides.get("problem") or fields.get("problem")
    problem = registry.get(named) if named else problems.infer(table, fields, {*book.roles, *overrides})
    known = problem.instance.model_fields
    if unused := [name for name in [*fields, *sorted(book.roles & _PAIRS)] if name not in known]:
        replace(book.main, name=None).warn(f"{problem.name} does not use {listing(unused)}.")
    fields = {name: value for name, value in fields.items() if name in known} | {"problem": problem.name}
    fields["tasks"] = _TaskReader(table, problem, fields | dict(overrides)).tasks()

    tasks = Names("task", (task["id"] for task in fields["tasks"]))
    if "correlations" in known and "correlations" in book.sheets:
        fields["correlations"] = pairs.read_correlations(book.sheets["correlations"], tasks)
    if "switching" in known and book.switching:
        fields["switching"] = pairs.read_switching(book.switching, tasks)
    fields |= problem.assume(dict(overrides) | fields, table.sheet.warn)
    return fields


def _merge(fields: Fields, more: Fields) -> None:
    for name, value in more.items():
        if fields.setdefault(name, value) != value:
            raise InputError(f"'{name}' is given in two places, with different values. Keep one.")


def _workers(fields: Fields) -> list[str]:
    """The models or operators, either of which may have a time column each."""
    models, staff = fields.get("models"), [one.get("id") for one in _listed(fields, "operators")]
    return [str(name) for name in [*(models if isinstance(models, Mapping) else ()), *staff]]


def _records(table: Table) -> list[tuple[Row, Fields]]:
    """Each row's id, name and plain numbers."""
    table.warn_of_unread()
    records = []
    for row, name in zip(table.rows, table.ids(), strict=True):
        record: Fields = {"id": name}
        if not table.cell(row, "name").blank:
            record["name"] = table.cell(row, "name").text()
        for field in table.vocabulary.numbers:
            if field not in table.vocabulary.keyed and not table.cell(row, field).blank:
                record[field] = table.number(table.cell(row, field))
        records.append((row, record))
    return records


def _parts(table: Table) -> Fields:
    return {"parts": [record for _, record in _records(table)]}


def _models(table: Table) -> Fields:
    return {"models": {record["id"]: table.number(table.cell(row, "share")) for row, record in _records(table)}}


def _operators(table: Table) -> Fields:
    machines = Names("machine", (), closed=False)
    skills = [
        record | {"machines": table.cell(row, "machines").references(machines)} for row, record in _records(table)
    ]
    return {"operators": skills}


def _stations(table: Table) -> Fields:
    rows = per_station({record["id"]: row for row, record in _records(table)}, "the rows of the stations sheet")
    columns = {field: [table.cell(row, field) for row in rows] for field in table.vocabulary.numbers}
    given = {field: cells for field, cells in columns.items() if not all(cell.blank for cell in cells)}
    return {field: [table.number(cell) for cell in cells] for field, cells in given.items()} or {
        "max_stations": len(rows)
    }


_TABLE_READERS = {"parts": _parts, "models": _models, "operators": _operators, "stations": _stations}
_PAIRS = {"correlations", "switching"}


class _TaskReader:
    def __init__(self, table: Table, problem: Problem, fields: Fields) -> None:
        self.table = table
        self.known = problems.task_fields(problem)
        for field in list(table.columns):
            if field not in self.known and field != "before":
                table.drop(field, f"{problem.name} does not use it")
            elif table.keys(field) and not any(problems.takes(self.known[field], kind) for kind in (tuple, Mapping)):
                table.sheet.refuse(
                    f"{problem.name} takes one '{field}' column, but there is one for each of "
                    f"{listing(table.keys(field))}. Name a single column '{field}', or choose another --problem."
                )
        for field in [name for name, info in self.known.items() if info.is_required() and name not in table]:
            table.sheet.refuse(f"the header has no '{field}' column, which {problem.name} needs. Add it.")
        self.records = _records(table)
        self.workers = Names("model or operator", _workers(fields))
        self.task_names = Names("task", (record["id"] for _, record in self.records))
        self.parts = Names("part", (str(part.get("id")) for part in _listed(fields, "parts")), closed=False)
        skills = [one["machines"] for one in _listed(fields, "operators") if isinstance(one.get("machines"), list)]
        self.machines = Names("machine", map(str, chain(*skills)), closed=False)

    def tasks(self) -> list[Fields]:
        tasks = {record["id"]: record for _, record in self.records}
        for row, task in self.records:
            if not self.table.cell(row, "splits").blank:
                task["splits"] = self.table.cell(row, "splits").reference(self.parts)
        split = [task["splits"] for task in tasks.values() if "splits" in task]
        self.parts = Names("part", [*self.parts.ids, *split], closed=False)
        for row, task in self.records:
            task |= self._numbers(row) | self._lists(row)
            if not self.table.cell(row, "side").blank:
                task["side"] = self.table.cell(row, "side").choice(get_args(self.known["side"].annotation))
        for task in tasks.values():
            for later in task.pop("before", ()):
                tasks[later].setdefault("after", []).append(task["id"])
        return list(tasks.values())

    def _numbers(self, row: Row) -> Fields:
        found = {}
        for field in filter(self.table.__contains__, self.table.vocabulary.keyed):
            by_station = problems.takes(self.known[field], tuple)
            value = read_keyed(self.table, row, field, by_station=by_station, required=self.known[field].is_required())
            if isinstance(value, dict):
                value = {self.workers.find(key) or key: number for key, number in value.items()}
            if value is not None:
                found[field] = value
        return found

    def _lists(self, row: Row) -> Fields:
        names = dict.fromkeys(_TASK_LISTS, self.task_names) | {"yields": self.parts, "machines": self.machines}
        lists = {field: self.table.cell(row, field).references(names[field]) for field in names if field in self.table}
        for field, ids in lists.items():
            if not ids and field in self.known and self.known[field].is_required():
                self.table.cell(row, field).refuse(f"the task has no {field}. List at least one.")
        return {field: ids for field, ids in lists.items() if ids}


def _listed(fields: Fields, name: str) -> list[Mapping[str, Any]]:
    """The rows of a table that `--set` may have replaced with anything at all."""
    rows = fields.get(name)
    return [row for row in rows if isinstance(row, Mapping)] if isinstance(rows, list | tuple) else []
