"""The kinds of value that instance fields hold, each with one plain message when it is wrong."""

import math
import numbers
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Annotated, Any, NoReturn

from pydantic import PlainValidator, WithJsonSchema

# Past this, sums lose whole units in double precision, and solvers take values for infinite.
LARGEST_NUMBER = 1e12
_DEEPEST_DATA = 10


class FrozenMap(dict[str, Any]):
    """A dict that cannot change, so that instances are immutable all the way down."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("instances are immutable; use instance.replace(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return FrozenMap, (dict(self),)


def number(value: Any) -> float:
    is_duration = type(value).__name__ == "timedelta64"  # NumPy counts it as an integer
    if is_duration or isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ValueError(f"must be a number, not {reprlib.repr(value)}")
    # A float32 12.3 is 12.3000002 as a float, and would no longer fit a cycle that it fills.
    is_narrow = getattr(value, "itemsize", 8) < 8
    plain = int(value) if isinstance(value, numbers.Integral) else float(str(value) if is_narrow else value)
    if isinstance(plain, float) and not math.isfinite(plain):
        raise ValueError(f"must be a finite number, not {plain}")
    if abs(plain) > LARGEST_NUMBER:
        raise ValueError(f"is past the limit of {LARGEST_NUMBER:g}; use a larger unit")
    return plain


def amount(value: Any) -> float:
    if number(value) < 0:
        raise ValueError(f"must be 0 or more, not {value}")
    return number(value)


def positive(value: Any) -> float:
    if number(value) <= 0:
        raise ValueError(f"must be more than 0, not {value}")
    return number(value)


def share(value: Any) -> float:
    """From 0.85, 85 or "85%"."""
    if isinstance(value, str) and re.fullmatch(r"\d+([.,]\d+)? ?%", value.strip()):
        percent = Decimal(value.strip(" %").replace(",", "."))
    else:
        given = Decimal(str(number(value)))
        # 1.2 may be 120% or 1.2%, and neither is a line's efficiency.
        percent = 100 * given if given < 10 else given
    if not 0 < percent <= 100:
        raise ValueError(f"must be a share such as 0.85, or a percentage up to 100 such as 85%, not {value}")
    return float(percent / 100)


def count(value: Any) -> int:
    if number(value) < 1 or value != int(value):
        raise ValueError(f"must be a whole number of 1 or more, not {value}")
    return int(value)


def text(value: Any) -> str:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str):
        raise ValueError(f"must be text, not {reprlib.repr(value)}; put it in quotes")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise ValueError(f"holds a broken character ({value!a}); type it again") from None
    return str(value)


def identifier(value: Any) -> str:
    if not text(value).strip():
        raise ValueError("must not be empty")
    return text(value)


def identifiers(value: Any) -> tuple[str, ...]:
    if not _is_list(value):
        raise ValueError(f'must be a list of ids such as ["1", "2"], not {reprlib.repr(value)}')
    names = [identifier(item) for item in value]
    return tuple(dict.fromkeys(sorted(names) if isinstance(value, set | frozenset) else names))


def flag(value: Any) -> bool:
    if value not in (True, False):
        raise ValueError(f"must be true or false, not {reprlib.repr(value)}")
    return bool(value)


def station_numbers(value: Any) -> tuple[int, ...]:
    if not _is_list(value) or len(value) == 0:
        raise ValueError(f"must list one or more stations, such as [2, 3], not {reprlib.repr(value)}")
    return tuple(sorted(set(map(count, value))))


def task_group(value: Any) -> tuple[str, ...]:
    if len(members := identifiers(value)) < 2:
        raise ValueError(f"must name two or more different tasks, not {reprlib.repr(value)}")
    return members


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | set | frozenset | range) or getattr(value, "ndim", 0) == 1


def _or_list(single: Callable[[Any], float]) -> Callable[[Any], float | tuple[float, ...]]:
    def validate(value: Any) -> float | tuple[float, ...]:
        if not _is_list(value):
            return single(value)
        if len(value) == 0:
            raise ValueError("must be a number, or a list with a number per station; the list is empty")
        return tuple(single(item) for item in value)

    return validate


def _time_or_map(value: Any) -> float | FrozenMap:
    if isinstance(value, Mapping):
        return FrozenMap({identifier(key): amount(time) for key, time in value.items()})
    return amount(value)


def _shares(value: Any) -> FrozenMap:
    if not isinstance(value, Mapping) or not value:
        raise ValueError('must map each model to its share of demand, such as {"A": 2, "B": 1}')
    return FrozenMap({identifier(key): positive(share) for key, share in value.items()})


def own_value(value: Any, depth: int = 0) -> Any:
    """Whatever JSON can hold, made immutable."""
    if depth > _DEEPEST_DATA:
        raise ValueError(f"is past the nesting limit of {_DEEPEST_DATA} levels")
    if isinstance(value, Mapping):
        return FrozenMap({identifier(key): own_value(item, depth + 1) for key, item in value.items()})
    if _is_list(value):
        items = sorted(value, key=repr) if isinstance(value, set | frozenset) else value
        return tuple(own_value(item, depth + 1) for item in items)
    plain = float(value) if isinstance(value, Decimal) else value.item() if getattr(value, "ndim", 1) == 0 else value
    if isinstance(plain, str):
        return text(plain)
    if plain is None or isinstance(plain, int) or (isinstance(plain, float) and math.isfinite(plain)):
        return plain
    raise ValueError(f"can hold text, finite numbers, lists and maps, but not {reprlib.repr(value)}")


def _own_data(value: Any) -> FrozenMap:
    if not isinstance(value, Mapping):
        raise ValueError(f'must map your own names to values, such as {{"energy": 3}}, not {reprlib.repr(value)}')
    return own_value(value)


def _pair_with(third: Callable[[Any], Any]) -> Callable[[Any], tuple[str, str, Any]]:
    def validate(value: Any) -> tuple[str, str, Any]:
        if not isinstance(value, list | tuple) or len(value) != 3:
            raise ValueError(f"must be [task, task, number], not {reprlib.repr(value)}")
        return identifier(value[0]), identifier(value[1]), third(value[2])

    return validate


def _listed(item: dict[str, Any]) -> dict[str, Any]:
    return {"anyOf": [item, {"type": "array", "items": item, "minItems": 1}]}


def _triple(third: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "prefixItems": [_ID, _ID, third], "minItems": 3, "maxItems": 3}


_ID: dict[str, Any] = {"type": ["string", "integer"]}
_NUMBER: dict[str, Any] = {"type": "number"}
_AMOUNT = _NUMBER | {"minimum": 0}
_POSITIVE = _NUMBER | {"exclusiveMinimum": 0}
_TIME_MAP = {"anyOf": [_AMOUNT, {"type": "object", "additionalProperties": _AMOUNT}]}
_STATIONS = {"type": "array", "items": {"type": "integer", "minimum": 1}, "minItems": 1}
_GROUP = {"type": "array", "items": _ID, "minItems": 2}
_SHARES = {"type": "object", "additionalProperties": _POSITIVE, "minProperties": 1}

PerStation = float | tuple[float, ...]

Text = Annotated[str, PlainValidator(text), WithJsonSchema(_ID)]
Id = Annotated[str, PlainValidator(identifier), WithJsonSchema(_ID)]
Ids = Annotated[tuple[str, ...], PlainValidator(identifiers), WithJsonSchema({"type": "array", "items": _ID})]
Number = Annotated[float, PlainValidator(number), WithJsonSchema(_NUMBER)]
Amount = Annotated[float, PlainValidator(amount), WithJsonSchema(_AMOUNT)]
Positive = Annotated[float, PlainValidator(positive), WithJsonSchema(_POSITIVE)]
Share = Annotated[float, PlainValidator(share), WithJsonSchema({"type": ["number", "string"], "exclusiveMinimum": 0})]
Count = Annotated[int, PlainValidator(count), WithJsonSchema({"type": "integer", "minimum": 1})]
Flag = Annotated[bool, PlainValidator(flag), WithJsonSchema({"type": "boolean"})]
Stations = Annotated[tuple[int, ...], PlainValidator(station_numbers), WithJsonSchema(_STATIONS)]
Group = Annotated[tuple[str, ...], PlainValidator(task_group), WithJsonSchema(_GROUP)]
StationNumber = Annotated[PerStation, PlainValidator(_or_list(number)), WithJsonSchema(_listed(_NUMBER))]
StationAmount = Annotated[PerStation, PlainValidator(_or_list(amount)), WithJsonSchema(_listed(_AMOUNT))]
TimeOrMap = Annotated[float | Mapping[str, float], PlainValidator(_time_or_map), WithJsonSchema(_TIME_MAP)]
Shares = Annotated[Mapping[str, float], PlainValidator(_shares), WithJsonSchema(_SHARES)]
OwnData = Annotated[Mapping[str, Any], PlainValidator(_own_data), WithJsonSchema({"type": "object"})]
PairNumber = Annotated[tuple[str, str, float], PlainValidator(_pair_with(number)), WithJsonSchema(_triple(_NUMBER))]
PairStationAmount = Annotated[
    tuple[str, str, PerStation], PlainValidator(_pair_with(_or_list(amount))), WithJsonSchema(_triple(_listed(_AMOUNT)))
]


def at_station(value: PerStation, station: int) -> float:
    """The value of a number-or-list field at a station, counted from 1."""
    return value[station - 1] if isinstance(value, tuple) else value


def each(value: PerStation | Mapping[str, float]) -> tuple[float, ...]:
    """Every number that a field holds."""
    if isinstance(value, Mapping):
        return tuple(value.values())
    return value if isinstance(value, tuple) else (value,)


def time_keys(tasks: Iterable[Mapping[str, Any]]) -> list[str]:
    """The models or operators that some task has a time for."""
    return list(dict.fromkeys(key for task in tasks if isinstance(task["time"], dict) for key in task["time"]))
