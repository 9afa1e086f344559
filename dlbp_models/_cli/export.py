"""dlbp export"""

from pathlib import Path
from typing import Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options


def export(
    source: options.InstanceName,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An .lp or .mps file.")],
    formulation: Annotated[str, typer.Option("--formulation", "--method", help="milp, paper or minlp.")] = "milp",
    problem: options.ProblemName = None,
    settings: options.Settings = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    precedence: options.Precedence = None,
    extend: options.Extend = None,
) -> None:
    """Write an instance's model for another solver."""
    options.require_other_files([source, precedence, extend], [file])
    instance = options.read_instance(source, options.request(problem, settings, columns, sheet, precedence))
    if function := options.extension(extend):
        from dlbp_models._solving.user_model import extended_model

        dlbp.export(extended_model(instance, formulation, function), file)
    else:
        dlbp.export(instance, file, formulation)
