"""Numbers about pairs of tasks, such as correlations, that a Python caller gives as a matrix."""

from collections.abc import Mapping, Sequence
from itertools import chain
from numbers import Real
from typing import Any

from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.grid import Grid, in_numbered_order, with_labels_as_index
from dlbp_models._files.leftovers import Ledger, Leftover
from dlbp_models._files.request import PAIR_FIELDS, is_frame


def without_matrices(fields: Mapping[str, Any], ledger: Ledger) -> dict[str, Any]:
    """The fields, with any matrix turned into a list of [task, task, number]."""
    found, tasks = dict(fields), fields.get("tasks")
    for name in fields.keys() & PAIR_FIELDS if _is_list(tasks) else ():
        ids = [
            str(task.get("id") if isinstance(task, Mapping) else getattr(task, "id", "")) for task in fields["tasks"]
        ]
        if _is_stack(fields[name]):
            stations = [_pairs(name, matrix, ids, ledger) for matrix in fields[name]]
            pairs = dict.fromkeys(chain(*stations))
            found[name] = [[*pair, [numbers.get(pair, 0) for numbers in stations]] for pair in pairs]
        elif is_matrix_frame(name, fields[name]) or _is_matrix(fields[name], ids):
            found[name] = [[*pair, number] for pair, number in _pairs(name, fields[name], ids, ledger).items()]
        elif getattr(fields[name], "ndim", 0) == 2 and not is_frame(fields[name]):
            found[name] = [[*map(_whole, row[:2]), row[2]] for row in fields[name]]
    return found


def is_matrix_frame(name: str, value: Any) -> bool:
    """Whether a DataFrame is such a matrix whatever the tasks are. One of three columns may be a list of pairs."""
    if name not in PAIR_FIELDS or not is_frame(value):
        return False
    frame = with_labels_as_index(value)
    rows, columns = (set(map(str, edge)) for edge in (frame.index, frame.columns))
    is_bare = list(value.columns) == list(range(value.shape[1]))
    if rows == columns and not is_bare:
        return True
    is_square = len(value) == value.shape[1] and bool(value.map(_is_number).all(axis=None))
    return is_square and (len(value) != 3 or (is_bare and _has_no_diagonal(value.to_numpy())))


def _is_matrix(value: Any, ids: Sequence[str]) -> bool:
    """Three pairs are as square as the matrix of three tasks. What reads as pairs is taken for pairs."""
    if is_frame(value):
        is_labelled = set(map(str, value.columns)) == set(ids) and list(value.columns) != [0, 1, 2]
        return is_labelled or (list(value.columns) == [0, 1, 2] and _is_matrix(value.to_numpy().tolist(), ids))
    if getattr(value, "ndim", 0) == 2:
        return value.shape[1] != 3 or not hasattr(value, "tolist") or _is_matrix(value.tolist(), ids)
    if not _is_list(value) or len(value) != len(ids):
        return False
    if not all(_is_list(row) and len(row) == len(ids) and all(map(_is_number, row)) for row in value):
        return False
    if len(ids) != 3:
        return True
    pairs = {(str(first), str(second)) for first, second, _ in value}
    reads_as_pairs = len(pairs) == 3 and all(a != b and a in ids and b in ids for a, b in pairs)
    is_symmetric = list(map(tuple, value)) == list(zip(*value, strict=True))
    return not reads_as_pairs and (is_symmetric or _has_no_diagonal(value))


def _is_stack(value: Any) -> bool:
    """A matrix for each station."""

    def is_table(entry: Any) -> bool:
        return getattr(entry, "ndim", 0) == 2 or (_is_list(entry) and len(entry) > 0 and all(map(_is_list, entry)))

    return getattr(value, "ndim", 0) == 3 or (_is_list(value) and len(value) > 0 and all(map(is_table, value)))


def _whole(task: Any) -> Any:
    """An array of pairs holds the ids as floats, if it holds any."""
    return int(float(task)) if isinstance(task, Real) and float(task).is_integer() else task


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1


def _is_number(cell: Any) -> bool:
    return cell is None or isinstance(cell, Real)


def _has_no_diagonal(rows: Any) -> bool:
    return not any(row[at] and row[at] == row[at] for at, row in enumerate(rows))  # NaN is a blank


def _pairs(name: str, matrix: Any, ids: Sequence[str], ledger: Ledger) -> dict[tuple[str, str], float]:
    grid = Grid.of(f"the matrix of {name}", matrix)
    rows, numbered = grid.square(ids), in_numbered_order(ids)
    if numbered != list(ids) and not (grid.row_labels or grid.column_labels or (grid.is_frame and numbered[0] == "0")):
        raise InputError(
            f"the tasks are listed as {listing(ids)}, so the matrix of {name} may be in that order or in that of their "
            "numbers. List the tasks in order, or give the matrix as a DataFrame labelled with their ids."
        )
    found: dict[tuple[str, str], float] = {}
    for first, row in zip(ids, rows, strict=True):
        for second, number in zip(ids, row, strict=True):
            if number and first != second:
                pair = (second, first) if name == "correlations" and (second, first) in found else (first, second)
                if found.setdefault(pair, number) != number:
                    raise InputError(
                        f"the matrix of {name} gives tasks '{first}' and '{second}' both {found[pair]} and {number}. "
                        "Make the two agree, or set one to 0."
                    )
    if not _has_no_diagonal(rows):
        ledger.leave(Leftover(f"the diagonal of {name}"))  # a task makes no pair with itself
    return found
