"""tradeoff: the shortest cycle for each number of stations."""

import time
from collections.abc import Iterable
from functools import cache
from typing import Any

from dlbp_models._api import solve
from dlbp_models._core import fields
from dlbp_models._core.errors import InputError, figure, listing
from dlbp_models._core.front import Front, Point
from dlbp_models._core.instance import Instance
from dlbp_models._core.pace import OUTPUTS
from dlbp_models._core.result import Result, Status
from dlbp_models._core.run import noise
from dlbp_models._files.given import as_instance
from dlbp_models._files.read import PathLike

_SHOWN = (*OUTPUTS, "efficiency")


def tradeoff(
    instance: Instance | PathLike,
    stations: Iterable[int] | None = None,
    *,
    method: str = "auto",
    solver: str | None = None,
    time_limit: float | None = 10,
    threads: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Front:
    """The shortest cycle with at most 1, 2, 3... stations. The instance's own cycle time is set aside.

    Args:
        stations: the numbers to try. By default they rise to `max_stations`, or until more stations gain nothing.
        time_limit: seconds for each number of stations. The rest is as in `solve`.
    """
    line, began = as_instance(instance), time.perf_counter()
    line = line.replace(cycle_time=None, demand=None, max_stations=line.max_stations or _ample_stations(line))
    counts = range(1, (line.station_limit or 0) + 1) if stations is None else _counts(line, stations)

    @cache
    def shortest(count: int) -> Result:
        settings: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "threads": threads, "seed": seed}
        start = next((result for result in reversed(rows.values()) if result.plan), None)
        shorter = line.replace(max_stations=count)
        return solve(shorter, method, objective="cycle_time", warm_start=start, progress=progress, **settings)

    rows: dict[int, Result] = {}
    notes, complete, interrupted = [], False, False
    try:
        for count in counts:
            result = shortest(count)
            gains = not rows or _is_shorter(result, rows[max(rows)])
            longest = result if gains or stations is not None or _interrupted(result) else shortest(counts[-1])
            interrupted = _interrupted(longest)
            if not (gains or stations is not None or interrupted or _is_shorter(longest, rows[max(rows)])):
                complete = longest.status in ("optimal", "infeasible")
                rows |= {counts[-1]: longest} if longest.objective is None else {}
                notes += _why_it_ends(longest, counts[-1])
                break
            rows[count] = result
            if interrupted:
                break
    except KeyboardInterrupt:  # between two solves
        interrupted = True
    facts = {"method": method, "seed": seed, "seconds": round(time.perf_counter() - began, 4), "complete": complete}
    return _front(line, rows, notes, stopped_by="interrupt" if interrupted else None, **facts)


def _ample_stations(line: Instance) -> int:
    """One for each task of each model, after any that a task is pinned to."""
    pinned = max((station for task in line.tasks for station in task.allowed_stations or ()), default=0)
    return pinned + len(line.tasks) * len(getattr(line, "models", [None]))


def _counts(line: Instance, stations: Iterable[int]) -> list[int]:
    try:
        counts = list(fields.station_numbers(list(stations)))
    except (TypeError, ValueError) as error:
        raise InputError(f"'stations' must be whole numbers of 1 or more, such as range(3, 9): {error}.") from None
    if (most := line.replace(max_stations=counts[-1]).station_limit) != counts[-1]:
        raise InputError(f"the instance has data for only {most} stations. Try no more than that.")
    return counts


def _interrupted(result: Result) -> bool:
    return result.stopped_by == "interrupt"


def _is_shorter(result: Any, other: Any) -> bool:
    if result.objective is None or other.objective is None:
        return result.objective is not None
    return bool(result.objective < other.objective - noise(other.objective))


def _why_it_ends(longest: Any, most: int) -> list[str]:
    if longest.objective is None:
        return longest.notes
    cycle = figure(longest.objective)
    if longest.status == "optimal":
        return [f"No line of up to {most} stations has a cycle below {cycle}."]
    return [f"No longer line was found with a cycle below {cycle}, but that is not proven."]


def _front(line: Instance, rows: dict[int, Any], notes: list[str], **facts: Any) -> Front:
    # A mated station has two sides, and it is the mated ones that `max_stations` counts.
    name = "mated_stations" if any("mated_stations" in row.measures for row in rows.values()) else "stations"
    points = [
        Point(
            measures={name: count, "cycle_time": result.objective}
            | {measure: round(result.measures[measure], 4) for measure in _SHOWN if measure in result.measures},
            bound=result.bound,
            proven=result.status == "optimal",
            plan=result.plan,
        )
        for count, result in rows.items()
        if result.objective is not None
    ]
    for status, verdict in (
        ("unknown", "No plan was found in time"),
        ("infeasible", "It is proven that there is no plan"),
    ):
        if counts := [count for count, result in rows.items() if result.status == status]:
            notes.insert(0, f"{verdict} with a limit of {listing(counts)} on the stations.")
    stopped_by = facts.pop("stopped_by") or next((row.stopped_by for row in rows.values() if row.stopped_by), None)
    proven = not stopped_by and all(result.status in ("optimal", "infeasible") for result in rows.values())
    statuses: tuple[Status, Status] = ("feasible", "optimal") if points else ("unknown", "infeasible")
    return Front(
        problem=line.problem,
        instance=line.name,
        status=statuses[proven],
        objectives=[name, "cycle_time"],
        points=points,
        covers=[min(rows), max(rows)] if rows else None,
        complete=facts.pop("complete") and proven,
        stopped_by=stopped_by,
        notes=notes,
        assumptions=list(line._assumptions),
        _instance=line,
        **facts,
    )
