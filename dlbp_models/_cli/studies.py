"""What compare, sweep and validate share: their flags, and how a report is printed."""

import math
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.shown import cell

with lazy_imports():
    from dlbp_models._studies.adapting import files_in as files_in
    from dlbp_models._studies.folder import require_no_input as require_no_input

if TYPE_CHECKING:
    from dlbp_models._studies.report import Report


class Form(StrEnum):
    text = "text"
    markdown = "markdown"
    csv = "csv"
    latex = "latex"


Methods = Annotated[
    str, typer.Option("--methods", metavar="A,B", help="Names from `dlbp list`, or your own as file.py:function.")
]
Runs = Annotated[int, typer.Option("--runs", metavar="N", help="Seeds for each heuristic, counted from --seed.")]
Params = Annotated[
    list[str] | None,
    typer.Option(
        "--param", metavar="[METHOD.]NAME=VALUE", help="Set a parameter of every heuristic, or of one method."
    ),
]
Threads = Annotated[int, typer.Option("--threads", metavar="N", help="The most cores that one run may use.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write tables and figures here, and store runs to resume.")
]
Jobs = Annotated[int | None, typer.Option("--jobs", metavar="N", help="Worker processes; by default one per core.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Send the runs to a Dask cluster.")
]
Format = Annotated[Form, typer.Option("--format", help="How to print the table.")]


def names(methods: str) -> list[str]:
    return [name.strip() for name in methods.split(",") if name.strip()]


@contextmanager
def resumable(out: Path | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        cure = "Run the same command to resume." if out else "With --out DIR, finished runs would have been kept."
        typer.echo(f"Interrupted. {cure}", err=True)
        raise typer.Exit(130) from None


def print_tables(report: "Report", form: Form) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    for number, table in enumerate(report.tables):
        if form is Form.csv and number:  # two tables would not be one CSV file
            print(f"\n{table}", end="", file=sys.stderr)
        else:
            text = table._text(width) if form is Form.text else getattr(table, f"to_{form}")()
            print("\n" * bool(number) + text, end="")


def finish(report: "Report", out: Path | None, failed: bool = False) -> None:
    for fault in report.faults:
        typer.echo(f"fault: {cell(fault)}", err=True)
    if out:
        place = report.saved[0] if len(report.saved) == 1 else out
        typer.echo(f"Made {report.made} runs and reused {report.reused}. The results are in {place}.", err=True)
    if report.faults or failed:
        raise typer.Exit(1)
