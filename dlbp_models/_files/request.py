"""What a user says about a file, beside what the file itself holds."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._files.leftovers import VERDICTS, Ledger

Columns = Mapping[str, str | Sequence[str]]
Choices = Sequence[tuple[str, str]]
# The settings that may come with a unit.
DURATIONS = ("cycle_time", "working_time", "breaks")
# The fields that hold a number for pairs of tasks, and may come as a matrix.
PAIR_FIELDS = ("correlations", "switching", "increments")


@dataclass
class Request:
    overrides: dict[str, Any] = field(default_factory=dict)
    """Top-level fields that replace the file's."""
    choices: Choices = ()
    """Each a field, and the title of a column that holds it."""
    sheet: str | None = None
    """The sheet that holds the task table."""
    precedence: Any = None
    """A second file, or a DataFrame, that holds the precedence."""
    is_lossless: bool = False
    """Whether the instance is to be stored, so that even what its problem does not use must not be dropped."""
    is_paced: bool = True
    """False if the cycle time will be set aside, and so need not be there."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit of each override that came with one, and as `time` any that is given for the tasks' times."""
    understood: list[str] = field(default_factory=list)
    """Where the reader found what, for the user to see."""
    is_typed_by_hand: bool = False
    """Set by the reader of a table that we did not write, in which a likely slip stops the run."""

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.choices)

    def require_no_table(self) -> None:
        if any(field not in VERDICTS for field, _ in self.choices) or self.sheet is not None:
            raise InputError("this is not a table, so it has no columns or sheets to choose.")
        if self.precedence is not None:
            raise InputError("only a task table takes its precedence from a second file.")
        for name in self.units:
            cure = "Leave out time_unit." if name == "time" else f"Give the {name.replace('_', ' ')} as a plain number."
            raise InputError(f"the times in this file have no unit. {cure}")


def choices(columns: Columns | None) -> Choices:
    if not isinstance(columns or {}, Mapping):
        raise InputError('columns maps a field to a title, as in {"time": "Mean (s)"}.')
    lists = {name: titles if isinstance(titles, list | tuple) else [titles] for name, titles in (columns or {}).items()}
    return [(str(name), str(title)) for name, titles in lists.items() for title in titles]


def is_model(thing: object) -> bool:
    return hasattr(type(thing), "component_objects")


def is_graph(thing: object) -> bool:
    return isinstance(thing, getattr(sys.modules.get("networkx"), "Graph", ()))


def is_frame(thing: object) -> bool:
    """Whoever holds a pandas DataFrame has imported pandas, so we need not."""
    return isinstance(thing, getattr(sys.modules.get("pandas"), "DataFrame", ()))
