"""Bounds on balance and on moves, for the stations still to fill."""

import numpy as np

from dlbp_models._kernels.bits import Ints, next_shared
from dlbp_models._kernels.compiled import inner
from dlbp_models.problems.correlation._search.space import Space
from dlbp_models.problems.correlation._search.stages.state import Aims


@inner
def least_imbalance(aims: Aims, work: float, stations: float) -> float:
    """Spread at most this work, in whole ticks, over at least so many stations."""
    if stations <= 0:
        return 0.0
    load = np.floor(work / stations)
    fuller = min(max(work - load * stations, 0.0), stations)
    idle = aims.even_load - load
    return float(aims.tick_squared * (fuller * max(idle - 1, 0.0) ** 2 + (stations - fuller) * max(idle, 0.0) ** 2))


@inner
def lightest_load(aims: Aims, work: float, stations: float, imbalance: float) -> float:
    """With less at the next station, even a perfect spread of the rest would exceed this imbalance."""
    squares, idle = max(imbalance, 0.0) / aims.tick_squared, stations * aims.even_load - work
    most = np.sqrt(squares)
    if stations > 1 and most < idle:
        most = idle / stations + np.sqrt(max(squares - idle**2 / stations, 0.0) * (stations - 1) / stations)
    return float(aims.even_load * (1 - 1e-6) - most * (1 + 1e-6))


@inner
def most_kept(space: Space, current: Ints, alive: Ints, first: int) -> int:
    """The most rows of the running line that stations from `first` on can keep. An overfull one sheds long tasks."""
    kept = 0
    for station in range(first, len(current)):
        room, task = space.cycle, next_shared(current[station], alive, 0)
        while task >= 0:
            kept, room = kept + 1, room - space.times[task]
            task = next_shared(current[station], alive, task + 1)
        while room < 0:
            task = next_shared(current[station], alive, task + 1)
            kept, room = kept - 1, room + space.times[task]
    return kept


@inner
def count_shared(first: Ints, second: Ints) -> int:
    count, member = 0, next_shared(first, second, 0)
    while member >= 0:
        count, member = count + 1, next_shared(first, second, member + 1)
    return count
