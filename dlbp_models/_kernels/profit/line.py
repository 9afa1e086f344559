"""A line on which profit depends only on the route and on the number of stations."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dlbp_models._core.bin_packing import rounded_down
from dlbp_models._core.plan import Plan
from dlbp_models._kernels.arrays import lists
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.profit.graph import NONE, ForestGraph
from dlbp_models._kernels.profit.loading import Floor

_MOST_MEASURES = 3
_MOST_THRESHOLDS = 40
_MOST_LEVELS = 6

Measure = tuple[Ints, Ints]  # a weight for each task, and what each station can take


class Placement(NamedTuple):
    task: int
    station: int  # from 0
    side: int


@dataclass(frozen=True)
class ProfitLine:
    graph: ForestGraph
    floor: Floor
    profit: Floats  # [task]
    cost: Floats  # [k]: of the first k stations together
    straight: bool  # then a plan uses only fronts, or only backs for a line read from its end
    plan: Callable[[list[Placement]], Plan]  # of placements in the order that the product passes them
    leftovers: Sequence[Measure] = ()  # see `leftover_measures`

    @property
    def stations(self) -> int:
        return len(self.cost) - 1

    @property
    def has_areas(self) -> bool:
        return bool(self.floor.weight[:, 1].any() or self.floor.bulk.any() or self.floor.peak)


class Areas(NamedTuple):
    """See `Floor`."""

    station: Sequence[int]
    stores: Sequence[int]
    splits: Sequence[int]
    releases: Sequence[Sequence[int]]
    bulk: Sequence[int]
    holds: Sequence[int]
    once: Sequence[bool]  # [subassembly]: a task must release it, and no plan releases it twice


def new_floor(times: Sequence[int], cycle: int, stations: int, areas: Areas | None = None) -> Floor:
    nothing = [0] * len(times)
    areas = areas or Areas([0] * stations, nothing, [NONE] * len(times), [[] for _ in times], [], nothing, [])
    time = np.minimum(np.array(times, np.int64), cycle + 1)
    measures = [(time, np.full(stations, cycle)), (np.array(areas.stores), np.array(areas.station))]
    measures += [(weight, np.full(stations, size)) for weight, size in _tightest_measures(time, cycle)]
    measures += _bulky_measures(time, cycle, areas) + _peak_measures(areas)
    sizes = np.column_stack([size for _, size in measures]).astype(np.int64)
    return Floor(
        weight=np.column_stack([weight for weight, _ in measures]).astype(np.int64),
        capacity=np.vstack([np.zeros_like(sizes[0]), sizes.cumsum(axis=0)]),
        splits=np.array(areas.splits, np.int64),
        releases=lists(areas.releases),
        bulk=np.array(areas.bulk, np.int64),
        holds=np.array(areas.holds, np.int64),
        peak=any(areas.holds),
        alike=len(set(areas.station)) == 1,
    )


def _bulky_measures(time: Ints, cycle: int, areas: Areas) -> list[Measure]:
    """Tasks that need more than some area share the time of the stations that have more. Gives the tightest such."""
    need, rooms = np.maximum(areas.stores, areas.holds), np.array(areas.station)
    levels = {int(need[need > room].min()) for room in set(areas.station) if room < need.max()}
    measures = [(time * (need >= level), cycle * (rooms >= level)) for level in sorted(levels) if level <= rooms.max()]
    return sorted(measures, key=lambda measure: measure[0].sum() / measure[1].sum())[-2 * _MOST_MEASURES :]


def _peak_measures(areas: Areas) -> list[Measure]:
    """Of a station's tasks that hold some area or more, all but the last must leave that much free."""
    holds, stores, rooms = np.array(areas.holds), np.array(areas.stores), np.array(areas.station)
    measures = []
    for level in _levels(holds, rooms):
        if (stored := stores[(holds >= level) & (stores > 0)]).size:
            last = int(np.sort(stored)[len(stored) // 4])  # no task counts for more, so neither does the last
            measures.append((np.minimum(stores, last) * (holds >= level), (rooms - level + last) * (rooms >= level)))
    return measures


def leftover_measures(areas: Areas) -> list[Measure]:
    """The area stored, and the number of large subassemblies, counting those that a route leaves whole.

    A task that splits a subassembly weighs less than nothing, so these hold for a whole line but not for a station.
    """
    bulk, rooms = np.array(areas.bulk, np.int64) * np.array(areas.once, bool), np.array(areas.station)
    if not bulk.any():
        return []

    releases = lists(areas.releases)

    def net(size: Ints) -> Ints:
        released = np.diff(np.append(0, size[releases.items].cumsum())[releases.start])
        return released - np.append(size, 0)[list(areas.splits)]

    counts = [(net((bulk >= level).astype(np.int64)), rooms // level) for level in _levels(bulk, rooms)]
    return [(net(bulk) + areas.stores, rooms), *counts]


def _levels(sizes: Ints, rooms: Ints) -> list[int]:
    """A few of the sizes: the least of all, and the least that each station is too small for."""
    levels = sorted({int(sizes[sizes > room].min()) for room in {0, *rooms.tolist()} if room < sizes.max()})
    return levels[:: -(len(levels) // _MOST_LEVELS + 1)]


def _tightest_measures(time: Ints, cycle: int) -> list[tuple[Ints, int]]:
    """The measures by which the tasks need most stations, if that is nearly as many as their times need."""
    time = np.minimum(time, cycle)
    distinct = {(weight / size).tobytes(): (weight, size) for weight, size in _measures(time, cycle)}
    needs = [(weight.sum() / size, index) for index, (weight, size) in enumerate(distinct.values())]
    measures = list(distinct.values())
    return [measures[index] for need, index in sorted(needs)[-_MOST_MEASURES:] if need > 0.95 * time.sum() / cycle]


def _measures(time: Ints, cycle: int) -> Iterator[tuple[Ints, int]]:
    """Dual feasible functions: weights, and a size that the weights of no feasible station load exceed.

    The first family is Fekete and Schepers's, the second Carlier, Clautiaux and Moukrim's.
    """
    yield from (rounded_down(time, cycle, parts) for parts in range(2, 6))
    small = sorted(set(time[(20 * time >= cycle) & (2 * time <= cycle)].tolist()))
    for unit in small[:: len(small) // _MOST_THRESHOLDS + 1]:
        half = cycle // unit
        lower = np.where(2 * time == cycle, half, 2 * (time // unit))
        yield np.where(2 * time > cycle, 2 * (half - (cycle - time) // unit), lower), 2 * half
