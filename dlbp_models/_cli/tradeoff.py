"""dlbp tradeoff"""

import re
from typing import Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options, show
from dlbp_models._core.errors import InputError


def tradeoff(
    source: options.InstanceName,
    stations: Annotated[
        str | None, typer.Option(metavar="LIST", help="Such as 3-8 or 4,6. By default, until more gain nothing.")
    ] = None,
    problem: options.ProblemName = None,
    method: options.MethodName = "auto",
    solver: options.SolverName = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each number of stations.")] = 10,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    precedence: options.Precedence = None,
    as_json: options.AsJson = False,
    out: options.Out = None,
    force: options.Force = False,
    plot: options.Plot = None,
) -> None:
    """Find the shortest cycle for each number of stations. Ctrl-C gives the rows so far."""
    options.require_other_files([source, precedence], [*(out or ()), plot])
    said = options.request(problem, settings, columns, sheet, precedence)
    said.is_paced = False
    instance = options.read_instance(source, said)
    outputs = options.front_outputs(out, plot, force)
    front = dlbp.tradeoff(
        instance,
        None if stations is None else _numbers(stations),
        method=method,
        solver=solver,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        progress=True,
    )
    options.deliver(front, show.front, outputs, as_json=as_json, has_plan=bool(front.points))


def _numbers(text: str) -> list[int]:
    numbers: list[int] = []
    for item in text.split(","):
        span = re.fullmatch(r"\s*(\d{1,5})\s*(?:[-:]\s*(\d{1,5})\s*)?", item)
        if not span or not 0 < int(span[1]) <= int(span[2] or span[1]):
            raise InputError(f"--stations takes numbers of 1 or more, such as 3-8 or 4,6, not '{text}'.")
        numbers += range(int(span[1]), int(span[2] or span[1]) + 1)
    return numbers
