"""dlbp pareto"""

from typing import Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options, show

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
    precedence: options.Precedence = None,
    params: options.Params = None,
    extend: options.Extend = None,
    solver_options: options.SolverOptions = None,
    log: options.Log = False,
    as_json: options.AsJson = False,
    out: options.Out = None,
    force: options.Force = False,
    plot: options.Plot = None,
) -> None:
    """Find the plans that no other beats in all of a problem's objectives. Ctrl-C gives the front so far."""
    options.require_other_files([source, precedence, options.own_method(method), extend], [*(out or ()), plot])
    instance = options.read_instance(source, options.request(problem, settings, columns, sheet, precedence))
    outputs = options.front_outputs(out, plot, force)
    front = dlbp.pareto(
        instance,
        options.method(method),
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
    options.deliver(front, show.front, outputs, as_json=as_json, has_plan=bool(front.points))
