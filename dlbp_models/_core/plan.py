"""A plan: one row per task done."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NotRequired, TypedDict, cast

from dlbp_models._core import fields
from dlbp_models._core.errors import InputError


class Row(TypedDict):
    task: str
    station: int
    side: NotRequired[str]
    operator: NotRequired[str]
    model: NotRequired[str]
    start: NotRequired[float]


Plan = list[Row]

_READERS: dict[str, Callable[[Any], Any]] = {
    "task": fields.identifier,
    "station": fields.count,
    "side": fields.identifier,
    "operator": fields.identifier,
    "model": fields.identifier,
    "start": fields.number,
}


def clean_plan(rows: Any, columns: Sequence[str], defaults: Mapping[str, Any]) -> Plan:
    """Fresh rows with exactly these columns, each of the right type. Other keys, such as a name, are left out."""
    if isinstance(rows, str | bytes | Mapping) or not isinstance(rows, Iterable):
        raise InputError(f"a plan is a list of rows with {', '.join(columns)}, not {reprlib.repr(rows)}.")
    plan = []
    for position, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise InputError(f"plan row {position} must have {', '.join(columns)}, but is {reprlib.repr(row)}.")
        clean = {}
        for column in columns:
            value = defaults.get(column) if row.get(column) is None else row[column]
            if value is None:
                raise InputError(f"plan row {position} has no '{column}'. Each row needs {', '.join(columns)}.")
            try:
                clean[column] = _READERS[column](value)
            except ValueError as error:
                raise InputError(f"plan row {position}: '{column}' {error}.") from None
        plan.append(cast(Row, clean))
    return plan


def time_of(time: float | tuple[float, ...] | Mapping[str, float], row: Row) -> float:
    """A task's time at the row's station, or for its model or operator."""
    if isinstance(time, Mapping):
        return time.get(row["model"] if "model" in row else row["operator"], 0)
    return fields.at_station(time, row["station"])


def group(plan: Iterable[Row], key: Callable[[Row], Any]) -> dict[Any, Plan]:
    """Rows by key, in their given order."""
    groups: dict[Any, Plan] = {}
    for row in plan:
        groups.setdefault(key(row), []).append(row)
    return groups


def by_station(plan: Iterable[Row]) -> dict[int, Plan]:
    return dict(sorted(group(plan, lambda row: row["station"]).items()))


def tasks_of(plan: Iterable[Row]) -> list[str]:
    return [row["task"] for row in plan]
