"""The rules that the problems share. Everything else is held against these, so they use no solver and no search."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from math import fsum
from typing import Any

from dlbp_models._core.clock import TOLERANCE, fits
from dlbp_models._core.errors import InputError, figure, listing
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, Row, by_station, tasks_of
from dlbp_models._core.product import Clause

Objective = float | list[int]


@dataclass(frozen=True)
class Violation:
    """A broken rule: its short name, and a sentence that says where the plan breaks it."""

    rule: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Check:
    """What a plan scores, and every rule it breaks. True when the plan is valid.

    Attributes:
        violations: the broken rules; none for a valid plan.
        objective: the plan's score.
        measures: further figures by name, such as `stations` and `idle_time`.
        stations: a row for each station, with its `tasks`, `load` and `idle` time.
        plan: the rows that were checked, in the order done.
        notes: remarks for the reader.
    """

    violations: list[Violation]
    objective: Objective | None = None
    measures: dict[str, Any] = field(default_factory=dict)
    stations: list[dict[str, Any]] = field(default_factory=list)
    plan: Plan = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Where stations are not the workers: each worker's load, and the cycle time that each place needs.
    _workloads: Mapping[str, float] | None = field(default=None, repr=False)
    _paces: Mapping[str, float] | None = field(default=None, repr=False)
    # With start times, when the last task ends. It may be one of time 0, which sets nobody's pace.
    _latest_end: float = field(default=0, repr=False)
    # For a pooled plan, a cycle at which it can really be run; infinite if none is known.
    _running_cycle: float = field(default=0, repr=False)

    @property
    def workloads(self) -> Mapping[str, float]:
        """The load of each station, operator or side."""
        if self._workloads is not None:
            return self._workloads
        return {f"station {row['station']}": row["load"] for row in self.stations if {"station", "load"} <= row.keys()}

    @property
    def bottleneck(self) -> str | None:
        """The station, operator or side that needs the longest cycle."""
        paces = self._paces or self.workloads
        return max(paces, key=paces.__getitem__, default=None)

    @property
    def cycle_needed(self) -> float:
        """The least cycle time that the plan fits."""
        return max([*(self._paces or self.workloads).values(), self._latest_end])

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "valid": self.valid,
            "violations": [asdict(found) for found in self.violations],
            "objective": self.objective,
            "measures": self.measures,
            "stations": self.stations,
            "notes": self.notes,
        }


def rule_names(violations: Iterable[Violation]) -> str:
    return listing(dict.fromkeys(found.rule for found in violations))


def require_valid_start(start: Check) -> None:
    if not start.valid:
        raise InputError(f"the warm start is not a valid plan. {start.violations[0]}")


def tidy(number: float) -> float:
    """The number without floating-point noise, and as an int if it is whole."""
    rounded = float(f"{number:.13g}")
    return int(rounded) if rounded.is_integer() else rounded


def straight_line(instance: Instance, plan: Plan, *, complete: bool = True) -> Check:
    """The check of a plain straight line: route, precedence, cycle time and no empty station. It scores the stations.

    With `complete`, disassembly must go on until no further task could be added.
    """
    found: list[Violation] = []
    plan = sorted(rows_on_line(instance, plan, found), key=lambda row: row["station"])
    stations = by_station(plan)
    loads = {station: fsum(instance.task[row["task"]].time for row in rows) for station, rows in stations.items()}
    found += route(instance, plan, complete=complete)
    found += precedence(instance, plan)
    found += no_empty_station(list(stations))
    found += cycle_time(instance, loads)
    table = [station_row(station, rows, loads[station], instance.cycle_time) for station, rows in stations.items()]
    measures = {"stations": len(stations), "tasks": len(plan)}
    capacity = len(stations) * instance.cycle_time
    return Check(found, len(stations), measures | balance(list(loads.values()), capacity), table, plan)


def known_rows(plan: Plan, column: str, known: Any, found: list[Violation]) -> Plan:
    """The rows whose entry in a column exists. The rest are reported, and left out of the other rules."""
    rows: Sequence[Mapping[str, Any]] = plan
    for name in dict.fromkeys(row[column] for row in rows if row[column] not in known):
        found.append(Violation(f"unknown_{column}", f"There is no {column} '{name}'."))
    return [row for row, entries in zip(plan, rows, strict=True) if entries[column] in known]


def rows_on_line(instance: Instance, plan: Plan, found: list[Violation], noun: str = "station") -> Plan:
    """Known tasks at stations that have data. Stations past the limit are reported."""
    plan = known_rows(plan, "task", instance.task, found)
    last = max((row["station"] for row in plan), default=0)
    if instance.station_limit is None or last <= instance.station_limit:
        return plan
    found.append(Violation("max_stations", f"The plan uses {noun} {last}, but the line has {instance.station_limit}."))
    listed = next((len(value) for _, value in instance._station_fields() if isinstance(value, tuple)), last)
    return [row for row in plan if row["station"] <= listed]


def route(instance: Instance, plan: Plan, *, complete: bool, who: str = "") -> Iterator[Violation]:
    """No task twice, no conflict, and nothing left to do if disassembly is complete."""
    product, done = instance.product, Counter(tasks_of(plan))
    for task, times in done.items():
        if times > 1:
            yield Violation("repeated_task", f"{who}Task '{task}' is done {times} times.")
    for task in done:
        for other in sorted(product.conflicts[task] & done.keys()):
            if product.index[task] < product.index[other]:
                yield Violation("conflict", f"{who}Tasks '{task}' and '{other}' conflict, but both are done.")
    for task in product.ids if complete else ():
        if (
            task not in done
            and product.ready(task, done)
            and not any(rival in done for rival in product.conflicts[task])
        ):
            yield Violation("incomplete", f"{who}Disassembly is not complete: task '{task}' could still be done.")


def precedence(instance: Instance, plan: Plan) -> Iterator[Violation]:
    """Each task comes after what it needs, in the order of the rows."""
    done: set[str] = set()
    for row in plan:
        for clause in instance.product.needs[row["task"]]:
            if done.isdisjoint(clause):
                yield Violation("precedence", f"{_placed(row)} needs {_one_of(clause)} to be done first.")
        done.add(row["task"])


def waiting(instance: Instance, plan: Plan, time: Callable[[Row], float], who: str = "") -> Iterator[Violation]:
    """Each task starts after what it needs: at an earlier station, or ended by then."""
    placed = {row["task"]: row for row in plan}
    slack = TOLERANCE * instance.cycle_time
    for row in plan:
        for clause in instance.product.needs[row["task"]]:
            before = [
                placed[first] for first in clause if first in placed and placed[first]["station"] <= row["station"]
            ]
            ends = [first["start"] + time(first) for first in before]
            if not before:
                yield Violation("precedence", f"{who}{_placed(row)} needs {_one_of(clause)} to be done first.")
            elif all(first["station"] == row["station"] for first in before) and min(ends) > row["start"] + slack:
                yield Violation(
                    "waiting",
                    f"{who}{_placed(row)} starts at {figure(row['start'])}, "
                    f"but must wait until {figure(min(ends))} for {_one_of(clause)}.",
                )


def timeline(instance: Instance, plan: Plan, time: Callable[[Row], float], who: str) -> Iterator[Violation]:
    """One worker's tasks lie within the cycle, one at a time. A task of time 0 occupies nobody."""
    busy_until, busy_with = 0.0, None
    for row in sorted(plan, key=lambda row: row["start"]):
        task, start, end = row["task"], row["start"], row["start"] + time(row)
        if start < 0:
            yield Violation("start", f"{who}: task '{task}' starts at {figure(start)}, before the product arrives.")
        if not fits(end, instance.cycle_time):
            limit = figure(instance.cycle_time)
            yield Violation(
                "cycle_time", f"{who}: task '{task}' ends at {figure(end)}, past the cycle time of {limit}."
            )
        if time(row) > 0:
            if busy_with is not None and busy_until > start + TOLERANCE * instance.cycle_time:
                yield Violation("overlap", f"{who}: task '{task}' starts before task '{busy_with}' has ended.")
            if busy_with is None or end > busy_until:
                busy_until, busy_with = end, task


