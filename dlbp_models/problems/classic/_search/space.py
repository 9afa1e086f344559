"""An instance and a list of objectives as the arrays that the search reads."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from dlbp_models._core.objectives import Question
from dlbp_models._kernels.arrays import Lists, lists
from dlbp_models._kernels.bits import Ints, from_flags, pack, to_flags, words_for
from dlbp_models.problems.classic._search.blocks import Blocks, no_blocks
from dlbp_models.problems.classic.data import ClassicInstance
from dlbp_models.problems.classic.goal import MEASURES

NAMES = (*MEASURES, "moves")
# A state is a row of integers. It begins with its cost in each of the names,
STATIONS, BALANCE, HAZARD, DEMAND, MOVES = range(5)
COSTS = 5
# then has the work left (at least, and at most), and the hazards, demand and price of the mandatory tasks left,
LEAST_WORK, MOST_WORK, HAZARDS_LEFT, DEMAND_LEFT, PRICE_LEFT = range(5, 10)
# the state before it in the trail, the task that led from there, and how many tasks are done,
PARENT, LAST, COUNT = range(10, 13)
# and ends with its key: the open station's load, the tasks done and, with groups, those of them at the open station.
# The set of tasks that could be done next follows the key.
LOAD, DONE = 13, 14
FORBIDDEN = -1
PRICE_UNIT = 2**16  # prices are whole numbers, of which so many make a balance of 1

_MOST_TICKS = 10**7
_LARGEST_DENOMINATOR = 10**6


class Space(NamedTuple):
    order: Ints  # the costs that count, most important first
    is_front: bool  # whether they count alike
    backwards: bool
    cycle: int
    target: int  # the cycle that balance is measured against
    fewest: int  # stations
    most: int
    words: int  # in a set of tasks
    key_end: int
    time: Ints
    hinderers: Lists
    increment: Ints  # beside `hinderers.items`
    longest: Ints  # by task: its time with every increment
    hazardous: Ints
    demand: Ints
    mandatory: Ints
    first_clause: Ints  # by task
    clauses: Ints  # sets
    successors: Lists
    rivals: Ints  # a set for each task, like the next three
    followers: Ints  # those worth doing directly after it at its station
    together: Ints
    apart: Ints
    grouped: Ints  # by task: whether it is in a group
    placing: Ints  # [task, station]: the moves that it costs, or FORBIDDEN. The last column serves all later stations.
    postings: Ints  # by task: the moves that leaving it out costs
    required: Ints  # sets, of each of which a plan has a task
    root: Ints
    to_come: Ints  # see `profile`; empty until that is known
    blocks: Blocks  # likewise
    price: Ints  # by task; see `prices`
    filling: Ints  # by room: the least squared idle time that filling it leaves, less prices. Empty until known.


class Layout(NamedTuple):
    space: Space
    ids: Sequence[str]
    # By cost: what one of the search's whole units is worth.
    units: list[float]


def common_denominator(numbers: Iterable[float]) -> int | None:
    """The least factor that makes the numbers whole, such as 30 for 0.1 and 1/3. None if there is no small one."""
    scale = 1
    for number in set(numbers):
        fraction = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
        scale = lcm(scale, fraction.denominator)
        if abs(fraction - number) > 1e-15 * number or scale > _LARGEST_DENOMINATOR:
            return None
    return scale


def can_reverse(instance: ClassicInstance, question: Question) -> bool:
    return instance.product.is_plain and not (instance.increments or instance._restrictions or question.current)


def lay_out(
    instance: ClassicInstance, question: Question, fewest: int = 1, *, backwards: bool = False, is_front: bool = False
) -> Layout | None:
    """None if the times or demands have too many digits for sums of their squares to be exact."""
    names, product, target = question.names, instance.product, question.cycle or instance.cycle_time
    tasks, numbered, size = [instance.task[task] for task in product.order], product.numbered, len(product.order)
    demands = [task.demand * ("demand" in names) for task in tasks]
    fitting = (time for time in instance._times() if time <= 2 * instance.cycle_time)
    per_time, per_demand = common_denominator([instance.cycle_time, target, *fitting]), common_denominator(demands)
    if not per_time or not per_demand or target * per_time > _MOST_TICKS or size * sum(demands) * per_demand > 2**60:
        return None
    cycle = round(instance.cycle_time * per_time)

    def ticks(times: Iterable[float]) -> Ints:
        return np.array([round(min(time * per_time, cycle + 1)) for time in times], np.int64)

    def sets_by_task(groups: Iterable[Sequence[str]]) -> Ints:
        partners = np.zeros((size, size), bool)
        for group in groups:
            members = [product.rank[task] for task in group]
            partners[np.ix_(members, members)] = True
        return from_flags(partners)

    needs = [[[later] for later in own] for own in numbered.successors] if backwards else numbered.needs
    successors = [[first for (first,) in own] for own in numbered.needs] if backwards else numbered.successors
    hindrances = [instance.hindrances[task.id] for task in tasks]
    hinderers = [[product.rank[other] for other in others] for others in hindrances]
    time, demand = ticks(task.time for task in tasks), np.array([round(each * per_demand) for each in demands])
    hazardous = np.array([task.hazardous and "hazard" in names for task in tasks], np.int64)
    mandatory = np.array([task.id in product.mandatory for task in tasks], np.int64)
    longest = time + [ticks(others.values()).sum() for others in hindrances]
    together, apart, words = sets_by_task(instance.together), sets_by_task(instance.apart), words_for(size)
    grouped = np.array((together | apart).any(axis=1), np.int64)
    key_end = DONE + words * (2 if grouped.any() else 1)
    placing, postings = _placing(instance, question)

    root = np.zeros(key_end + words, np.int64)
    root[MOVES], root[PARENT] = len(question.current or ()) - postings.sum(), -1
    root[LEAST_WORK:PRICE_LEFT] = time @ mandatory, longest.sum(), hazardous @ mandatory, demand @ mandatory
    root[key_end:] = pack([[task for task, own in enumerate(needs) if not own]], size)[0]
    weights = [{"hazard": hazardous, "demand": demand}[name] for name in names if name in ("hazard", "demand")]
    related = to_flags(pack(successors, size), size) | (hinders := to_flags(pack(hinderers, size), size)) | hinders.T
    space = Space(
        order=np.array([NAMES.index(name) for name in names], np.int64),
        is_front=is_front,
        backwards=backwards,
        cycle=cycle,
        target=round(target * per_time),
        fewest=fewest,
        most=min(instance.station_limit or size, size),
        words=words,
        key_end=key_end,
        time=time,
        hinderers=lists(hinderers),
        increment=ticks(time for others in hindrances for time in others.values()),
        longest=longest,
        hazardous=hazardous,
        demand=demand,
        mandatory=mandatory,
        first_clause=np.cumsum([0, *map(len, needs)], dtype=np.int64),
        clauses=pack([clause for own in needs for clause in own], size),
        successors=lists(successors),
        rivals=pack(numbered.conflicts, size),
        followers=from_flags(
            related | ~_better_first([-each if backwards else each for each in weights], size, is_front)
        ),
        together=together,
        apart=apart,
        grouped=grouped,
        placing=placing,
        postings=postings,
        required=pack(_required(instance), size),
        root=root,
        to_come=np.zeros((0, 0), np.int64),
        blocks=no_blocks(),
        price=np.zeros(size, np.int64),
        filling=np.zeros(0, np.int64),
    )
    return Layout(space, product.order, [1, per_time**-2, 1, 1 / per_demand, 1])


def _better_first(weights: Sequence[Ints], size: int, is_front: bool) -> np.ndarray:
    """[a, b]: where b directly follows an unrelated a at one station, changing them round is no worse.

    Of two that weigh the same, the lower number goes first.
    """
    better = np.tri(size, k=-1, dtype=bool)
    for weight in reversed(weights):
        better = (weight[None, :] > weight[:, None]) | (better & (weight[None, :] == weight[:, None]))
    for weight in weights if is_front else ():
        better &= weight[None, :] >= weight[:, None]
    return better


def _placing(instance: ClassicInstance, question: Question) -> tuple[Ints, Ints]:
    rank, size = instance.product.rank, len(instance.tasks)
    current = [(rank[task], station) for task, station in question.current or () if task in rank]
    named = [station for restriction in instance._restrictions for station in restriction.stations]
    last = min(max([0, *named, *(station for _, station in current)]), size)
    postings = np.bincount([task for task, _ in current], minlength=size).astype(np.int64)
    placing = np.repeat(postings[:, None], last + 2, axis=1)
    for task, station in current:
        placing[task, min(station, last + 1)] -= station <= last
    for restriction in instance._restrictions:
        if restriction.stations:
            placing[rank[restriction.tasks[0]], ~np.isin(np.arange(last + 2), restriction.stations)] = FORBIDDEN
        for splitter in instance.product.splitters.get(restriction.part or "", ()):
            placing[rank[splitter]] = FORBIDDEN
    return placing, postings


def _required(instance: ClassicInstance) -> list[list[int]]:
    product, required = instance.product, (one for one in instance._restrictions if one.kind == "required")
    return [[product.rank[task] for task in one.tasks or product.yielders.get(one.part or "", ())] for one in required]
