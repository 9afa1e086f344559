"""The compiled steps of `levelling` and `recombining`.

The state is a place for each task of each product model, and an order of work for each model. A move sends a task to
another place, swaps two tasks, or changes the order. `anneal` lowers the unevenness of the loads plus a fine for work
past the cycle time or on a closed side; `wander` only collects the valid lines that it meets. Times are shares of the
cycle, and a place is 2 × station + side.
"""

from math import floor, inf, log, sqrt
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, copy
from dlbp_models._kernels.compiled import in_place_kernel, inner

# What floating-point sums may be off by. The caller times the result again in exact ticks.
_NOISE = 1e-10


class Tasks(NamedTuple):
    time: Floats  # by model and task
    share: Floats  # by model
    sides: Ints  # by model and task: 1 for the left, 2 for the right, 3 for either
    # Task t has the needs needs[t]:needs[t + 1], and need n is met by one of firsts[clauses[n]:clauses[n + 1]].
    needs: Ints
    clauses: Ints
    firsts: Ints
    group: int  # this many models in a row share each task's place


class Line(NamedTuple):
    place: Ints  # by model and task; -1 if the task is not on the model's route
    order: Ints  # by model: the tasks, each after what it needs; a station starts its own in this order
    opened: Ints  # by place
    load: Floats  # by place
    # Room to work in: by model, by model, by task and by place.
    overtime: Floats
    trial: Floats
    end: Floats
    free: Floats


class Heat(NamedTuple):
    steps: int
    hot: float
    cold: float
    # The price of overtime and of load on a closed side, at the start and at the end.
    first_fine: float
    last_fine: float
    # Only the tasks of so many models, from this one on, are moved, and only their overtime counts.
    first_model: int
    models: int
    seed: int


class Walk(NamedTuple):
    steps: int
    model: int
    places: Ints  # work moves among these only
    movable: Ints  # the tasks that may move
    reach: float  # the most by which the model's work at a place may change
    leeway: float  # the overtime that the walk readily passes through
    seed: int


class Pool(NamedTuple):
    """Valid lines of one product model, a row each. A hash of its loads gives a line its row, so all rows differ."""

    place: Ints
    order: Ints
    change: Floats  # by row and place: the model's work, less that at the start of the walk
    filled: Ints


def count_loads(tasks: Tasks, line: Line) -> None:
    done = line.place >= 0
    line.load[:] = np.bincount(line.place[done], (tasks.share[:, None] * tasks.time)[done], len(line.load))


@inner
def _draw(count: int) -> int:
    return int(np.random.random() * count)


@inner
def _near(position: int, count: int) -> int:
    return min(max(position + _draw(25) - 12, 0), count - 1)


@inner
def _overtime(tasks: Tasks, line: Line, model: int) -> float:
    """How far a model's sides overrun the cycle, in all. Infinite if a task comes before what it needs."""
    place, end, free = line.place[model], line.end, line.free
    for task in range(len(end)):
        end[task] = inf
    for here in range(len(free)):
        free[here] = 0.0
    for task in line.order[model]:
        here, time = place[task], tasks.time[model, task]
        if here < 0:
            continue
        start = free[here] if time else 0.0
        for need in range(tasks.needs[task], tasks.needs[task + 1]):
            met = inf
            for at in range(tasks.clauses[need], tasks.clauses[need + 1]):
                first = tasks.firsts[at]
                if place[first] >> 1 == here >> 1:
                    met = min(met, end[first])
                elif 0 <= place[first] < here and end[first] < inf:
                    met = 0.0
            start = max(start, met)
        if start == inf:
            return inf
        end[task] = start + time
        if time:
            free[here] = end[task]
    total = 0.0
    for busy in free:
        total += max(busy - 1, 0.0)
    return total


@inner
def _unevenness(line: Line) -> tuple[float, float]:
    """The norm of the open sides' shortfalls, and about how much work all the models have on closed sides."""
    peak = squares = stray = 0.0
    for here in range(len(line.load)):
        peak = max(peak, line.load[here] * line.opened[here])
    for here in range(len(line.load)):
        squares += (peak - line.load[here]) ** 2 * line.opened[here]
        stray += line.load[here] * (1 - line.opened[here])
    return sqrt(squares), stray * len(line.overtime)


@inner
def _move(tasks: Tasks, line: Line, leader: int, task: int, target: int) -> None:
    """Put a task at `target` for the group of models that starts at `leader`."""
    for model in range(leader, leader + tasks.group):
        if line.place[model, task] >= 0:
            load = tasks.share[model] * tasks.time[model, task]
            line.load[line.place[model, task]] -= load
            line.load[target] += load
            line.place[model, task] = target


@inner
def _shift(order: Ints, source: int, target: int) -> None:
    task, step = order[source], 1 if target > source else -1
    while source != target:
        order[source] = order[source + step]
        source += step
    order[target] = task


@inner
def _rival(sides: Ints, place: Ints, source: int, target: int) -> int:
    """A task at `target` that may go to `source`, or -1."""
    task = _draw(len(place))
    for _ in range(len(place)):
        task = task + 1 if task + 1 < len(place) else 0
        if place[task] == target and sides[task] >> (source & 1) & 1:
            return task
    return -1


