"""A two-sided instance in whole ticks, and plans in the form that the models and their warm starts pass around."""

from bisect import bisect_left
from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from dlbp_models._core.plan import Plan
from dlbp_models.problems.two_sided.data import TwoSidedInstance

_FEWEST_JOBS_TO_LEVEL = 16

Place = tuple[int, str]
"""A mated station and a side."""

Size = tuple[int, int]
"""Mated stations and open sides."""


class Shape(NamedTuple):
    """The lines that a model admits, as the least and the most of mated stations and of open sides."""

    mated: tuple[int, int]
    sides: tuple[int, int]

    @classmethod
    def at_most(cls, mated: int) -> "Shape":
        return cls((1, mated), (1, 2 * mated))


class Slot(NamedTuple):
    """Where and when one product model has a task done."""

    station: int
    side: str
    start: int

    @property
    def place(self) -> Place:
        return self.station, self.side


Layout = dict[str, dict[str, Slot]]
"""Product model -> task -> slot."""


class Work:
    """What each product model needs done. Tasks that are in no plan are left out."""

    def __init__(self, instance: TwoSidedInstance) -> None:
        product, self.clock = instance.product, instance.clock
        self.instance = instance
        self.cycle: int = self.clock.cycle
        self.tasks = list(product.those_possible(product.ids))
        self.rank = {task: rank for rank, task in enumerate(self.tasks)}
        self.mandatory = product.mandatory
        self.needs = {task: [product.those_possible(clause) for clause in product.needs[task]] for task in self.tasks}
        self.followers: dict[str, list[str]] = {task: [] for task in self.tasks}
        for task in self.tasks:
            for first in {first for clause in self.needs[task] for first in clause}:
                self.followers[first].append(task)
        self.models: list[str] = list(instance.models)
        self.sides = {task: instance.task[task].sides for task in self.tasks}
        ticks = cache(self.clock.ticks)
        self.ticks = {
            model: {task: ticks(instance.task[task].time_for(model)) for task in self.tasks} for model in self.models
        }
        demand = {model: Fraction(str(share)) for model, share in instance.models.items()}
        self.shares = {model: share / sum(demand.values()) for model, share in demand.items()}
        # The models of a group put each task at one place.
        self.groups = [tuple(self.models)] if instance.assignment == "common" else [(model,) for model in self.models]

    def timed_jobs(self) -> int:
        """No plan has more open sides, since each holds a task that takes time."""
        return sum(any(self.ticks[model][task] for model in group) for group in self.groups for task in self.tasks)

    def is_worth_levelling(self) -> bool:
        """Whether annealing the loads pays for its compiling. A solver settles a smaller instance at once."""
        return self.timed_jobs() >= _FEWEST_JOBS_TO_LEVEL

    def longest_line(self) -> int:
        most = self.timed_jobs()
        return min(most, self.instance.station_limit or most)

    def cost(self, mated: int, stations: int) -> int:
        return mated * self.instance.weight + stations

    def loads(self, layout: Layout) -> dict[Place, Fraction]:
        """The ticks of each open side, averaged over the models by share."""
        loads: dict[Place, Fraction] = defaultdict(Fraction)
        for model, slots in layout.items():
            for task, slot in slots.items():
                if self.ticks[model][task]:
                    loads[slot.station, slot.side] += self.shares[model] * self.ticks[model][task]
        return dict(loads)

    def open_sides(self, layout: Layout) -> set[Place]:
        return {
            slot.place for model, slots in layout.items() for task, slot in slots.items() if self.ticks[model][task]
        }

    def size(self, layout: Layout) -> Size:
        opened = self.open_sides(layout)
        return len({station for station, _ in opened}), len(opened)

    def closed_up(self, layout: Layout) -> Layout:
        """The same plan without the stations at which no time is spent. It must spend some."""
        used = sorted({station for station, _ in self.open_sides(layout)})

        def moved(slot: Slot) -> Slot:
            if slot.station > used[-1]:
                return Slot(len(used), slot.side, self.cycle)
            index = bisect_left(used, slot.station)
            return Slot(index + 1, slot.side, slot.start if used[index] == slot.station else 0)

        return {model: {task: moved(slot) for task, slot in slots.items()} for model, slots in layout.items()}

    def plan(self, layout: Layout) -> Plan:
        return [
            {
                "task": task,
                "model": model,
                "station": slot.station,
                "side": slot.side,
                "start": self.clock.time(slot.start),
            }
            for model in self.models
            for task, slot in sorted(
                layout[model].items(), key=lambda row: (row[1].station, row[1].start, self.rank[row[0]])
            )
        ]

    def layout(self, plan: Plan) -> Layout:
        layout: Layout = {model: {} for model in self.models}
        for row in plan:
            layout[row["model"]][row["task"]] = Slot(row["station"], row["side"], self.clock.ticks(row["start"]))
        return layout
