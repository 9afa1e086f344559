"""A JSON instance in the exact numbers that CP-SAT needs."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from graphlib import TopologicalSorter
from math import inf, lcm
from typing import Any


def exact(value: Any, station: int = 0) -> Fraction:
    """A number as written, or a station's entry in a list of them. Stations count from 0."""
    return Fraction(str(value[station] if isinstance(value, list) else value or 0))


def numbers(value: Any) -> list[Any]:
    return list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else [value]


def scale_of(values: Iterable[Any]) -> int:
    """The least factor that makes all these numbers, lists and maps whole."""
    return lcm(*(exact(number).denominator for number in {each for value in values for each in numbers(value)}))


class Data:
    """An instance and the question put to it.

    A greedy plan suggests how many stations, or how long a cycle, a best plan needs at most. It knows nothing of
    restrictions, so `spare` adds to its figure, and with None there is no guessing.
    """

    def __init__(
        self,
        fields: dict[str, Any],
        objectives: Sequence[str] = ("default",),
        current: Sequence[Mapping[str, Any]] = (),
        spare: int | None = 0,
    ) -> None:
        self.fields, self.objectives, self.current, self.spare = fields, list(objectives), current, spare
        self.guessed = False  # whether a guess has left any plans out
        self.tasks = {task["id"]: task for task in fields["tasks"]}
        self.parts = {part["id"]: part for part in fields.get("parts", [])}
        self._read_product()
        self.restricted = any(fields.get(name) for name in ("together", "apart", "require_all")) or any(
            each.get("required") or each.get("allowed_stations")
            for each in [*self.tasks.values(), *self.parts.values()]
        )
        pair_times = [time for name in ("switching", "increments") for _, _, time in fields.get(name, [])]
        self._read_stations(pair_times)
        self._read_cycle(pair_times)

    def _read_stations(self, pair_times: list[Any]) -> None:
        fields, tasks = self.fields, self.tasks.values()
        by_station = [fields.get(name) for name in ("station_area", "area_cost", "station_cost")] + pair_times
        by_station += [task.get(name) for task in tasks for name in ("time", "cost", "hazard")]
        listed = [len(value) for value in by_station if isinstance(value, list)]
        self.stations_alike = not listed
        named = [station for task in tasks for station in task.get("allowed_stations") or ()]
        self.last_named = max(named + [row["station"] for row in self.current], default=0)
        # Each product model may fill stations of its own, and a line may skip stations to reach one that is named.
        enough = len(tasks) * len(fields.get("models", "A")) + self.last_named
        self.most_stations = min(*listed[:1] or [enough], fields.get("max_stations") or inf)

    def _read_cycle(self, pair_times: list[Any]) -> None:
        fields, times = self.fields, [task["time"] for task in self.tasks.values()]
        pooled = "operators" in fields and fields.get("workload") != "scheduled"
        self.largest_pool = fields["max_operators_per_station"] if pooled else 1
        by_demand = exact(fields["working_time"]) / exact(fields["demand"]) if fields.get("demand") else 0
        given = 0 if self.objectives[0] == "cycle_time" else by_demand or fields["cycle_time"]
        divisors = range(1, self.largest_pool + 1) if "cycle_time" in self.objectives else ()
        self.scale = scale_of([given, *pair_times, *times]) * lcm(*divisors)
        if given:
            self.cycle = self.ticks(given)
            return
        longest = [max(map(self.ticks, numbers(time)), default=0) for time in [*times, *pair_times]]
        self.cycle = sum(longest)
        if self.spare is not None:
            time = dict(zip(self.tasks, longest, strict=False))
            fits = bisect_left(
                range(self.cycle), True, key=lambda cycle: self._greedy(time, cycle) <= self.most_stations
            )
            self.cycle = self._guess(max(fits + fits * self.spare // 10, 1), self.cycle)

    def _guess(self, guess: float, most: int) -> int:
        self.guessed |= guess < most
        return int(min(guess, most))

    def _read_product(self) -> None:
        """A task needs one task of each of its clauses first, and none of its rivals at all."""
        self.yielders: dict[str, list[str]] = defaultdict(list)
        self.splitters: dict[str, list[str]] = defaultdict(list)
        self.rivals: dict[str, set[str]] = {task: set() for task in self.tasks}
        for task, fields in self.tasks.items():
            for part in fields.get("yields", []):
                self.yielders[part].append(task)
            same_split = self.splitters[fields["splits"]] if fields.get("splits") else []
            for rival in [*fields.get("conflicts", []), *same_split]:
                self.rivals[task].add(rival)
                self.rivals[rival].add(task)
            same_split.append(task)
        self.needs = {}
        for task, fields in self.tasks.items():
            choices = [fields.get("after_any"), self.yielders.get(fields.get("splits"))]
            self.needs[task] = [[first] for first in fields.get("after", [])] + [each for each in choices if each]
        firsts = {task: [first for clause in needs for first in clause] for task, needs in self.needs.items()}
        self.order = list(TopologicalSorter(firsts).static_order())
        self.excludes = self._exclusions()

    def _exclusions(self) -> dict[str, set[str]]:
        """Tasks that never share a plan with each task: its rivals, and whatever rules out a whole clause of it."""
        excludes, known = {task: set(rivals) for task, rivals in self.rivals.items()}, 0
        while known < (known := sum(map(len, excludes.values()))):
            for task in self.order:
                for clause in self.needs[task]:
                    for other in set.intersection(*(excludes[first] for first in clause)) - excludes[task]:
                        excludes[task].add(other)
                        excludes[other].add(task)
        return excludes

    def ticks(self, time: Any, station: int = 0) -> int:
        return time * self.scale if isinstance(time, int) else int(exact(time, station) * self.scale)

    def part(self, part: str | None, field: str) -> Fraction:
        return exact(self.parts.get(part, {}).get(field))

    def gain(self, task: str) -> Fraction:
        fields = self.tasks[task]
        released = sum(self.part(part, "value") for part in fields.get("yields", []))
        return exact(fields.get("value")) + released - self.part(fields.get("splits"), "value")

    def ready(self, task: str, done: set[str]) -> bool:
        return all(not done.isdisjoint(clause) for clause in self.needs[task])

    def _greedy(self, time: Mapping[str, int], cycle: int) -> float:
        """The stations of a complete plan that takes the longest task that fits; infinity if it fails."""
        waiting, done = sorted(self.order, key=time.__getitem__, reverse=True), set[str]()
        stations, free = 1, cycle
        while ready := [task for task in waiting if self.ready(task, done) and done.isdisjoint(self.rivals[task])]:
            task = next((task for task in ready if time[task] <= free), None)
            if task is not None:
                waiting.remove(task)
                done.add(task)
                free -= time[task]
            elif free == cycle:
                return inf
            else:
                stations, free = stations + 1, cycle
        return stations

    def stations_if_fewest(self, time: Mapping[str, int]) -> int:
        """The stations to offer, for a problem whose own objective begins with the fewest of them."""
        if self.spare is None or self.objectives[0] not in ("default", "stations"):
            return self.most_stations
        return self._guess(self._greedy(time, self.cycle) + self.spare, self.most_stations)

    def stations_for_profit(self) -> int:
        """Enough stations for a best partial plan. They are few where only the cycle time keeps tasks apart."""
        fields = self.fields
        plain = self.stations_alike and not (self.restricted or fields.get("switching"))
        # Where stations are free, a later objective may prefer more of them.
        thrifty = self.objectives[0] == "default" and (
            len(self.objectives) == 1 or exact(fields.get("station_cost")) > 0
        )
        if not (plain and thrifty) or fields.get("station_area") is not None:
            return self.most_stations
        time = {task: self.ticks(own["time"]) for task, own in self.tasks.items()}
        if not any(self.rivals.values()) and all(len(each) == 1 for needs in self.needs.values() for each in needs):
            enough = self._greedy(time, self.cycle)  # any part of that plan is a plan
        else:
            enough = 2 * sum(time.values()) // self.cycle + 1  # two neighbours that fit one cycle could be merged
        return int(min(enough + self.last_named, self.most_stations))
