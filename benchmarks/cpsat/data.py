"""A JSON instance in the exact numbers that CP-SAT needs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from graphlib import TopologicalSorter
from math import lcm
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
    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields
        self.tasks = {task["id"]: task for task in fields["tasks"]}
        self.parts = {part["id"]: part for part in fields.get("parts", [])}
        self._read_product()
        switching = [time for _, _, time in fields.get("switching", [])]
        self.scale = scale_of([fields["cycle_time"], *switching, *(task["time"] for task in self.tasks.values())])
        self.cycle = self.ticks(fields["cycle_time"])
        by_station = [fields.get(name) for name in ("station_area", "area_cost", "station_cost")] + switching
        by_station += [task.get(name) for task in self.tasks.values() for name in ("time", "cost", "hazard")]
        listed = [len(value) for value in by_station if isinstance(value, list)]
        self.stations_alike = not listed
        self.most_stations = min(*listed[:1] or [len(self.tasks)], fields.get("max_stations") or 10**9)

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

    def greedy_stations(self, time: Mapping[str, int]) -> int:
        """The stations of a complete plan that takes the longest task that fits, or all there are if it fails."""
        waiting, done = sorted(self.order, key=time.__getitem__, reverse=True), set[str]()
        stations, free = 1, self.cycle
        while ready := [task for task in waiting if self.ready(task, done) and done.isdisjoint(self.rivals[task])]:
            task = next((task for task in ready if time[task] <= free), None)
            if task is not None:
                waiting.remove(task)
                done.add(task)
                free -= time[task]
            elif free == self.cycle:
                return self.most_stations
            else:
                stations, free = stations + 1, self.cycle
        return min(stations, self.most_stations)

    def stations_for_profit(self) -> int:
        """Enough stations for a best partial plan, on a line where only the cycle time keeps tasks apart."""
        if not self.stations_alike or self.fields.get("switching") or self.fields.get("station_area") is not None:
            return self.most_stations
        time = {task: self.ticks(fields["time"]) for task, fields in self.tasks.items()}
        if not any(self.rivals.values()) and all(len(each) == 1 for needs in self.needs.values() for each in needs):
            return self.greedy_stations(time)  # any part of that plan is a plan
        # Two neighbours that fit one cycle could be merged.
        return min(2 * sum(time.values()) // self.cycle + 1, self.most_stations)
