"""An instance as sheets that read back to the same instance."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.instance import Instance
from dlbp_models._files.read import naming
from dlbp_models._files.sheets import book, keyed
from dlbp_models._files.sheets.problems import task_fields
from dlbp_models._files.sheets.quoting import as_item, as_text, quote, tidy
from dlbp_models._files.sheets.sheet import Rows, Value

Record = Mapping[str, Any]
_LISTS = ("after", "after_any", "conflicts", "yields", "machines")


def write_instance(instance: Instance, path: Path) -> None:
    with naming(path):
        sheets = _sheets(instance, template=book.is_workbook(path))
        if not book.is_workbook(path):
            tasks, settings = sheets.pop("tasks"), sheets.pop("settings")
            if sheets:
                raise InputError(f"a CSV file holds only tasks, and would lose the {listing(sheets)}. Use .xlsx.")
            sheets = {"tasks": [*settings[1:], [], *tasks]}
    book.save(sheets, path)


def _sheets(instance: Instance, *, template: bool) -> dict[str, Rows]:
    """A template has every column of its problem, the empty ones too."""
    data = {name: value for name, value in instance.to_dict().items() if value not in (None, [])}
    data["name"] = instance.name
    item = quote if _confusable(data) else as_item
    tasks = data.pop("tasks")
    fields = [name for name in task_fields(registry.get(instance.problem)) if template or any(name in t for t in tasks)]
    sheets = {"tasks": _records(tasks, fields, item), "settings": []}
    if "parts" in data:
        sheets["parts"] = _records(data.pop("parts"), ["id", "name", "value", "area"], item)
    if "operators" in data:
        sheets["operators"] = _records(data.pop("operators"), ["id", "name", "machines"], item)
    if "correlations" in data:
        sheets["correlations"] = _pairs(data.pop("correlations"), "task a", "task b", "correlation")
    if "switching" in data:
        sheets["switching"] = _pairs(data.pop("switching"), "from", "to", "time")
    if lists := {name: data.pop(name) for name in list(data) if isinstance(data[name], list)}:
        stations = enumerate(zip(*lists.values(), strict=True), 1)
        sheets["stations"] = [["station", *lists], *([station, *values] for station, values in stations)]
    shares = {f"share: {as_text(model)}": share for model, share in data.pop("models", {}).items()}
    sheets["settings"] = [["setting", "value"], *([name, cell(value)] for name, value in (data | shares).items())]
    return sheets


def cell(value: Value) -> Value:
    return as_text(value) if isinstance(value, str) else value


def _confusable(data: Record) -> bool:
    """Whether some names differ only in spelling, or one looks like a list of others. Then all go in quotes."""
    records = [record for table in ("tasks", "parts", "operators") for record in data.get(table, ())]
    names = {name for record in records for field in _LISTS for name in record.get(field, ())}
    names.update(record[field] for record in records for field in ("id", "splits") if record.get(field))
    spellings = {tidy(name).casefold() for name in names}
    return len(spellings) < len(names) or any(re.search('[,;"]', name) for name in names)


def _records(records: Sequence[Record], fields: Iterable[str], item: Callable[[str], str]) -> Rows:
    columns: Rows = []
    for field in fields:
        values = [record.get(field) for record in records]
        if field in _LISTS:
            columns.append([field, *(", ".join(map(item, ids or ())) or None for ids in values)])
        elif field == "splits":
            columns.append([field, *(part and item(part) for part in values)])
        else:
            columns += keyed.columns(field, [cell(value) for value in values])
    return [list(row) for row in zip(*columns, strict=True)]


def _pairs(pairs: Sequence[Sequence[Any]], first: str, second: str, field: str) -> Rows:
    firsts, seconds, values = zip(*pairs, strict=True)
    columns = [[first, *map(as_text, firsts)], [second, *map(as_text, seconds)], *keyed.columns(field, values)]
    return [list(row) for row in zip(*columns, strict=True)]
