"""A user's function, named on the command line."""

import runpy
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from dlbp_models._core.errors import InputError


def file_of(name: str | None) -> Path | None:
    """The file in `file.py:function`. A Windows path has a colon of its own."""
    place = (name or "").rpartition(":")[0]
    return Path(place) if place.endswith(".py") else None


def load_function(name: str, folder: Path = Path()) -> Callable[..., Any]:
    """The function that `file.py:function` or `module:function` names."""
    place, _, attribute = name.rpartition(":")
    if not place or not attribute.isidentifier():
        raise InputError(f"'{name}' names no function. Write file.py:function.")
    path = file_of(name)
    if path:
        place = str(path := folder / path)
        if (beside := str(path.resolve().parent)) not in sys.path:
            sys.path.append(beside)  # like a script, it may import the files beside it
    if path and not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    try:
        function = (runpy.run_path(place) if path else vars(import_module(place))).get(attribute)
    except Exception as error:  # the user's code can raise anything
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == place]
        where = f"{place}, line {lines[-1]}" if lines else place
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise InputError(f"{place} has no function '{attribute}'.")
    return function
