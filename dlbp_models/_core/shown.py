"""A value as people read it, on the terminal or in a report."""

import re
from collections.abc import Mapping
from typing import Any

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def cell(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{cell(key)}: {cell(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if round(value, 9) == value:  # a time or a cycle as it was typed, which must not be rounded down
            return f"{value + 0:.13g}"
        return f"{value:.3g}" if 1e-12 < abs(value) < 1e-4 else f"{round(value, 6) + 0:.10g}"
    return "-" if value is None else _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(value))
