"""The arguments and flags that commands share."""

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dlbp_models import _bundled
from dlbp_models._core.errors import InputError
from dlbp_models._core.shown import cell
from dlbp_models._files.functions import file_of, load_function

if TYPE_CHECKING:
    from dlbp_models._core.instance import Instance
    from dlbp_models._files.request import Request

InstanceName = Annotated[str, typer.Argument(metavar="INSTANCE", help="A file, or a name from `dlbp list`.")]
ProblemName = Annotated[str | None, typer.Option("--problem", metavar="P", help="Read the instance as this problem.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a field, such as cycle_time=40.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FIELD=TITLE", help='Say what a column holds, such as time="Mean (s)".'),
]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The sheet that holds the tasks.")]
Precedence = Annotated[
    Path | None, typer.Option("--precedence", metavar="FILE", help="A second table, with the tasks' precedence.")
]
Force = Annotated[
    bool, typer.Option("--force", help="Replace a workbook even if it holds sheets or cells of your own.")
]
Extend = Annotated[
    str | None,
    typer.Option("--extend", metavar="FILE.py:FUNCTION", help="Change the model with your function(model, instance)."),
]
SolverOptions = Annotated[
    list[str] | None, typer.Option("--solver-option", metavar="NAME=VALUE", help="Pass an option to the solver.")
]
MethodName = Annotated[str, typer.Option("--method", metavar="M", help="A method from `dlbp list`.")]
SolverName = Annotated[
    str | None, typer.Option("--solver", metavar="S", help="highs (default), scip, or another Pyomo solver.")
]
TimeLimit = Annotated[float, typer.Option("--time-limit", metavar="SECONDS", help="Model building included.")]
Threads = Annotated[int | None, typer.Option("--threads", metavar="N", help="The most cores to use.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The random seed.")]
Params = Annotated[
    list[str] | None, typer.Option("--param", metavar="NAME=VALUE", help="Set one of the method's parameters.")
]
Objective = Annotated[
    str | None,
    typer.Option(
        "--objective", metavar="A,B", help="What to optimise, in order: default, stations, cycle_time, balance, moves."
    ),
]
Current = Annotated[
    Path | None, typer.Option("--current", metavar="PLAN", help="The line as it runs today, to count moves from.")
]
Log = Annotated[bool, typer.Option("--log", help="Print the solver's log on standard error.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]
Out = Annotated[
    list[Path] | None,
    typer.Option("--out", metavar="FILE", help="Also write a .json, .csv, .xlsx or .html file. May be repeated."),
]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Draw it to a .png, .svg or .pdf file.")]
Picture = Annotated[
    str, typer.Option("--picture", metavar="KIND", help="What --plot draws: line, loads, product or convergence.")
]


def parse_value(text: str) -> Any:
    """A number, list or map as in JSON; `none` for no value; anything else is text."""
    if text.strip().lower() in ("none", "true", "false"):
        return {"none": None, "true": True, "false": False}[text.strip().lower()]
    for parse in (json.loads, float):
        try:
            return parse(text)
        except (ValueError, RecursionError):
            continue
    return text.strip()


def assignments(pairs: list[str] | None, flag: str) -> dict[str, Any]:
    found = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} takes KEY=VALUE, not '{pair}'.")
        found[key.strip()] = value if key.strip() in ("name", "source") else parse_value(value)
    return found


def request(
    problem: str | None,
    settings: list[str] | None,
    columns: list[str] | None,
    sheet: str | None,
    precedence: Path | None,
) -> "Request":
    """What the flags say about the instance's file."""
    from dlbp_models._files.request import Request

    fields = ({"problem": problem} if problem else {}) | assignments(settings, "--set")
    for flag in sorted(fields.keys() & {"columns", "sheet", "precedence"}):
        raise InputError(f"'{flag}' is not given with --set. Use --{flag.removesuffix('s')}.")
    choices = []
    for pair in columns or ():
        field, equals, title = pair.partition("=")
        if not equals or not field.strip():
            raise InputError(f"--column takes FIELD=TITLE, not '{pair}'.")
        choices.append((field.strip(), title))
    return Request(fields, choices, sheet, precedence)


def read_instance(source: str, said: "Request") -> "Instance":
    """What was assumed or left out goes to standard error."""
    instance, _ = understand(source, said)
    for assumption in instance._assumptions:
        typer.echo(cell(f"{source}: {assumption}"), err=True)
    return instance


def understand(source: str, said: "Request") -> tuple["Instance", list[str]]:
    """The instance, and the lines that say how it was read."""
    from dlbp_models._files import read

    instance = read.understand(source, said)
    return instance, [", ".join([*instance._counts(), *said.understood]), *instance._assumptions]


def extension(name: str | None) -> Callable[..., Any] | None:
    """The function that --extend names."""
    return load_function(name) if name else None


def own_method(name: str) -> str | None:
    """The name, if --method gives a user's function and not one of our methods."""
    return name if ":" in name else None


def method(name: str) -> str | Callable[..., Any]:
    return load_function(name) if own_method(name) else name


def require_other_files(inputs: Iterable[str | Path | None], outputs: Iterable[Path | None]) -> None:
    """No output may replace an input, which may be the user's only copy, or another output.

    An input is a path, a bundled instance's name or `file.py:function`. Links are followed.
    """
    bundled = _bundled.instances()
    named = [str(name) for name in inputs if name]
    sources = [name if os.path.isfile(name) else file_of(name) or bundled.get(name, name) for name in named]
    written: set[str] = set()
    for out in filter(None, outputs):
        if os.path.isfile(out) and any(os.path.isfile(source) and out.samefile(source) for source in sources):
            raise InputError(f"{out}: this file is an input, and the output would replace it. Choose another name.")
        if (place := os.path.normcase(os.path.realpath(out))) in written:
            raise InputError(f"{out}: two outputs have this name. Give each its own.")
        written.add(place)


def front_outputs(out: list[Path] | None, plot: Path | None, force: bool) -> list[tuple[Any, Path]]:
    from dlbp_models._files.write import PICTURE_WRITERS, RESULT_WRITERS, writer

    outputs = [(writer(path, RESULT_WRITERS, force=force), path) for path in out or ()]
    return outputs + ([(writer(plot, PICTURE_WRITERS), plot)] if plot else [])


def deliver(
    result: Any, show: Callable[[Any], None], outputs: list[tuple[Any, Path]], *, as_json: bool, has_plan: bool
) -> None:
    """Print a result, a check or a front, then write its files."""
    try:
        if as_json:
            print(json.dumps(result.to_dict()))
        else:
            show(result)
    finally:  # a closed pipe, as after `| head`, must not lose the files
        _write_outputs(result, outputs, has_plan=has_plan)


def _write_outputs(result: Any, outputs: list[tuple[Any, Path]], *, has_plan: bool) -> None:
    """Write each file with its writer. With no plan, say so and exit with status 1."""
    if not has_plan:
        for _, path in outputs:
            typer.echo(f"There is no plan, so {path} was not written.", err=True)
        raise typer.Exit(1)
    failures = []
    for write, path in outputs:
        try:
            write(result, path)
        except Exception as error:  # whatever stops one file must not cost the others
            known = isinstance(error, InputError)
            failures.append(str(error) if known else f"{path}: cannot be written: {type(error).__name__}: {error}")
    if failures:
        raise InputError("\n".join(failures))
