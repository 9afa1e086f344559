"""From a path or a bundled name to an instance, and from a path to a plan."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dlbp_models import _bundled
from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing, suggest, warn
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
    from dlbp_models._files.sheets.durations import unit_named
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
    precedence: "PathLike | DataFrame | None" = None,
    **fields: Any,
) -> Instance:
    """The instance in a file or a DataFrame, or the bundled one of that name. `fields` override its top-level fields.

    `columns` says which column of a task table holds a field, as in `{"time": "Mean (s)"}`, and `sheet` which sheet
    holds the table. `precedence` is a second table, of pairs or a matrix.
    """
    return understand(
        source, Request(fields | ({"problem": problem} if problem else {}), choices(columns), sheet, precedence)
    )


def understand(source: Any, request: Request) -> Instance:
    """Also notes in the request where a table's times and relations were found."""
    given = request.overrides
    tables = {name: value for name, value in given.items() if is_frame(value) and not is_matrix_frame(name, value)}
    request.overrides = {name: value for name, value in given.items() if name not in tables}
    _take_units(request)
    if is_frame(source):
        return _accounted(
            lambda: overridden(read_frames({"tasks": source} | tables, request), request.overrides), request
        )
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"read takes a path or a DataFrame, not a {type(source).__name__}. See dlbp.create.")
    with naming(source):
        path = locate(source)
        reader = by_extension(INSTANCE_READERS, path, "an instance file")
        return _accounted(
            lambda: overridden({"name": path.stem} | reader(path, request), request.overrides | tables), request
        )


def _accounted(read_fields: Callable[[], Mapping[str, Any]], request: Request) -> Instance:
    """The instance, if nothing was left over that could change the answer. Any such thing is named with any mistake."""
    ledger = request.ledger
    try:
        instance = _instance(read_fields(), request)
    except InputError as error:
        raise InputError("\n".join([*ledger.objections(), str(error)])) from None
    if objections := ledger.objections():
        raise InputError("\n".join(objections))
    return instance._assuming(ledger.account())


def _instance(fields: Mapping[str, Any], request: Request) -> Instance:
    """From fields among which there may be DataFrames that stand for lists, and the request's matrices."""
    if not request.is_paced and "demand" not in fields:
        fields = {"cycle_time": 1, **fields}
    plain = without_matrices(fields, request.ledger) if request.overrides.keys() & PAIR_FIELDS else fields
    instance = registry.from_dict({name: frame_rows(one) if is_frame(one) else one for name, one in plain.items()})
    for name, value in instance._defaults_of_format_1().items() if fields.get("format") == 1 else ():
        if name not in fields:
            request.ledger.assume(f"The {name} is {value}, as it is by default in format 1.")
    remarks = instance._slips()
    if remarks and request.is_typed_by_hand and not request.ledger.says("keep", "parts"):
        raise InputError("\n".join([*remarks, "If the parts are right as they stand, pass --column keep=parts."]))
    if instance._nothing_pays():
        remarks.append("nothing pays, since no task or part has a value, so the best plan does next to nothing.")
    for remark in remarks:
        warn(f"{instance.name}: {remark}")
    return instance._assuming(f"{remark[0].upper()}{remark[1:]}" for remark in remarks)


def _take_units(request: Request) -> None:
    """A duration may come with its unit, as `90 s`, `1:30` or `7.5 h`. `time_unit` is that of the tasks' times."""
    for name in DURATIONS:
        value = request.overrides.get(name)
        if isinstance(value, str | timedelta) and (found := parse_duration(value, shift=name != "cycle_time")):
            request.overrides[name], request.units[name] = found
    if "time_unit" in request.overrides:
        if (unit := unit_named(str(word := request.overrides.pop("time_unit")))) is None:
            raise InputError(f"time_unit is s, min, h, ms, cmin or TMU, not {word!r}.")
        request.units["time"] = unit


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
    request = Request(fields)
    return _accounted(lambda: {"problem": problem or _PLAIN, **fields}, request)
