"""A live line on the terminal with the best plan, the bound and the gap."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from dlbp_models._core.goal import gap_text
from dlbp_models._core.rules import Objective
from dlbp_models._core.run import Run


def show(objective: Objective | None) -> str:
    if objective is None:
        return "-"
    return str(objective) if isinstance(objective, list) else f"{objective + 0:.8g}"


def _line(run: Run) -> str:
    best, bound, gap = run.standing()
    line = (
        f"{run.method}  {run.stopwatch.elapsed():.0f} s  best {show(best)}  bound {show(bound)}  gap {gap_text(gap, 1)}"
    )
    if run.interrupted:
        line += "  (Ctrl-C again to stop at once)"
    elif run.stopwatch.paused:
        line += "  (compiling)"
    return line


@contextmanager
def live_progress(run: Run, wanted: bool) -> Iterator[None]:
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    with Live(get_renderable=lambda: Text(_line(run)), console=console, transient=True, redirect_stdout=False):
        yield
