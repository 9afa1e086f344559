"""A field's value from its cell, and back, by the field's shape."""

import json
import re
from collections.abc import Callable
from typing import Any

from dlbp_models._files.sheets import evidence, own_data
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.quoting import as_text, quote
from dlbp_models._files.sheets.shapes import Kind, Shape
from dlbp_models._files.sheets.sheet import Value
from dlbp_models._files.sheets.vocabulary import STATION

_FLAGS = dict.fromkeys(["yes", "y", "true", "1", "x", "✓", "✔", "required", "mandatory", "ja", "oui", "wahr"], True)
_FLAGS |= dict.fromkeys(["no", "n", "false", "0", "optional", "nein", "non", "falsch"], False)
_ANYWHERE = ("any", "all", "anywhere", "none", "n/a", "na", "*")
_RANGE = re.compile(r"(.*\d)\s*(?:[-\u2013]|\.\.|to)\s*(.+)", re.I)
_WIDEST_RANGE = 20_000


def read(cell: Cell, shape: Shape, decimal_mark: Callable[[], str | None], names: Names | None = None) -> Any:
    """`names` are the ids that the cell may refer to."""
    if cell.value in shape.spelt_out:
        return json.loads(str(cell.value))
    match shape.kind:
        case Kind.NUMBER:
            return cell.number(decimal_mark)
        case Kind.TEXT if shape.choices:
            return cell.choice(shape.choices, strict=True)
        case Kind.TEXT:
            return cell.reference(names) if names else cell.text()
        case Kind.IDS:
            return cell.references(names or Names("name", (), closed=False))
        case Kind.FLAG:
            if flag(cell) is None:
                cell.refuse(f"'{cell.text()}' is neither yes nor no.")
            return flag(cell)
        case Kind.NUMBERS if not cell.text().startswith("["):
            items = [item.strip() for item in re.split(r"[,;]|(?<=\d)\s+", cell.text()) if item.strip()]
            return [station_or_number(cell.holding(item), lambda: ".") for item in items]
    cell.refuse_formula()
    return own_data.read([cell])[0]


def flag(cell: Cell) -> bool | None:
    return _FLAGS.get(evidence.shown(cell).casefold())


def stations(cell: Cell) -> list[int] | None:
    """`3`, `2; 3`, `2-4` or `WS2 or WS3`. None for anywhere."""
    cell.refuse_formula()
    text = cell.text()
    if text.casefold() in _ANYWHERE:
        return None
    found: list[int] = []
    for item in re.split(r"[,;/&]|\b(?:or|and)\b|(?<=\d)\s+(?=(?!to\b)\w)", text.strip("[](){}"), flags=re.I):
        ends = span.groups() if (span := _RANGE.fullmatch(item.strip())) else [item.strip()] * 2
        first, last = (int(match[1]) if (match := STATION.fullmatch(end.strip())) else 0 for end in ends)
        if item.strip() and not 0 < first <= last < first + _WIDEST_RANGE:
            cell.refuse(
                f"'{text}' is no list of stations. Write 3, or 2; 3, or 2-4, in a column that is formatted as text."
            )
        found += range(first, last + 1) if item.strip() else ()
    return found or cell.refuse("the list of stations is empty. Leave the cell blank to allow any.")


def station_or_number(cell: Cell, decimal_mark: Callable[[], str | None]) -> int | float:
    """`WS1` and `Station 1` are 1."""
    station = STATION.fullmatch(cell.text()) if isinstance(cell.value, str) and cell.text()[:1].isalpha() else None
    return int(station[1]) if station else cell.number(decimal_mark)


def written(value: Any, shape: Shape, item: Callable[[str], str]) -> Value:
    """None for an empty cell. `item` writes an id of a list."""
    if value is None or value == []:
        return quote(value) if quote(value) in shape.spelt_out else None
    match shape.kind:
        case Kind.TEXT:
            return as_text(value)
        case Kind.IDS:
            return ", ".join(map(item, value))
        case Kind.FLAG:
            return "yes" if value else "no"
        case Kind.NUMBERS:
            return "; ".join(map(str, value))
    return own_data.written(value)
