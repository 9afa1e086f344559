"""The task table. What a column holds is settled by the user's word, then by its title and its cells together."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from dlbp_models._core.errors import InputError, listing, suggest
from dlbp_models._core.instance import MOST_TASKS
from dlbp_models._files.request import Choices
from dlbp_models._files.sheets import evidence, labels, layout, relations, time_columns, titles
from dlbp_models._files.sheets.cells import Names
from dlbp_models._files.sheets.headers import ARCS
from dlbp_models._files.sheets.relations import RELATIONS, Link
from dlbp_models._files.sheets.sheet import Sheet, column_letters
from dlbp_models._files.sheets.table import Row, Table
from dlbp_models._files.sheets.vocabulary import Heading, Vocabulary, normal

MATRIX = "matrix"
_ARCS_TITLE = re.compile(r"\b(arcs?|edges?|arrows?)\b|^(relations?|relationships?|links?)$")


_EITHER_WAY = ("before", "precedence", "precedences", "precedencerelations", "precedencerelation", "dependencies")


def _starts_arcs(last: Row, row: Row) -> bool:
    """Whether the row, after an empty one, is the title of a list of relations."""
    if row.number == last.number + 1 or any(map(evidence.is_time, row.filled())):
        return False
    header = {cell.column: evidence.shown(cell) for cell in row.filled()}
    return bool(relations.roles(header)) or (len(header) == 1 and titles.surely_relation(*header.values()))


class TaskTable(Table):
    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, choices: Choices, trusted: Sequence[str], *, verbatim: bool
    ) -> None:
        """A column that bears the very name of a `trusted` field is that field, whatever its cells hold.

        In a `verbatim` table, which we wrote, an id is an id whatever it reads like.
        """
        self.verbatim = verbatim
        self.has_matrix = False
        self._names: dict[tuple[int, int], tuple[list[str | None], Names]] = {}
        self.choices = choices
        self.trusted = trusted
        self.chosen: set[int] = set()
        self.settings: list[Row] = []
        """Rows of a name and a value that stand below or beside the tasks."""
        self.continued: dict[int, list[Row]] = {}
        """By row number, later rows that repeat the task to give it another predecessor."""
        self.links: list[Link] = []
        self.link_sources: list[str] = []
        super().__init__(sheet, vocabulary, most_rows=MOST_TASKS)

    @property
    def matrix_field(self) -> str | None:
        return next((field for field, title in self.choices if normal(title) == MATRIX), None)

    def task_names(self, column: int | None = None) -> tuple[list[str | None], Names]:
        """Each row's id and all of them, before the rows are checked."""
        key = (self.given("id")[0] if column is None else column), len(self.rows)
        if key not in self._names:
            ids = [evidence.shown(cell) for cell in self.column(key[0])]
            self._names[key] = list(ids), Names("task", filter(None, ids))
        return self._names[key]

    def _split(self, rows: list[Row]) -> layout.Layout:
        chosen = {normal(title) for _, title in self.choices}
        above, header, body = layout.split(self.sheet, rows, self.vocabulary, chosen)
        end = next((n for n, (last, row) in enumerate(pairwise(body), 1) if _starts_arcs(last, row)), len(body))
        self._arcs_below = replace(self.sheet, rows=[(row.number, row.values) for row in body[end:]])
        return above, header, body[:end]

    def _survey(self) -> None:
        if not self.rows:
            self.sheet.refuse("there are no tasks below the header. Add a row for each.")
        self._apply_choices()
        if not self.header.number:
            self._guess_untitled()
        self._find_id()
        beside = self._set_aside_arcs()
        grid = self._set_aside_matrix()
        if not self.chosen.intersection(self.given("time")):
            time_columns.choose(self, per_station=bool(self.given("value") or self.trusted))
        self._sort_rows()
        self._settle_guesses()
        self._follow_references(beside)
        labels.release(self)
        self._adopt_relations()
        self._join_repeats()
        self._refuse_merged_times()
        self._read_aside(beside, grid)

    def _may_repeat(self, field: str) -> bool:
        return field in self.vocabulary.lists or (field == "time" and self.chosen.issuperset(self.given("time")))

    def _apply_choices(self) -> None:
        fields = [*self.vocabulary.synonyms, "arcs", "ignore"]
        placed: dict[int, Heading] = {}
        for field, title in self.choices:
            heading = Heading(field) if field in fields else self.vocabulary.recognise(field)
            if heading is None:
                raise InputError(f"a column cannot be read as '{field}'. {suggest(field, fields)}")
            for column in self._columns_named(title):
                own = heading.field == "data" and heading.key is None
                placed[column] = replace(heading, key=self.titles.get(column, title)) if own else heading
        # Lists add up. Any other field is only where the user says.
        replaced = {heading.field for heading in placed.values()} - {*RELATIONS, "data"}
        self.headings = {c: heading for c, heading in self.headings.items() if heading.field not in replaced} | placed
        self.chosen = set(placed)
        for column in [c for c, heading in self.headings.items() if heading == Heading("data")]:
            del self.headings[column]  # a bare `data` is a title like any other
        for column in self.given("ignore"):
            self.set_aside(column)

    def _columns_named(self, title: str) -> list[int]:
        for same in (str.strip, normal):
            if found := [column for column, own in self.titles.items() if same(own) == same(title) != ""]:
                return found
        width = max(len(row.values) for row in [self.header, *self.rows])
        found = [c for c in range(width) if title.strip().upper() in (column_letters(c), str(c + 1))]
        if not found and normal(title) != MATRIX:
            cure = suggest(title, self.titles.values()) if self.titles else "Give its letter, such as B."
            self.sheet.refuse(f"there is no column '{title}'. {cure}")
        return found

    def _guess_untitled(self) -> None:
        """With no header: the ids come first, one column of numbers is the time, and row order tells relations."""
        if not self.given("id"):
            self.headings[self.unread()[0]] = Heading("id")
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
        if "?" in found or len(found.get("time", self.given("time")[:1])) != 1 or len(found.get("name", ())) > 1:
            self.sheet.refuse(
                "the table has no header, and its columns can be read in several ways. "
                "Name them by letter, as in --column id=A --column time=B --column after=C."
            )
        self.headings |= {column: Heading(field) for field, columns in found.items() for column in columns}
        if guessed := [
            f"{h.field}={column_letters(c)}" for c, h in sorted(self.headings.items()) if c not in self.chosen
        ]:
            self.sheet.warn(
                f"there is no header, so the columns are read as {listing(guessed)}. --column changes that."
            )

    def _find_id(self) -> None:
        if self.chosen.intersection(self.given("name")):
            self.vocabulary = replace(self.vocabulary, stand_ins={})
        self._place_stand_ins()
        if not self.given("id"):
            free = [c for c in self.unread() if not titles.time_rank(self.titles.get(c, ""))]
            most = len(self.rows) * 0.6
            keys = [c for c in free if len({evidence.shown(cell) for cell in self.column(c) if not cell.blank}) > most]
            first = min([*self.headings, *self.unread()])
            column = next(iter([c for c in keys if c == first] or self.given("name") or keys), None)
            if column is None:
                self.sheet.refuse("the header has no 'id' column. Add one, or name it with --column id=TITLE.")
            if column not in self.headings:
                self.sheet.warn(f"{self.describe(column)} is read as 'id'. Choose another with --column id=TITLE.")
            self.headings[column] = Heading("id")

    def _set_aside_arcs(self) -> list[dict[int, str]]:
        """Columns that list arcs, and so have nothing to do with the task in their row."""
        owners, tasks = self.task_names()
        found = []
        if chosen := self.given("arcs"):
            found.append(dict(zip(chosen, ("from", "to"), strict=False)))
        used = sorted({*self.headings, *self.unread()} - self.chosen)
        key = self.given("id")[0]
        twins = [c for c, title in self.titles.items() if c > key and title == self.titles.get(key)]
        for _, run in groupby(enumerate(used), lambda pair: pair[1] - pair[0]):
            block = {column: self.titles.get(column, "") for _, column in run}
            apart = key not in block and not block.keys() & self.given("time")
            if not apart:
                block = {
                    c: title
                    for c, title in block.items()
                    if ARCS.recognise(title) or self._is_relation(c) or c in twins
                }
            block.pop(key, None)
            if (roles := relations.roles(block)) and self._lists_arcs(block, *roles, tasks):
                found.append(block)
        for column in used:
            cells, title = self.column(column), self.titles.get(column, "")
            hinted = self._is_relation(column) or _ARCS_TITLE.search(titles.words(title))
            if hinted and not any(column in block for block in found) and relations.hold_pairs(cells, tasks):
                named = [(owner, evidence.mentions(cell, tasks)) for owner, cell in zip(owners, cells, strict=True)]
                arrows = not self.verbatim and any(re.search("[>→]", evidence.shown(cell)) for cell in cells)
                if arrows or not self._is_relation(column) or any(pair and o in ("", *pair) for o, pair in named):
                    found.append({column: title})
        for column in (column for block in found for column in block):
            self.set_aside(column)
        self._arc_rows = list(self.rows)
        self._drop_emptied_rows()
        for column in self.given("id")[1:]:
            del self.headings[column]
        return found

    def _is_relation(self, column: int) -> bool:
        heading = self.headings.get(column)
        return heading.field in RELATIONS if heading else titles.relation(self.titles.get(column, "")) is not None

    def _lists_arcs(self, block: dict[int, str], key: int, fields: dict[int, str], tasks: Names) -> bool:
        """A task's own predecessors and successors are never filled in just the same rows."""
        keys = [evidence.mentions(cell, tasks) for cell in self.column(key)]
        if not any(map(any, keys)):
            return False
        if not self._is_relation(key):
            return True
        return all([bool(evidence.mentions(c, tasks)) for c in self.column(f)] == list(map(bool, keys)) for f in fields)

    def _set_aside_matrix(self) -> dict[int, str]:
        """Columns that have tasks for titles."""
        _, tasks = self.task_names()
        found, prefixed = {}, {}
        for column, title in self.titles.items():
            heading = self.headings.get(column)
            if column in self.chosen | self.aside or column in self.given("id") or title in self.vocabulary.keys:
                continue
            if heading and (normal(title) == normal(heading.field) or ":" in title):
                continue
            marks = all(map(relations.is_mark, self.column(column)))
            if (task := tasks.find_loosely(title)) and (marks or not heading):
                found[column] = task
            elif marks and titles.relation(title) and (task := tasks.find(title.split()[-1])):
                prefixed[column] = task
        if len(prefixed) >= max(len(tasks.ids) - 1, 3):
            found |= prefixed
        if len(found) < 2 or (2 * len(found) < len(tasks.ids) and not all(map(self._holds_marks, found))):
            return {}
        for column in found:
            self.set_aside(column)
        return found

    def _holds_marks(self, column: int) -> bool:
        return all(map(relations.is_mark, self.column(column)))

    def _sort_rows(self) -> None:
        self._skip_units()
        self._take_settings_beside()
        key, tasks = self.given("id")[0], self.task_names()[1]
        columns = [column for column in self.titles if self._is_relation(column)]
        naming = {
            (cell.row, name)
            for c in columns
            for cell in self.column(c)
            for name in evidence.mentions(cell, tasks)
            if name
        }
        rows, named = {row for row, _ in naming}, tasks.ids if self.verbatim else {name for _, name in naming}
        self.rows, below = layout.sort_rows(
            self.rows,
            key,
            self.given("time")[0],
            lambda row: row.number in rows or evidence.shown(row.cell(key)) in named,
        )
        self.settings += below

    def _take_settings_beside(self) -> None:
        """`Cycle time` with its value to the right, or as a column that holds one value."""
        free = set(self.unread())
        for row in [self.header, *self.rows]:
            for cell in filter(layout.names_limit, map(row.cell, sorted(free))):
                below = [one for one in self.column(cell.column) if not one.blank] if row is self.header else []
                value = below[0] if len(set(map(evidence.shown, below))) == 1 else row.cell(cell.column + 1)
                if evidence.is_time(value) and value.column in free:
                    self.settings.append(replace(row, values=[*[None] * cell.column, cell.value, value.value]))
                    self.aside |= {cell.column, value.column}
        self._drop_emptied_rows()

    def _drop_emptied_rows(self) -> None:
        if self.aside:
            self.rows = [r for r in self.rows if any(not c.blank and c.column not in self.aside for c in r.filled())]

    def _follow_references(self, beside: list[dict[int, str]]) -> None:
        """The id is the column that the relations name: a row number may stand first."""
        (current,) = self.given("id")
        columns = [column for column in [*self.headings, *self.unread()] if self._is_relation(column)]
        cells = [cell for column in columns for cell in self.column(column)]
        cells += [row.cell(column) for block in beside for column in block for row in self._arc_rows]
        rivals = [
            c for c in [*self.given("name"), *self.unread()] if c not in columns and evidence.is_key(self.column(c))
        ]
        if current in self.chosen or not rivals:
            return

        def found(column: int) -> tuple[int, int]:
            tasks = self.task_names(column)[1]
            named = sum(name is not None for cell in cells for name in evidence.mentions(cell, tasks))
            return named, sum(evidence.shown(cell) in tasks.ids for cell in cells)

        score = {current: found(current)}
        ids, tasks = self.task_names()
        lost = sum(name is None for cell in cells for name in evidence.mentions(cell, tasks))
        titled = [c for c in rivals if (own := self.vocabulary.recognise(self.titles.get(c, ""))) and own.field == "id"]
        score |= {column: found(column) for column in rivals if column in titled or lost > score[current][0]}
        best = max(score, key=score.__getitem__)
        if best != current:
            self.headings[current] = Heading("data", self.titles.get(current, "row"))
            self.headings[best] = Heading("id")
        elif score[current][0] and ids == [str(number) for number in range(1, len(ids) + 1)]:
            for rival in titled:
                others, names = self.task_names(rival)
                same = [names.find_loosely(str(task)) for task in ids] == others
                if score[rival] == score[current] and not same:
                    self.sheet.refuse(
                        f"the relations may name {self.describe(current)} or {self.describe(rival)}. "
                        f"Say which: --column id={self.flag(current)} or --column id={self.flag(rival)}."
                    )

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
        lists = {column for column in self.headings if self._is_relation(column)}
        first: dict[tuple[str, ...], Row] = {}
        rest: tuple[str, ...] = ()
        for row in self.rows:
            own = tuple(evidence.shown(row.cell(column)) for column in self.headings if column not in lists)
            rest = own if any(own) else rest  # a row with only a predecessor goes on from the one above
            earlier = first.setdefault(rest, row)
            if earlier is not row and any(row.cell(c).value != earlier.cell(c).value for c in lists):
                self.continued.setdefault(earlier.number, []).append(row)
        repeats = {row.number for rows in self.continued.values() for row in rows}
        self.rows = [row for row in self.rows if row.number not in repeats]

    def _refuse_merged_times(self) -> None:
        for cell in (cell for column in self.given("time") for cell in self.column(column) if self.spread):
            if (cell.row, cell.column) in self.spread:
                cell.refuse("this time is merged with the one above, and may be each task's or their sum. Unmerge it.")

    def _read_aside(self, beside: list[dict[int, str]], grid: dict[int, str]) -> None:
        if not (beside or grid or self._arcs_below.rows):
            return
        self.has_matrix = bool(grid)
        ids = self.ids()
        tasks = Names("task", ids)
        for block in beside:
            if roles := relations.roles(block) if len(block) > 1 else None:
                rows = [row for row in self._arc_rows if any(not row.cell(column).blank for column in block)]
                self.links += relations.listed(block, rows, *roles, tasks)
            else:
                self.links += relations.pairs([r.cell(c, t) for c, t in block.items() for r in self._arc_rows], tasks)
            self.link_sources += map(self.quoted, block)
        if self._arcs_below.rows:
            first = self._arcs_below.rows[0][0]
            if (links := relations.from_sheet(self._arcs_below, tasks, self.matrix_field, named=True)) is None:
                self.sheet.refuse(
                    "precedence below the tasks is read from 'from' and 'to', or from pairs.", f"row {first}"
                )
            self.links += links
            self.link_sources.append(f"row {first} on")
        if grid and self.matrix_field != "ignore":
            columns = {tasks.find(task) or task: self.column(column) for column, task in grid.items()}
            said = {titles.relation(self.titles[column]) for column in grid}
            self.links += relations.matrix(columns, ids, self.matrix_field or (said.pop() if len(said) == 1 else None))
            self.link_sources.append("the matrix")
