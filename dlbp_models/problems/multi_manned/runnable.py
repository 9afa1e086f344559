"""Whether a pooled plan could really be run: pooling ignores both who does the work and waiting."""

from collections.abc import Callable, Mapping
from math import fsum, inf

from dlbp_models._core.clock import fits
from dlbp_models._core.errors import figure
from dlbp_models._core.plan import Plan, Row, group
from dlbp_models.problems.multi_manned.data import MultiMannedInstance

# Scheduling a station is NP-hard. Past this many steps in all the answer is "not known", so that checking stays quick.
_MOST_STEPS = 100_000
_CANNOT = "This pooled plan cannot be run within the cycle: at station"
_CURE = 'Set workload to "scheduled" for a plan that can be run.'

Times = dict[str, float]


def runnable(
    instance: MultiMannedInstance, stations: Mapping[int, Plan], time: Callable[[Row], float]
) -> tuple[bool | None, list[str]]:
    """True, False or None (not known), with a note for the user unless True. Operators keep their tasks."""
    for station, rows in stations.items():
        for operator, own in group(rows, lambda row: row["operator"]).items():
            if not fits(load := fsum(map(time, own)), instance.cycle_time):
                return False, [f"{_CANNOT} {station}, operator '{operator}' has {figure(load)} of work. {_CURE}"]
    done: set[str] = set()
    open_question = None
    for station, rows in stations.items():
        shift = _Shift(instance, rows, time, done)
        verdict = shift.fits_in_order() or shift.fits_somehow(_MOST_STEPS // len(stations))
        if verdict is False:
            return False, [f"{_CANNOT} {station}, every order of the tasks has too much waiting. {_CURE}"]
        open_question = open_question or (station if verdict is None else None)
        done.update(shift.time)
    if open_question:
        return None, [f"No way was found to run station {open_question} within the cycle, counting waiting. {_CURE}"]
    return True, []


def running_cycle(instance: MultiMannedInstance, stations: Mapping[int, Plan], time: Callable[[Row], float]) -> float:
    """For a plan that is `runnable`: the shortest cycle in which a way to run it is found."""
    done: set[str] = set()
    cycle = 0.0
    for rows in stations.values():
        shift = _Shift(instance, rows, time, done)
        while shift.length > cycle and (shift.fits_in_order() or shift.fits_somehow(_MOST_STEPS // len(stations))):
            shift.cycle_time = shift.length * (1 - 1e-9)
        cycle = max(cycle, min(shift.length, instance.cycle_time))
        done.update(shift.time)
    return cycle


class _Shift:
    """One station's tasks. A partial schedule is the end of each task in it, and when each operator is free."""

    def __init__(self, instance: MultiMannedInstance, rows: Plan, time: Callable[[Row], float], done: set[str]) -> None:
        self.cycle_time = instance.cycle_time
        self.length = inf  # of the last schedule that fitted
        self.time = {row["task"]: time(row) for row in rows}
        self.operator = {row["task"]: row["operator"] for row in rows}
        self.needs = {task: list(filter(done.isdisjoint, instance.product.needs[task])) for task in self.time}

    def _start(self, task: str, ends: Times, free: Times) -> float:
        waits = [min(ends.get(first, inf) for first in clause) for clause in self.needs[task]]
        return max([*waits, free.get(self.operator[task], 0) if self.time[task] else 0])

    def _add(self, task: str, start: float, ends: Times, free: Times) -> None:
        ends[task] = start + self.time[task]
        if self.time[task]:
            free[self.operator[task]] = ends[task]

    def fits_in_order(self) -> bool:
        ends: Times = {}
        free: Times = {}
        for task in self.time:
            self._add(task, self._start(task, ends, free), ends, free)
        return self._takes(ends)

    def _takes(self, ends: Times) -> bool:
        if is_short := fits(length := max(ends.values()), self.cycle_time):
            self.length = length
        return is_short

    def fits_somehow(self, steps: int) -> bool | None:
        """Try the active schedules (Giffler and Thompson): the task that can end first, or one that it would block."""
        pending: list[tuple[Times, Times]] = [({}, {})]
        while pending:
            ends, free = pending.pop()
            if len(ends) == len(self.time):
                return self._takes(ends)
            if (steps := steps - len(self.time)) < 0:
                return None
            starts = {task: self._start(task, ends, free) for task in self.time if task not in ends}
            soonest, first = min((start + self.time[task], task) for task, start in starts.items())
            if not fits(soonest, self.cycle_time) or self._overloaded(starts, free):
                continue
            own = [task for task in starts if self.operator[task] == self.operator[first] and self.time[task]]
            options = {first} | {task for task in own if starts[task] < soonest and self.time[first]}
            for task in sorted(options, key=lambda task: (starts[task], task), reverse=True):
                if fits(starts[task] + self.time[task], self.cycle_time):
                    pending.append((dict(ends), dict(free)))
                    self._add(task, starts[task], *pending[-1])
        return False

    def _overloaded(self, left: Times, free: Times) -> bool:
        finish = dict(free)
        for task in left:
            finish[self.operator[task]] = finish.get(self.operator[task], 0) + self.time[task]
        return not fits(max(finish.values()), self.cycle_time)
