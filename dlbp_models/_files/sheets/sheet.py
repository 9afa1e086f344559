"""A sheet as the file holds it, before any cell is understood."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import NoReturn, Self

from dlbp_models._core.errors import InputError
from dlbp_models._files.leftovers import Ledger, Leftover

Value = str | int | float | None
Rows = list[list[Value]]
"""A sheet to write: the header, then the data."""
LONGEST_SHEET_NAME = 31
_MOST_MISTAKES = 50


class Strong(str):
    """Text that starts a row of titles or of totals, in a sheet to write."""

    __slots__ = ()


class Formula(str):
    """A formula whose result the workbook does not hold."""

    __slots__ = ()


class Fault(str):
    """A spreadsheet's error value, such as #REF!."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    name: str | None
    """None in a CSV file, which has one sheet."""
    rows: Sequence[tuple[int, Sequence[object]]]
    """The rows that hold anything, each with its number."""
    decimal_mark: str = "."
    """What the file's form suggests; the numbers in it have the last word."""
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    merged: Sequence[tuple[int, int, int, int]] = ()
    """The top row, left column, bottom row and right column of each merged cell."""
    turned: bool = False
    """Whether rows and columns have changed places since the file was read."""
    spaced: bool = False
    """Whether only spaces part the cells of its text file."""
    ledger: Ledger = field(default_factory=Ledger, compare=False)

    def refuse(self, complaint: str, place: str = "") -> NoReturn:
        """The file's name is added by whoever asked for it to be read."""
        where = ", ".join(filter(None, [self.name and f"sheet '{self.name}'", place]))
        raise InputError(f"{where}: {complaint}" if where else complaint)

    def row_place(self, number: int) -> str:
        return f"column {column_letters(number - 1)}" if self.turned else f"row {number}"

    def column_place(self, column: int) -> str:
        return f"row {column + 1}" if self.turned else f"column {column_letters(column)}"

    @cached_property
    def hidden_places(self) -> set[str]:
        return {*(f"row {n}" for n in self.hidden_rows), *(f"column {column_letters(c)}" for c in self.hidden_columns)}

    def handle(self, name: str) -> str:
        """How `--column ignore=` names a row or a column of this sheet."""
        return name if self.name in (None, self.ledger.main_sheet) else f"{self.name} {name}"

    def leave(self, place: str, title: str = "", doubt: str = "", handle: str = "", text: str = "") -> None:
        """Note a row or a column that is not read. Not even the title of a hidden one gets into a result."""
        is_hidden = not doubt and (self.hidden or place in self.hidden_places)
        shown, text = ("", "") if is_hidden else (title[:60], text)
        self.ledger.leave(Leftover(place, shown, self.name, doubt, handle or self.handle(place), text))

    def leave_whole(self, doubt: str = "", text: str = "") -> None:
        place = "a hidden sheet" if self.hidden and not doubt else f"sheet '{self.name}'"
        self.ledger.leave(Leftover(place, doubt=doubt, handle=self.name or "", text=text))


class Mistakes:
    """Gathers mistakes, and raises them together when its block ends, so that one round of editing mends a file."""

    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found += str(error).split("\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self.found and (error is None or isinstance(error, InputError)):
            lines = list(dict.fromkeys([*self.found, *([str(error)] if error else [])]))
            more = [f"There are {len(lines) - _MOST_MISTAKES} more."] * (len(lines) > _MOST_MISTAKES)
            raise InputError("\n".join(lines[:_MOST_MISTAKES] + more)) from None


def column_letters(index: int) -> str:
    """A for 0, AA for 26."""
    rest, letter = divmod(index, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)
