"""dlbp compare"""

from typing import Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options, studies


def compare(
    sources: Annotated[
        list[str], typer.Argument(metavar="INSTANCE...", help="Files, folders, or names from `dlbp list`.")
    ],
    methods: studies.Methods,
    objective: options.Objective = None,
    current: options.Current = None,
    runs: studies.Runs = 10,
    reference: Annotated[
        str, typer.Option(metavar="M", help="The exact method to add if --methods has none, or `none`.")
    ] = "auto",
    front: Annotated[bool, typer.Option("--front", help="Compare Pareto fronts, by their indicators.")] = False,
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
    """Hold methods against each other and the optimum. Exits 1 if a run fails or results contradict."""
    files = list(map(str, studies.files_in(sources)))
    studies.require_no_input(out, [*files, precedence, current])
    with studies.resumable(out):
        report = dlbp.compare(
            [
                options.read_instance(source, options.request(problem, settings, columns, sheet, precedence))
                for source in files
            ],
            studies.names(methods),
            objective=objective,
            current=current,
            runs=runs,
            seed=seed,
            time_limit=time_limit,
            solver=solver,
            parameters=options.assignments(params, "--param"),
            reference=None if reference.lower() == "none" else reference,
            front=front,
            extend=options.extension(extend),
            solver_options=options.assignments(solver_options, "--solver-option"),
            threads=threads,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
        )
    studies.print_tables(report, form)
    studies.finish(report, out)
