"""Titles, notes and comments. Only a unit is read from them, so one that says more of the line stops the run."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from dlbp_models._files.leftovers import Ledger
from dlbp_models._files.sheets import durations, evidence
from dlbp_models._files.sheets.cells import Names
from dlbp_models._files.sheets.table import Row

_UNIT = re.compile(
    r"(?:(?<!cycle )(?<!takt )\b(?:times?|durations?|figures)(?: are| is| given| shown)* in(?: decimal)?"
    r"|^(?:time[ _])?units?:?) (\w+)",
    re.I,
)
NUMBER = r"(\d+|\b(one|two|three|four|five|six|seven|eight|nine|ten|twice|half|thousands?|millions?)\b)"
_ORDER = r"\b(after|before|follows?|precedes?|together|apart|stations?)\b"
_CLAIM = re.compile(
    r"\b(cycle|takt|demand|breaks?|oee|efficiency)( time)?( is| of)?\W{1,3}\d|\d ?%"
    rf"|{NUMBER} (\w+ )?((work ?)?stations|shifts|operators|workers)\b"
    r"|\d( \w+)? ?(per |/|an? )(shift|hour|day|week|month)"
    rf"|\b(must|only|never|cannot|not|(tasks?|ops?|operations?) \w{{1,4}})\b.*{_ORDER}",
    re.I,
)
# By what a demand may still need, the words that may supply it.
_OF_THE_PACE = {
    "period": r"\b(dai|week|month|year)ly\b|\bannual|\b(per|period|each) (day|week|month|year)\b",
    "breaks": r"\b(breaks?|lunch|meal|pause)\b",
    "working_time": r"\d:\d\d ?(-|\u2013|to) ?\d\d?:\d\d",
}
_LONGEST = 500


def text_of(row: Row) -> str:
    return " ".join(map(evidence.shown, row.filled()))


def unit_stated(lines: Sequence[str]) -> str | None:
    """Of `All times are in minutes`, unless another line says otherwise."""
    units = {durations.unit_named(match[1]) for line in lines if (match := _UNIT.search(line))} - {None}
    return units.pop() if len(units) == 1 else None


def weigh(ledger: Ledger, tasks: Names, unsaid: Collection[str]) -> None:
    """`unsaid` is what a demand leaves to its default, among its period, breaks and working time."""
    for position, leftover in enumerate(ledger.leftovers):
        lines = [] if leftover.doubt else [line[:_LONGEST] for line in leftover.text.splitlines()]
        if line := next((line for line in lines if _bears_on_the_line(line, tasks, unsaid)), None):
            doubt = f"says '{line[:80]}', which may bear on the line. Give that as a setting or in a column."
            ledger.leftovers[position] = replace(leftover, title="", doubt=doubt)


def _bears_on_the_line(line: str, tasks: Names, unsaid: Collection[str]) -> bool:
    if _CLAIM.search(line) or any(re.search(_OF_THE_PACE[name], line, re.I) for name in unsaid):
        return True
    named = (
        [task for task in tasks.ids if len(task) > 2 and task.casefold() in line.casefold()]
        if re.search(_ORDER, line, re.I)
        else []
    )
    return len(named) > 1 or re.search(rf"\b(\d+|[A-Z]) {_ORDER} (\d+|[A-Z])\b", line) is not None
