"""What each task takes and earns, by where it is done and what it follows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import inner
from dlbp_models._kernels.profit.graph import NONE


class Costing(NamedTuple):
    """A place is a station, or all of them when tasks fare alike everywhere."""

    cycle: int
    time: Ints  # [task, place]
    profit: Floats  # [task, place]
    station_cost: Floats  # [station]
    pair: NDArray[np.int32]  # [task, next task]: a row of `switching`
    switching: Ints  # [row, place]; row 0 is all zeros
    switching_cost: float  # per tick


@inner
def switch(costing: Costing, last: int, task: int, place: int) -> int:
    """The ticks between two tasks. `last` is NONE at the start of a station."""
    if last == NONE or len(costing.switching) == 1:
        return 0
    return int(costing.switching[costing.pair[last, task], place])
