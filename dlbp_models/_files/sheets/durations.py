"""Times with a unit: `12 s`, `1.5 min`, `1:20`, or a plain number under the title `Time (min)`."""

import re
from datetime import time, timedelta
from decimal import Context, Decimal

from dlbp_models._files.sheets import numbers

_NAMES = {
    "ms": "ms msec millisecond milliseconds",
    "TMU": "tmu",
    "cmin": "cmin centiminutes",
    "s": "s sec secs second seconds sek seg 秒",
    "min": "min mins minute minutes minuten minutos 分 分钟",
    "h": "h hr hrs hour hours 小时",
}
_UNITS = {name: unit for unit, names in _NAMES.items() for name in names.split()}
_MILLISECONDS = {"ms": 1, "TMU": 36, "cmin": 600, "s": 1000, "min": 60_000, "h": 3_600_000}
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:[.,]\d{1,9})?)")
_SPELT = re.compile(r"(?:(\d{1,4}) ?h\w*\.? ?)?(\d{1,4}) ?(?:m|mins?|')\.? ?(\d{1,2}(?:[.,]\d{1,9})?) ?(?:s\w*|\"|'')?")
_SHIFT = re.compile(r"(\d{1,3})(?::| ?h[a-z]*\.? ?)([0-5]?\d)(?::00| ?m[a-z]*\.?| ?h)?")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)\.?")


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.casefold().strip("()[]. ").removeprefix("in "))


def unit_in(title: str) -> str | None:
    """The unit that a title gives last, as in `Time (s)`, `time_min` or `Seconds per unit`."""
    if ":" in title and re.search(r"\b(mm?:ss|hh?:mm)\b", title, re.I):
        return "s" if "ss" in title.casefold() else "h"
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold())
    if words[1:] and words[0] == "min":  # the minimum
        del words[0]
    return next((_UNITS[word] for word in reversed(words) if word in _UNITS), None)


def clock(value: object, unit: str | None = None) -> tuple[float, str] | None:
    """A clock time and its unit. `1:20` is 80 seconds, or 80 minutes in a column of hours."""
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    if isinstance(value, timedelta):
        nanoseconds = 1000 * (value // timedelta(microseconds=1)) + getattr(value, "nanoseconds", 0)
        return plain(Decimal(nanoseconds).scaleb(-9)), "s"
    text = value.strip().casefold() if isinstance(value, str) else ""
    match = _CLOCK.fullmatch(text) or _SPELT.fullmatch(text)
    if match is None:
        return None
    total = 3600 * int(match[1] or 0) + 60 * int(match[2]) + Decimal(match[3].replace(",", "."))
    return plain(total), "min" if unit == "h" and text.count(":") == 1 else "s"


def is_bare_clock(value: object) -> bool:
    """`1:20`, which may be minutes and seconds, or hours and minutes."""
    return isinstance(value, str) and value.count(":") == 1 and clock(value) is not None


def split_unit(text: str) -> tuple[str, str | None]:
    """`12 s` as `12` and `s`."""
    match = _WITH_UNIT.fullmatch(text.strip()) if len(text) < 40 else None
    unit = unit_named(match[2]) if match else None
    return (match[1], unit) if match and unit else (text, None)


def hours(value: object) -> tuple[float, str] | None:
    """The length of a shift, where `7:30` and `7 h 30 min` are seven and a half hours."""
    if match := _SHIFT.fullmatch(str(value).strip().casefold()):
        return plain(int(match[1]) + Decimal(match[2]) / 60), "h"
    return None


def parse(value: object, *, shift: bool = False) -> tuple[float, str] | None:
    """A time that has a unit."""
    if shift and (found := hours(value)):
        return found
    digits, unit = split_unit(str(value))
    number = None if numbers.doubtful_mark(digits) == "," else numbers.parse(digits)
    return clock(value) or ((number, unit) if unit and number is not None else None)


def common(units: set[str]) -> str | None:
    """A unit in which none of these times becomes an endless decimal, which could not fill a cycle exactly."""
    if len(units) < 2:
        return next(iter(units), None)
    return "min" if units == {"min", "h"} else "s"


def convert(number: float, unit: str | None, to: str | None) -> float:
    if unit is None or to is None or unit == to:
        return number
    return plain(Context(prec=15).plus(Decimal(str(number)) * _MILLISECONDS[unit] / _MILLISECONDS[to]))


def plain(number: Decimal) -> float:
    return int(number) if number == number.to_integral_value() else float(number)