def latest_end(plan: Iterable[Row], time: Callable[[Row], float]) -> float:
    return tidy(max((row["start"] + time(row) for row in plan), default=0))


def no_empty_station(used: Sequence[int], noun: str = "Station", last: int = 0) -> Iterator[Violation]:
    """`used` is in rising order. A run of empty stations is one violation, however long."""
    for before, after in zip([0, *used], [*used, max([last, *used]) + 1], strict=True):
        if after - before > 1:
            which = f"{noun} {before + 1} is" if after - before == 2 else f"{noun}s {before + 1} to {after - 1} are"
            yield Violation("empty_station", f"{which} empty.")


def cycle_time(instance: Instance, loads: Mapping[int, float]) -> Iterator[Violation]:
    for station, load in loads.items():
        if not fits(load, instance.cycle_time):
            limit = figure(instance.cycle_time)
            yield Violation("cycle_time", f"Station {station} takes {load:.14g}, over the cycle time of {limit}.")


def station_row(station: int, rows: Plan, load: float, capacity: float, **more: Any) -> dict[str, Any]:
    """A line of the result table."""
    return {"station": station, "tasks": tasks_of(rows), **more, "load": tidy(load), "idle": idle(capacity, load)}


def idle(capacity: float, load: float) -> float:
    return tidy(round(capacity - load, 10))


def balance(loads: Sequence[float], capacity: float) -> dict[str, float]:
    """The measures of how well the work fills the time there is."""
    work = fsum(loads)
    return {
        "work": tidy(work),
        "idle_time": idle(capacity, work),
        "efficiency": tidy(work / capacity) if capacity else 0,
    }


def _placed(row: Row) -> str:
    return f"Task '{row['task']}' at station {row['station']}"


def _one_of(clause: Clause) -> str:
    return f"task '{clause[0]}'" if len(clause) == 1 else f"one of tasks {listing(repr(task) for task in clause)}"
