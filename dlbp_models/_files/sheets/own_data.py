"""Values of any kind in cells: numbers and plain text as they are, and all else as JSON."""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from dlbp_models._core import fields
from dlbp_models._files.sheets import numbers
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.quoting import as_text, quote, tidy
from dlbp_models._files.sheets.sheet import Fault, Formula, Value
from dlbp_models._files.sheets.table import decimal_mark

ABSENT = object()
_JSON = re.compile(r'["\[{].*|true|false|null', re.S)
_CODE = re.compile(r"0\d|\+|.*\d[eE]\d")  # 007, +44 and 12E4 are labels


def read(cells: Sequence[Cell]) -> list[Any]:
    """A column's values, with ABSENT for an empty cell."""
    mark = decimal_mark(cells[0].sheet, (cell.value for cell in cells)) if cells else None
    return [_value(cell, mark) for cell in cells]


def _value(cell: Cell, mark: str | None) -> Any:
    value = cell.value
    if cell.blank or isinstance(value, Formula | Fault):
        return ABSENT
    if isinstance(value, int | float) and math.isfinite(value):
        return value
    text = tidy(str(value))
    if _JSON.fullmatch(text):
        with suppress(ValueError, RecursionError):
            parsed = json.loads(text)
            fields.own_value(parsed)
            return parsed
    number = numbers.parse(text)
    return text if number is None or _CODE.match(text) or numbers.doubtful_mark(text) not in (None, mark) else number


def written(value: Any) -> Value:
    if isinstance(value, str):
        plain = as_text(value) == value and not _JSON.fullmatch(value) and numbers.parse(value) is None
        return value if plain else quote(value)
    return value if type(value) in (int, float) else quote(value)
