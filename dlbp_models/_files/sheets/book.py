"""A file's sheets by what they hold. A CSV file is a book of one sheet."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from pathlib import Path

from dlbp_models._core.errors import InputError, listing, suggest
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._files.atomic import replacing
from dlbp_models._files.leftovers import Ledger
from dlbp_models._files.limits import MOST_CELLS, MOST_COLUMNS
from dlbp_models._files.sheets import delimited
from dlbp_models._files.sheets.sheet import Rows, Sheet
from dlbp_models._files.sheets.vocabulary import Heading, Vocabulary, normal

with lazy_imports():
    from dlbp_models._files.sheets.workbook import parse as parse_workbook
    from dlbp_models._files.sheets.workbook_writer import render as render_workbook


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def load(path: Path, vocabulary: Vocabulary, ledger: Ledger) -> list[Sheet]:
    return parse_workbook(path) if is_workbook(path) else [delimited.parse(path, vocabulary, ledger)]


def named(sheets: Sequence[Sheet], name: str) -> Sheet | None:
    found = [sheet for same in (str, normal) for sheet in sheets if sheet.name and same(sheet.name) == same(name)]
    return next(iter(found), None)


class Book:
    def __init__(
        self,
        sheets: Sequence[Sheet],
        roles: Vocabulary,
        main: str,
        fit: Callable[[Sheet], int],
        chosen: str | None = None,
        said: Mapping[str | None, str] | None = None,
    ) -> None:
        """`fit` is 2 for a sheet that surely holds the `main` table, 1 for one that may, and otherwise 0.

        `said` gives the role of a sheet whose name does not.
        """
        self.roles, self._said = roles, said or {}
        self.main = self._search(sheets, main, fit) if chosen is None else self._chosen(sheets, chosen)
        self.sheets: dict[str, dict[str | None, Sheet]] = {}
        """By role, then by station where there is a sheet for each."""
        self.unread: list[Sheet] = []
        for sheet in sorted(sheets, key=lambda sheet: sheet.hidden):
            if sheet is not self.main:
                self._file(sheet, main)

    def sheet(self, role: str) -> Sheet | None:
        return self.sheets.get(role, {}).get(None)

    def _heading(self, sheet: Sheet) -> Heading | None:
        return self.roles.recognise(self._said.get(sheet.name) or sheet.name or "")

    def _role(self, sheet: Sheet) -> str | None:
        return heading.field if (heading := self._heading(sheet)) else None

    def _file(self, sheet: Sheet, main: str) -> None:
        heading = self._heading(sheet)
        other = None
        if heading and heading.field != main:
            other = self.sheets.setdefault(heading.field, {}).setdefault(heading.key, sheet)
        if other is None or other.hidden != sheet.hidden:
            self.unread.append(sheet)
        elif other is not sheet:
            sheet.refuse(
                f"sheet '{other.name}' already gives the {self._role(sheet)}. Rename or delete one of the two."
            )

    def _chosen(self, sheets: Sequence[Sheet], name: str) -> Sheet:
        names = [sheet.name for sheet in sheets if sheet.name]
        if not names:
            raise InputError("only a workbook has sheets. Leave out --sheet.")
        if (sheet := named(sheets, name)) is None:
            raise InputError(f"has no sheet '{name}'. {suggest(name, names)}")
        return sheet

    def _search(self, sheets: Sequence[Sheet], main: str, fit: Callable[[Sheet], int]) -> Sheet:
        """A visible sheet beats a hidden one, and then the expected name beats any other."""
        free = [sheet for sheet in sheets if sheet.rows and self._role(sheet) in (None, main, "precedence")]
        if len(free or sheets) == 1:
            return (free or sheets)[0]

        def rank(sheet: Sheet) -> tuple[bool, bool, bool, int]:
            expected, fits = self._role(sheet) == main, fit(sheet)
            return expected or fits > 0, not sheet.hidden, expected and fits > 0, fits

        ranks = [rank(sheet) for sheet in free]
        best = [sheet for sheet, own in zip(free, ranks, strict=True) if own == max(ranks)]
        if len(best) != 1:
            how = "Choose one with --sheet." if main == "tasks" else f"Name one '{main}'."
            choices = listing(f"'{sheet.name}'" for sheet in best)
            raise InputError(f"the {main} may be on any of the sheets {choices}. {how}" if best else f"has no {main}.")
        return best[0]


def save(sheets: Mapping[str, Rows], path: Path) -> None:
    """A CSV file gets the first sheet."""
    rows = list(chain(*sheets.values()))
    if sum(map(len, rows)) > MOST_CELLS or max(map(len, rows)) > MOST_COLUMNS:
        raise InputError(f"would pass the limit of {MOST_CELLS:,} cells or {MOST_COLUMNS:,} columns. Use JSON.")
    content = render_workbook(sheets) if is_workbook(path) else delimited.render(next(iter(sheets.values())))
    with replacing(path) as scratch:
        scratch.write_bytes(content)
