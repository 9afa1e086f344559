"""Repair a sequence string and an execution string, then fold the sequence around the U."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dlbp_models._core.clock import TOLERANCE, Clock
from dlbp_models._core.plan import Plan
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import Decoder, in_ticks, ranking
from dlbp_models._heuristics.restrictions import ABSENT, Restrictions, count, detour, members, missing
from dlbp_models._heuristics.sequences import ints, repair, without_conflicts
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Floats, Ints, flatten
from dlbp_models._kernels.compiled import inner, kernel
from dlbp_models.problems.u_line.data import ULineInstance

# How a sequence is folded: one way, the ways that get furthest, or every way.
_GREEDY, _FURTHEST, _EVERY = range(3)
# The longest sequences for the last two, whose states grow with the square and the cube of the length.
_MOST_FURTHEST, _MOST_EVERY = 2000, 64
_MOST_ALWAYS_EVERY = 12  # with restrictions, under which getting further is often worse
_HALF_EXECUTED = 0.125  # the last key, at which the keys up to 0.5 execute their tasks

Span = tuple[int, int]  # of places, from a head to a tail


class ULineArrays(NamedTuple):
    cycle: int
    greedy: bool
    roomiest: int
    area: Ints  # by station
    floor_cost: Floats  # of the first so many stations
    time: Ints
    profit: Floats
    holds: Ints  # area needed as a task starts; 0 unless the rule is "peak"
    splits: Ints
    yield_start: Ints
    yields: Ints
    part_area: Ints
    forced: Ints  # by task: 1 if the restrictions have it executed, -1 if they rule it out


class Fold(NamedTuple):
    """Scratch space. In a state, the stations so far do all of the sequence but the places from head to tail."""

    sequence: Ints
    stores: Ints  # by place
    head: Ints
    tail: Ints
    parent: Ints
    stations: Ints  # by place, negative on the back side


class ULineDecoder(Decoder):
    """Genes: the order of all tasks, then for each task whether to execute it."""

    def __init__(self, instance: ULineInstance, greedy: bool) -> None:
        super().__init__(instance, greedy)
        tasks = len(self.ids)
        self.size = 2 * tasks + 1
        self._arcs = without_conflicts(self.product)
        self._line = _line_of(instance, greedy)
        states = max(tasks + 1, (min(tasks, _MOST_FURTHEST) + 1) ** 2, (min(tasks, _MOST_EVERY) + 1) ** 3)
        self._fold = Fold(*(np.zeros(size, np.int64) for size in (tasks, tasks, states, states, states, tasks)))

    def random_keys(self, random: np.random.Generator, count: int) -> Floats:
        """The paper's random strings, which execute each task on the toss of a coin."""
        keys = super().random_keys(random, count)
        keys[:, -1] = _HALF_EXECUTED
        return keys

    def genes(self, keys: Floats) -> Ints:
        """The last key sets the share of tasks executed: all from 0.5 up, as a large subassembly may fit nowhere."""
        tasks = len(self.ids)
        return np.hstack([ranking(keys[:, :tasks]), keys[:, tasks:-1] ** 2 <= 2 * keys[:, -1:]])

    def keys(self, order: Sequence[int]) -> Floats:
        skipped = np.ones(len(self.ids))
        skipped[list(order)] = 0
        return np.hstack([super().keys(order), skipped, 0.25])

    def costs(self, genes: Ints) -> Floats:
        costs = np.empty(len(genes))
        _decode_all(self.product, self._arcs, self.scratch, self._line, self.restrictions, self._fold, genes, costs)
        return costs

    def plan(self, genes: Ints) -> Plan:
        self._fold.stations[:] = 0
        self.costs(genes[None])
        return [
            {"task": self.ids[task], "station": abs(station), "side": "front" if station > 0 else "back"}
            for task, station in zip(self._fold.sequence.tolist(), self._fold.stations.tolist(), strict=True)
            if station
        ]


