"""A solver's start times without its noise, for a model that need not keep the rules of timing."""

from collections.abc import Callable
from itertools import combinations
from math import floor, log10

from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, Row, time_of

# As a share of the cycle. A solver takes a millionth for a whole 0, and a row may multiply that by several cycles.
_NOISE = 1e-5


def settle_starts(instance: Instance, rows: Plan, worker: Callable[[Row], str]) -> None:
    """Shift the starts of one station's rows until no overlap or overrun is left that is mere noise.

    A larger one is the model's own, and stays for the check to report.
    """
    cycle, product = instance.cycle_time, instance.product
    noise, digits = _NOISE * cycle, 8 - floor(log10(cycle))

    def time(row: Row) -> float:
        return time_of(instance.task[row["task"]].time, row)

    def end(row: Row) -> float:
        return row["start"] + time(row)

    def waits(first: Row, second: Row) -> bool:
        takes_turns = worker(first) == worker(second) and time(first) > 0 and time(second) > 0
        return takes_turns or any(first["task"] in clause for clause in product.needs[second["task"]])

    def move(row: Row, start: float) -> None:
        row["start"] = int(start) if start % 1 == 0 else round(start, digits + 6)

    for row in rows:
        move(row, round(row["start"], digits))
    # Midpoints order two tasks safely even when their starts are a little off.
    rows = sorted(rows, key=lambda row: (round(row["start"] + time(row) / 2, digits - 3), product.rank[row["task"]]))
    near = [(one, other) for one, other in combinations(rows, 2) if end(one) < other["start"] + noise]
    pairs = [pair for pair in near if waits(*pair)]
    for row in rows:
        if cycle < end(row) < cycle + noise:
            move(row, cycle - time(row))
    for first, second in reversed(pairs):
        move(first, min(first["start"], second["start"] - time(first)))
    for row in rows:
        if -noise < row["start"] < 0:
            move(row, 0)
    for first, second in pairs:
        move(second, max(second["start"], end(first)))
