"""What a plan changes in the line as it runs today."""

from collections.abc import Sequence
from typing import Any

from dlbp_models._core.instance import Instance
from dlbp_models._core.objectives import Posting, postings
from dlbp_models._core.plan import Plan

Current = frozenset[Posting] | None


def placing(columns: Sequence[str]) -> tuple[str, ...]:
    """Those of a plan's columns by which it is compared with the current line."""
    return ("task", "station", *(("model", "side") if "model" in columns else ()))


def changes(instance: Instance, plan: Plan, current: Current) -> list[dict[str, Any]]:
    """A row for each move, and then for each task that is new to the line, which counts as no move."""
    if current is None:
        return []
    planned = postings(plan)
    places, known = {_task_of(now): _place(now) for now in planned}, set(map(_task_of, current))

    def row(posting: Posting, change: str, was: Any, now: Any) -> dict[str, Any]:
        task, model = _task_of(posting)
        name = instance.task[task].name if task in instance.task else None
        return {"task": task, "name": name, "model": model, "change": change, "from station": was, "to station": now}

    def in_order(posting: Posting) -> tuple[Any, ...]:
        return posting[1], instance.product.index.get(posting[0], len(instance.tasks)), posting

    rows = []
    for was in sorted(current - planned, key=in_order):
        now = places.get(_task_of(was))
        rows.append(row(was, "moved" if now else "dropped" if was[0] in instance.task else "deleted", _place(was), now))
    rows += [row(now, "new", None, _place(now)) for now in sorted(planned, key=in_order) if _task_of(now) not in known]
    blank = [column for column in ("name", "model") if not any(one[column] for one in rows)]
    return [{column: value for column, value in one.items() if column not in blank} for one in rows]


def arrivals(instance: Instance, plan: Plan, current: Current) -> dict[tuple[str, str | None], str]:
    """By task and model, where each task came from that is not in its old place."""
    return {
        (row["task"], row.get("model")): "new" if row["change"] == "new" else f"from station {row['from station']}"
        for row in changes(instance, plan, current)
        if row["to station"]
    }


def _task_of(posting: Posting) -> tuple[str, str | None]:
    return posting[0], posting[2] if len(posting) > 2 else None


def _place(posting: Posting) -> int | str:
    return f"{posting[1]}{posting[3]}" if len(posting) > 2 else posting[1]
