"""dlbp check"""

import json
from pathlib import Path
from typing import Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options, show


def check(
    source: options.InstanceName,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan or result, as `solve --out` writes it.")],
    problem: options.ProblemName = None,
    settings: options.Settings = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    as_json: options.AsJson = False,
    plot: options.Plot = None,
    picture: options.Picture = "line",
) -> None:
    """Hold a plan against the rules, with no solver, and list every one it breaks."""
    from dlbp_models._files.write import picture_writer

    options.require_other_files([source, plan], [plot])
    instance = options.read_instance(source, problem, settings, columns, sheet)
    verdict = dlbp.check(instance, plan)
    if plot:
        picture_writer(plot, picture, instance)(plan, plot)
    if as_json:
        print(json.dumps(verdict.to_dict()))
    else:
        show.stations(verdict.stations)
        show.facts({"objective": verdict.objective, "measures": show.measures(verdict.measures)})
        print("\nThe plan is valid." if verdict.valid else "\nThe plan is not valid:")
        for line in [*(f"- {violation}" for violation in verdict.violations), *verdict.notes]:
            print(show.cell(line))
    if not verdict.valid:
        raise typer.Exit(1)
