"""dlbp validate"""

from pathlib import Path
from typing import Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import studies
from dlbp_models._core.errors import InputError
from dlbp_models._core.shown import cell


def validate(
    study: Annotated[
        str | None, typer.Argument(metavar="[STUDY]", help="A TOML file, or a bundled study; by default all of those.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Fewer and shorter runs.")] = False,
    instances: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Run it on this folder or file instead. May be repeated.")
    ] = None,
    methods: studies.Methods = "",
    out: studies.Out = Path("dlbp-validation"),
    against: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Fail if this earlier output holds other values.")
    ] = None,
    jobs: studies.Jobs = None,
    scheduler: studies.Scheduler = None,
) -> None:
    """Rebuild the papers' tables, or run your own study. Exits 1 if a run fails or results contradict."""
    if against and not against.is_dir():
        raise InputError(f"{against}: is not a folder. Give the --out of an earlier run.")
    if against and out and against.resolve() == out.resolve():
        raise InputError(f"{against}: would be overwritten before it is compared. Give another --out.")
    with studies.resumable(out):
        report = dlbp.validate(
            study,
            quick=quick,
            instances=instances or (),
            methods=studies.names(methods),
            out=out,
            jobs=jobs,
            scheduler=scheduler,
        )
    for claim in report.claims:
        print(cell(f"{claim['study']}: {claim['claim']} Verdict: {claim['verdict']}."))
    if not report.claims:
        studies.print_tables(report, studies.Form.text)
    differences = report.differences(against) if against else []
    if against:
        same = f"The values match those in {against}, times and time-limited rows aside."
        print("\n".join(map(cell, differences)) or same)
    studies.finish(report, out, failed=bool(differences))
