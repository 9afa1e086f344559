"""One plain sentence from a Pydantic validation error."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from dlbp_models._core.errors import suggest

_EXPECTED = {"tuple_type": "a list", "model_type": "an object with named fields", "dict_type": "an object"}


def explain(error: ValidationError, model: type[BaseModel], data: Mapping[str, Any], noun: str = "field") -> str:
    # A misspelt field also shows up as a missing one; the misspelling is the cause.
    first = min(error.errors(include_url=False), key=lambda found: found["type"] != "extra_forbidden")
    path, kind, where = list(first["loc"]), first["type"], ""
    if len(path) > 1 and isinstance(path[1], int):
        table, index, *path = path
        where = f"{_row_name(str(table), int(index), data.get(str(table)))}: "
        model = next(iter(get_args(model.model_fields[str(table)].annotation)), model)
    subject = f"'{path[0]}' " if path else ""
    if kind == "extra_forbidden":
        choices = suggest(path[0], model.model_fields) if model.model_fields else f"This method has no {noun}s."
        if "data" in model.model_fields and not choices.startswith("Did"):
            choices += f' Your own data go under \'data\', as in "data": {{"{path[0]}": ...}}.'
        return f"{where}unknown {noun} '{path[0]}'. {choices}"
    if kind == "missing":
        cure = "Add it." if where else f"Add it, or pass --set {path[0]}=VALUE."
        return f"{where}the {noun} '{path[0]}' is missing. {cure}"
    given = reprlib.repr(first["input"])
    if kind == "value_error":
        reason = str(first["ctx"]["error"])
    elif kind in _EXPECTED:
        reason = f"must be {_EXPECTED[kind]}, not {given}"
    else:
        reason = f"{first['msg'].replace('Input should', 'must')}, not {given}"
    return f"{where}{subject}{reason}" + ("" if reason[-1] in ".?" else ".")


def _row_name(table: str, index: int, rows: Any) -> str:
    row = rows[index] if isinstance(rows, Sequence) else None
    if isinstance(row, Mapping) and isinstance(row.get("id"), str | int):
        return f"{table.removesuffix('s')} {row['id']!r}"
    return f"'{table}', entry {index + 1}"
