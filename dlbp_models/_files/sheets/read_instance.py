"""From a text table, a workbook or DataFrames to an instance's fields."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.instance import FORMAT, Instance, require_format
from dlbp_models._core.restrictions import KINDS as RESTRICTIONS
from dlbp_models._files.leftovers import Leftover
from dlbp_models._files.request import PAIR_FIELDS, Choices, Request
from dlbp_models._files.sheets import (
    book,
    evidence,
    frames,
    headers,
    hidden,
    layout,
    other_sheets,
    pairs,
    problems,
    records,
    remarks,
    restrictions,
    side_tables,
    titles,
)
from dlbp_models._files.sheets.book import Book
from dlbp_models._files.sheets.cells import Names
from dlbp_models._files.sheets.pace import Pace
from dlbp_models._files.sheets.records import Fields
from dlbp_models._files.sheets.settings import is_stated_in, read_settings, stated, unit_of
from dlbp_models._files.sheets.shapes import SHEET_KINDS, Kind, Shapes, shapes, task_shapes
from dlbp_models._files.sheets.sheet import Mistakes, Sheet
from dlbp_models._files.sheets.table import HEADER_WITHIN, rows_of
from dlbp_models._files.sheets.task_table import MATRIX, TaskTable, chosen_titles
from dlbp_models._files.sheets.time_columns import ADDED, QUANTITY, Times
from dlbp_models._files.sheets.titles import TimeRank

_NOT_INSTANCE = ("plan", "result")


def read_instance(path: Path, request: Request) -> Fields:
    return _Reader(book.load(path, headers.TASKS, request.ledger), request).read()


def read_frames(tables: Mapping[str, Any], request: Request) -> Fields:
    """DataFrames by the name of their field, the tasks among them."""
    own = problems.named(request.overrides.get("problem"), ())
    of_rows = {name: shapes(shape.record) for name, shape in shapes(own.instance if own else None).items()}
    sheets = [
        frames.parse(frame, name if len(tables) > 1 else None, of_rows.get(name)) for name, frame in tables.items()
    ]
    return _Reader(sheets, request).read()


class _Reader:
    def __init__(self, sheets: Sequence[Sheet], request: Request) -> None:
        self.request, self.ledger = request, request.ledger
        sheets = hidden.visible_if_asked([replace(sheet, ledger=self.ledger) for sheet in sheets], self.ledger)
        own = problems.named(request.overrides.get("problem"), stated(sheets, "problem"))
        self.kind = own.instance if own else Instance
        self.known: Shapes = shapes(self.kind)
        self.task_fields: Shapes = task_shapes(own.instance) if own else {}
        request.is_typed_by_hand = not any(text.isdigit() for text in stated(sheets, "format"))
        self.vocabulary = headers.TASKS.extended(
            {name: shape for name, shape in self.task_fields.items() if name not in RESTRICTIONS}
        )
        roles = headers.SHEETS.extended(
            {name: shape for name, shape in self.known.items() if shape.kind in SHEET_KINDS}
        )
        # --column also says what a whole sheet holds.
        said = {(field, title): book.named(sheets, title) for field, title in request.choices}
        said = {
            choice: sheet
            for choice, sheet in said.items()
            if sheet and choice[0] in (*roles.synonyms, "arcs", "ignore")
        }
        self.choices: Choices = [choice for choice in request.choices if choice not in said]
        role = {sheet.name: field for (field, _), sheet in said.items() if sheet}
        self.arc_sheets = [sheet for sheet in sheets if role.get(sheet.name) == "arcs"]
        for (field, title), sheet in said.items():
            if sheet and self.ledger.says(field, title):
                sheet.leave_whole()
        self.book = Book(
            [sheet for sheet in sheets if role.get(sheet.name) not in ("arcs", "ignore")],
            roles,
            "tasks",
            lambda sheet: layout.fit(list(rows_of(sheet)), self.vocabulary, chosen_titles(self.choices)),
            request.sheet,
            role,
        )
        self.ledger.main_sheet = self.book.main.name

    def read(self) -> Fields:
        settings = self.book.sheet("settings")
        fields = self._merged({}, read_settings(list(rows_of(settings)), self.known) if settings else {})
        fields = self._merged(fields, side_tables.read(self.book, self.known))
        vocabulary = replace(self.vocabulary, keys=frozenset(records.worker_names(fields | self.request.overrides)))
        is_verbatim = not self.request.is_typed_by_hand
        with _saying_how_it_was_read(self.book.main):
            table = TaskTable(self.book.main, vocabulary, self.choices, list(self.task_fields), verbatim=is_verbatim)
        with _saying_how_it_was_read(table.header.sheet):
            return self._read(table, fields)

    def _read(self, table: TaskTable, fields: Fields) -> Fields:
        request = self.request
        for rows in (table.above, *([row] for row in table.settings)):
            fields = self._merged(fields, read_settings(rows, self.known))
        is_asked = "cycle_time" in request.overrides
        cycle_unit = request.units.get("cycle_time") if is_asked else fields.get(unit_of("cycle_time"))
        times = Times(table, cycle_unit, request.units.get("time"), remarks.unit_stated(self._remarks(table)))
        pace = Pace(fields, request, times, self.kind)
        fields |= pace.settle()
        if pace.is_converted and ("cost_rate" in table or "switching_cost" in fields):
            table.sheet.refuse("times are in several units, so a cost per unit of time is unclear. Use one.")

        overrides = request.overrides
        named = overrides.get("problem") or fields.get("problem")
        problem = registry.get(named) if named else problems.infer(table, fields | overrides, self.book.sheets)
        known = shapes(problem.instance)
        fields = self._without_unused(fields, known) | {"problem": problem.name}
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
                if groups := groups + restrictions.groups(table, kind, tasks.order, mistakes):
                    fields[kind] = [*fields.get(kind, ()), *groups]
            self._read_other_sheets(table, fields["tasks"], tasks, mistakes)
            self._account_for_hidden(table, known)
            remarks.weigh(self.ledger, tasks, pace.unsaid())
        pace.require_like_units(fields["tasks"])
        self._say_sources(table, times)
        if not fields.keys() & {"cycle_time", "demand"} and request.is_typed_by_hand and request.is_paced:
            self.ledger.assume(
                "There is no cycle time, so the shortest is asked for. --set cycle_time=VALUE gives one."
            )
        return fields | problem.assume(overrides | fields, self.ledger.assume)

    def _remarks(self, table: TaskTable) -> list[str]:
        """The rows that may speak of the table."""
        sheets = [sheet for sheet in (self.book.sheet("settings"), *self.book.unread) if sheet and not sheet.hidden]
        notes = [row for sheet in sheets for row in islice(rows_of(sheet), HEADER_WITHIN) if len(row.filled()) < 3]
        rows = [*table.above, *table.remarks, *table.settings, *notes]
        # What we stored as an instance's name or source says nothing of its times.
        stored = () if self.request.is_typed_by_hand else ("name", "source")
        return [remarks.text_of(row) for row in rows if not (is_stated_in(row.filled()[0]) or row.values[0] in stored)]

    def _without_unused(self, fields: Fields, known: Shapes) -> Fields:
        """A problem that the user has named may lack some of what the file holds."""
        doubt = (
            "would be lost, since this problem does not use it. Choose another --problem." * self.request.is_lossless
        )
        sheets = {role: one for role, one in self.book.sheets.items() if role in PAIR_FIELDS or role in fields}
        for name in [name for name in dict.fromkeys([*fields, *sheets]) if name not in known]:
            for sheet in sheets.get(name, {}).values():
                sheet.leave_whole(doubt)
            if name not in sheets:
                self.ledger.leave(Leftover(f"the setting '{name}'", doubt=doubt, handle=name))
        return {name: value for name, value in fields.items() if name in known}

    def _merged(self, fields: Fields, more: Fields) -> Fields:
        require_format(more.get("format", FORMAT), FORMAT)
        more = more | {kind: [*fields.pop(kind, ()), *more[kind]] for kind in restrictions.GROUPS if kind in more}
        for name in [name for name in more if fields.get(name, more[name]) != more[name]]:
            raise InputError(f"'{name}' is given in two places, with different values. Keep one.")
        return fields | more

    def _read_other_sheets(self, table: TaskTable, tasks: list[Fields], names: Names, mistakes: Mistakes) -> None:
        arcs = [*self.arc_sheets, *self.book.sheets.get("precedence", {}).values()]
        for sheet in [sheet for sheet in [*arcs, *self.book.unread] if sheet.rows]:
            with mistakes.noted():
                is_arcs, is_chosen = any(sheet is one for one in arcs), self.request.sheet is not None
                records.add_links(tasks, other_sheets.read(sheet, table, names, is_arcs=is_arcs, is_chosen=is_chosen))
        for sheet in filter(None, map(self.book.sheet, _NOT_INSTANCE)):
            sheet.leave_whole()
        if self.request.precedence is not None:
            records.add_links(tasks, other_sheets.read_second_file(self.request.precedence, table, names))
        if table.matrix_field and not table.has_matrix and not table.link_sources:
            raise InputError(f"there is no {MATRIX} with tasks' ids along its top. Leave out that --column.")

    def _account_for_hidden(self, table: TaskTable, known: Shapes) -> None:
        hidden.account_for(table.sheet, set(map(table.place, table.chosen)), is_named=self.request.sheet is not None)
        for role, sheets in self.book.sheets.items():
            for sheet in sheets.values() if role in (*known, "settings", "stations") else ():
                hidden.account_for(sheet)

    def _say_sources(self, table: TaskTable, times: Times) -> None:
        mean = "the mean of " if len(table.columns["time"].get(None, ())) > 1 else ""
        source = mean + listing(map(table.quoted, table.given("time")), most=4)
        source += "".join(f" plus {table.quoted(column)}" for column in table.given(ADDED))
        source += "".join(f", multiplied by {table.quoted(column)}" for column in table.given(QUANTITY))
        rivals = [c for c in table.unread() if titles.time_rank(table.titles.get(c, "")) > TimeRank.SIDE_FIGURE]
        has_rival = any(evidence.holds_times(table.column(column)) for column in rivals)
        if mean or has_rival or ADDED in table or QUANTITY in table:
            self.ledger.assume(f"A task's time is {source}.")
        said = [f"times{f' in {times.unit}' if times.unit else ''} from {source}"]
        columns = [column for field in ("after", "after_any", "before") for column in table.given(field)]
        if sources := [*map(table.quoted, columns), *table.link_sources]:
            said.append(f"precedence from {listing(sources, most=4)}")
        self.request.understood.extend(said + [f"sheet '{table.sheet.name}'"] * bool(table.sheet.name))


@contextmanager
def _saying_how_it_was_read(sheet: Sheet) -> Iterator[None]:
    """The layout may be the cause of a mistake."""
    try:
        yield
    except InputError as error:
        hints = ["The table is read transposed, with a column for each task."] * sheet.turned
        hints += ["Only spaces part the cells, so a title with spaces in it is split. Use tabs."] * sheet.spaced
        raise InputError("\n".join([str(error), *hints])) from None
