"""What each task takes and earns, by where it is done and what it follows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import inner
from dlbp_models._kernels.profit.graph import NONE

_MOST_TASKS_IN_TABLE = 2000


class Costing(NamedTuple):
    """A place is a station, or all of them when tasks fare alike everywhere."""

    cycle: int
    time: Ints  # [task, place]
    profit: Floats  # [task, place]
    station_cost: Floats  # [station]
    switching: Ints  # [row, place]; row 0 is all zeros
    switching_cost: float  # per tick
    pairs: Ints  # rising: task * tasks + next task, for each pair with a switching time; then one beyond them all
    pair_rows: Ints  # beside `pairs`: a row of `switching`
    pair_table: NDArray[np.int32]  # [task, next task]: that row, sooner found; empty for a large product


def index_pairs(tasks: int, rows: Mapping[tuple[int, int], int]) -> tuple[Ints, Ints, NDArray[np.int32]]:
    """The three fields of `Costing` that give each pair's row."""
    listed = sorted([*((first * tasks + second, row) for (first, second), row in rows.items()), (tasks**2, 0)])
    pairs, pair_rows = np.array(listed, np.int64).T.copy()
    table = np.zeros((tasks, tasks) if rows and tasks <= _MOST_TASKS_IN_TABLE else (0, 0), np.int32)
    if len(table):
        table.flat[pairs[:-1]] = pair_rows[:-1]
    return pairs, pair_rows, table


@inner
def switch(costing: Costing, last: int, task: int, place: int) -> int:
    """The ticks between two tasks. `last` is NONE at the start of a station."""
    if last == NONE or len(costing.switching) == 1:
        return 0
    row = costing.pair_table[last, task] if len(costing.pair_table) else _row_of(costing, last, task)
    return int(costing.switching[row, place])


@inner
def _row_of(costing: Costing, last: int, task: int) -> int:
    pair, low, high = last * len(costing.time) + task, 0, len(costing.pairs) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if costing.pairs[middle] < pair else (low, middle)
    return costing.pair_rows[low] if costing.pairs[low] == pair else 0
