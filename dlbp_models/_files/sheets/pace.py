"""The line's pace as a table gives it: a cycle time, or a demand and the time to meet it, in the tasks' unit."""

from fractions import Fraction
from typing import Any, NoReturn

from dlbp_models._core import fields as kinds
from dlbp_models._core import pace
from dlbp_models._core.errors import InputError, figure, listing
from dlbp_models._core.instance import Instance, overridden
from dlbp_models._files.leftovers import Leftover
from dlbp_models._files.request import DURATIONS, Request
from dlbp_models._files.sheets import durations
from dlbp_models._files.sheets.settings import IS_NET, PERIODIC, is_clock, period_of, unit_of
from dlbp_models._files.sheets.time_columns import Times

_CHECKS = dict.fromkeys(["cycle_time", *PERIODIC], kinds.positive) | {"breaks": kinds.amount, "efficiency": kinds.share}
_OF_WORKING_TIME = ("breaks", "efficiency", "shifts")
_MOST_SHIFTS_A_DAY = 4
_GIVE_TIMES_A_UNIT = "Put theirs in the title, as 'time (s)', or pass --set time_unit=s, min or h."


class Pace:
    """Takes what bears on the pace out of the file's `fields` and the request's overrides."""

    def __init__(self, fields: dict[str, Any], request: Request, times: Times, kind: type[Instance]) -> None:
        self.times, self.ledger, self.request = times, request.ledger, request
        names = _CHECKS.keys() - (kind._own_fields() & {"days", *_OF_WORKING_TIME})
        self.asked = {name: request.overrides.pop(name) for name in _CHECKS if name in names & request.overrides.keys()}
        stated = {name: fields.pop(name) for name in _CHECKS if name in names & fields.keys()}
        self.values = {name: one for name, one in overridden(stated, self.asked).items() if one is not None}
        self.periods = {name: fields.pop(period_of(name), None) for name in PERIODIC}
        self.is_net = fields.pop(IS_NET, False)
        self.units = {name: fields.pop(unit_of(name), None) for name in DURATIONS}
        self.units |= {name: request.units.get(name) for name in DURATIONS if name in self.asked}
        clocks = {name: fields.pop(is_clock(name), False) for name in DURATIONS}
        source = "cycle_time" if "cycle_time" in self.values else "working_time"
        self.pace_unit, self.is_clock = self.units[source], clocks["cycle_time"] and "cycle_time" not in self.asked
        self.unit = times.unit or (self.pace_unit if self.values.keys() & {"cycle_time", "demand"} else None)
        self.units_used = times.given | {self.units["cycle_time"] or times.unit} if times.unit else set()
        self.is_converted = len(self.units_used) > 1
        self.has_demand = "demand" in self.values
        self.cycle: float | None = None

    def settle(self) -> dict[str, Any]:
        """The instance's fields."""
        values = self.values
        for name, value in values.items():
            try:
                values[name] = _CHECKS[name](value)
            except ValueError as error:
                raise InputError(f"'{name}' {error}.") from None
        if self.periods["demand"] == "hour" and "demand" in values and "working_time" not in values:
            values["working_time"], self.units["working_time"], self.periods["working_time"] = 1, "h", "hour"
        self._convert()
        if "working_time" in values:
            self._count_shifts()
            self._hold_against_demand()
        else:
            self._drop("days", *(name for name in _OF_WORKING_TIME if name not in self.asked))
            self._drop(*["demand"] * ("cycle_time" in values and "demand" not in self.asked))
        self.cycle = values.get("cycle_time", self.cycle)
        return values

    def unsaid(self) -> list[str]:
        """What a demand in the file leaves open, and a remark might speak of."""
        lacking = [name for name in ("breaks", "working_time") if name not in self.values]
        return [*lacking, *["period"] * (self.periods["demand"] is None)] if self.has_demand else []

    def _drop(self, *names: str) -> None:
        for name in [name for name in names if self.values.pop(name, None) is not None]:
            self.ledger.leave(Leftover(f"the setting '{name}'"))

    def _convert(self) -> None:
        values, units = self.values, self.units
        if values.get("breaks") and "working_time" in values and bool(units["breaks"]) != bool(units["working_time"]):
            raise InputError("only one of the breaks and the working time has a unit. Give each one, as in '30 min'.")
        if self.unit is None and units["working_time"] and "working_time" in values:
            if "demand" in values or "working_time" in self.asked:
                raise InputError(
                    f"the working time has a unit, but the tasks' times have no unit. {_GIVE_TIMES_A_UNIT}"
                )
            self._drop("working_time")
        for name in values.keys() & DURATIONS:
            values[name] = durations.convert(values[name], units[name], self.unit)
        if self.unit and not self.times.unit:
            self.ledger.assume(f"The tasks' times have no unit, so they are taken to be in {self.unit}.")
        elif self.is_converted:
            self.ledger.assume(
                f"Times in {listing(sorted(map(str, self.units_used)))} are all converted to {self.unit}."
            )

    def _count_shifts(self) -> None:
        """Make `shifts` the number of working times in the demand's period, and `breaks` those of one."""
        values, base = self.values, self.periods["working_time"] or "shift"
        wanted = self.periods["demand"] if "demand" in values else base
        shifts, days = values.pop("shifts", None), values.pop("days", None)
        within: dict[str | None, Fraction] = {"shift": Fraction(1)}
        if shifts is not None and (period := self._period_of_shifts(shifts, wanted, days)) != "shift":
            within[period] = pace.exact(shifts)
        if "shifts" in self.asked and wanted != base:  # the user counts working times, whatever their period
            within = {base: Fraction(1), wanted: pace.exact(shifts)}
        if base not in within and not (days and "day" in within):
            within = {base: Fraction(1)} | (within if None in within else {})
        if days is not None and "day" in within:
            within.setdefault(self.periods["days"] or wanted, pace.exact(days) * within["day"])
        if wanted is None and None not in within:
            if days or (shifts or 1) != 1:
                raise InputError("the demand may be for one shift or for all. Title it such as 'Demand per day'.")
            wanted = base
        if wanted not in within or base not in within:
            raise InputError(
                f"the demand is per {wanted}, but the working time is per {base}. Give both for one period, or pass "
                f"--set shifts=N, where N is how many times a {wanted} holds that working time."
            )
        if (count := within[wanted] / within[base]) != 1 or (shifts == 1 and self.periods["shifts"] is None):
            values["shifts"] = _plain(count)
        elif shifts is not None and "demand" not in values and not self.periods["shifts"] and base == "shift":
            values["shifts"] = shifts
        elif shifts is not None:
            self.ledger.leave(Leftover("the setting 'shifts'"))
        daily = float(within.get("day", 0) / within[base]) * values["working_time"]
        if self.unit and durations.convert(daily, self.unit, "h") > 24:
            raise InputError(
                "the shifts of a day take over 24 h. If the working time is a day's, say 'per day' in its title."
            )
        if values.get("breaks"):
            self._scale_breaks(base, within, shifts)
        if base != "shift":
            values["working_period"] = base

    def _period_of_shifts(self, shifts: float, wanted: str | None, days: float | None) -> str | None:
        if "shifts" in self.asked:
            if wanted == "shift" and shifts != 1 and "demand" in self.values:
                raise InputError("the demand is per shift, so 'shifts' is 1. Title it 'Demand per day' if it is that.")
            return wanted
        if self.periods["shifts"] or wanted in (None, "shift", "day"):
            return self.periods["shifts"] or wanted
        if days is None and shifts <= _MOST_SHIFTS_A_DAY:
            raise InputError(
                f"the demand is per {wanted}, and the {shifts} shifts may be those of a day. Title them 'Shifts per "
                f"{wanted}', add 'Days per {wanted}', or pass --set shifts=N for the shifts in a {wanted}."
            )
        return wanted if days is None else "day"

    def _scale_breaks(self, base: str, within: dict[str | None, Fraction], shifts: float | None) -> None:
        is_one_shift = base == "shift" or (base == "day" and (shifts or 1) == 1)
        stated = base if "breaks" in self.asked else self.periods["breaks"]
        period = stated or (base if is_one_shift else None)
        if period is None or period not in within:
            raise InputError(f"the working time is per {base}. Give the breaks as 'Breaks per {base}'.")
        if self.is_net:
            raise InputError(
                "the working time is called net, so the breaks may be out of it already. If they are, pass "
                "--set breaks=0; if not, rename it."
            )
        self.values["breaks"] = _plain(pace.exact(self.values["breaks"]) * within[base] / within[period])

    def _hold_against_demand(self) -> None:
        values = self.values
        if "demand" not in values or self.asked.keys() >= {"cycle_time", "demand"}:
            return
        try:
            net = pace.net_time(values["working_time"], values.get("breaks", 0), values.get("efficiency", 1))
        except ValueError as error:
            raise InputError(str(error)) from None
        self.cycle = pace.cycle_for(values["demand"], net, values.get("shifts", 1))
        if values.get("cycle_time", 0) > self.cycle * (1 + 1e-9) and self.request.is_paced:
            raise InputError(
                f"the cycle time of {values['cycle_time']} is too long for the demand of {values['demand']}, which "
                f"needs {figure(self.cycle)}. Pass --set demand={values['demand']} to meet the demand, or "
                f"--set cycle_time={values['cycle_time']} to keep the cycle."
            )
        self._drop(*["demand"] * ("cycle_time" in values))

    def require_like_units(self, tasks: list[dict[str, Any]]) -> None:
        """A unit that only one of the times and the cycle states is taken for both, unless the line is absurd."""
        of_times = "clock" if self.times.is_clock else bool(self.times.unit)
        of_cycle = "clock" if self.is_clock else bool(self.pace_unit)
        times = [own for task in tasks if (own := [time for time in _each(task.get("time", 0)) if time])]
        if of_times == of_cycle or self.cycle is None or not times or not self.request.is_paced:
            return
        longest = max(map(max, times))
        if min(map(min, times)) > self.cycle:
            self._ask_for_unit("no task fits", longest)
        if 10 * sum(map(max, times)) <= self.cycle:
            self._ask_for_unit("the whole product fits ten times into", longest)
        if (self.unit != "s" or of_times is not True) and 60 * longest <= self.cycle:
            self._ask_for_unit("the longest task fits sixty times into", longest)

    def _ask_for_unit(self, absurdity: str, longest: float) -> NoReturn:
        name = "cycle_time" if "cycle_time" in self.values else "working_time"
        cycles = {unit: durations.convert(self.cycle or 0, unit, self.unit) for unit in ("s", "min", "h")}
        likely = next((unit for unit, cycle in cycles.items() if cycle >= longest), "h")
        cure = f'Give it its unit, as in --set {name}="{self.values[name]} {likely}".'
        if self.times.is_clock:
            cure = "For 1:20 as minutes and seconds, pass --set time_unit=s; as hours and minutes, time_unit=h."
        elif not self.times.unit:
            cure = f"The tasks' times have no unit. {_GIVE_TIMES_A_UNIT}"
        raise InputError(f"{absurdity} a cycle of {figure(self.cycle or 0)} {self.unit}, so is a unit wrong? {cure}")


def _each(time: Any) -> tuple[float, ...]:
    return kinds.each(tuple(time) if isinstance(time, list) else time)


def _plain(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)
