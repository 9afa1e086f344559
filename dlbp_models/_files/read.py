"""From a path or a bundled name to an instance, and from a path to a plan."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dlbp_models import _bundled
from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing, suggest
from dlbp_models._core.instance import Instance, overridden
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._files.request import DURATIONS, PAIR_FIELDS, Columns, Request, choices, is_frame, is_graph

if TYPE_CHECKING:
    from pandas import DataFrame  # type: ignore[import-untyped]

with lazy_imports():
    from dlbp_models._core.network import fields_of
    from dlbp_models._files.json_files import read_instance as read_json
    from dlbp_models._files.json_files import read_plan as read_json_plan
    from dlbp_models._files.pair_matrices import is_matrix_frame, without_matrices
    from dlbp_models._files.sections import has_sections
    from dlbp_models._files.sections import read_instance as read_sections
    from dlbp_models._files.sheets.durations import parse as parse_duration
    from dlbp_models._files.sheets.frames import rows as frame_rows
    from dlbp_models._files.sheets.plans import read_plan as read_sheet_plan
    from dlbp_models._files.sheets.read_instance import read_frames
    from dlbp_models._files.sheets.read_instance import read_instance as read_sheets

PathLike = str | os.PathLike[str]
_PLAIN = "correlation"


def _read_text_file(path: Path, request: Request) -> dict[str, Any]:
    return read_sections(path, request) if has_sections(path) else read_sheets(path, request)


# By extension: functions of (path, the user's request) that return an instance's fields.
INSTANCE_READERS = {
    ".json": read_json,
    ".alb": read_sections,
    ".txt": _read_text_file,
    ".in2": read_sections,
    **dict.fromkeys([".csv", ".tsv", ".xlsx", ".xlsm"], read_sheets),
}
# By extension: functions of (path, instance, whether every column is needed) that return rows, or a stored result.
PLAN_READERS = {
    ".json": read_json_plan,
    **dict.fromkeys([".csv", ".tsv", ".txt", ".xlsx", ".xlsm"], read_sheet_plan),
}


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def by_extension(table: Mapping[str, Any], path: Path, what: str) -> Any:
    if path.suffix.lower() not in table:
        raise InputError(f"the name of {what} must end in one of {listing(table)}.")
    return table[path.suffix.lower()]


def read(
    source: "PathLike | DataFrame",
    /,
    problem: str | None = None,
    *,
    columns: Columns | None = None,
    sheet: str | None = None,
    **fields: Any,
) -> Instance:
    """The instance in a file or a DataFrame, or the bundled one of that name. `fields` override its top-level fields.

    `columns` says which column of a task table holds a field, as in `{"time": "Mean (s)"}`, and `sheet` which sheet
    holds the table.
    """
    return understand(source, problem, columns, sheet, fields)[0]


def understand(
    source: Any, problem: str | None, columns: Columns | None, sheet: str | None, fields: Mapping[str, Any]
) -> tuple[Instance, list[str]]:
    """The instance, and where in a table its times and relations were found."""
    tables = {name: value for name, value in fields.items() if is_frame(value) and not is_matrix_frame(name, value)}
    overrides = {name: value for name, value in fields.items() if name not in tables}
    request = Request(overrides | ({"problem": problem} if problem else {}), choices(columns), sheet)
    _take_units(request)
    if is_frame(source):
        data = read_frames({"tasks": source} | tables, request)
        return _instance(overridden(data, request.overrides)), request.understood
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"read takes a path or a DataFrame, not a {type(source).__name__}. See dlbp.create.")
    with naming(source):
        path = locate(source)
        data = by_extension(INSTANCE_READERS, path, "an instance file")(path, request)
        return _instance(overridden({"name": path.stem} | data, request.overrides | tables)), request.understood


def _instance(fields: Mapping[str, Any]) -> Instance:
    """From fields among which there may be matrices, and DataFrames that stand for lists."""
    plain = without_matrices(fields) if fields.keys() & PAIR_FIELDS else fields
    return registry.from_dict({name: frame_rows(value) if is_frame(value) else value for name, value in plain.items()})


def _take_units(request: Request) -> None:
    """A cycle time or a working time may come with its unit, as `90 s`, `1:30` or `7.5 h`."""
    for name in DURATIONS:
        value = request.overrides.get(name)
        if isinstance(value, str | timedelta) and (found := parse_duration(value, shift=name == "working_time")):
            request.overrides[name], request.units[name] = found


def read_plan(source: PathLike, instance: Instance, whole: bool) -> Any:
    return by_extension(PLAN_READERS, Path(source), "a plan file")(Path(source), instance, whole)


def locate(source: PathLike) -> Path:
    path, bundled = Path(source), _bundled.instances()
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if (name := os.fspath(source).removesuffix(".json")) in bundled and not path.suffix:
        return bundled[name]
    if os.path.isdir(path):
        raise InputError("is a folder. Give a file, or a name from `dlbp list`.")
    cure = "Check the path." if path.name != os.fspath(source) or not bundled else suggest(name, bundled)
    if path.suffix and not cure.startswith("Did"):
        cure = "Check the path."
    raise InputError(f"no such file or bundled instance. {cure}")


def create(problem: str | None = None, **fields: Any) -> Instance:
    """An instance from the fields of the JSON format, such as `cycle_time` and `tasks`, by default of "correlation".

    `tasks` are dicts, a DataFrame or a NetworkX DiGraph. `correlations`, `switching` and `increments` may be matrices.
    """
    if is_graph(fields.get("tasks")):
        fields = overridden(fields_of(fields.pop("tasks")), fields)
        stated = fields.pop("problem", None)
        problem = problem or stated
    if is_frame(fields.get("tasks")):
        return read(fields.pop("tasks"), problem or _PLAIN, **fields)
    return _instance({"problem": problem or _PLAIN, **fields})
