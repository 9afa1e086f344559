"""A valid plan as jobs at places. It knows the common rules only, so what it allows must still be checked."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, cast

from dlbp_models._core.clock import fits
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, Row, group, time_of
from dlbp_models._core.problem import Problem
from dlbp_models._core.rules import tidy


@dataclass(eq=False, slots=True)
class Worker:
    """A station, an operator, or a side of a mated station."""

    load: float = 0
    jobs: list["Job"] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Place:
    """The columns of a row that say where its task is done. The product reaches the places by rising `stop`."""

    columns: dict[str, Any]
    station: int
    stop: int
    worker: Worker


@dataclass(eq=False, slots=True)
class Job:
    """A task's rows at one place, which move as one. Jobs at one stop are done in the order of their `turn`."""

    task: str
    rows: Plan
    place: Place
    turn: int
    load: float = 0
    before: list["Job"] = field(default_factory=list)
    after: list["Job"] = field(default_factory=list)
    apart: list["Job"] = field(default_factory=list)
    is_tied: bool = False
    loads: dict[Place, float] = field(default_factory=dict)


class Layout:
    def __init__(self, problem: Problem, instance: Instance, plan: Plan) -> None:
        self.problem, self.instance, self.is_timed = problem, instance, "start" in plan[0]
        self.stops: list[list[Place]] = []
        self.workers: list[Worker] = []
        self.jobs: list[Job] = []
        self._stations: dict[int, list[Worker]] = defaultdict(list)
        if self.is_timed:
            plan = sorted(plan, key=lambda row: (row["station"], row["start"], instance.product.rank[row["task"]]))
        self._lay_out(plan)
        self._link(plan)

    def _lay_out(self, plan: Plan) -> None:
        """A side is a worker of its own where the two work at once; otherwise the product stops at each in turn."""
        stops: dict[Any, int] = {}
        workers: dict[Any, Worker] = {}
        places: dict[Any, Place] = {}
        self._job_at: dict[Any, Job] = {}
        for turn, row in enumerate(plan):
            station, side, operator = where = _where(row)
            if where not in places:
                stop = stops.setdefault(station if self.is_timed else (station, side), len(stops))
                worker = workers.setdefault(where if self.is_timed else (station, operator), Worker())
                columns = {name: value for name, value in row.items() if name in ("station", "side", "operator")}
                places[where] = Place(columns, station, stop, worker)
                if worker not in self._stations[station]:
                    self._stations[station].append(worker)
            if (row["task"], where) not in self._job_at:
                self._job_at[row["task"], where] = Job(row["task"], [], places[where], turn)
            self._job_at[row["task"], where].rows.append(row)
        self.stops = [[] for _ in stops]
        for place in places.values():
            self.stops[place.stop].append(place)
        self.workers, self.jobs = list(workers.values()), list(self._job_at.values())
        for job in self.jobs:
            job.load = self.load_at(job, job.place)
            job.place.worker.load += job.load
            job.place.worker.jobs.append(job)

    def _link(self, plan: Plan) -> None:
        """Of several tasks that would do as a predecessor, a job relies on the one that is done first."""
        for rows in group(plan, lambda row: row.get("model")).values():
            jobs = {row["task"]: self._job_at[row["task"], _where(row)] for row in rows}
            for task, job in jobs.items():
                for clause in self.instance.product.needs[task]:
                    options = [jobs[first] for first in clause if first in jobs]
                    if options and (first := min(options, key=_turn)) not in job.before:
                        job.before.append(first)
                        first.after.append(job)
            for members in self.instance.together:
                for job in (done := [jobs[task] for task in members if task in jobs]):
                    job.is_tied |= len(done) > 1
            for members in self.instance.apart:
                for job in (done := [jobs[task] for task in members if task in jobs]):
                    job.apart += [other for other in done if other is not job]

    def load_at(self, job: Job, place: Place) -> float:
        """Infinite where the job may not go."""
        task, load = self.instance.task[job.task], 0.0
        if task.allowed_stations and place.station not in task.allowed_stations:
            load = math.inf
        for row in job.rows:
            row = row if place is job.place else cast(Row, row | place.columns)
            load += self.problem.row_load(self.instance, row) if self.problem.row_load else time_of(task.time, row)
        job.loads[place] = load
        return load

    def window(self, job: Job) -> tuple[int, int]:
        """The first and last stop that precedence leaves the job."""
        first, last = 0, len(self.stops) - 1
        for other in job.before:
            if other.place.stop > first:
                first = other.place.stop
        for other in job.after:
            if other.place.stop < last:
                last = other.place.stop
        return first, last

    def move(self, job: Job, place: Place) -> None:
        job.place.worker.jobs.remove(job)
        job.place.worker.load -= job.load
        job.place, job.load = place, job.loads[place]
        place.worker.jobs.append(job)
        place.worker.load += job.load

    def jobs_at(self, station: int) -> list[Job]:
        return sorted((job for worker in self._stations[station] for job in worker.jobs), key=_order)

    def price(self, stations: Iterable[int]) -> float:
        if (price := self.problem.station_price) is None:
            return 0
        return sum(price(self.instance, station, [job.task for job in self.jobs_at(station)]) for station in stations)

    def rows_at(self, station: int, cycle: float) -> Plan | None:
        """With start times, each row starts as soon as it can. None if one would then end after the cycle."""
        moved = [(job, cast(Row, row | job.place.columns)) for job in self.jobs_at(station) for row in job.rows]
        rows = [row for _, row in moved]
        if not self.is_timed or self._is_unchanged(station):
            return rows
        ends: dict[tuple[Job, str | None], float] = {}
        free: dict[tuple[Worker, str | None], float] = {}
        for job, row in moved:
            model, time = row.get("model"), time_of(self.instance.task[job.task].time, row)
            start = max((ends.get((first, model), 0) for first in job.before), default=0)
            if time:
                start = max(start, free.get((job.place.worker, model), 0))
                free[job.place.worker, model] = start + time
            row["start"], ends[job, model] = tidy(start), start + time
        return rows if fits(max(ends.values(), default=0), cycle) else None

    def _is_unchanged(self, station: int) -> bool:
        """Whether each job here is where the plan had it, so that its start still holds."""
        return all(job.place.columns.items() <= job.rows[0].items() for job in self.jobs_at(station))

    def plan(self, cycle: float) -> Plan:
        if not self.is_timed:
            return [cast(Row, row | job.place.columns) for job in sorted(self.jobs, key=_order) for row in job.rows]
        return [row for station in self._stations for row in self.rows_at(station, cycle) or ()]


def _where(row: Row) -> tuple[int, str | None, str | None]:
    return row["station"], row.get("side"), row.get("operator")


def _turn(job: Job) -> int:
    return job.turn


def _order(job: Job) -> tuple[int, int]:
    return job.place.stop, job.turn
