"""Instances, plans and results as JSON."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from dlbp_models._core.errors import InputError, listing
from dlbp_models._files.atomic import write_text
from dlbp_models._files.leftovers import Ledger
from dlbp_models._files.limits import MOST_JSON_VALUES, MOST_NESTING
from dlbp_models._files.request import Request
from dlbp_models._files.text import read_text

_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++')


def load(path: Path, ledger: Ledger | None = None) -> Any:
    text = read_text(path, ledger)
    if text.count(",") > MOST_JSON_VALUES:
        raise InputError(f"is past the limit of {MOST_JSON_VALUES:,} values.")
    brackets = _ALL_BUT_BRACKETS.sub("", text)
    if any(depth > MOST_NESTING for depth in accumulate(1 if mark in "[{" else -1 for mark in brackets)):
        raise InputError(f"is past the nesting limit of {MOST_NESTING} levels.")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(
            f"{where}: not valid JSON ({error.msg}). Check the commas, quotes and brackets there."
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number too long to read.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        where = f" in the entry with id {fields['id']!r}" if "id" in fields else ""
        raise InputError(f"the field '{key}' is given twice{where}. Keep one.")
    return fields


def read_instance(path: Path, request: Request) -> dict[str, Any]:
    request.require_no_table()
    data = load(path, request.ledger)
    if not isinstance(data, dict):
        raise InputError("an instance is a JSON object with 'problem', 'cycle_time' and 'tasks'.")
    if "plan" in data and "tasks" not in data:
        raise InputError("this is a result, not an instance. Give the instance that it came from.")
    if "tasks" not in data | request.overrides:
        raise InputError(
            f"there is no 'tasks' among its fields ({listing(data)}). List the tasks there, each with its 'id', 'time' "
            "and 'after'."
        )
    data.pop("$schema", None)  # an editor's pointer, not data
    return data


def read_plan(path: Path, instance: object, whole: bool) -> Any:
    return load(path)


def dumps(data: Mapping[str, Any]) -> str:
    """JSON with a line for each task, pair or plan row, which reads and compares well."""

    def inline(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def entry(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n" + ",\n".join(f"    {inline(row)}" for row in value) + "\n  ]"
        return inline(value)

    return "{\n" + ",\n".join(f"  {inline(key)}: {entry(value)}" for key, value in data.items()) + "\n}\n"


def write(thing: Any, path: Path) -> None:
    write_text(path, dumps(thing.to_dict()))
