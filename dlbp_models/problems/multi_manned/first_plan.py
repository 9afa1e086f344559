"""A quick plan and a crude bound, to start every exact method."""

from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from random import Random

from dlbp_models._core.run import Run
from dlbp_models.problems.multi_manned.bounds import Choices, least_counts
from dlbp_models.problems.multi_manned.causes import plain_cause
from dlbp_models.problems.multi_manned.shop import Counts, Job, Shop

_READY_TRIED = 24  # ready tasks looked at for one station
_RESTART_TASKS = 4000  # placed in all by the random restarts
_MOST_TASKS_AT_LEISURE = 300  # a longer route first gets a line with one operator to a station, which is quick
_LEADS_TRIED = 4  # operators that a station's crew is built around


def start(run: Run) -> None:
    shop = Shop(run.instance)
    choices = Choices(shop)
    least = least_counts(choices)
    if cause := plain_cause(choices, least):
        run.prove_infeasible(cause, by="bound")
        return
    run.raise_bound(shop.objective(shop.price(least)), by="bound")
    for line in filter(None, _lines(run, choices)):
        plan = shop.rows(line)
        if run.best_plan is None or shop.price(shop.counts(plan)) < shop.price(shop.counts(run.best_plan)):
            run.offer(plan)


def _lines(run: Run, choices: Choices) -> Iterator[list[list[Job]] | None]:
    shop, work, routes = choices.shop, choices.work_from(), choices.routes()
    route = _light_route(shop, work, routes)
    if len(route) > _MOST_TASKS_AT_LEISURE:
        yield _Filler(shop, route, shop.prices, hurried=True).line(lambda: False)
    # If the cheapest stations run out of operators or of stations, spare those instead.
    for prices in (shop.prices, Counts(0, 0, 1), Counts(1, 0, 0)):
        if run.should_stop():
            return
        yield (line := _Filler(shop, route, prices).line(run.should_stop))
        if line:
            break
    # A solver gains much from a short line to start with, whereas the search soon finds its own.
    if run.method in run.problem.formulations:
        dice = Random(run.seed)
        for _ in range(min(4 * len(shop.tasks), _RESTART_TASKS // len(route))):
            shaken = {task: time + dice.random() * shop.cycle for task, time in work.items()}
            route = _light_route(shop, shaken, routes and [dice.choice(routes)])
            yield _Filler(shop, route, shop.prices, dice).line(run.should_stop)


def _light_route(shop: Shop, work: Mapping[str, float], routes: list[list[str]] | None) -> list[str]:
    """A complete set of tasks that takes, of any ready rivals, the one with the least work to follow."""
    if routes:
        return min(routes, key=lambda route: sum(shop.fastest.get(task, float("inf")) for task in route))
    done: set[str] = set()

    def addable(task: str) -> bool:
        return (
            task not in done and done.isdisjoint(shop.rivals[task]) and not any(map(done.isdisjoint, shop.needs[task]))
        )

    size = -1
    while size < len(done):
        size = len(done)
        for task in filter(addable, shop.tasks):
            done.add(min(filter(addable, (task, *shop.rivals[task])), key=work.__getitem__))
    return [task for task in shop.tasks if task in done]


class _Filler:
    """Fills station after station, each time with the crew that does most work for its price."""

    def __init__(
        self, shop: Shop, route: list[str], prices: Counts, dice: Random | None = None, hurried: bool = False
    ) -> None:
        self.shop, self.prices, self.dice, self.hurried = shop, prices, dice, hurried
        self.done: set[str] = set()
        self._queue_up(sorted(shop.skills, key=lambda one: len(shop.skills[one])))
        self.ready = OrderedDict.fromkeys(task for task in route if not shop.needs[task])
        self.followers: dict[str, list[str]] = defaultdict(list)
        for task in route:
            for first in {first for clause in shop.needs[task] for first in clause}:
                self.followers[first].append(task)

    def _queue_up(self, operators: Iterable[str]) -> None:
        """`free` holds each free operator's place in the queue, and `by_skills` those with the same skills."""
        self.free = {one: place for place, one in enumerate(operators)}
        self.by_skills: dict[frozenset[str], list[str]] = defaultdict(list)
        for one in self.free:
            self.by_skills[self.shop.skills[one]].append(one)

    def line(self, should_stop: Callable[[], bool]) -> list[list[Job]] | None:
        shop, line = self.shop, list[list[Job]]()
        vacancies = shop.most_operators
        while self.ready:
            if self.dice:
                self.dice.shuffle(ready := list(self.ready))
                self.ready = OrderedDict.fromkeys(ready)
                self._queue_up(self.dice.sample(list(self.free), len(self.free)))
            largest = min(vacancies, shop.most_crew)
            crews = islice(self._crews(min(largest, 1)), 1) if self.hurried else self._crews(largest)
            jobs = max(filter(None, map(self._fill, crews)), key=self._value, default=None)
            if jobs is None or len(line) == shop.most_stations or should_stop():
                return None
            line.append(jobs)
            for operator in {job.operator for job in jobs}:
                del self.free[operator]
                self.by_skills[shop.skills[operator]].remove(operator)
                vacancies -= 1
            self.done.update(job.task for job in jobs)
            for job in jobs:
                self.ready.pop(job.task, None)
                for task in self.followers[job.task]:
                    if task not in self.done and not any(map(self.done.isdisjoint, shop.needs[task])):
                        self.ready[task] = None
        return line

    def _crews(self, largest: int) -> Iterator[list[str]]:
        """Crews built round the least and the most versatile operators who can do the first ready task."""
        shop, first = self.shop, next(iter(self.ready))
        by_skills = {
            skills: list(islice((one for one in people if shop.time(first, one) is not None), largest))
            for skills, people in self.by_skills.items()
            if shop.machines[first] <= skills
        }
        kinds = sorted(filter(by_skills.get, by_skills), key=lambda skills: self.free[self.by_skills[skills][0]])
        for skills in dict.fromkeys(kinds[: _LEADS_TRIED - 2] + kinds[-2:]):
            alike = sorted(kinds, key=lambda other: (len(skills - other), len(other)))
            crew = [one for other in alike[:largest] for one in by_skills[other]][:largest]
            yield from (crew[:size] for size in range(1, len(crew) + 1))

    def _fill(self, crew: list[str]) -> list[Job] | None:
        """The jobs that this crew takes from the front of the queue, if they make a valid station."""
        shop, jobs = self.shop, list[Job]()
        skills = frozenset.intersection(*(shop.skills[one] for one in crew))
        machines: frozenset[str] = frozenset()
        busy, ends = dict.fromkeys(crew, 0), dict[str, int]()
        queue, idle = list(islice(self.ready, _READY_TRIED // 3 if self.hurried else _READY_TRIED)), set(crew)
        for task in queue:
            wanted = machines | shop.machines[task]
            if task in ends or not wanted <= skills or len(wanted) > shop.most_types:
                continue
            if (placed := self._place(task, busy, idle, ends)) is not None:
                job, time = placed
                jobs.append(job)
                idle.discard(job.operator)
                machines, ends[task] = wanted, job.start + time
                busy[job.operator] = max(busy[job.operator], ends[task] if time else 0)
                queue.extend(self.followers[task])
        return jobs if not idle and len(crew) <= len(machines) else None

    def _place(self, task: str, busy: dict[str, int], idle: set[str], ends: dict[str, int]) -> tuple[Job, int] | None:
        shop = self.shop
        waits = [
            min((ends[first] for first in clause if first in ends), default=-1)
            for clause in shop.needs[task]
            if self.done.isdisjoint(clause)
        ]
        if -1 in waits or task in self.done:
            return None
        options: list[tuple[int, int, Job, int]] = []
        for one in busy:
            if (time := shop.time(task, one)) is None:
                continue
            if shop.scheduled:
                begin = max([busy[one] if time else 0, *waits])
                if begin + time <= shop.cycle:
                    options.append((begin + time, one not in idle, Job(task, one, begin), time))
            elif sum(busy.values()) + time <= shop.cycle * len(busy):
                options.append((one not in idle, time, Job(task, one, busy[one]), time))
        return min(options)[2:] if options else None

    def _value(self, jobs: list[Job]) -> float:
        shop = self.shop
        machines = {machine for job in jobs for machine in shop.machines[job.task]}
        counts = (1, len(machines), len({job.operator for job in jobs}))
        price = sum(price * count for price, count in zip(self.prices, counts, strict=True))
        return sum(shop.fastest[job.task] + 1e-3 for job in jobs) / price
