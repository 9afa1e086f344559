"""Instances and results to files, by extension."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance
from dlbp_models._files.atomic import require_writable
from dlbp_models._files.read import PathLike, by_extension, naming

# By extension: functions of (thing, path).
INSTANCE_WRITERS = {
    ".json": "_files.json_files:write",
}
RESULT_WRITERS = {
    ".json": "_files.json_files:write",
}


def writer(path: Path, table: dict[str, str]) -> Callable[[Any, Path], None]:
    """The function that writes this file. Ask before a long solve, so that a wrong name costs nothing."""
    require_writable(path)
    with naming(path):
        return by_extension(table, path, "the file")


def write(thing: Any, path: PathLike) -> None:
    """Store an instance or a result in the format that the extension names."""
    if not hasattr(thing, "to_dict"):
        raise InputError(f"write takes an instance or a result, then a path; it was given a {type(thing).__name__}.")
    writer(Path(path), INSTANCE_WRITERS if isinstance(thing, Instance) else RESULT_WRITERS)(thing, Path(path))
