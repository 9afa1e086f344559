"""A sheet as the file holds it, before any cell is understood."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NoReturn

from dlbp_models._core.errors import InputError, warn

Value = str | int | float | None
Rows = list[list[Value]]
"""A sheet to write: the header, then the data."""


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
    rows: Iterable[tuple[int, Sequence[object]]]
    """The rows that hold anything, each with its number. They are read on demand, and only once."""
    decimal_mark: str = "."
    """What the file's form suggests; the numbers in it have the last word."""

    def refuse(self, complaint: str, place: str = "") -> NoReturn:
        """The file's name is added by whoever asked for it to be read."""
        raise InputError(self._at(place, complaint))

    def warn(self, remark: str, place: str = "") -> None:
        warn(f"{self.file}: {self._at(place, remark)}")

    def _at(self, place: str, message: str) -> str:
        where = ", ".join(filter(None, [self.name and f"sheet '{self.name}'", place]))
        return f"{where}: {message}" if where else message


def column_letters(index: int) -> str:
    """A for 0, AA for 26."""
    rest, letter = divmod(index, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)
