"""dlbp generate"""

from pathlib import Path
from typing import Annotated

import typer

import dlbp_models as dlbp
from dlbp_models._cli import options
from dlbp_models._core.errors import InputError


def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="A problem from `dlbp list`.")],
    tasks: Annotated[int, typer.Argument(metavar="TASKS", help="How many tasks.")],
    kind: Annotated[str, typer.Option("--kind", metavar="K", help="precedence or and_or.")] = "precedence",
    seed: options.Seed = 0,
    settings: options.Settings = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write a file, not standard output.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Make a random instance that has a plan."""
    from dlbp_models._files.json_files import dumps

    fields = options.assignments(settings, "--set")
    for own in sorted(fields.keys() & {"problem", "tasks", "kind", "seed"}):
        raise InputError(f"'{own}' is not given with --set. Use: dlbp generate PROBLEM TASKS --kind K --seed N.")
    instance = dlbp.generate(problem, tasks, kind, seed, **fields)
    if out is None:
        print(dumps(instance.to_dict()), end="")
    else:
        dlbp.write(instance, out, force=force)
