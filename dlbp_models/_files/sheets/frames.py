"""pandas DataFrames as sheets. pandas is never imported here: whoever holds a DataFrame has imported it."""

import sys
from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Any

from dlbp_models._files import limits
from dlbp_models._files.sheets import own_data
from dlbp_models._files.sheets.headers import TASKS
from dlbp_models._files.sheets.quoting import as_text, quote
from dlbp_models._files.sheets.shapes import Shapes
from dlbp_models._files.sheets.sheet import Sheet
from dlbp_models._files.sheets.vocabulary import normal, without_unit


def parse(frame: Any, name: str | None = None, fields: Shapes | None = None) -> Sheet:
    """Rows are numbered as in the frame's CSV file, with the header as row 1. `fields` are a row's, if known."""
    limits.require_cells(frame.size)
    if any(frame.index.names) or frame.index.inferred_type == "string":
        repeated = all(level in frame.columns for level in frame.index.names)
        frame = frame if repeated else frame.reset_index(names=[level or "" for level in frame.index.names])
    keyed = {normal(field) for field, shape in (fields or {}).items() if shape.per_name or shape.per_station}
    columns = []
    for title, series in frame.items():
        columns += _columns(title, _values(series), keyed)
    lines = list(enumerate(zip(*columns, strict=True), 1))
    untitled = list(frame.columns) == list(range(len(frame.columns)))
    return Sheet(name, [row for row in lines[untitled:] if any(value is not None for value in row[1])])


def rows(frame: Any) -> list[Any]:
    """A frame that stands for a JSON list: records if it has ids, and otherwise rows such as [a, b, r]."""
    frame = frame.reset_index() if frame.index.name == "id" else frame
    lines = zip(*(_values(series) for _, series in frame.items()), strict=True)
    records = [dict(zip(frame.columns, line, strict=True)) for line in lines]
    if "id" not in frame.columns:
        return [list(record.values()) for record in records]
    return [{title: value for title, value in record.items() if value is not None} for record in records]


def _values(series: Any) -> list[Any]:
    """Each in its own precision, which `tolist` would lose."""
    return [_plain(value) for value in (series.to_numpy() if series.dtype == "category" else series.array)]


def _plain(value: Any) -> Any:
    if isinstance(value, set | frozenset | tuple | list):
        return [_plain(item) for item in (sorted(value) if isinstance(value, set | frozenset) else value)]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if getattr(value, "ndim", 0):
        return list(map(_plain, value))
    if sys.modules["pandas"].isna(value) or (isinstance(value, str) and not value):
        return None
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind == "m":
        return sys.modules["pandas"].Timedelta(value)
    # By its digits, since a float32 12.3 is 12.3000002 as a float.
    return float(str(value)) if kind == "f" else value.item() if kind else value


def _columns(title: Any, values: list[Any], own_keyed: set[str]) -> list[list[Any]]:
    """A column of maps, or of lists of times, becomes a column for each key."""
    title = " ".join(map(str, title)) if isinstance(title, tuple) else str(title)
    heading = TASKS.recognise(title)
    has_keys = heading and heading.field in (*TASKS.keyed, "data") and heading.key is None
    if not (has_keys or (":" not in title and normal(without_unit(title)) in own_keyed)):
        # Any other map is one value, written as JSON.
        is_own = title.startswith("data: ")
        values = [_written(one) if isinstance(one, Mapping) or (is_own and one is not None) else one for one in values]
    if title in ("time", "cost", "hazard"):
        values = [dict(enumerate(value, 1)) if isinstance(value, list) else value for value in values]
    if title == "allowed_stations":  # an empty list allows no station, and an empty cell any
        values = ["[]" if value == [] else value for value in values]
    maps = [value if isinstance(value, Mapping) else {} for value in values]
    plain = [None if isinstance(value, Mapping) else _listed(value) for value in values]
    keyed = [
        [f"{title}: {as_text(str(key))}", *(None if one.get(key) is None else _written(one[key]) for one in maps)]
        for key in dict.fromkeys(key for one in maps for key in one)
    ]
    if keyed and all(value is None for value in plain):
        return keyed
    return [[None if not title or title.startswith("Unnamed: ") else title, *plain], *keyed]


def _written(value: Any) -> Any:
    if isinstance(value, date | time | timedelta):
        return value
    try:
        return own_data.written(value)
    except (TypeError, ValueError):  # what JSON cannot hold
        return str(value)


def _listed(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    return ", ".join(quote(item) if isinstance(item, str) else str(item) for item in value) or None
