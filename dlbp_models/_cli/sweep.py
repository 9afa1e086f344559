"""dlbp sweep"""

from typing import Annotated, Any

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options, studies
from dlbp_models._core.errors import InputError


def sweep(
    source: options.InstanceName,
    grid: Annotated[
        list[str], typer.Argument(metavar="KEY=V1,V2...", help="A field or param.NAME, and the values to try.")
    ],
    methods: Annotated[str, typer.Option("--methods", "--method", metavar="A,B", help="As in compare.")] = "auto",
    runs: studies.Runs = 10,
    problem: options.ProblemName = None,
    solver: options.SolverName = None,
    time_limit: options.TimeLimit = 60,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    params: options.Params = None,
    form: studies.Format = studies.Form.text,
    out: studies.Out = None,
    jobs: studies.Jobs = None,
    scheduler: studies.Scheduler = None,
) -> None:
    """Solve an instance at every combination of some values, such as cycle_time=30,40,50."""
    values = _values(grid)
    # A task table may have no cycle time but the swept ones.
    first = [f"cycle_time={values['cycle_time'][0]}"] if "cycle_time" in values else []
    with studies.resumable(out):
        report = dlbp.sweep(
            options.read_instance(source, problem, first + (settings or [])),
            values,
            studies.names(methods),
            runs=runs,
            seed=seed,
            time_limit=time_limit,
            solver=solver,
            parameters=options.assignments(params, "--param"),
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
        parsed = whole if isinstance(whole, list) and whole else map(options.parse_value, studies.names(text))
        values.setdefault(key.strip(), []).extend(parsed)
    return values
