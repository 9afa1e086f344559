"""A multi-manned instance in whole ticks and whole costs, as the models and the search read it."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any, NamedTuple

from dlbp_models.problems.multi_manned.data import MultiMannedInstance


class Job(NamedTuple):
    task: str
    operator: str
    start: int  # ticks; means nothing when the workload is pooled


class Counts(NamedTuple):
    stations: int
    machines: int
    operators: int


class Shop:
    """Who can do what, and how fast. Tasks that are in no plan are left out."""

    def __init__(self, instance: MultiMannedInstance, largest_crew: int | None = None) -> None:
        product, self.clock = instance.product, instance.clock
        self.instance = instance
        self.cycle: int = self.clock.cycle
        self.scheduled = instance.workload == "scheduled"
        self.tasks = list(product.those_possible(product.ids))
        self.number = {task: number for number, task in enumerate(self.tasks)}
        self.needs = {task: tuple(map(product.those_possible, product.needs[task])) for task in self.tasks}
        self.rivals = {task: product.those_possible(product.conflicts[task]) for task in self.tasks}
        self.machines = {task.id: frozenset(task.machines) for task in instance.tasks}
        self.types: list[str] = sorted({machine for task in self.tasks for machine in self.machines[task]})
        self.skills = instance.skills
        self.most_types = min(instance.max_machines_per_station, len(self.types))
        self.most_operators = min(instance.max_operators or len(self.skills), len(self.skills), len(self.tasks))
        self.most_crew = min(instance.max_operators_per_station, self.most_types, self.most_operators)
        self.most_crew = min(self.most_crew, largest_crew or self.most_crew)
        self.most_stations = min(instance.station_limit or self.most_operators, self.most_operators)
        self._able: dict[frozenset[str], list[str]] = {}
        self._ticks: dict[float, int] = {}

        self.scale = lcm(*instance.denominators)
        self.prices = Counts(*(self.scale // span for span in instance.denominators))

    def able(self, machines: frozenset[str]) -> list[str]:
        """The operators who could staff a station with these machine types."""
        if machines not in self._able:
            allowed = len(machines) <= self.most_types
            self._able[machines] = [one for one, skills in self.skills.items() if allowed and machines <= skills]
        return self._able[machines]

    def time(self, task: str, operator: str) -> int | None:
        """Ticks, or None if no plan could give this task to this operator."""
        time = self.instance.task[task].time_for(operator)
        if time is None or not self.machines[task] <= self.skills[operator]:
            return None
        if time not in self._ticks:
            self._ticks[time] = self.clock.ticks(time)
        fits = self._ticks[time] <= self.cycle * (1 if self.scheduled else self.most_crew)
        return self._ticks[time] if fits and len(self.machines[task]) <= self.most_types else None

    def times(self, task: str) -> dict[str, int]:
        """Ticks by each operator who could do the task."""
        times = {one: self.time(task, one) for one in self.able(self.machines[task])}
        return {one: time for one, time in times.items() if time is not None}

    def is_uniform(self, task: str) -> bool:
        """Whether the task has one time for everybody."""
        return isinstance(self.instance.task[task].time, int | float)

    @cached_property
    def fastest(self) -> dict[str, int]:
        """The least ticks of each task that somebody could do."""
        fastest = {}
        for task in self.tasks:
            able = self.able(self.machines[task])
            times = [self.time(task, one) for one in (able[:1] if self.is_uniform(task) else able)]
            if known := [time for time in times if time is not None]:
                fastest[task] = min(known)
        return fastest

    def price(self, counts: Counts) -> int:
        """A whole number that ranks lines as the objective does."""
        return sum(price * count for price, count in zip(self.prices, counts, strict=True))

    def objective(self, price: int) -> float:
        return float(Fraction(price - sum(self.prices), self.scale))

    def counts(self, plan: Iterable[Mapping[str, Any]]) -> Counts:
        rows = list(plan)
        machines = {(row["station"], machine) for row in rows for machine in self.machines[row["task"]]}
        return Counts(len({row["station"] for row in rows}), len(machines), len({row["operator"] for row in rows}))

    def rows(self, line: Iterable[Iterable[Job]]) -> list[dict[str, Any]]:
        """The plan of a line, given each station's jobs."""
        plan = []
        for station, jobs in enumerate(line, 1):
            for job in sorted(jobs, key=lambda job: (job.start if self.scheduled else 0, self.number[job.task])):
                row = {"task": job.task, "station": station, "operator": job.operator}
                plan.append(row | {"start": self.clock.time(job.start)} if self.scheduled else row)
        return plan
