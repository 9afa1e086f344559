"""The compiled annealing that `levelling` drives. Times are shares of the cycle; a place is 2 × station + side."""

from math import inf, log, sqrt
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.lean import inner, lean_kernel

# What floating-point sums may be off by. The caller times the result again in exact ticks.
_NOISE = 1e-10


class Tasks(NamedTuple):
    time: Floats  # by model and task
    share: Floats  # by model
    sides: Ints  # by task: 1 for the left, 2 for the right, 3 for either
    # Task t has the needs needs[t]:needs[t + 1], and need n is met by one of firsts[clauses[n]:clauses[n + 1]].
    needs: Ints
    clauses: Ints
    firsts: Ints
    group: int  # this many models in a row share each task's place


class Line(NamedTuple):
    place: Ints  # by model and task; -1 if the task is not on the model's route
    order: Ints  # by model: the tasks, in the order in which they start within a station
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
    fine: float  # the price of overtime, and of load on a closed side
    # Only the tasks of so many models, from this one on, are moved.
    first_model: int
    models: int
    seed: int


@inner
def _draw(count: int) -> int:
    return int(np.random.random() * count)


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
                elif 0 <= place[first] < here:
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
    """The norm of the open sides' shortfalls, and the load on closed sides."""
    peak = squares = stray = 0.0
    for here in range(len(line.load)):
        peak = max(peak, line.load[here] * line.opened[here])
    for here in range(len(line.load)):
        squares += (peak - line.load[here]) ** 2 * line.opened[here]
        stray += line.load[here] * (1 - line.opened[here])
    return sqrt(squares), stray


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
def _rival(tasks: Tasks, place: Ints, source: int, target: int) -> int:
    """A task at `target` that may go to `source`, or -1."""
    task = _draw(len(place))
    for _ in range(len(place)):
        task = task + 1 if task + 1 < len(place) else 0
        if place[task] == target and tasks.sides[task] >> (source & 1) & 1:
            return task
    return -1


@lean_kernel
def anneal(tasks: Tasks, line: Line, best: Line, heat: Heat) -> bool:
    """Copy the smoothest valid line on the way into `best`, if any is met.

    A step moves a task, swaps two, changes a model's order of work, or opens one side in place of another.
    """
    np.random.seed(heat.seed)
    models, count = line.place.shape
    places, fine, late = len(line.load), heat.fine, 0.0
    for model in range(models):
        line.overtime[model] = _overtime(tasks, line, model)
        late += line.overtime[model]
    norm, stray = _unevenness(line)
    energy, lowest = norm + fine * (stray + late), inf
    temperature, cooling = heat.hot, (heat.cold / heat.hot) ** (1 / heat.steps)
    for _ in range(heat.steps):
        temperature *= cooling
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
            if target == source or not 0 <= target < places or not tasks.sides[task] >> (target & 1) & 1:
                continue
            other = _rival(tasks, line.place[partner], source, target) if kind >= 60 else -1
        if 2 <= kind < 20 or (kind >= 20 and kind & 6 == 0):
            moved_to = min(max(position + _draw(25) - 12, 0), count - 1)

        leader, partner = model - model % tasks.group, partner - partner % tasks.group
        line.opened[closing], line.opened[opening] = line.opened[opening], line.opened[closing]
        if target != source:
            _move(tasks, line, leader, task, target)
        if other >= 0:
            _move(tasks, line, partner, other, source)
        _shift(line.order[model], position, moved_to)
        norm, stray = _unevenness(line)
        allowed = energy - temperature * log(1 - np.random.random())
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
        energy = norm + fine * (stray + late)
        better = stray + late < _NOISE and norm < lowest - _NOISE
        lowest = norm if better else lowest
        for each in range(models):
            line.overtime[each] = line.trial[each]
            for at in range(count if better else 0):
                best.place[each, at], best.order[each, at] = line.place[each, at], line.order[each, at]
    return lowest < inf
