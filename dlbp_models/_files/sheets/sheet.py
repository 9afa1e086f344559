"""A sheet as the file holds it, before any cell is understood."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NoReturn, Self

from dlbp_models._core.errors import InputError, warn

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
    file: str
    name: str | None
    """None in a CSV file, which has one sheet."""
    rows: Sequence[tuple[int, Sequence[object]]]
    """The rows that hold anything, each with its number."""
    decimal_mark: str = "."
    """What the file's form suggests; the numbers in it have the last word."""
    hidden: bool = False
    merged: Sequence[tuple[int, int, int, int]] = ()
    """The top row, left column, bottom row and right column of each merged cell."""
    turned: bool = False
    """Whether rows and columns have changed places since the file was read."""

    def refuse(self, complaint: str, place: str = "") -> NoReturn:
        """The file's name is added by whoever asked for it to be read."""
        raise InputError(self._at(place, complaint))

    def warn(self, remark: str, place: str = "") -> None:
        warn(f"{self.file}: {self._at(place, remark)}")

    def _at(self, place: str, message: str) -> str:
        where = ", ".join(filter(None, [self.name and f"sheet '{self.name}'", place]))
        return f"{where}: {message}" if where else message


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