def _line_of(instance: ULineInstance, greedy: bool) -> ULineArrays:
    tasks = instance.tasks
    stations = range(1, min(instance.station_limit or len(tasks), len(tasks)) + 1)
    named = dict.fromkeys([None, *(part for task in tasks for part in (task.splits, *task.yields))])
    number = {part: index for index, part in enumerate(named)}
    rooms = [instance.room(station) or 0 for station in stations]
    areas = [0 if instance.station_area is None else instance.area(part) for part in number]
    ruler = Clock(max(rooms) or 1, [*rooms, *areas])
    room, part_area = in_ticks(ruler, rooms), in_ticks(ruler, areas)
    if not ruler.exact:
        room += (room * TOLERANCE).astype(np.int64)
    splits = ints([number[task.splits] for task in tasks])
    return ULineArrays(
        instance.clock.cycle,
        greedy,
        int(room.max()),
        room,
        np.cumsum([0.0, *map(instance.opening_cost, stations)]),
        in_ticks(instance.clock, [task.time for task in tasks]),
        np.array([instance.profit(task) for task in tasks], dtype=float),
        part_area[splits] * (instance.area_rule == "peak"),
        splits,
        *flatten([[number[part] for part in task.yields] for task in tasks]),
        part_area,
        _forced(instance),
    )


def _forced(instance: ULineInstance) -> Ints:
    product, parts = instance.product, [part.id for part in instance.parts if part.required]
    needed = {task.id for task in instance.tasks if task.required or instance.require_all}
    needed.update(ways[0] for part in parts if len(ways := product.yielders.get(part, ())) == 1)
    for task in reversed(product.order):
        if task in needed:
            needed.update(clause[0] for clause in product.needs[task] if len(clause) == 1)
    barred = {task for part in parts for task in product.splitters.get(part, ())}
    barred.update(*(product.conflicts[task] for task in needed))
    return ints([-1 if task in barred else task in needed for task in product.ids])


@kernel
def _decode_all(
    product: ProductArrays,
    arcs: ProductArrays,
    scratch: Ints,
    line: ULineArrays,
    restrictions: Restrictions,
    fold: Fold,
    genes: Ints,
    costs: Floats,
) -> None:
    tasks = len(line.time)
    for row in range(len(genes)):
        repair(arcs, genes[row][:tasks], scratch)
        size = _execute(product, line.forced, genes[row], fold.sequence)
        stations = faults = 0
        # What does not fit is cut off the end of the sequence.
        while size and not stations:
            faults = missing(restrictions, fold.sequence[:size]) if restrictions.present else 0
            if faults:
                break
            fitting = _store(line, fold, size)
            if fitting < size:
                size = fitting
                continue
            how = _GREEDY if line.greedy or size > _MOST_FURTHEST else _FURTHEST
            how += how == _FURTHEST and restrictions.present and size <= _MOST_ALWAYS_EVERY
            stations, left, stuck = _fold(line, restrictions, fold, size, how)
            # Getting further is never worse, unless it leaves nothing that a small station can take.
            if stuck and how == _FURTHEST and size <= _MOST_EVERY:
                stations, left, stuck = _fold(line, restrictions, fold, size, how + 1)
            size -= left
        if not stations:
            costs[row] = INFEASIBLE * (faults if size else max(count(restrictions.needed), 1))
            continue
        costs[row] = line.floor_cost[stations]
        for place in range(size):
            costs[row] -= line.profit[fold.sequence[place]]


@kernel
def _execute(product: ProductArrays, forced: Ints, genes: Ints, sequence: Ints) -> int:
    """Repair stages two and three: leave out the tasks that lack a predecessor or conflict with an earlier one."""
    tasks, size = len(sequence), 0
    done = np.zeros(tasks, np.int64)
    for place in range(tasks):
        task = genes[place]
        allowed = int(genes[tasks + task] + forced[task] > 0)
        for clause in range(product.first_clause[task], product.first_clause[task + 1]):
            met = 0
            for entry in range(product.members.start[clause], product.members.start[clause + 1]):
                met |= done[product.members.items[entry]]
            allowed &= met
        for entry in range(product.rivals.start[task], product.rivals.start[task + 1]):
            allowed &= 1 - done[product.rivals.items[entry]]
        if allowed:
            done[task], sequence[size] = 1, task
            size += 1
    return size


