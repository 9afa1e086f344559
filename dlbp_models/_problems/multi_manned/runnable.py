"""Whether a pooled plan could really be run: pooling ignores both who does the work and waiting."""

from collections.abc import Callable, Mapping
from math import fsum, inf

from dlbp_models._core.clock import fits
from dlbp_models._core.errors import figure
from dlbp_models._core.plan import Plan, Row, group
from dlbp_models._problems.multi_manned.data import MultiMannedInstance

# Scheduling a station is NP-hard. Past this many steps the answer is "not known", so that checking stays quick.
_MOST_STEPS = 50_000
_CURE = 'Set workload to "scheduled" for a plan that can be run.'


def runnable(
    instance: MultiMannedInstance, stations: Mapping[int, Plan], time: Callable[[Row], float]
) -> tuple[bool | None, list[str]]:
    """True, False or None (not known), with a note for the user unless True. Operators keep their tasks."""
    done: set[str] = set()
    open_question = None
    for station, rows in stations.items():
        crew = group(rows, lambda row: row["operator"])
        cannot = f"This pooled plan cannot be run within the cycle: at station {station},"
        for operator, own in crew.items():
            if not fits(load := fsum(map(time, own)), instance.cycle_time):
                return False, [f"{cannot} operator '{operator}' has {figure(load)} of work. {_CURE}"]
        verdict = len(crew) == 1 or _can_schedule(instance, rows, time, done)
        if verdict is False:
            return False, [f"{cannot} every order of the tasks has too much waiting. {_CURE}"]
        open_question = open_question or (station if verdict is None else None)
        done.update(row["task"] for row in rows)
    if open_question:
        return None, [f"No way was found to run station {open_question} within the cycle, counting waiting. {_CURE}"]
    return True, []


def _can_schedule(
    instance: MultiMannedInstance, rows: Plan, time: Callable[[Row], float], done: set[str]
) -> bool | None:
    """Try every order in which the tasks could start, each as early as it can."""
    needs = {row["task"]: [c for c in instance.product.needs[row["task"]] if done.isdisjoint(c)] for row in rows}
    pending: list[tuple[float, dict[str, float], dict[str, float]]] = [(0, {}, {})]
    for _ in range(_MOST_STEPS // len(rows) + 1):
        if not pending:
            return False
        latest, ends, free = pending.pop()
        if len(ends) == len(rows):
            return True
        options = []
        for row in rows:
            if row["task"] not in ends:
                waits = [min(ends.get(first, inf) for first in clause) for clause in needs[row["task"]]]
                start = max([latest, *waits, free.get(row["operator"], 0) if time(row) else 0])
                options += [(start, row)] if start < inf else []
        for start, row in sorted(options, key=lambda option: -option[0]):
            if fits(end := start + time(row), instance.cycle_time):
                pending.append((start, ends | {row["task"]: end}, free | {row["operator"]: end} if time(row) else free))
    return None
