"""From a text table, a workbook or DataFrames to an instance's fields."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.instance import FORMAT, Instance, overridden, require_format
from dlbp_models._core.restrictions import KINDS as RESTRICTIONS
from dlbp_models._files.request import Choices, Request
from dlbp_models._files.sheets import (
    book,
    frames,
    headers,
    layout,
    pace,
    pairs,
    problems,
    records,
    relations,
    restrictions,
    titles,
)
from dlbp_models._files.sheets.book import Book
from dlbp_models._files.sheets.cells import Names
from dlbp_models._files.sheets.keyed import is_station, per_station
from dlbp_models._files.sheets.records import Fields
from dlbp_models._files.sheets.settings import read_settings, stated, unit_of
from dlbp_models._files.sheets.shapes import SHEET_KINDS, Kind, Shape, Shapes, shapes, task_shapes
from dlbp_models._files.sheets.sheet import Mistakes, Sheet
from dlbp_models._files.sheets.table import Table, rows_of
from dlbp_models._files.sheets.task_table import MATRIX, TaskTable
from dlbp_models._files.sheets.time_columns import Times
from dlbp_models._files.sheets.vocabulary import normal

_NOT_INSTANCE = ("plan", "result")


def read_instance(path: Path, request: Request) -> Fields:
    return _Reader(book.load(path, headers.TASKS), request).read()


def read_frames(tables: Mapping[str, Any], request: Request) -> Fields:
    """DataFrames by the name of their field, the tasks among them."""
    sheets = [frames.parse(frame, name if len(tables) > 1 else None) for name, frame in tables.items()]
    return _Reader(sheets, request).read()


class _Reader:
    def __init__(self, sheets: Sequence[Sheet], request: Request) -> None:
        self.request = request
        own = problems.named(request.overrides.get("problem"), stated(sheets, "problem"))
        self.known: Shapes = shapes(own.instance if own else Instance)
        self.task_fields: Shapes = task_shapes(own.instance) if own else {}
        self.written_by_us = any(text.isdigit() for text in stated(sheets, "format"))
        self.vocabulary = headers.TASKS.extended(
            {name: shape for name, shape in self.task_fields.items() if name not in RESTRICTIONS}, headers.OWN_TITLES
        )
        # --column also says what a whole sheet holds.
        said = {(field, title): book.named(sheets, title) for field, title in request.choices}
        said = {choice: sheet for choice, sheet in said.items() if sheet and choice[0] in ("arcs", "ignore")}
        self.choices: Choices = [choice for choice in request.choices if choice not in said]
        self.arc_sheets = [sheet for (field, _), sheet in said.items() if sheet and field == "arcs"]
        chosen = {normal(title) for _, title in self.choices}
        self.book = Book(
            [sheet for sheet in sheets if not any(sheet is other for other in said.values())],
            headers.SHEETS.extended(
                {name: shape for name, shape in self.known.items() if shape.kind in SHEET_KINDS}, headers.OWN_TITLES
            ),
            "tasks",
            lambda sheet: layout.fit(list(rows_of(sheet)), self.vocabulary, chosen),
            request.sheet,
        )

    def read(self) -> Fields:
        overrides, settings = dict(self.request.overrides), self.book.sheet("settings")
        fields = self._merged({}, read_settings(list(rows_of(settings)), self.known) if settings else {})
        fields = self._merged(fields, self._side_tables())
        vocabulary = replace(self.vocabulary, keys=frozenset(records.worker_names(fields | overrides)))
        table = TaskTable(self.book.main, vocabulary, self.choices, list(self.task_fields), verbatim=self.written_by_us)
        for rows in (table.above, *([row] for row in table.settings)):
            fields = self._merged(fields, read_settings(rows, self.known))
        times = Times(table, self.request.units.get("cycle_time") or fields.get(unit_of("cycle_time")))
        pace.settle(table, times, fields, self.request)

        named = overrides.get("problem") or fields.get("problem")
        problem = registry.get(named) if named else problems.infer(table, fields, overrides, set(self.book.sheets))
        known = shapes(problem.instance)
        others = [role for role in self.book.sheets if role in ("correlations", "switching")]
        for role in [role for role in others if role not in known and not named]:
            sheet = next(iter(self.book.sheets[role].values()))
            sheet.refuse(
                f"the tasks suggest {problem.name}, which does not use {role}. Say which --problem it is"
                + (
                    "."
                    if role != "switching"
                    else ": hazard has switching times, but does only tasks that have a value."
                )
            )
        if unused := [name for name in [*fields, *others] if name not in known]:
            replace(self.book.main, name=None).warn(f"{problem.name} does not use {listing(unused)}.")
        fields = {name: value for name, value in fields.items() if name in known} | {"problem": problem.name}
        with Mistakes() as mistakes:
            fields["tasks"] = records.read_tasks(table, problem, fields | overrides, times, mistakes)
            tasks = Names("task", (task["id"] for task in fields["tasks"]))
            stated_groups = {kind: fields.pop(kind, []) for kind in restrictions.GROUPS}
            for name, sheets in self.book.sheets.items():
                with mistakes.noted():
                    if name in known and known[name].kind is Kind.PAIRS:
                        fields[name] = pairs.read_pairs(name, sheets, tasks, times.unit)
                    elif name in known and known[name].kind is Kind.GROUPS:
                        fields[name] = pairs.read_groups(sheets[None], tasks)
            for kind, lines in stated_groups.items():
                groups = [group for cells in lines for group in restrictions.listed_groups(cells, tasks)]
                if groups := groups + restrictions.groups(table, kind, [t["id"] for t in fields["tasks"]], mistakes):
                    fields[kind] = [*fields.get(kind, ()), *groups]
            self._read_other_sheets(table, fields["tasks"], tasks, mistakes)
        self._say_sources(table, times)
        self._warn_of_no_pace(table, overridden(fields, overrides))
        return fields | problem.assume(overrides | fields, table.sheet.warn)

    def _merged(self, fields: Fields, more: Fields) -> Fields:
        require_format(more.get("format", FORMAT), FORMAT)
        more = more | {kind: [*fields.pop(kind, ()), *more[kind]] for kind in restrictions.GROUPS if kind in more}
        for name in [name for name in more if fields.get(name, more[name]) != more[name]]:
            raise InputError(f"'{name}' is given in two places, with different values. Keep one.")
        return fields | more

    def _side_tables(self) -> Fields:
        """Parts, operators, models and stations, and the like in a user's problem."""
        fields: Fields = {}
        tables = {name: shapes(shape.record) for name, shape in self.known.items() if shape.kind is Kind.RECORDS}
        for name in self.book.sheets:
            sheet, own = self.book.sheet(name), tables.get(name)
            if sheet is None or (own is None and name not in headers.TABLES):
                continue
            vocabulary = headers.TABLES.get(name, headers.RECORDS)
            if own is not None:
                fields[name] = records.read_records(Table(sheet, vocabulary.extended(own)), own)
                continue
            if name == "stations":
                lists = {field: shape for field, shape in self.known.items() if shape.per_station}
                vocabulary = vocabulary.extended(dict.fromkeys(lists, Shape(Kind.NUMBER)))
            table = Table(sheet, vocabulary)
            fields |= _SPECIAL.get(name, _as_listed)(name, table, records.read_records(table, vocabulary.shapes))
        return fields

    def _warn_of_no_pace(self, table: TaskTable, fields: Fields) -> None:
        """With no limit on stations either, the instance itself is refused."""
        limited = "max_stations" in fields or any(map(is_station, table.keys("time"))) or "stations" in self.book.sheets
        if limited and not self.written_by_us and not fields.keys() & {"cycle_time", "demand"}:
            table.sheet.warn("there is no cycle time, so the shortest is asked for. --set cycle_time=VALUE gives one.")

    def _read_other_sheets(self, table: TaskTable, tasks: list[Fields], names: Names, mistakes: Mistakes) -> None:
        """Precedence on sheets of its own. Any other sheet is ignored only if that cannot change the answer."""
        named = [*self.arc_sheets, *self.book.sheets.get("precedence", {}).values()]
        rest = [sheet for role in _NOT_INSTANCE if (sheet := self.book.sheet(role))]
        related = bool(table.links) or any(field in table for field in relations.RELATIONS)
        for sheet in [sheet for sheet in [*named, *self.book.unread, *rest] if sheet.rows]:
            title = sheet.name or ""
            said = any(sheet is other for other in named) or titles.relation(title) == "after"
            rule = titles.restriction(title)
            rival = not said and layout.fit(list(rows_of(sheet)), self.vocabulary, ()) == 2
            spare = sheet.hidden and (related or bool(named)) and not any(sheet is other for other in named)
            with mistakes.noted():
                if any(sheet is other for other in rest) or spare or (rival and (related or self.request.sheet)):
                    sheet.warn("this sheet is not read.")
                elif (
                    not (rule or rival or (sheet.hidden and not said))
                    and (links := relations.from_sheet(sheet, names, table.matrix_field, named=said)) is not None
                ):
                    records.add_links(tasks, links)
                    table.link_sources.append(f"sheet '{title}'")
                elif said or rule or relations.sheet_names_tasks(sheet, names):
                    sheet.refuse(_unreadable(title, rule, said=said) + self.book.roles.hint(title))
                else:
                    sheet.warn(f"this sheet is not understood, and is ignored.{self.book.roles.hint(title)}")
        if table.matrix_field and not table.has_matrix and not table.link_sources:
            raise InputError(f"there is no {MATRIX} with tasks' ids along its top. Leave out that --column.")

    def _say_sources(self, table: TaskTable, times: Times) -> None:
        mean = "the mean of " if len(table.columns["time"].get(None, ())) > 1 else ""
        unit = f" in {times.unit}" if times.unit else ""
        sources = [table.quoted(column) for field in ("after", "after_any", "before") for column in table.given(field)]
        said = [f"times{unit} from {mean}{listing(map(table.quoted, table.given('time')), most=4)}"]
        if sources := [*sources, *table.link_sources]:
            said.append(f"precedence from {listing(sources, most=4)}")
        self.request.understood.extend(said + [f"sheet '{table.sheet.name}'"] * bool(table.sheet.name))


