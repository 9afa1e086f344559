"""A matrix as researchers hold one: nested lists, a NumPy array, or a DataFrame that may have labels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dlbp_models._core import fields
from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.instance import require_unique


def labels_of(index: Any, what: str) -> list[str] | None:
    """A pandas index as ids. None if it only counts from 0, as pandas does when it is given no labels."""
    entries = list(index)
    return None if entries == list(range(len(entries))) else ids_of(entries, what)


def in_numbered_order(ids: Sequence[str]) -> list[str]:
    """Ids that count through from 0 or 1, in the order of their numbers. Any others stay as they are."""
    counted = [str(number) for number in range(len(ids) + 1)]
    return next((own for own in (counted[1:], counted[:-1]) if set(own) == set(ids)), list(ids))


def ids_of(entries: Any, what: str) -> list[str]:
    if not isinstance(entries, Iterable):
        raise InputError(f"{what} must be a list of ids, not {entries!r}.")
    ids = [str(entry) for entry in entries]
    try:
        require_unique("label", ids)
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None
    return ids


def with_labels_as_index(frame: Any) -> Any:
    """A matrix that was read from a file may still have its rows' labels as its first column."""
    if frame.shape[1] < 2 or list(frame.index) != list(range(len(frame))):
        return frame
    first, titles = frame.iloc[:, 0], list(map(str, frame.columns))
    is_unnamed = titles[0] == "Unnamed: 0" or all(isinstance(entry, str) for entry in first)
    is_repeated = sorted(map(str, first)) == sorted(titles[1:]) and list(frame.columns) != list(range(len(titles)))
    return frame.iloc[:, 1:].set_axis(first.tolist()) if is_unnamed or is_repeated else frame


def positions(labels: Sequence[str], wanted: Sequence[str], what: str) -> list[int]:
    """Where each wanted id is among the labels, which must be the same ids."""
    place = {label: position for position, label in enumerate(labels)}
    missing, unknown = [one for one in wanted if one not in place], sorted(place.keys() - set(wanted))
    if missing or unknown:
        faults = [f"lack {listing(missing)}"] * bool(missing) + [f"have the unknown {listing(unknown)}"] * bool(unknown)
        raise InputError(f"{what} {' and '.join(faults)}. Label them with the ids.")
    return [place[one] for one in wanted]


@dataclass(frozen=True)
class Grid:
    """A blank cell holds 0."""

    name: str
    rows: list[list[float]]
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    is_frame: bool = False

    @classmethod
    def of(cls, name: str, matrix: Any) -> "Grid":
        if hasattr(matrix, "columns"):
            frame = with_labels_as_index(matrix)
            side = labels_of(frame.index, f"the rows of {name}")
            top = labels_of(frame.columns, f"the columns of {name}")
            # Column by column, each keeps its own precision.
            columns = (series.to_numpy(na_value=0) for _, series in frame.items())
            return cls(name, _rows(name, zip(*columns, strict=True)), side, top, is_frame=True)
        if hasattr(matrix, "toarray") or hasattr(matrix, "A"):  # SciPy's sparse arrays, and NumPy's matrix
            matrix = matrix.toarray() if hasattr(matrix, "toarray") else matrix.A
        return cls(name, _rows(name, matrix))

    def with_columns(self, tasks: Sequence[str]) -> "Grid":
        """With a column for each task, in their order."""
        for number, row in enumerate(self.rows, 1):
            if self.column_labels is None and len(row) != len(tasks):
                raise InputError(f"{self.name}, row {number}: {len(row)} columns, but there are {len(tasks)} tasks.")
        if (labels := self.column_labels or self._counting(tasks)) is None:
            return self
        order = positions(labels, tasks, f"the columns of {self.name}")
        return replace(self, rows=[[row[at] for at in order] for row in self.rows], column_labels=list(tasks))

    def square(self, tasks: Sequence[str]) -> list[list[float]]:
        """A row and a column for each task, in their order. Labels on one edge alone hold for the other too."""
        labels = self.row_labels or self._counting(tasks) or self.column_labels
        if labels is None and len(self.rows) != len(tasks):
            raise InputError(
                f"{self.name} has {len(self.rows)} rows, but needs one for each of the {len(tasks)} tasks."
            )
        if labels is not None and len(labels) != len(self.rows):
            raise InputError(f"{self.name} has {len(self.rows)} rows and {len(labels)} columns, but must be square.")
        top = self.column_labels or self._counting(tasks) or labels
        rows = replace(self, column_labels=top).with_columns(tasks).rows
        return rows if labels is None else [rows[at] for at in positions(labels, tasks, f"the rows of {self.name}")]

    def _counting(self, tasks: Sequence[str]) -> list[str] | None:
        """The numbers that pandas puts on an edge with no labels are labels after all, if they are the tasks' ids."""
        numbers = [str(number) for number in range(len(tasks))]
        return numbers if self.is_frame and set(numbers) == set(tasks) else None

    def holding_only(self, *allowed: int) -> "Grid":
        for number, row in enumerate(self.rows, 1):
            if not set(row).issubset(allowed):
                raise InputError(f"{self.name}, row {number}: each entry must be one of {listing(allowed)}.")
        return self


def _rows(name: str, matrix: Any) -> list[list[float]]:
    try:
        rows = [None if isinstance(row, str | Mapping) else list(row) for row in matrix]
    except TypeError:
        rows = [None]
    if None in rows or isinstance(matrix, Mapping):
        raise InputError(f"{name} must be a list of rows, an array or a DataFrame.")
    return [_numbers(name, number, row or []) for number, row in enumerate(rows, 1)]


def _numbers(name: str, number: int, row: list[Any]) -> list[float]:
    if any(hasattr(cell, "__len__") and not isinstance(cell, str) for cell in row):
        raise InputError(f"{name}, row {number}: each entry must be one number.")
    try:
        # Booleans count, and NaN is a blank.
        return [0 if not cell or cell != cell else 1 if cell == 1 else fields.number(cell) for cell in row]
    except ValueError as error:
        raise InputError(f"{name}, row {number}: each entry {error}.") from None
