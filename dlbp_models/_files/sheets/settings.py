"""An instance's single values: rows of a name and a value, on their own sheet or above the task table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from dlbp_models._files.sheets import numbers
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.headers import SETTINGS
from dlbp_models._files.sheets.keyed import per_station
from dlbp_models._files.sheets.table import Row, decimal_mark
from dlbp_models._files.sheets.vocabulary import Heading, normal

_HEADERS = {"setting", "settings", "key", "field", "parameter", "name", "option"}
_WORDS = ("problem", "area_rule", "workload", "assignment")


def read_settings(rows: Sequence[Row]) -> dict[str, Any]:
    """A lone cell that names no setting is a title. Anything else that is not understood gets a warning."""
    found: dict[str, dict[str | None, Any]] = {}
    for title, cells in _entries(rows):
        heading = SETTINGS.recognise(str(title.value))
        if heading is None or not cells or _is_remark(heading, cells[0]):
            if cells:
                hint = SETTINGS.hint(str(title.value))
                title.sheet.warn(f"'{title.value}' is not a setting, and is ignored.{hint}", title.where)
            continue
        if heading.key in found.setdefault(heading.field, {}):
            title.refuse(f"'{heading.field}' is given twice. Keep one.")
        found[heading.field][heading.key] = _value(heading.field, cells, rows)
    settings = {name: _joined(name, values) for name, values in found.items()}
    return {"models" if name == "share" else name: value for name, value in settings.items()}


def _entries(rows: Sequence[Row]) -> Iterator[tuple[Cell, list[Cell]]]:
    """Each name with its values. The names run down the first column, or else across the first row."""
    top = rows[0].filled() if rows else []
    if len(rows) == 2 and len(top) > 1 and all(SETTINGS.recognise(str(cell.value)) for cell in top):
        lines = [[cell, rows[1].cell(cell.column)] for cell in top]
    else:
        lines = [row.filled() for row in rows]
    for position, (title, *cells) in enumerate(lines):
        name = str(title.value)
        if not cells and (joined := re.fullmatch(r"([^:=]+)[:=](.+)", name)) and SETTINGS.recognise(joined[1]):
            yield replace(title, value=joined[1]), [replace(title, value=joined[2])]
        elif position > 1 or not (normal(name) in _HEADERS and cells and normal(str(cells[0].value)) == "value"):
            yield title, [replace(cell, title=name) for cell in cells if not cell.blank]


def _is_remark(heading: Heading, cell: Cell) -> bool:
    """Export details such as `Format: CSV` share a name with a setting."""
    return heading.field == "format" and numbers.parse(cell.text()) is None


def _value(name: str, cells: list[Cell], rows: Sequence[Row]) -> Any:
    """More numbers beside the first make a list per station. Other text there is a unit or a comment."""
    if name in _WORDS:
        return re.sub(r"[\s-]+", "_", cells[0].text().lower())
    if name not in SETTINGS.numbers:
        return cells[0].text()
    mark = decimal_mark(cells[0].sheet, (value for row in rows for value in row.values))
    more = [cell for cell in cells[1:] if numbers.parse(cell.text()) is not None]
    values = [cell.number(lambda: mark) for cell in [cells[0], *more]]
    return values if more else values[0]


def _joined(name: str, values: dict[str | None, Any]) -> Any:
    keyed = {str(key): value for key, value in values.items()}
    if list(values) == [None]:
        return values[None]
    return keyed if name == "share" else per_station(keyed, f"the '{name}' settings")
