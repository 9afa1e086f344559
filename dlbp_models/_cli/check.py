"""dlbp check"""

from pathlib import Path
from typing import Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options, show


def check(
    source: options.InstanceName,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan or result, as `solve --out` writes it.")],
    current: options.Current = None,
    problem: options.ProblemName = None,
    settings: options.Settings = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    precedence: options.Precedence = None,
    as_json: options.AsJson = False,
    out: options.Out = None,
    force: options.Force = False,
    plot: options.Plot = None,
    picture: options.Picture = "line",
) -> None:
    """Hold a plan against the rules, with no solver, and list every one it breaks."""
    from dlbp_models._files.write import RESULT_WRITERS, picture_writer, writer

    options.require_other_files([source, precedence, plan, current], [*(out or ()), plot])
    instance = options.read_instance(source, options.request(problem, settings, columns, sheet, precedence))
    outputs = [(writer(path, RESULT_WRITERS, force=force), path) for path in out or ()]
    outputs += [(picture_writer(plot, picture), plot)] if plot else []
    verdict = dlbp.check(instance, plan, current=current)
    options.deliver(verdict, _print, outputs, as_json=as_json, has_plan=True)
    if not verdict.valid:
        raise typer.Exit(1)


def _print(verdict: "dlbp.Check") -> None:
    show.stations(verdict.stations)
    show.moves(verdict)
    show.facts({"objective": verdict.objective} | show.measures(verdict.measures))
    print("\nThe plan is valid." if verdict.valid else "\nThe plan is not valid:")
    for line in [*(f"- {violation}" for violation in verdict.violations), *verdict.notes]:
        print(show.cell(line))
