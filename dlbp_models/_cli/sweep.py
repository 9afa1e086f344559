"""dlbp sweep"""

import re
from fractions import Fraction
from typing import Annotated, Any

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options, studies
from dlbp_models._core.errors import InputError

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")
_MOST_VALUES = 10_000


def sweep(
    source: options.InstanceName,
    grid: Annotated[
        list[str],
        typer.Argument(
            metavar="KEY=V1,V2...", help="A field, param.NAME or extend.NAME, and its values or FIRST:LAST:STEP."
        ),
    ],
    methods: Annotated[str, typer.Option("--methods", "--method", metavar="A,B", help="As in compare.")] = "auto",
    objective: options.Objective = None,
    current: options.Current = None,
    runs: studies.Runs = 10,
    problem: options.ProblemName = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    precedence: options.Precedence = None,
    solver: options.SolverName = None,
    solver_options: options.SolverOptions = None,
    extend: options.Extend = None,
    threads: studies.Threads = 1,
    time_limit: options.TimeLimit = 60,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    params: studies.Params = None,
    form: studies.Format = studies.Form.text,
    out: studies.Out = None,
    jobs: studies.Jobs = None,
    scheduler: studies.Scheduler = None,
) -> None:
    """Solve an instance at every combination of some values, such as cycle_time=30,40,50 or cycle_time=60:100:5."""
    values = _values(grid)
    # A task table may leave unsaid what is swept, and still needs it to be read.
    first = [
        f"{key}={values[key][0]}" for key in ("cycle_time", "demand", "working_time", "max_stations") if key in values
    ]
    studies.require_no_input(out, [source, precedence, current])
    with studies.resumable(out):
        report = dlbp.sweep(
            options.read_instance(
                source, options.request(problem, first + (settings or []), columns, sheet, precedence)
            ),
            values,
            studies.names(methods),
            objective=objective,
            current=current,
            runs=runs,
            seed=seed,
            time_limit=time_limit,
            solver=solver,
            parameters=options.assignments(params, "--param"),
            extend=options.extension(extend),
            solver_options=options.assignments(solver_options, "--solver-option"),
            threads=threads,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
        )
    studies.print_tables(report, form)
    studies.finish(report, out)


def _values(grid: list[str]) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for entry in grid:
        key, _, text = entry.partition("=")
        if not key.strip() or not studies.names(text):
            raise InputError(f"a sweep takes KEY=V1,V2, such as cycle_time=30,40, not '{entry}'.")
        whole = options.parse_value(f"[{text}]")  # so that a value may itself be a list
        if not (isinstance(whole, list) and whole):
            whole = [value for item in studies.names(text) for value in _range(item) or [options.parse_value(item)]]
        values.setdefault(key.strip(), []).extend(whole)
    return values


def _range(text: str) -> list[float] | None:
    """FIRST:LAST:STEP, with both ends. It counts in fractions, so that 0.1:0.3:0.1 ends at 0.3."""
    if not (found := _RANGE.fullmatch(text)):
        return None
    first, last, step = map(Fraction, found.groups("1"))
    if step == 0 or (last - first) / step < 0:
        raise InputError(f"the range {text} never reaches its end. Write FIRST:LAST:STEP, such as 60:100:5.")
    if (count := (last - first) // step + 1) > _MOST_VALUES:
        raise InputError(
            f"the range {text} has {count:,} values, past the limit of {_MOST_VALUES:,}. Take longer steps."
        )
    return [
        int(value) if value.denominator == 1 else float(value) for value in (first + step * n for n in range(count))
    ]
