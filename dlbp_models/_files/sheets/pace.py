"""The line's pace as a table gives it: a cycle time, or a demand and a working time, in the unit of the times."""

import math
from typing import Any

from dlbp_models._core.errors import figure, listing
from dlbp_models._files.request import DURATIONS, Request
from dlbp_models._files.sheets import durations
from dlbp_models._files.sheets.settings import period_of, unit_of
from dlbp_models._files.sheets.task_table import TaskTable
from dlbp_models._files.sheets.time_columns import Times


def settle(table: TaskTable, times: Times, fields: dict[str, Any], request: Request) -> None:
    """Changes the file's `fields` and the request's overrides in place."""
    periods = [fields.pop(period_of(name), None) for name in ("demand", "working_time")]
    units = {name: _take_unit(name, fields, request) for name in DURATIONS}
    for name, unit in units.items():
        source = request.overrides if name in request.overrides else fields
        if unit and isinstance(source.get(name), int | float):
            source[name] = durations.convert(source[name], unit, times.unit or units["cycle_time"])
    if times.unit is None:
        _warn_of_bare_times(table, units, fields, request)
    _say_conversion(table, times, units["cycle_time"], fields | request.overrides)
    if "demand" not in fields or request.overrides.keys() & {"cycle_time", "demand"}:
        return
    same_period = None in periods or periods[0] == periods[1] or "working_time" in request.overrides
    if "cycle_time" in fields:
        demand, working_time = fields.pop("demand"), (fields | request.overrides).get("working_time")
        if not _agree(fields["cycle_time"], demand, working_time):
            table.sheet.warn(f"the demand of {demand} is not used, since the cycle time is given.")
    elif not same_period:
        table.sheet.refuse(
            f"the demand is per {periods[0]}, but the working time is per {periods[1]}. Give both for one period."
        )


def _agree(cycle_time: Any, demand: Any, working_time: Any) -> bool:
    numeric = all(isinstance(value, int | float) for value in (cycle_time, demand, working_time))
    return numeric and math.isclose(cycle_time * demand, working_time)


def _take_unit(name: str, fields: dict[str, Any], request: Request) -> str | None:
    own_unit = fields.pop(unit_of(name), None)
    return request.units.get(name) if name in request.overrides else own_unit


def _warn_of_bare_times(
    table: TaskTable, units: dict[str, str | None], fields: dict[str, Any], request: Request
) -> None:
    """Times with no unit take that of the pace. But nobody times a task in the hours that a shift is given in."""
    unit = request.units.get("cycle_time") if units["cycle_time"] else units["working_time"]
    if unit == "h" and not units["cycle_time"]:
        complaint = (
            "the working time is in hours, but the tasks' times have no unit. Put theirs in the title, as "
            "'time (s)', or give the working time as a plain number in their unit."
        )
        if request.overrides.keys() & {"working_time", "demand"} or "cycle_time" not in fields | request.overrides:
            table.sheet.refuse(complaint)
        del fields["working_time"]
        table.sheet.warn(f"{complaint} Until then it is not used.")
    elif unit:
        table.sheet.warn(f"the times have no unit, so they are taken to be in {unit} too.")


def _say_conversion(table: TaskTable, times: Times, cycle_unit: str | None, fields: dict[str, Any]) -> None:
    if times.unit and len(units := times.given | {cycle_unit or times.unit}) > 1:
        if "cost_rate" in table or "switching_cost" in fields:
            table.sheet.refuse(
                f"times are in {listing(sorted(units))}, so a cost per unit of time is unclear. Use one."
            )
        cycle = fields.get("cycle_time")
        now = f" The cycle time is {figure(cycle)} {times.unit}." if isinstance(cycle, int | float) else ""
        table.sheet.warn(f"times are in {listing(sorted(units))}, and all are converted to {times.unit}.{now}")
