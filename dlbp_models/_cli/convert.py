"""dlbp convert"""

from pathlib import Path
from typing import Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options


def convert(
    source: options.InstanceName,
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="A .json, .xlsx or .csv file; or .png, .svg or .pdf for the graph.")
    ],
    problem: options.ProblemName = None,
    settings: options.Settings = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    precedence: options.Precedence = None,
    force: options.Force = False,
) -> None:
    """Write an instance in another format, without loss. Any bundled instance makes a template."""
    options.require_other_files([source, precedence], [target])
    said = options.request(problem, settings, columns, sheet, precedence)
    said.is_lossless = target.suffix.lower() in (".json", ".xlsx", ".csv")
    dlbp.write(options.read_instance(source, said), target, force=force)
