"""The check of a plan: its broken rules, objective and measures."""

from collections.abc import Iterable, Iterator
from math import fsum
from typing import Any

from dlbp_models._core import rules
from dlbp_models._core.objectives import imbalance
from dlbp_models._core.plan import Plan, by_station, tasks_of
from dlbp_models._core.rules import Check, Violation, tidy
from dlbp_models.problems.classic.data import ClassicInstance


def check(instance: ClassicInstance, plan: Plan) -> Check:
    found: list[Violation] = []
    plan = sorted(rules.rows_on_line(instance, plan, found), key=lambda row: row["station"])
    stations, sequence = by_station(plan), [instance.task[task] for task in tasks_of(plan)]
    times: dict[int, list[float]] = {station: [] for station in stations}
    for row, task, increment in zip(plan, sequence, increments(instance, tasks_of(plan)), strict=True):
        times[row["station"]] += task.time, increment
    loads = {station: fsum(spent) for station, spent in times.items()}
    found += rules.route(instance, plan, complete=True)
    found += rules.precedence(instance, plan)
    found += rules.no_empty_station(list(stations))
    found += rules.cycle_time(instance, loads)
    cycle = instance.cycle_time
    table = [rules.station_row(station, rows, loads[station], cycle) for station, rows in stations.items()]
    scores: dict[str, Any] = {
        "stations": len(stations),
        "balance": imbalance(loads.values(), cycle),
        "hazard": sum(position for position, task in enumerate(sequence, 1) if task.hazardous),
        "demand": tidy(fsum(position * task.demand for position, task in enumerate(sequence, 1))),
    }
    measures = scores | {"tasks": len(plan)} | rules.balance(list(loads.values()), len(stations) * cycle)
    return Check(found, list(scores.values()), measures, table, plan)


def increments(instance: ClassicInstance, sequence: Iterable[str]) -> Iterator[float]:
    """How much longer each task takes than its own time."""
    done: set[str] = set()
    for task in sequence:
        yield fsum(time for other, time in instance.hindrances[task].items() if other not in done)
        done.add(task)
