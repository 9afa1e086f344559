"""A table against the CSV file of an earlier run of its study."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from dlbp_models._studies.table import TIME_LIMITED, Table

_NAMES = ("experiment", "case", "method")
# These are there only if some row needs them, and an earlier release may not have had them.
_OPTIONAL = ("bound", "evaluations", "gap_in")


def differences(table: Table, path: Path) -> Iterator[str]:
    """Times, the setup and rows that a time limit cut are left aside."""
    try:
        earlier = list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8"))))
    except (OSError, ValueError, csv.Error):
        yield f"{path}: is missing or cannot be read."
        return
    now = list(csv.DictReader(io.StringIO(table.to_csv())))
    # Rows of one name go together, since a cut may change their number.
    cut = {_name(row) for row in earlier + now if row.get(TIME_LIMITED) == "yes"}
    earlier, now = ([row for row in rows if _name(row) not in cut] for rows in (earlier, now))
    if len(earlier) != len(now):
        yield f"{path}: has {len(earlier)} rows, and now there are {len(now)}."
        return
    keys = [key for key in table.columns if key not in ("seconds", "reason")]
    for old, new in zip(earlier, now, strict=True):
        for key in (key for key in keys if key in old or key not in _OPTIONAL):
            if old.get(key) != new.get(key):
                yield f"{path}: {_name(new)}: {key} was {old.get(key)}, and is now {new.get(key)}."


def _name(row: dict[str, str]) -> str:
    return ", ".join(row[key] for key in _NAMES if row.get(key))