@kernel
def _store(line: ULineArrays, fold: Fold, size: int) -> int:
    """Work out the area that each task leaves stored, up to the first task that fits no station; return its place."""
    split = np.zeros(len(line.part_area), np.int64)
    for place in range(size):
        split[line.splits[fold.sequence[place]]] = 1
    for place in range(size):
        task, stores = fold.sequence[place], 0
        for entry in range(line.yield_start[task], line.yield_start[task + 1]):
            stores += 0 if split[line.yields[entry]] else line.part_area[line.yields[entry]]
        fold.stores[place] = stores
        if line.time[task] > line.cycle or max(stores, line.holds[task]) > line.roomiest:
            return place
    return size


@kernel
def _fold(line: ULineArrays, restrictions: Restrictions, fold: Fold, size: int, how: int) -> tuple[int, int, bool]:
    """Breadth first, each station takes tasks from the head of the sequence for its front and the tail for its back.

    Returns the stations used, the tasks left over, and whether some state could not fill its next station.
    """
    sequence, stores, heads, tails, parents = fold.sequence, fold.stores, fold.head, fold.tail, fold.parent
    known = np.zeros((size + 1) ** 2 if how == _EVERY else size + 1, np.int64)
    heads[0], tails[0] = 0, size
    first, states, left, stuck = 0, 1, size, False
    restricted = restrictions.present
    for station in range(len(line.area)):
        layer, area = states, line.area[station]
        for state in range(first, layer):
            front_load = stored = 0
            moved, before = False, (heads[state], tails[state])
            for head in range(heads[state], tails[state] + 1):
                task = sequence[min(head, size - 1)]
                more = head < tails[state] and front_load + line.time[task] <= line.cycle
                more = more and stored + max(stores[head], line.holds[task]) <= area
                if more and restricted:
                    more = _admits(restrictions, task, station + 1, before, (head, tails[state]))
                load, need, tail = front_load, 0, tails[state]
                while not (more and how == _GREEDY):
                    further = tail > head
                    if further:
                        load += line.time[sequence[tail - 1]]
                        need = max(need + stores[tail - 1], line.holds[sequence[tail - 1]])
                        further = load <= line.cycle and stored + need <= area
                    if further and restricted:
                        further = _admits(restrictions, sequence[tail - 1], station + 1, before, (head, tail))
                    may_end = (
                        _parts_no_group(restrictions, (head, tail)) if restricted else how == _EVERY or not further
                    )
                    if may_end and tail - head < tails[state] - heads[state]:
                        key = head * (size + 1) + tail if how == _EVERY else head
                        if known[key] < layer:
                            known[key], tails[states] = states, size + 1
                            states += 1
                        if tail < tails[known[key]]:
                            heads[known[key]], tails[known[key]], parents[known[key]] = head, tail, state
                        moved, left = True, min(left, tail - head)
                        if not left:
                            _trace(fold, known[key], station + 1)
                            return station + 1, 0, stuck
                    if not further:
                        break
                    tail -= 1
                if not more:
                    break
                front_load, stored = front_load + line.time[task], stored + stores[head]
            stuck |= not moved
        first = layer
    return 0, left, stuck


@inner
def _admits(restrictions: Restrictions, task: int, station: int, before: Span, rest: Span) -> bool:
    """Whether the task may join a station that has so far narrowed the places left from `before` to `rest`."""
    for group in members(restrictions.apart_of, task):
        for other in members(restrictions.apart, group):
            place = restrictions.position[other]
            if before[0] <= place < rest[0] or rest[1] <= place < before[1]:
                return False
    return not detour(restrictions, task, station)


@inner
def _parts_no_group(restrictions: Restrictions, rest: Span) -> bool:
    for group in range(count(restrictions.together)):
        done = left = 0
        for task in members(restrictions.together, group):
            done += restrictions.position[task] != ABSENT
            left += rest[0] <= restrictions.position[task] < rest[1]
        if 0 < left < done:
            return False
    return True


@kernel
def _trace(fold: Fold, last: int, stations: int) -> None:
    state = last
    for station in range(stations, 0, -1):
        parent = fold.parent[state]
        for place in range(fold.head[parent], fold.head[state]):
            fold.stations[place] = station
        for place in range(fold.tail[state], fold.tail[parent]):
            fold.stations[place] = -station
        state = parent
