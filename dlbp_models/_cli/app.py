"""The commands, and how errors and warnings reach the terminal."""

import errno
import io
import os
import sys
import warnings
from copy import copy
from typing import Annotated, Any

import typer

import dlbp_models
from dlbp_models._cli import (
    check,
    compare,
    convert,
    describe,
    export,
    generate,
    listing,
    pareto,
    schema,
    solve,
    sweep,
    tradeoff,
    validate,
)
from dlbp_models._cli.compile import compile_all
from dlbp_models._core.errors import DlbpWarning, InputError
from dlbp_models._core.shown import cell

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.command("solve")(solve.solve)
app.command("check", short_help="List every rule that a plan breaks.")(check.check)
app.command("show", short_help="Show an instance as it was read.")(describe.describe)
app.command("tradeoff")(tradeoff.tradeoff)
app.command("pareto")(pareto.pareto)
app.command("compare")(compare.compare)
app.command("sweep", short_help="Solve an instance at every combination of some values.")(sweep.sweep)
app.command("validate")(validate.validate)
app.command("convert")(convert.convert)
app.command("export")(export.export)
app.command("generate")(generate.generate)
app.command("compile", short_help="Compile every search and heuristic now.")(compile_all)
app.command("list")(listing.listing)
app.command("schema")(schema.schema)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"dlbp_models {dlbp_models.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Balance disassembly lines exactly. Exits with 1 if there is no plan or a check fails, and 2 on bad input."""


def _say(kind: str, message: object) -> None:
    """A message may quote a file, whose control codes must not reach the terminal."""
    print(f"{kind}:", "\n".join(map(cell, str(message).split("\n"))), file=sys.stderr)


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    _say("warning", message)


def _narrowed(arguments: list[str]) -> typer.Typer:
    """With only the command that is asked for, since building the others' options takes longer than a small solve."""
    narrowed, commands = copy(app), app.registered_commands
    narrowed.registered_commands = [command for command in commands if [command.name] == arguments[:1]] or commands
    return narrowed


def _output_works() -> bool:
    try:
        print(flush=True)
    except OSError:
        return False
    return True


def main(arguments: list[str] | None = None) -> None:
    sys.stdout = sys.stdout or io.StringIO()  # it is None if it was closed
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name the terminal cannot show must not lose a result
    with warnings.catch_warnings():
        warnings.simplefilter("default", DlbpWarning)
        warnings.showwarning = _show_warning
        try:
            try:
                _narrowed(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="dlbp")
            finally:
                sys.stdout.flush()  # at exit, a failure could no longer be reported
        except InputError as error:
            _say("error", error)
            sys.exit(2)
        except OSError as error:
            if error.errno != errno.EPIPE and _output_works():
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python would try the rest again
            if error.errno == errno.EPIPE:  # as after `| head`
                sys.exit(1)
            _say("error", f"standard output cannot be written: {error.strerror}.")
            sys.exit(2)