def _unreadable(title: str, rule: str | None, *, said: bool) -> str:
    ignore = f'pass --column ignore="{title}".'
    if rule:
        cure = f"Name the sheet '{rule}'" if rule in restrictions.GROUPS else "Make it a column of the task table"
        return f"this looks like the restriction '{rule}'. {cure}; or to solve without it, {ignore}"
    if said:
        return f"precedence is read from the columns 'from' and 'to', from pairs or from a matrix. Use one, or {ignore}"
    return (
        f'this sheet ties tasks to one another, but does not say how. If it is precedence, pass --column arcs="{title}"'
        f"; if it does not bear on the balance, {ignore}"
    )


def _as_listed(name: str, table: Table, rows: list[Fields]) -> Fields:
    return {name: rows}


def _models(name: str, table: Table, rows: list[Fields]) -> Fields:
    return {name: {row["id"]: row["share"] for row in rows}}


def _stations(name: str, table: Table, rows: list[Fields]) -> Fields:
    ordered = per_station(dict(zip(table.ids(), table.rows, strict=True)), "the rows of the stations sheet")
    given = [field for field in table.vocabulary.numbers if any(field in row for row in rows)]
    lists = {field: [table.number(table.cell(row, field)) for row in ordered] for field in given}
    return lists or {"max_stations": len(rows)}


_SPECIAL = {"models": _models, "stations": _stations}
