"""The stations that each task can have on a line of a given length. Here stations count from 0."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dlbp_models._core.objectives import Posting
from dlbp_models._kernels.bits import Floats, Ints, from_flags
from dlbp_models.problems.correlation._search.stages.restrictions import RestrictedView
from dlbp_models.problems.correlation._search.weights import raise_tails

_MOST_ROUNDS = 8


class Windows(NamedTuple):
    earliest: Ints
    latest: Ints
    allowed: Ints  # [station, word]
    current: Ints  # [station, word]: the allowed tasks that the running line has there


def new_windows(line: RestrictedView, table: Floats, stations: int, current: Iterable[Posting]) -> Windows | None:
    """None if a certain task has no station. From the far end, the line must have exactly this many stations."""

    def place(station: int) -> int:
        return stations - station if line.view.backwards else station - 1

    pins = {task: sorted(place(one) for one in named if one <= stations) for task, named in line.pins.items()}
    earliest, latest = _narrowed(line, table, stations, pins)
    numbers = np.arange(stations)[:, None]
    allowed = (earliest <= numbers) & (numbers <= latest)
    for task, places in pins.items():
        allowed[:, task] &= np.isin(numbers[:, 0], places)
    for task in np.flatnonzero(line.certain & (earliest == latest)).tolist():
        allowed[earliest[task], line.apart[task]] = False
    if not allowed[:, line.certain].any(axis=0).all():
        return None
    running = np.zeros_like(allowed)
    for name, station in current:
        if name in line.number and 1 <= station <= stations:
            running[place(station), line.number[name]] = True
    return Windows(earliest, latest, from_flags(allowed), from_flags(running & allowed))


def _narrowed(line: RestrictedView, table: Floats, stations: int, pins: dict[int, list[int]]) -> tuple[Ints, Ints]:
    """Each window holds if its task is done, so only a task that is then done too may narrow it."""
    space, before, tasks = line.space, line.view.graph.before, len(line.certain)
    leaders, followers = from_flags(before), space.followers & line.restrictions.certain
    bound, binding = np.nonzero(line.together & line.certain)
    later, sooner = np.nonzero(line.apart & before)
    sure = line.certain[later]
    # The stations up to a task's own, and those from its own to the last.
    heads, tails = np.ones((2, tasks), np.int64)
    for _ in range(_MOST_ROUNDS):
        total = heads.sum() + tails.sum()
        for task, places in pins.items():
            left = places[bisect_left(places, heads[task] - 1) : bisect_right(places, stations - tails[task])]
            heads[task], tails[task] = (left[0] + 1, stations - left[-1]) if left else (stations + 1, tails[task])
        np.maximum.at(heads, later, heads[sooner] + 1)
        np.maximum.at(tails, sooner[sure], tails[later[sure]] + 1)
        for lengths, order, others in ((heads, space.order[::-1].copy(), leaders), (tails, space.order, followers)):
            np.maximum.at(lengths, bound, lengths[binding])
            np.minimum(lengths, stations + 1, out=lengths)
            raise_tails(order, others, table, lengths)
        if heads.sum() + tails.sum() == total or not (pins or len(bound) or len(later)):
            break
    return heads - 1, stations - tails
