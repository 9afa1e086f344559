"""The two-sided decoder's kernels. A place is 2 * mated station + side, both from 0."""

from typing import NamedTuple

import numpy as np

from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.restrictions import Restrictions, broken, detour, members
from dlbp_models._heuristics.sequences import repair
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import in_place_kernel, inner

EITHER = 2  # after left (0) and right (1): a task for either side, no preference, or neither side closed
MOVE_ON = 4  # added to a task's preferred side: it and the tasks after it go beyond the stations reached so far
_ABSENT, _WAITING = -2, -1
_RETIMED = -1  # in place of a start: the whole station has new times, in `trial`
_STATION, _WAIT, _BEGIN, _LENGTH = range(4)


class TwoSidedArrays(NamedTuple):
    cycle: int
    limit: int
    weight: int
    greedy: bool
    joint: bool
    orders: int
    strings: int
    closable: int
    side: Ints
    time: Ints  # by model and task
    share: Floats


class Schedule(NamedTuple):
    """The line under construction, by model."""

    sequence: Ints
    place: Ints  # by task
    finish: Ints
    trial: Ints
    pending: Ints
    free: Ints  # by place
    load: Ints
    note: Ints  # the station and time from which the task in hand is ready, its start, and the sequence's length
    mean_load: Floats  # by place, over the models, as a share of the cycle
    number: Ints  # by mated station, once the empty ones are dropped
    scratch: Ints  # for `repair`


