"""How early and how late each task can be done, and the bounds on a line's size that follow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import takewhile

from dlbp_models._core.ancestry import stations_for
from dlbp_models._core.bin_packing import fewest_bins
from dlbp_models.problems.two_sided.data import SIDES
from dlbp_models.problems.two_sided.work import Work

# Ancestor sets grow with the square of the task count; above this only chains of tasks are followed.
_MOST_TASKS_FOR_ANCESTORS = 200

_Clauses = Mapping[str, Sequence[Sequence[str]]]
_Relatives = Mapping[str, frozenset[str]]


class Windows:
    """In any plan, `head[model][task]` ticks or more pass on the line before the task starts, and `tail` after it."""

    def __init__(self, work: Work, should_stop: Callable[[], bool] = lambda: False) -> None:
        """Stopped early, it leaves the windows wider than they need be."""
        self.work = work
        self.ancestors = _ancestors(work)
        later: dict[str, list[str]] = {task: [] for task in work.tasks}
        for task in filter(work.mandatory.__contains__, work.tasks):
            for first in self.ancestors[task]:
                later[first].append(task)
        descendants = {task: frozenset(tasks) for task, tasks in later.items()}
        forwards, backwards = (takewhile(lambda _: not should_stop(), way) for way in (work.tasks, work.tasks[::-1]))
        self.head = _earliest(work, forwards, work.needs, self.ancestors)
        self.tail = _earliest(work, backwards, {task: [(one,) for one in later[task]] for task in later}, descendants)

    def stations(self, model: str, task: str, mated: int) -> range:
        """The stations that can hold the task on a line of at most `mated` stations."""
        ticks, cycle = self.work.ticks[model][task], self.work.cycle
        if ticks > cycle:
            return range(0)
        return range(
            stations_for(self.head[model][task] + ticks, cycle),
            mated + 2 - stations_for(self.tail[model][task] + ticks, cycle),
        )

    def fewest_sides(self, sides: Sequence[str] = SIDES) -> int:
        """A bound on the open sides among `sides`, from the tasks that can go nowhere else."""
        return _fewest_sides(self.work, sides)

    def smallest_line(self) -> tuple[int, int]:
        """Bounds on the mated stations and on the open sides, each true by itself."""
        work = self.work
        mated, sides = fewest_by_work(work)
        spans = (
            stations_for(self.head[model][task] + ticks[task], work.cycle)
            + stations_for(self.tail[model][task] + ticks[task], work.cycle)
            - 1
            for model, ticks in work.ticks.items()
            for task in work.mandatory
        )
        mated = max([mated, *spans])
        return mated, max(mated, sides)


def fewest_by_work(work: Work) -> tuple[int, int]:
    """Bounds on the mated stations and on the open sides that ignore the order of the tasks."""
    left, right, both = (_fewest_sides(work, sides) for sides in ("L", "R", SIDES))
    return max(1, left, right, -(-both // 2)), max(1, left + right, both)


def _fewest_sides(work: Work, sides: Sequence[str]) -> int:
    allowed = set(sides)
    tasks = [task for task in work.mandatory if allowed.issuperset(work.sides[task])]
    return max(fewest_bins([ticks[task] for task in tasks], work.cycle, [2]) for ticks in work.ticks.values())


def _ancestors(work: Work) -> dict[str, frozenset[str]]:
    """Tasks that end before each task starts, in every plan that does it."""
    if len(work.tasks) > _MOST_TASKS_FOR_ANCESTORS:
        return {task: frozenset(one[0] for one in work.needs[task] if len(one) == 1) for task in work.tasks}
    found = zip(work.tasks, work.instance.product.among(work.tasks).ancestors(), strict=True)
    return {task: frozenset(first for first, rank in work.rank.items() if bits >> rank & 1) for task, bits in found}


def _earliest(work: Work, order: Iterable[str], needs: _Clauses, before: _Relatives) -> dict[str, dict[str, int]]:
    """Earliest starts on a clock that runs on from one station to the next."""
    cycle = work.cycle
    start = {model: dict.fromkeys(work.tasks, 0) for model in work.models}
    for task in order:
        for model, ticks in work.ticks.items():
            starts = start[model]
            chain = max((min(starts[first] + ticks[first] for first in clause) for clause in needs[task]), default=0)
            time = max(chain, _time_to_finish(work, before[task], starts, ticks))
            starts[task] = time if time % cycle + ticks[task] <= cycle else time - time % cycle + cycle
        for group in work.groups if task in work.mandatory else ():
            station = max(stations_for(start[model][task] + work.ticks[model][task], cycle) for model in group)
            for model in group:
                start[model][task] = max(start[model][task], (station - 1) * cycle)
    return start


def _time_to_finish(work: Work, tasks: Iterable[str], starts: Mapping[str, int], ticks: Mapping[str, int]) -> int:
    """The tasks that start no sooner than some moment need their time after it, on one side or over both."""
    load = {("L",): 0, ("R",): 0, SIDES: 0}
    finish = 0
    for task in sorted(tasks, key=starts.__getitem__, reverse=True):
        load[work.sides[task]] += ticks[task]
        finish = max(finish, starts[task] + max(load["L",], load["R",], -(-sum(load.values()) // 2)))
    return finish
