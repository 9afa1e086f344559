"""A raw JSON instance, read literally and in exact arithmetic."""

from fractions import Fraction
from itertools import combinations

STATION_LISTS = ("station_area", "area_cost", "station_cost")


def exact(number):
    """The decimal as written, so that 0.1 + 0.2 is 0.3."""
    value = Fraction(str(number))
    return value.numerator if value.denominator == 1 else value


def at_station(field, station):
    return exact(field[station - 1] if isinstance(field, list) else field)


def subsets(items):
    items = sorted(items)
    return [frozenset(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size)]


class Raw:
    def __init__(self, data):
        self.data = data
        self.cycle_time = exact(data["cycle_time"])
        self.tasks = {task["id"]: task for task in data["tasks"]}
        self.parts = {part["id"]: part for part in data.get("parts", [])}
        self.needs = {task: self._needs(task) for task in self.tasks}
        self.rivals = {a: {b for b in self.tasks if a != b and self._conflict(a, b)} for a in self.tasks}
        self.limit = self._station_limit()

    def _needs(self, task):
        """Groups of tasks; one task of each group must come first."""
        fields = self.tasks[task]
        makers = {other for other, its in self.tasks.items() if fields.get("splits") in its.get("yields", [])}
        groups = [{first} for first in fields.get("after", [])] + [set(fields.get("after_any", [])), makers]
        return [group for group in groups if group]

    def _conflict(self, a, b):
        first, second = self.tasks[a], self.tasks[b]
        same_split = first.get("splits") is not None and first.get("splits") == second.get("splits")
        return same_split or b in first.get("conflicts", []) or a in second.get("conflicts", [])

    def _station_limit(self):
        fields = [self.data.get(key) for key in STATION_LISTS]
        fields += [task.get(key) for task in self.tasks.values() for key in ("time", "cost", "hazard")]
        fields += [time for _, _, time in self.data.get("switching", [])]
        limits = [len(field) for field in fields if isinstance(field, list)]
        if self.data.get("max_stations") is not None:
            limits.append(self.data["max_stations"])
        return min(limits, default=None)

    def ready(self, task, done):
        return all(not group.isdisjoint(done) for group in self.needs[task])

    def addable(self, done):
        return [t for t in self.tasks if t not in done and self.rivals[t].isdisjoint(done) and self.ready(t, done)]

    def routes(self, complete):
        """Every set of tasks that a plan may do."""
        return [
            chosen
            for chosen in subsets(self.tasks)
            if all(self.ready(task, chosen) and self.rivals[task].isdisjoint(chosen) for task in chosen)
            and not (complete and self.addable(chosen))
        ]

    def blocks(self, route, done):
        """Every set of further tasks of the route, the empty one too, that may follow `done`."""
        return [block for block in subsets(route - done) if all(self.ready(task, done | block) for task in block)]

    def ordered(self, block, done):
        order = []
        while len(order) < len(block):
            order.append(next(t for t in sorted(block) if t not in order and self.ready(t, {*done, *order})))
        return order

    def part(self, part, field):
        return exact(self.parts.get(part, {}).get(field, 0))

    def gain(self, task):
        fields = self.tasks[task]
        released = sum(self.part(part, "value") for part in fields.get("yields", []))
        return exact(fields.get("value", 0)) + released - self.part(fields.get("splits"), "value")

    def schedule(self, worker, time, done, starts=None):
        """Start times, in order, that fit one station's tasks into the cycle, or None. Tries every order."""
        starts = starts or {}
        if len(starts) == len(worker):
            return dict(sorted(starts.items(), key=lambda item: item[1]))
        ends = dict.fromkeys(done, 0) | {task: start + time[task] for task, start in starts.items()}
        for task in worker:
            if task in starts or not self.ready(task, ends):
                continue
            waits = [min(ends[first] for first in group if first in ends) for group in self.needs[task]]
            waits += [ends[other] for other in starts if worker[other] == worker[task] and time[other] and time[task]]
            start = max(waits, default=0)
            if start + time[task] <= self.cycle_time:
                found = self.schedule(worker, time, done, starts | {task: start})
                if found is not None:
                    return found
        return None
