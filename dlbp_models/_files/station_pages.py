"""The page that hangs at each station, for the report and the workbook alike."""

from collections.abc import Mapping, Sequence
from math import fsum, isclose
from typing import Any, NamedTuple

from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, by_station, group
from dlbp_models._core.result import work_list
from dlbp_models._core.rules import tidy
from dlbp_models._files.moves import Current, arrivals

_WORKER = ("model", "operator", "side")


class Page(NamedTuple):
    station: int
    header: list[str]
    # Each row's cells, and whether it is a total and not a task.
    rows: list[tuple[list[Any], bool]]


def station_pages(
    instance: Instance, plan: Plan, stations: Sequence[Mapping[str, Any]] = (), current: Current = None
) -> list[Page]:
    """`stations` are a check's rows, whose loads include any time between the tasks."""
    came, loads = arrivals(instance, plan, current), {row.get("station"): row.get("load") for row in stations}
    return [_page(instance, station, rows, loads.get(station), came) for station, rows in by_station(plan).items()]


def _page(instance: Instance, station: int, plan: Plan, load: Any, came: Mapping[Any, str]) -> Page:
    plan = [row for row in plan if not instance.task[row["task"]]._is_lacking(row)]
    steps: list[dict[str, Any]] = [
        step | {"change": came.get((step["task"], step.get("model")))} for step in work_list(instance, plan)
    ]
    wanted = ("task", "name", *_WORKER, "start", "time", "end", "change")
    columns = [name for name in wanted if any(step.get(name) is not None for step in steps)]
    own = list(dict.fromkeys(key for step in steps for key in instance.task[step["task"]]._instructions))

    def line(entries: Mapping[str, Any], data: Mapping[str, Any]) -> list[Any]:
        return [*map(entries.get, columns), *map(data.get, own)]

    def total(label: str, time: float, **who: Any) -> tuple[list[Any], bool]:
        return line({"task": label, "time": tidy(time), **who}, {}), True

    in_order: Any = sorted(steps, key=lambda step: (step.get("model", ""), step.get("side") == "R"))
    # The two sides of a U-line's station are one worker's.
    apart = _WORKER if "model" in columns else ("operator",)
    rows = []
    for who, work in group(in_order, lambda step: tuple(step.get(name) for name in apart)).items():
        own_steps: list[Any] = sorted(work, key=lambda step: step.get("start", 0))
        rows += [(line(step, instance.task[step["task"]]._instructions), False) for step in own_steps]
        time = fsum(step["time"] for step in own_steps)
        if not any(who) and isinstance(load, int | float) and not isclose(load, time):
            rows.append((line({"task": "(extra time)", "time": tidy(load - time)}, {}), False))
            time = load
        rows.append(total("Total", time, **dict(zip(apart, who, strict=True))))
    rows += [total("Cycle time", instance.cycle_time)] if instance.has_cycle_time else []
    return Page(station, [*columns, *own], rows)
