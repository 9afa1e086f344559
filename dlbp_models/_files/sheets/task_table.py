"""The task table. What a column holds is settled by the user's word, then by its title and its cells together."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from dlbp_models._core.errors import InputError, listing, suggest
from dlbp_models._core.instance import MOST_TASKS
from dlbp_models._core.restrictions import KINDS as RESTRICTIONS
from dlbp_models._files.leftovers import VERDICTS
from dlbp_models._files.request import Choices
from dlbp_models._files.sheets import (
    beside,
    evidence,
    id_column,
    labels,
    layout,
    restrictions,
    rows,
    settings,
    time_columns,
    titles,
    unread_columns,
)
from dlbp_models._files.sheets.cells import Names
from dlbp_models._files.sheets.relations import RELATIONS, Link
from dlbp_models._files.sheets.sheet import Sheet, column_letters
from dlbp_models._files.sheets.table import Row, Table
from dlbp_models._files.sheets.time_columns import ADDED, QUANTITY
from dlbp_models._files.sheets.vocabulary import Heading, Vocabulary, is_unit, normal

MATRIX = "matrix"
LOGIC = "and/or"
"""A column that says of its row's predecessors whether all come first, or one."""
_EITHER_WAY = ("before", "precedence", "precedences", "precedencerelations", "precedencerelation", "dependencies")


def chosen_titles(choices: Choices) -> set[str]:
    return {normal(title) for field, title in choices if field not in VERDICTS}


