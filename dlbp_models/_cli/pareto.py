"""dlbp pareto"""

from typing import TYPE_CHECKING, Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options, show
from dlbp_models._files.functions import load_function

if TYPE_CHECKING:
    from dlbp_models._core.front import Front

Method = Annotated[
    str,
    typer.Option(
        metavar="M", help="auto, milp, minlp, paper, paper_minlp, a heuristic, or your own as file.py:function."
    ),
]


def pareto(
    source: options.InstanceName,
    problem: options.ProblemName = None,
    method: Method = "auto",
    solver: options.SolverName = None,
    time_limit: options.TimeLimit = 60,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    params: options.Params = None,
    extend: options.Extend = None,
    solver_options: options.SolverOptions = None,
    log: options.Log = False,
    as_json: options.AsJson = False,
    out: options.Out = None,
    plot: options.Plot = None,
) -> None:
    """Find the trade-off between line length, stations and smoothness. Ctrl-C gives the front so far."""
    from dlbp_models._files.write import PICTURE_WRITERS, RESULT_WRITERS, writer

    options.require_other_files([source, method if ":" in method else None, extend], [*(out or ()), plot])
    instance = options.read_instance(source, problem, settings, columns, sheet)
    outputs = [(writer(path, RESULT_WRITERS), path) for path in out or ()]
    outputs += [(writer(plot, PICTURE_WRITERS), plot)] if plot else []
    front = dlbp.pareto(
        instance,
        load_function(method) if ":" in method else method,
        solver=solver,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        parameters=options.assignments(params, "--param"),
        extend=options.extension(extend),
        solver_options=options.assignments(solver_options, "--solver-option"),
        log=log,
        progress=True,
    )
    options.deliver(front, _print, outputs, as_json=as_json, has_plan=bool(front.points))


def _print(front: "Front") -> None:
    print(show.cell(f"{front.instance} ({front.problem})"), end="\n\n")
    show.table(front.rows)
    why = show.STOPS.get(front.stopped_by or "")
    facts = {"status": f"{front.status} ({why})" if why else front.status}
    if front.covers:
        reach = "; no longer line adds a point" if front.complete else ""
        facts["covers"] = f"{front.covers[0]} to {front.covers[1]} {front.objectives[0].replace('_', ' ')}{reach}"
    show.facts(facts | {"method": show.method(front)})
    for note in front.notes:
        print(f"\n{show.cell(note)}")
