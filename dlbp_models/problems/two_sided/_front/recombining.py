"""Evening out a line's loads to the last step, by letting the product models make up for one another.

A side's load is a sum over the models, and each model places its tasks as it likes. So a round takes a few open sides,
and lists for each model some other valid ways to share its work among them. Of all combinations, one way for each
model, it finds the most even by meeting in the middle: the sums for half of the models go into a k-d tree, in which
each sum for the other half looks up its best complement.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from random import Random

import numpy as np
from scipy.spatial import KDTree

from dlbp_models._kernels.bits import Floats
from dlbp_models.problems.two_sided._front.levelling_steps import Line, Pool, Tasks, Walk, count_loads, wander

_MODELS_PER_ROUND = 4
# The most ways listed for a model. Short lists are quick, so they grow only while the rounds gain little.
_FEWEST_WAYS, _MORE_WAYS, _MOST_WAYS = 40, 10, 250
_STEPS_PER_TASK = 100  # for each task that may move, and each other side that it may move to
# A walk draws its reach between these multiples of the mean task time.
_REACH = 0.5, 3
_SIDES_PER_ROUND = 2, 3, 3, 3, 3, 4, 4
# A round is idle if it leaves this share of the way to the goal, or more. So many in a row end the search: few while
# the loads are off by whole tasks, which is for annealing to mend, and most where only the last step is missing.
_IDLE, _IDLE_WHEN_FAR, _IDLE_ROUNDS, _IDLE_WHEN_CLOSE = 0.97, 3, 50, 200
_NOISE = 1e-12


def coarseness(tasks: Tasks) -> float:
    """Loads that are more uneven than this, as a share of the cycle, are off by whole tasks."""
    return float((tasks.share[:, None] * tasks.time).mean()) / 4


def smoothness_of(line: Line) -> float:
    return float(_smoothness(line.load[line.opened > 0]))


def recombine(tasks: Tasks, line: Line, goal: float, dice: Random, left: Callable[[], float]) -> None:
    """Improve a valid line in place, until its smoothness is `goal` (a share of the cycle) or stops falling."""
    count_loads(tasks, line)
    line.opened[:] = line.load > 0
    opened = np.flatnonzero(line.opened)
    smoothness, idle = smoothness_of(line), 0
    far, close = goal + coarseness(tasks), 1.3 * goal
    while smoothness > goal + _NOISE and left() > 0:
        if idle >= (_IDLE_WHEN_FAR if smoothness > far else _IDLE_WHEN_CLOSE if smoothness < close else _IDLE_ROUNDS):
            return
        ways = min(_FEWEST_WAYS + _MORE_WAYS * idle, _MOST_WAYS)
        _round(tasks, line, _draw_places(tasks, line, opened.tolist(), dice), ways, dice)
        before, smoothness = smoothness, smoothness_of(line)
        idle = 0 if smoothness - goal < _IDLE * (before - goal) else idle + 1


def _draw_places(tasks: Tasks, line: Line, opened: list[int], dice: Random) -> list[int]:
    """Two sides that could mostly gain by trading work, and some near them."""
    crosses = _crosses(tasks, line, opened) and dice.random() < 0.5
    pairs = [pair for pair in combinations(opened, 2) if crosses or pair[0] % 2 == pair[1] % 2]
    if not pairs:
        return opened[:2]
    gaps = np.array([abs(line.load[one] - line.load[other]) for one, other in pairs])
    nearness = np.array([1 / max(other // 2 - one // 2, 1) for one, other in pairs])
    pair = dice.choices(pairs, (nearness * (gaps / (gaps.max() + _NOISE) + 0.1) ** 3).tolist())[0]
    others = [place for place in opened if place not in pair and (crosses or place % 2 == pair[0] % 2)]
    others.sort(key=lambda place: sum(abs(place - end) for end in pair) * (1 + dice.random()))
    return [*pair, *others][: dice.choice(_SIDES_PER_ROUND) + crosses]


def _round(tasks: Tasks, line: Line, places: list[int], ways: int, dice: Random) -> None:
    models = dice.sample(range(len(tasks.share)), min(len(tasks.share), _MODELS_PER_ROUND))
    reach = tasks.time.mean() * dice.uniform(*_REACH)
    pools = [other_ways(tasks, line, model, places, reach, ways, dice) for model in models]
    changes = [tasks.share[model] * pool.change[:, places] for model, pool in zip(models, pools, strict=True)]
    halves = _sums(changes[: len(models) // 2]), _sums(changes[len(models) // 2 :])

    wanted = _even(tasks, line, places) - line.load[places]
    tree = KDTree(halves[0], balanced_tree=False, compact_nodes=False)
    distance, nearest = tree.query(wanted - halves[1], distance_upper_bound=np.linalg.norm(wanted) + 1e-9)
    near = np.flatnonzero(np.isfinite(distance))
    loads = np.tile(line.load, (len(near), 1))
    loads[:, places] += halves[0][nearest[near]] + halves[1][near]
    smoothness = _smoothness(loads[:, line.opened > 0])
    # Of the best, take one that changes the loads even if it gains nothing: it gives the next rounds other ways to try.
    best, moved = smoothness <= smoothness.min() + _NOISE, np.abs(loads - line.load).max(axis=1) > _NOISE
    pick = dice.choice(np.flatnonzero(best & moved if (best & moved).any() else best).tolist())
    if smoothness[pick] <= smoothness_of(line) + _NOISE:
        rows = np.unravel_index(nearest[near[pick]] * len(halves[1]) + near[pick], [len(one) for one in changes])
        for model, pool, row in zip(models, pools, rows, strict=True):
            line.place[model], line.order[model] = pool.place[row], pool.order[row]
        line.load[:] = loads[pick]


def other_ways(tasks: Tasks, line: Line, model: int, places: list[int], reach: float, most: int, dice: Random) -> Pool:
    """The model's line, and then valid ones that a random walk meets as it moves work among these places."""
    place, order = line.place[model], line.order[model]
    movable = np.flatnonzero(np.isin(place, places))
    start = Pool(place[None], order[None], np.zeros((1, len(line.load))), np.ones(1, np.int64))
    pool = Pool._make(np.zeros((most, *table.shape[1:]), table.dtype) for table in start)
    walker = line._replace(place=line.place.copy(), order=line.order.copy(), load=np.zeros(len(line.load)))
    steps, leeway = _STEPS_PER_TASK * len(movable) * (len(places) - 1), reach * 0.1 * dice.random()
    wander(
        tasks,
        walker,
        Walk(steps, model, np.array(places, np.int64), movable.astype(np.int64), reach, leeway, dice.getrandbits(31)),
        pool,
    )
    return Pool._make(np.concatenate([first, rest[pool.filled > 0]]) for first, rest in zip(start, pool, strict=True))


def _sums(changes: Sequence[Floats]) -> Floats:
    """Every sum of one row from each of one or two tables."""
    return changes[0] if len(changes) == 1 else (changes[0][:, None] + changes[1]).reshape(-1, changes[0].shape[1])


def _crosses(tasks: Tasks, line: Line, places: list[int]) -> bool:
    """Whether any work at these places may go to the other side of the line."""
    return not set(places).isdisjoint(line.place[(tasks.sides == 3) & (tasks.time > 0)].tolist())


def _even(tasks: Tasks, line: Line, places: list[int]) -> Floats:
    """The loads of these places if their work were shared evenly, as far as it may cross the line."""
    half = np.array(places) % (1 if _crosses(tasks, line, places) else 2)
    means: Floats = np.bincount(half, line.load[places])[half] / np.bincount(half)[half]
    return means


def _smoothness(loads: Floats) -> Floats:
    smoothness: Floats = np.sqrt(((loads.max(axis=-1, keepdims=True) - loads) ** 2).mean(axis=-1))
    return smoothness
