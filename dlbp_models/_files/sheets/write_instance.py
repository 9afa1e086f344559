"""An instance as sheets that read back to the same instance. Its Pydantic model says what goes where."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.instance import Instance
from dlbp_models._files.read import naming
from dlbp_models._files.sheets import book, headers, keyed, own_data, values
from dlbp_models._files.sheets.quoting import as_item, as_text, quote, tidy
from dlbp_models._files.sheets.restrictions import GROUPS
from dlbp_models._files.sheets.shapes import SHEET_KINDS, Kind, Shapes, shapes
from dlbp_models._files.sheets.sheet import LONGEST_SHEET_NAME, Rows

Record = Mapping[str, Any]
Item = Callable[[str], str]
_ALONE = ("splits",)  # an id that stands alone, and must match one in a list


def write_instance(instance: Instance, path: Path) -> None:
    with naming(path):
        sheets = _sheets(instance, template=book.is_workbook(path))
        if not book.is_workbook(path):
            tasks, settings = sheets.pop("tasks"), sheets.pop("settings")
            if sheets:
                raise InputError(f"a CSV file holds only tasks, and would lose the {listing(sheets)}. Use .xlsx.")
            sheets = {"tasks": [*settings[1:], [], *tasks]}
    book.save({name[:LONGEST_SHEET_NAME]: rows for name, rows in sheets.items()}, path)


def _sheets(instance: Instance, *, template: bool) -> dict[str, Rows]:
    """A template has every column of its problem, the empty ones too. With no sheets to spare, groups are settings."""
    data: dict[str, Any] = instance.to_dict() | {"name": instance.name}
    known = shapes(type(instance))
    item = quote if _confusable(data, known) else as_item
    sheets: dict[str, Rows] = {"tasks": [], "settings": []}
    groups: Rows = []
    for name in [name for name in known if known[name].kind in SHEET_KINDS and data.get(name)]:
        rows = data.pop(name)
        if known[name].kind is Kind.RECORDS:
            sheets[name] = _records(rows, shapes(known[name].record), item, template=template)
        elif known[name].kind is Kind.PAIRS:
            sheets[name] = _pairs(rows, *headers.PAIR_TITLES.get(name, headers.ANY_PAIR_TITLES))
        elif name in GROUPS and not template:
            groups.append([name, *(", ".join(map(item, group)) for group in rows)])
        else:
            sheets[name] = [[text] for text in [headers.GROUP_TITLE, *(", ".join(map(item, group)) for group in rows)]]
    lists = {name: value for name, value in data.items() if known[name].per_station and isinstance(value, list)}
    if len({len(value) for value in lists.values()}) == 1:
        stations = enumerate(zip(*map(data.pop, lists), strict=True), 1)
        sheets["stations"] = [["station", *lists], *([station, *figures] for station, figures in stations)]
    sheets["settings"] = [["setting", "value"], *_settings(data, known, item), *groups]
    return sheets


def _settings(data: Record, known: Shapes, item: Item) -> Rows:
    rows: Rows = []
    for name, value in data.items():
        if known[name].kind is Kind.NUMBER and value and isinstance(value, list | dict):
            title = headers.SETTING_TITLES.get(name, name)
            rows += keyed.columns(name if title in known else title, [value])
        elif (cell := values.written(value, known[name], item)) is not None:
            rows.append([name, cell])
    return rows


def _confusable(data: Record, known: Shapes) -> bool:
    """Whether some names differ only in spelling, or one looks like a list of others. Then all go in quotes."""
    names: set[str] = set()
    for table in [name for name, shape in known.items() if shape.kind is Kind.RECORDS]:
        lists = [field for field, shape in shapes(known[table].record).items() if shape.kind is Kind.IDS]
        for record in data.get(table) or ():
            names.update(name for field in lists for name in record.get(field) or ())
            names.update(str(record[field]) for field in ("id", *_ALONE) if record.get(field))
    spellings = {tidy(name).casefold() for name in names}
    return len(spellings) < len(names) or any(re.search(r'[,;"]|^[\[({]', name) for name in names)


def _records(records: Sequence[Record], known: Shapes, item: Item, *, template: bool) -> Rows:
    columns: Rows = []
    for field, shape in known.items():
        given = [field in record for record in records]
        if field == "data" or not (template or any(given)):
            continue
        cells = [record.get(field) for record in records]
        for position, value in enumerate(cells):
            if field in _ALONE:
                cells[position] = value and item(value)
            elif given[position] and not (shape.kind is Kind.NUMBER and isinstance(value, list | dict)):
                cells[position] = values.written(value, shape, item)
        columns += keyed.columns(field, cells)
    own = [record.get("data") or {} for record in records]
    for key in dict.fromkeys(key for data in own for key in data):
        columns.append(
            [f"data: {as_text(key)}", *(own_data.written(data[key]) if key in data else None for data in own)]
        )
    return [list(row) for row in zip(*columns, strict=True)]


def _pairs(pairs: Sequence[Sequence[Any]], first: str, second: str, field: str) -> Rows:
    firsts, seconds, figures = zip(*pairs, strict=True)
    columns = [[first, *map(as_text, firsts)], [second, *map(as_text, seconds)], *keyed.columns(field, figures)]
    return [list(row) for row in zip(*columns, strict=True)]
