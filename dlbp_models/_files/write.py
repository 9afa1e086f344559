"""Instances and results to files, by extension."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._files.atomic import require_writable
from dlbp_models._files.read import PathLike, by_extension, naming

with lazy_imports():
    from dlbp_models._files.drawing import require_kind
    from dlbp_models._files.images import write_picture
    from dlbp_models._files.json_files import write as write_json
    from dlbp_models._files.report import write_report
    from dlbp_models._files.sheets.ownership import require_ours
    from dlbp_models._files.sheets.plans import write_result
    from dlbp_models._files.sheets.write_instance import write_instance

# By extension: functions of (thing, path).
PICTURE_WRITERS = dict.fromkeys([".png", ".svg", ".pdf"], write_picture)
INSTANCE_WRITERS = {
    ".json": write_json,
    **dict.fromkeys([".csv", ".xlsx"], write_instance),
    **PICTURE_WRITERS,
}
RESULT_WRITERS = {
    ".json": write_json,
    **dict.fromkeys([".csv", ".xlsx"], write_result),
    ".html": write_report,
    **PICTURE_WRITERS,
}


def writer(path: Path, table: dict[str, Any], *, force: bool = False) -> Callable[[Any, Path], None]:
    """The function that writes this file. Ask before a long solve, so that a wrong name costs nothing."""
    require_writable(path)
    with naming(path):
        write_file = by_extension(table, path, "the file")
        if path.suffix.lower() == ".xlsx" and not force and path.exists() and path.stat().st_size:
            require_ours(path, of_instance=table is INSTANCE_WRITERS)
    return write_file


def picture_writer(path: Path, kind: str = "line") -> Callable[[Any, Path], None]:
    """Like `writer`, for one kind of picture."""
    draw: Callable[..., None] = writer(path, PICTURE_WRITERS)
    require_kind(kind)
    return partial(draw, kind=kind)


def write(thing: Any, path: PathLike, *, force: bool = False) -> None:
    """Store an instance, a result, a front or a check in the format that the extension names.

    A workbook that holds anything of your own is replaced only with `force`.
    """
    if not hasattr(thing, "to_dict"):
        raise InputError(f"write takes an instance or a result, then a path; it was given a {type(thing).__name__}.")
    writer(Path(path), INSTANCE_WRITERS if isinstance(thing, Instance) else RESULT_WRITERS, force=force)(
        thing, Path(path)
    )