@in_place_kernel
def anneal(tasks: Tasks, line: Line, best: Line, heat: Heat) -> bool:
    """Copy the smoothest valid line on the way into `best`, if any is met. A step may also change the open sides."""
    np.random.seed(heat.seed)
    models, count = line.place.shape
    places, fine, late = len(line.load), heat.first_fine, 0.0
    for model in range(models):
        moving = 0 <= model - heat.first_model < heat.models
        line.overtime[model] = _overtime(tasks, line, model) if moving else 0.0
        late += line.overtime[model]
    norm, stray = _unevenness(line)
    unevenness, excess, lowest = norm, stray + late, inf
    temperature, cooling = heat.hot, (heat.cold / heat.hot) ** (1 / heat.steps)
    rise = (heat.last_fine / heat.first_fine) ** (1 / heat.steps)
    for _ in range(heat.steps):
        temperature, fine = temperature * cooling, fine * rise
        kind, model, position = _draw(100), heat.first_model + _draw(heat.models), _draw(count)
        task, partner = line.order[model, position], model if kind & 1 else heat.first_model + _draw(heat.models)
        source = line.place[model, task]
        target, moved_to, other, closing, opening = source, position, -1, 0, 0
        if kind < 2:
            closing, opening = _draw(places), _draw(places)
        elif source < 0:
            continue
        elif kind >= 20:
            target = _draw(places) if kind < 30 else (source & -2) - 2 + _draw(6)
            if target == source or not 0 <= target < places or not tasks.sides[model, task] >> (target & 1) & 1:
                continue
            other = _rival(tasks.sides[partner], line.place[partner], source, target) if kind >= 60 else -1
        if 2 <= kind < 20 or (kind >= 20 and kind & 6 == 0):
            moved_to = _near(position, count)

        leader, partner = model - model % tasks.group, partner - partner % tasks.group
        line.opened[closing], line.opened[opening] = line.opened[opening], line.opened[closing]
        if target != source:
            _move(tasks, line, leader, task, target)
        if other >= 0:
            _move(tasks, line, partner, other, source)
        _shift(line.order[model], position, moved_to)
        norm, stray = _unevenness(line)
        allowed = unevenness + fine * excess - temperature * log(1 - np.random.random())
        late = 0.0
        for each in range(models):
            touched = 0 <= each - leader < tasks.group or (other >= 0 and 0 <= each - partner < tasks.group)
            timed = (each == model or (touched and target != source)) and norm + fine * (stray + late) <= allowed
            line.trial[each] = _overtime(tasks, line, each) if timed else line.overtime[each]
            late += line.trial[each]

        if norm + fine * (stray + late) > allowed:
            _shift(line.order[model], moved_to, position)
            if other >= 0:
                _move(tasks, line, partner, other, target)
            if target != source:
                _move(tasks, line, leader, task, source)
            line.opened[closing], line.opened[opening] = line.opened[opening], line.opened[closing]
            continue
        unevenness, excess = norm, stray + late
        better = stray + late < _NOISE and norm < lowest - _NOISE
        if better:
            lowest = norm
            copy(best.opened, line.opened)
        for each in range(models):
            line.overtime[each] = line.trial[each]
            for at in range(count if better else 0):
                best.place[each, at], best.order[each, at] = line.place[each, at], line.order[each, at]
    return lowest < inf


@inner
def _collect(line: Line, walk: Walk, pool: Pool) -> None:
    key = 0
    for here in walk.places:
        key = (key * 1_000_003 + floor(line.load[here] * 2**24 + 0.5)) % 2_147_483_647
    row = key % len(pool.filled)
    if not pool.filled[row]:
        pool.filled[row] = 1
        copy(pool.place[row], line.place[walk.model])
        copy(pool.order[row], line.order[walk.model])
        for here in walk.places:
            pool.change[row, here] = line.load[here]


@in_place_kernel
def wander(tasks: Tasks, line: Line, walk: Walk, pool: Pool) -> None:
    """Walk at random from one model's line, and fill the pool. `line.load` starts at 0, and holds the changes."""
    np.random.seed(walk.seed)
    place, order, time, sides = (
        line.place[walk.model],
        line.order[walk.model],
        tasks.time[walk.model],
        tasks.sides[walk.model],
    )
    late = 0.0
    for _ in range(walk.steps):
        kind, task = _draw(10), walk.movable[_draw(len(walk.movable))]
        source, target, other, position, moved_to = place[task], walk.places[_draw(len(walk.places))], task, 0, 0
        if kind == 0:
            target, position = source, _draw(len(order))
            moved_to = _near(position, len(order))
        elif target == source or not sides[task] >> (target & 1) & 1:
            continue
        elif kind >= 6:
            other = _rival(sides, place, source, target)
        work = 0.0 if target == source else time[task] - time[other] * (other != task)
        if other < 0 or abs(line.load[source] - work) > walk.reach or abs(line.load[target] + work) > walk.reach:
            continue
        place[other], place[task] = source, target
        _shift(order, position, moved_to)
        overtime = _overtime(tasks, line, walk.model)
        if overtime > late - walk.leeway * log(1 - np.random.random()):
            _shift(order, moved_to, position)
            place[other], place[task] = target, source
            continue
        late = overtime
        line.load[source] -= work
        line.load[target] += work
        if late < _NOISE:
            _collect(line, walk, pool)