class TaskTable(Table):
    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, choices: Choices, trusted: Sequence[str], *, verbatim: bool
    ) -> None:
        """A column that bears the very name of a `trusted` field is that field, whatever its cells hold.

        In a `verbatim` table, which we wrote, an id is an id whatever it reads like.
        """
        self.verbatim = verbatim
        self.has_matrix = False
        self.arc_rows: list[Row] = []
        """All rows, with those that hold only an arc."""
        self._names: dict[tuple[int, int], tuple[list[str | None], Names]] = {}
        self.choices = choices
        self.trusted = trusted
        self.chosen: set[int] = set()
        self.settings: list[Row] = []
        """Rows of a name and a value that stand below or beside the tasks."""
        self.remarks: list[Row] = []
        self.continued: dict[int, list[Row]] = {}
        """By row number, later rows that repeat the task to give it another predecessor."""
        self.links: list[Link] = []
        self.link_sources: list[str] = []
        super().__init__(sheet, vocabulary, most_rows=MOST_TASKS)

    @property
    def matrix_field(self) -> str | None:
        field = next((field for field, title in self.choices if normal(title) == MATRIX), None)
        if field == "ignore":
            self.sheet.leave("the matrix", handle=MATRIX)
        return field

    def task_names(self, column: int | None = None) -> tuple[list[str | None], Names]:
        """Each row's id and all of them, before the rows are checked."""
        key = (self.given("id")[0] if column is None else column), len(self.rows)
        if key not in self._names:
            ids = [evidence.shown(cell) for cell in self.column(key[0])]
            self._names[key] = list(ids), Names("task", filter(None, ids))
        return self._names[key]

    def _split(self, lines: list[Row]) -> layout.Layout:
        above, header, body = layout.split(self.sheet, lines, self.vocabulary, chosen_titles(self.choices))
        end = next((n for n, (last, row) in enumerate(pairwise(body), 1) if beside.starts_arcs(last, row)), len(body))
        self.arcs_below = replace(self.sheet, rows=[(row.number, row.values) for row in body[end:]])
        return above, header, body[:end]

    def _survey(self) -> None:
        if not self.rows:
            self.sheet.refuse("there are no tasks below the header. Add a row for each.")
        self._apply_choices()
        if not self.header.number:
            self._guess_untitled()
        if self.chosen.intersection(self.given("name")):
            self.vocabulary = replace(self.vocabulary, stand_ins={})
        self._place_stand_ins()
        id_column.find(self)
        arcs = beside.set_aside_arcs(self)
        grid = beside.set_aside_matrix(self)
        if not self.chosen.intersection(self.given("time")):
            time_columns.choose(self, per_station=bool(self.given("value") or self.trusted))
        self._skip_units()
        self._take_settings_beside()
        rows.sort(self)
        self._settle_guesses()
        id_column.follow_references(self, arcs)
        labels.release(self)
        restrictions.adopt(self)
        self._adopt_relations()
        self._join_repeats()
        self._refuse_merged_times()
        beside.read(self, arcs, grid)
        unread_columns.release_hidden(self)

    def _may_repeat(self, field: str) -> bool:
        return field in (*self.vocabulary.lists, *restrictions.GROUPS, ADDED, QUANTITY) or (
            field == "time" and self.chosen.issuperset(self.given("time"))
        )

    def _apply_choices(self) -> None:
        fields = [*self.vocabulary.synonyms, *RESTRICTIONS, ADDED, QUANTITY, "arcs", *VERDICTS]
        placed: dict[int, Heading] = {}
        for field, title in self.choices:
            heading = Heading(field) if field in fields else self.vocabulary.recognise(field)
            if heading is None:
                raise InputError(f"a column cannot be read as '{field}'. {suggest(field, fields)}")
            if field == "keep":
                continue
            for column in self._columns_named(title, must_exist=field != "ignore" and normal(title) != MATRIX):
                self.sheet.ledger.says(field, title)
                own = heading.field == "data" and heading.key is None
                placed[column] = replace(heading, key=self.titles.get(column, title)) if own else heading
        # Lists add up. Any other field is only where the user says.
        replaced = {heading.field for heading in placed.values()} - {*RELATIONS, *restrictions.GROUPS, "data"}
        self.headings = {c: heading for c, heading in self.headings.items() if heading.field not in replaced} | placed
        self.chosen = set(placed)
        for column in [c for c, heading in self.headings.items() if heading == Heading("data")]:
            del self.headings[column]  # a bare `data` is a title like any other
        for column in self.given("ignore"):
            self.set_aside(column)
            self.leave(column)

    def _columns_named(self, title: str, *, must_exist: bool) -> list[int]:
        for same in (str.strip, normal):
            if found := [column for column, own in self.titles.items() if same(own) == same(title) != ""]:
                return found
        width = max(len(row.values) for row in [self.header, *self.rows])
        found = [c for c in range(width) if title.strip().upper() in (column_letters(c), str(c + 1))]
        if not found and must_exist:
            cure = suggest(title, self.titles.values()) if self.titles else "Give its letter, such as B."
            self.sheet.refuse(f"there is no column '{title}'. {cure}")
        return found

    def _guess_untitled(self) -> None:
        """With no header: the ids come first, one column of numbers is the time, and row order tells relations."""
        if not self.given("id"):
            self.headings[min([*self.given("name"), *self.unread()], default=0)] = Heading("id")
        owners, tasks = self.task_names()
        found: dict[str, list[int]] = {}
        for column in self.unread():
            cells = self.column(column)
            if evidence.names_tasks(cells, owners, tasks):
                found.setdefault(evidence.direction(cells, owners, tasks) or "?", []).append(column)
            else:
                found.setdefault("time" if all(map(evidence.is_time, cells)) else "name", []).append(column)
        for field in [field for field in found if self.given(field) and field not in RELATIONS]:
            del found[field]
        is_split = any(re.fullmatch(r"[\d.]+( +[\d.]+)+", owner or "") for owner in owners)  # by two separators
        if (
            is_split
            or "?" in found
            or len(found.get("time", self.given("time")[:1])) != 1
            or len(found.get("name", ())) > 1
        ):
            self.sheet.refuse(
                "the table has no header, and its columns can be read in several ways. "
                "It must be one block, with a row for each task and one kind of separator. "
                "Name its columns by letter, as in --column id=A --column time=B --column after=C."
            )
        self.headings |= {column: Heading(field) for field, columns in found.items() for column in columns}
        if guessed := [
            f"{h.field}={column_letters(c)}" for c, h in sorted(self.headings.items()) if c not in self.chosen
        ]:
            self.sheet.ledger.assume(f"There is no header, so the columns are read as {listing(guessed)}.")

    def is_relation(self, column: int) -> bool:
        heading = self.headings.get(column)
        return heading.field in RELATIONS if heading else titles.relation(self.titles.get(column, "")) is not None

    def _take_settings_beside(self) -> None:
        """`Cycle time` as a column that holds one value; or with its value to the right, among other such names."""
        lines = [self.header, *self.rows]
        free = {
            *self.unread(),
            *(c for c in self.given("demand") if "demand" not in self.trusted and c not in self.chosen),
        }
        named = [(row, cell) for row in lines for cell in map(row.cell, sorted(free)) if settings.is_stated_in(cell)]
        for row, cell in named:
            column, heading = cell.column, settings.setting(str(cell.value))
            below = self.filled(column) if row is self.header else []
            is_lone_demand = heading is not None and heading.field == "demand" and len(named) == 1
            if column in self.aside or (is_lone_demand and below):
                continue
            if len(set(map(evidence.shown, below))) == 1 and evidence.is_figure(below[0]):
                self.settings.append(replace(row, values=[*[None] * column, cell.value, below[0].value]))
                self.set_aside(column)
            elif evidence.is_figure(row.cell(column + 1)) and column + 1 in free:
                block = list(takewhile(free.__contains__, range(column, column + 3)))
                block = (
                    block
                    if all(is_unit(evidence.shown(c)) for r in lines if not (c := r.cell(block[-1])).blank)
                    else block[:2]
                )
                parts = [replace(r, values=[*[None] * column, *(r.cell(c).value for c in block)]) for r in lines]
                self.settings += [part for part in parts if not part.blank]
                self.aside.update(block)
        self.drop_emptied_rows()

    def drop_emptied_rows(self) -> None:
        if self.aside:
            self.rows = [r for r in self.rows if any(not c.blank and c.column not in self.aside for c in r.filled())]

    def _adopt_relations(self) -> None:
        """Columns whose title hints at a relation, and untitled ones that carry on the list to their left."""
        owners, tasks = self.task_names()
        for column in self.unread():
            cells, title = self.column(column), self.titles.get(column, "")
            left = self.headings.get(column - 1)
            if not title and left and left.field in RELATIONS and evidence.names_tasks(cells, owners, tasks):
                if all(
                    cell.blank or not on_left.blank
                    for cell, on_left in zip(cells, self.column(column - 1), strict=True)
                ):
                    self.headings[column] = left
            elif "or" in (words := {normal(evidence.shown(cell)) for cell in cells}) and words <= {"and", "or", ""}:
                self.headings[column] = Heading(LOGIC)
            elif (field := titles.relation(title)) and len(owners) > 1:
                against = "after" if field == "before" else "before"
                sound = (
                    evidence.names_tasks(cells, owners, tasks) and evidence.direction(cells, owners, tasks) != against
                )
                if sound or titles.surely_relation(title):
                    self.headings[column] = Heading(field)
        for column in [
            c for c in self.headings if normal(self.titles.get(c, "")) in _EITHER_WAY and c not in self.chosen
        ]:
            cells, flag = self.column(column), self.flag(column)
            if evidence.direction(cells, owners, tasks) not in (None, self.headings[column].field):
                self.sheet.refuse(
                    f"{self.describe(column)} runs against the order of the rows, and can be read two ways. "
                    f"Pass --column after={flag} if it lists predecessors, or --column before={flag} for successors."
                )
        either = self.given("after_any")
        if len(either) > 1 and any(len(evidence.mentions(cell, tasks)) > 1 for c in either for cell in self.column(c)):
            self.sheet.refuse(
                f"{self.describe(either[0])} and {self.describe(either[1])} both list OR predecessors, "
                "but a task has one such list. Join them."
            )

    def _join_repeats(self) -> None:
        lists = {column for column in self.headings if self.is_relation(column)}
        first: dict[tuple[str, ...], Row] = {}
        rest: tuple[str, ...] = ()
        for row in self.rows:
            own = tuple(evidence.shown(row.cell(column)) for column in self.headings if column not in lists)
            rest = own if any(own) else rest  # a row with only a predecessor goes on from the one above
            earlier = first.setdefault(rest, row)
            if earlier is not row and any(row.cell(c).value != earlier.cell(c).value for c in lists):
                self.continued.setdefault(earlier.number, []).append(row)
        repeats = {row.number for later in self.continued.values() for row in later}
        key = self.given("id")[0]
        # Two tasks may well share a name and a time. They do not share a number.
        named = [row.cell(key) for row in self.rows if row.number in repeats and (row.number, key) not in self.spread]
        for cell in [cell for cell in named if not (cell.blank or evidence.is_serial(cell))]:
            if not self.sheet.ledger.says("keep", "repeats"):
                cell.refuse(
                    f"'{evidence.shown(cell)}' is also in a row above. If they are two tasks, give each its own id. If "
                    "the row only adds a predecessor, pass --column keep=repeats."
                )
        self.rows = [row for row in self.rows if row.number not in repeats]

    def _refuse_merged_times(self) -> None:
        for cell in (cell for column in self.given("time") for cell in self.column(column) if self.spread):
            if (cell.row, cell.column) in self.spread:
                cell.refuse("this time is merged with the one above, and may be each task's or their sum. Unmerge it.")
