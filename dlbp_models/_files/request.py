"""What a user says about a file, beside what the file itself holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Columns = Mapping[str, str | Sequence[str]]


@dataclass(frozen=True)
class Request:
    overrides: Mapping[str, Any] = field(default_factory=dict)
    """Top-level fields that replace the file's."""
    columns: Columns = field(default_factory=dict)
    """For a field, the title of its column in the task table."""
    sheet: str | None = None
    """The sheet that holds the task table."""
