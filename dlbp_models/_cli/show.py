"""Tables on the terminal. Users' text is never taken for markup."""

import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from dlbp_models._core.pace import OUTPUTS
from dlbp_models._core.shown import cell

STOPS = {"time_limit": "stopped by the time limit", "interrupt": "interrupted", "memory": "out of memory"}
_PLANT_MEASURES = ("cycle_achieved", "bottleneck", "running_cycle", *OUTPUTS, "smoothness", "moves")


def table(rows: Sequence[Mapping[str, Any]], title: str | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console()
    if not console.is_terminal:
        console.width = 160
    if title:
        print(cell(title))
    if not rows:
        return
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, value in rows[0].items():
        numeric = isinstance(value, int | float) and not isinstance(value, bool)
        drawn.add_column(Text(column.replace("_", " ")), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        drawn.add_row(*(Text(cell(row.get(column))) for column in rows[0]))
    with console.capture() as captured:
        console.print(drawn)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def stations(rows: Sequence[Mapping[str, Any]]) -> None:
    """A plan's stations. Where the tasks are also listed by side or operator, once is enough."""

    def repeats_tasks(row: Mapping[str, Any]) -> bool:
        return "front" in row or any(isinstance(value, Mapping) for value in row.values())

    table([{key: value for key, value in row.items() if key != "tasks" or not repeats_tasks(row)} for row in rows])


def facts(entries: Mapping[str, Any]) -> None:
    width = max(map(len, entries), default=0)
    for name, value in entries.items():
        shown = f"[{cell(value)}]" if isinstance(value, list) else cell(value)
        paragraph(f"{name.replace('_', ' '):<{width}}  {shown}", indent=width + 2)


def paragraph(text: str, indent: int = 0) -> None:
    """A terminal would break a long line inside a word. A pipe gets the line whole."""
    if sys.stdout.isatty():
        width = max(shutil.get_terminal_size().columns, indent + 20)
        text = textwrap.fill(
            text, width, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
        )
    print(text)


def measures(values: Mapping[str, Any]) -> dict[str, Any]:
    """Facts for a plan's measures: a line each for those that a plant goes by, and one for the rest."""
    shown = {name: f"{value:.1%}" if name == "efficiency" else cell(value) for name, value in values.items()}
    own_lines = {name: shown.pop(name) for name in _PLANT_MEASURES if name in shown}
    rest = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in shown.items())
    return own_lines | ({"measures": rest} if rest else {})


def moves(result: Any) -> None:
    """What a result or a check changes in the current line."""
    from dlbp_models._files.moves import changes

    if rows := changes(result._instance, result.plan, result._current):
        table(rows, "Changes from the current line:")


def front(found: Any) -> None:
    print(cell(f"{found.instance} ({found.problem})"), end="\n\n")
    table(found.rows)
    why = STOPS.get(found.stopped_by or "")
    entries = {"status": f"{found.status} ({why})" if why else found.status}
    if found.covers:
        reach = "; no longer line adds a point" if found.complete else ""
        entries["covers"] = f"{found.covers[0]} to {found.covers[1]} {found.objectives[0].replace('_', ' ')}{reach}"
    facts(entries | {"method": method(found)})
    for note in found.notes:
        print(f"\n{cell(note)}")


def method(result: Any) -> str:
    """What gave a result or a front, and how long it took."""
    return f"{result.method}{f' on {result.solver}' if result.solver else ''}, {result.seconds:.2f} s"