@in_place_kernel
def decode_all(
    product: ProductArrays,
    arcs: ProductArrays,
    line: TwoSidedArrays,
    restrictions: Restrictions,
    schedule: Schedule,
    genes: Ints,
    costs: Floats,
) -> None:
    """Fill `costs`, and leave the last row's line in `schedule`."""
    models, tasks = line.time.shape
    for row in range(len(genes)):
        faults, stations = _choose_routes(product, line, schedule, genes[row]), 0
        for group in range(0 if faults else line.strings):
            pending, size = schedule.pending[group], 0
            for index in range(tasks):
                task = genes[row, index] if line.joint else schedule.sequence[group, index]
                wanted = False
                for model in range(group, models if line.joint else group + 1):
                    wanted |= schedule.place[model, task] == _WAITING
                pending[size] = task
                size += wanted
            if line.joint:
                repair(arcs, pending[:size], schedule.scratch)
            stations = max(
                stations, _place_all(product, line, restrictions, schedule, genes[row], pending[:size], group)
            )
        costs[row] = INFEASIBLE * faults if faults else _cost(line, schedule, stations)
        if restrictions.present and not faults:
            faults = _count_broken(restrictions, schedule, stations)
            if faults:
                costs[row] = INFEASIBLE * (faults + costs[row] // INFEASIBLE)


@inner
def _choose_routes(product: ProductArrays, line: TwoSidedArrays, schedule: Schedule, genes: Ints) -> int:
    """Clear the line and repair each model's order. Returns the number of tasks longer than the cycle."""
    models, tasks = line.time.shape
    faults = 0
    for model in range(models):
        offset = 0 if line.greedy else (model + line.joint) * tasks
        for task in range(tasks):
            schedule.sequence[model, task], schedule.place[model, task] = genes[offset + task], _ABSENT
        for place in range(schedule.free.shape[1]):
            schedule.free[model, place] = schedule.load[model, place] = 0
        schedule.note[model, _LENGTH] = repair(product, schedule.sequence[model], schedule.scratch)
        for index in range(schedule.note[model, _LENGTH]):
            schedule.place[model, schedule.sequence[model, index]] = _WAITING
            faults += line.time[model, schedule.sequence[model, index]] > line.cycle
    return faults


@inner
def _place_all(
    product: ProductArrays,
    line: TwoSidedArrays,
    restrictions: Restrictions,
    schedule: Schedule,
    genes: Ints,
    pending: Ints,
    group: int,
) -> int:
    """Put each task at the first place that all models of the group allow. Returns the mated stations reached."""
    tasks, never = len(line.side), schedule.free.shape[1]
    models = group, len(line.share) if line.joint else group + 1
    sides, closed = (line.orders + group) * tasks, (line.orders + line.strings) * tasks
    fill = line.cycle if line.greedy else line.cycle * genes[-1] // 100
    first, reached, head, tail, waiting = 0, 0, 0, 0, len(pending)
    while waiting:
        task, head = pending[head], head + 1 if head + 1 < len(pending) else 0
        ready = _ready_at(product, schedule, models, task)
        if ready == never:  # ready on another model's route only: it goes to the back of the ring
            pending[tail], tail = task, (tail + 1) % len(pending)
            continue
        if line.greedy:
            first = reached
        elif genes[sides + task] >= MOVE_ON:
            for model in range(*models):
                if schedule.place[model, task] == _WAITING and line.time[model, task]:
                    first = reached + 1
        station = max(ready, first)
        preferred = genes[sides + task] % MOVE_ON if line.side[task] == EITHER else line.side[task]
        second_try = fits = False
        place = 0
        if restrictions.present:
            place = _mates_place(restrictions, schedule, models, task)
            if place >= 2 * ready and line.side[task] != 1 - (place & 1):
                fits = _fits(product, line, schedule, models, task, place, line.cycle)
                station = place >> 1 if fits else station
        while not fits:
            if restrictions.present and not second_try:
                station = _next_open_to(line, restrictions, schedule, models, task, station)
            if second_try:
                place ^= 1
            elif preferred == EITHER:
                lead = 0
                for model in range(*models):
                    lead += schedule.free[model, 2 * station] - schedule.free[model, 2 * station + 1]
                place = 2 * station + (lead > 0)
            else:
                place = 2 * station + preferred
            shut = station < line.closable and genes[closed + station] == place & 1
            fits = _fits(product, line, schedule, models, task, place, -1 if shut else fill)
            second_try = not second_try and line.side[task] == EITHER and not line.greedy
            station += not fits and not second_try
        _put(line, schedule, models, task, place)
        reached, waiting = max(reached, station), waiting - 1
    return reached + 1


@inner
def _ready_at(product: ProductArrays, schedule: Schedule, models: tuple[int, int], task: int) -> int:
    """The first mated station at which all these models have the task ready. Notes where and when each has."""
    station = 0
    for model in range(*models):
        if schedule.place[model, task] == _ABSENT:
            continue
        ready, wait = 0, 0
        for clause in range(product.first_clause[task], product.first_clause[task + 1]):
            soonest, ends = schedule.free.shape[1], 0
            for entry in range(product.members.start[clause], product.members.start[clause + 1]):
                its, done = (
                    schedule.place[model, product.members.items[entry]] >> 1,
                    schedule.finish[model, product.members.items[entry]],
                )
                if 0 <= its < soonest or (its == soonest and done < ends):
                    soonest, ends = its, done
            if soonest > ready or (soonest == ready and ends > wait):
                ready, wait = soonest, ends
        schedule.note[model, _STATION], schedule.note[model, _WAIT] = ready, wait
        station = max(station, ready)
    return station


@inner
def _mates_place(restrictions: Restrictions, schedule: Schedule, models: tuple[int, int], task: int) -> int:
    """Where a task that stays together with this one has been put. Negative if none has."""
    for group in members(restrictions.together_of, task):
        for model in range(*models):
            for other in members(restrictions.together, group):
                if schedule.place[model, task] == _WAITING and schedule.place[model, other] >= 0:
                    return int(schedule.place[model, other])
    return _WAITING


@inner
def _next_open_to(
    line: TwoSidedArrays, restrictions: Restrictions, schedule: Schedule, models: tuple[int, int], task: int, first: int
) -> int:
    """The first mated station from `first` on that the task is allowed at, and that has none it stays apart from.

    Once all its allowed stations are past, it goes anywhere, and the fault is counted at the end.
    """
    last_allowed = 0
    for number in members(restrictions.allowed, task):
        last_allowed = max(last_allowed, number if number <= line.limit else 0)
    station = first
    while True:
        is_open = station >= last_allowed or not detour(restrictions, task, station + 1)
        for group in members(restrictions.apart_of, task):
            for model in range(*models):
                for other in members(restrictions.apart, group):
                    is_open &= schedule.place[model, task] == _ABSENT or schedule.place[model, other] >> 1 != station
        if is_open:
            return station
        station += 1


@inner
def _count_broken(restrictions: Restrictions, schedule: Schedule, reached: int) -> int:
    """Tasks of time 0 at an empty mated station join the next one, and are at fault if there is none."""
    used = faults = 0
    for station in range(reached):
        schedule.number[station] = used + 1
        used += schedule.mean_load[2 * station] + schedule.mean_load[2 * station + 1] > 0
    for model in range(len(schedule.place)):
        sequence = schedule.sequence[model][: schedule.note[model, _LENGTH]]
        for task in sequence:
            restrictions.station[task] = schedule.number[schedule.place[model, task] >> 1]
            restrictions.side[task] = schedule.place[model, task] & 1
            faults += restrictions.station[task] > used
        faults += broken(restrictions, sequence)
    return faults


@inner
def _fits(
    product: ProductArrays,
    line: TwoSidedArrays,
    schedule: Schedule,
    models: tuple[int, int],
    task: int,
    place: int,
    fill: int,
) -> bool:
    """Whether all these models can do the task at a place that takes `fill` (-1 if closed). Notes each one's start."""
    for model in range(*models):
        if schedule.place[model, task] == _ABSENT:
            continue
        time, load = line.time[model, task], schedule.load[model, place]
        begin = schedule.note[model, _WAIT] if schedule.note[model, _STATION] == place >> 1 else 0
        if time:
            if fill < 0 or (load and load + time > fill):
                return False
            begin = max(begin, schedule.free[model, place])
            if begin + time > line.cycle:
                if line.greedy or not line.joint or not _retime(product, line, schedule, model, task, place):
                    return False
                begin = _RETIMED
        schedule.note[model, _BEGIN] = begin
    return True


@inner
def _put(line: TwoSidedArrays, schedule: Schedule, models: tuple[int, int], task: int, place: int) -> None:
    for model in range(*models):
        if schedule.place[model, task] == _ABSENT:
            continue
        time, begin = line.time[model, task], schedule.note[model, _BEGIN]
        schedule.place[model, task], schedule.finish[model, task] = place, begin + time
        schedule.load[model, place] += time
        if begin == _RETIMED:
            _adopt_trial(line, schedule, model, place >> 1)
        elif time:
            schedule.free[model, place] = begin + time


@inner
def _retime(
    product: ProductArrays, line: TwoSidedArrays, schedule: Schedule, model: int, added: int, place: int
) -> bool:
    """Whether the mated station takes one more task when this model works in its own order. Fills `trial`."""
    left = right = 0
    for task in range(schedule.trial.shape[1]):
        schedule.trial[model, task] = 0 if 0 <= schedule.place[model, task] < place & ~1 else line.cycle + 1
    for index in range(schedule.note[model, _LENGTH]):
        task = schedule.sequence[model, index]
        own, time = place if task == added else schedule.place[model, task], line.time[model, task]
        if own >> 1 != place >> 1:
            continue
        begin = 0 if not time else right if own & 1 else left
        for clause in range(product.first_clause[task], product.first_clause[task + 1]):
            wait = line.cycle + 1
            for entry in range(product.members.start[clause], product.members.start[clause + 1]):
                wait = min(wait, schedule.trial[model, product.members.items[entry]])
            begin = max(begin, wait)
        if begin + time > line.cycle:
            return False
        schedule.trial[model, task] = begin + time
        if time:
            left, right = (left, begin + time) if own & 1 else (begin + time, right)
    return True


@inner
def _adopt_trial(line: TwoSidedArrays, schedule: Schedule, model: int, station: int) -> None:
    for index in range(schedule.note[model, _LENGTH]):
        task = schedule.sequence[model, index]
        if schedule.place[model, task] >> 1 == station:
            schedule.finish[model, task] = schedule.trial[model, task]
            if line.time[model, task]:
                schedule.free[model, schedule.place[model, task]] = schedule.trial[model, task]


@inner
def _cost(line: TwoSidedArrays, schedule: Schedule, reached: int) -> float:
    loads = schedule.mean_load[: 2 * reached]
    mated, stations, heaviest, squares = 0, 0, 0.0, 0.0
    for place in range(len(loads)):
        loads[place] = 0
        for model in range(len(line.share)):
            loads[place] += line.share[model] * schedule.load[model, place] / line.cycle
        stations += loads[place] > 0
        mated += place & 1 and loads[place] + loads[place - 1] > 0
        heaviest = max(heaviest, loads[place])
    if not 0 < mated <= line.limit:
        return INFEASIBLE * max(1, mated - line.limit)
    for load in loads:
        squares += (heaviest - load) ** 2 if load > 0 else 0
    return float(mated * line.weight + stations + np.sqrt(squares / stations))
