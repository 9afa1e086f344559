"""dlbp solve"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options, show
from dlbp_models._core.goal import gap_text

if TYPE_CHECKING:
    from dlbp_models._core.result import Result

Method = Annotated[str, typer.Option(metavar="M", help="A method from `dlbp list`, or your own as file.py:function.")]


def solve(
    source: options.InstanceName,
    problem: options.ProblemName = None,
    objective: options.Objective = None,
    current: options.Current = None,
    method: Method = "auto",
    solver: options.SolverName = None,
    time_limit: options.TimeLimit = 60,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    precedence: options.Precedence = None,
    params: options.Params = None,
    extend: options.Extend = None,
    solver_options: options.SolverOptions = None,
    warm_start: Annotated[Path | None, typer.Option(metavar="PLAN", help="Start from this plan.")] = None,
    log: options.Log = False,
    as_json: options.AsJson = False,
    out: options.Out = None,
    force: options.Force = False,
    plot: options.Plot = None,
    picture: options.Picture = "line",
) -> None:
    """Find the best line for an instance. Ctrl-C gives the best plan so far."""
    from dlbp_models._files.write import RESULT_WRITERS, picture_writer, writer

    options.require_other_files(
        [source, precedence, current, warm_start, options.own_method(method), extend], [*(out or ()), plot]
    )
    instance, understood = options.understand(source, options.request(problem, settings, columns, sheet, precedence))
    outputs = [(writer(path, RESULT_WRITERS, force=force), path) for path in out or ()]
    outputs += [(picture_writer(plot, picture), plot)] if plot else []
    result = dlbp.solve(
        instance,
        options.method(method),
        objective=objective,
        current=current,
        solver=solver,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        parameters=options.assignments(params, "--param"),
        warm_start=warm_start,
        extend=options.extension(extend),
        solver_options=options.assignments(solver_options, "--solver-option") or None,
        log=log,
        progress=True,
    )
    if as_json:
        typer.echo(show.cell(understood[0]), err=True)
    options.deliver(
        result, partial(_print, understood), outputs, as_json=as_json, has_plan=result.objective is not None
    )


def _print(understood: list[str], result: "Result") -> None:
    from dlbp_models._core.result import alerts
    from dlbp_models._files.summary import objective_names

    if first := alerts(result):
        print("\n- ".join(map(show.cell, first)), end="\n\n")
    print(show.cell(f"{result.instance} ({result.problem})"))
    for line in understood:
        show.paragraph(show.cell(line))
    print()
    show.stations(result.stations)
    show.moves(result)
    if result.objective is not None and not result.plan:
        print("The plan is to do no task.", end="\n\n")
    why = f"proven by {result.proven_by}" if result.proven_by else show.STOPS.get(result.stopped_by or "")
    facts = {
        "status": f"{result.status} ({why})" if why else result.status,
        **({"optimised": ", then ".join(names)} if (names := objective_names(result)) else {}),
        result._objective_name: result.objective,
        "bound": result.bound,
        "gap": None if result.gap is None else gap_text(result.gap),
        "method": show.method(result),
    }
    show.facts(facts | show.measures(result.measures))
    for note in [note for note in result.notes if note not in first]:
        print(f"\n{show.cell(note)}")
