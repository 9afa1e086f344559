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
) -> None:
    """Write an instance's model for another solver."""
    options.require_other_files([source], [file])
    dlbp.export(options.read_instance(source, problem, settings, columns, sheet), file, formulation)
