"""What kind of value a field holds, as its Pydantic model declares it. That decides how a sheet shows the field."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo


class Kind(Enum):
    NUMBER = auto()
    TEXT = auto()
    FLAG = auto()
    IDS = auto()
    NUMBERS = auto()
    """A list of numbers in one cell."""
    RECORDS = auto()
    PAIRS = auto()
    """Rows of two tasks and a number."""
    GROUPS = auto()
    """Rows of several tasks."""
    OTHER = auto()
    """Anything else, which a cell holds as JSON."""


@dataclass(frozen=True)
class Shape:
    kind: Kind
    required: bool = False
    per_station: bool = False
    """A number that may be a list."""
    per_name: bool = False
    """A number that may be a map, such as a time per model."""
    choices: tuple[str, ...] = ()
    record: type[BaseModel] | None = None
    spelt_out: tuple[str, ...] = ()
    """`null` or `[]`, where an empty cell would mean something else."""


Shapes = Mapping[str, Shape]
SHEET_KINDS = (Kind.RECORDS, Kind.PAIRS, Kind.GROUPS)


@cache
def shapes(model: type[BaseModel] | None) -> Shapes:
    fields = model.model_fields if model else {}
    return {name: _field_shape(field) for name, field in fields.items()}


def task_shapes(instance: type[BaseModel]) -> Shapes:
    return shapes(shapes(instance)["tasks"].record)


def _field_shape(field: FieldInfo) -> Shape:
    default = ... if field.is_required() else field.get_default(call_default_factory=True, validated_data={})
    options = list(_options(field.annotation))
    empty = {
        "null": NoneType in get_args(field.annotation) and default is not None,
        "[]": all(_item(option) is not None for option in options) and default not in ((), []),
    }
    shape = _shape(field.annotation, field.is_required())
    return replace(shape, spelt_out=tuple(text for text, needed in empty.items() if needed))


def _shape(annotation: Any, required: bool = False) -> Shape:
    options = list(_options(annotation))
    if options == [Any]:
        return Shape(Kind.NUMBER, required, per_station=True, per_name=True)
    lists = [option for option in options if _item(option) is not None and _is_number(_item(option))]
    maps = [option for option in options if get_origin(option) in (dict, Mapping) and _is_number(get_args(option)[1])]
    plain = [option for option in options if option not in (*lists, *maps)]
    if (plain or maps) and all(map(_is_number, plain)):
        return Shape(Kind.NUMBER, required, per_station=bool(lists), per_name=bool(maps))
    if len(options) != 1:
        return Shape(Kind.OTHER, required)
    (only,) = options
    if get_origin(only) is Literal and all(isinstance(choice, str) for choice in get_args(only)):
        return Shape(Kind.TEXT, required, choices=get_args(only))
    if only in (str, bool):
        return Shape(Kind.TEXT if only is str else Kind.FLAG, required)
    item = None if _item(only) is None else next(_options(_item(only)))
    if isinstance(item, type) and issubclass(item, BaseModel):
        return Shape(Kind.RECORDS if "id" in item.model_fields else Kind.OTHER, required, record=item)
    return Shape(Kind.NUMBERS if lists else _list_kind(item), required)


def _list_kind(item: Any) -> Kind:
    if item is str:
        return Kind.IDS
    if _item(item) is not None and list(_options(_item(item))) == [str]:
        return Kind.GROUPS
    parts = [_shape(part).kind for part in get_args(item)] if get_origin(item) is tuple else []
    return Kind.PAIRS if parts == [Kind.TEXT, Kind.TEXT, Kind.NUMBER] else Kind.OTHER


def _options(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _options(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for option in get_args(annotation):
            yield from _options(option)
    elif annotation is not NoneType:
        yield annotation


def _item(annotation: Any) -> Any:
    """What a list of any length holds, or None if this is no such list."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    return arguments[0] if arguments and (origin is list or (origin is tuple and arguments[-1] is ...)) else None


def _is_number(annotation: Any) -> bool:
    def numeric(option: Any) -> bool:
        literal = get_origin(option) is Literal and all(type(choice) is int for choice in get_args(option))
        return literal or option in (int, float)

    return all(map(numeric, _options(annotation)))
