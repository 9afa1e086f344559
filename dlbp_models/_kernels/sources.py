"""What compiled code was made from, so that no stale code is ever run."""

from collections.abc import Callable, Iterator
from functools import cache
from hashlib import sha256
from inspect import getfile
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def sources_digest(function: Callable[..., Any]) -> str:
    """Call it on first use, when the helpers below the function are defined too."""
    return sha256(repr(sorted(set(_ingredients(function, set())))).encode()).hexdigest()


@cache
def file_digest(path: str) -> str:
    """Call it at import, so that it describes the code that runs even if the file is replaced later."""
    try:
        return sha256(Path(path).read_bytes()).hexdigest()
    except OSError:  # a function typed at a prompt
        return path


def _ingredients(value: Any, seen: set[Any]) -> Iterator[str]:
    """The files of a function and of all that it calls, and the values of the constants that they read."""
    function = getattr(value, "py_func", value)
    if not isinstance(function, FunctionType) or function in seen:
        return
    seen.add(function)
    yield file_digest(getfile(function))
    yield f"{function.__qualname__}{function.__defaults__} {getattr(function, 'compile_options', None)}"
    names = set(_names(function.__code__))
    read = [(name, function.__globals__[name]) for name in names & function.__globals__.keys()]
    for name, used in read:
        if not isinstance(used, ModuleType):
            yield from _ingredients(used, seen)
            yield f"{function.__qualname__} {name} {_constant(used)}"
        elif used.__name__.partition(".")[0] not in ("math", "numba", "numpy"):
            fresh = names & vars(used).keys() - set(name.split("."))
            read += [(f"{name}.{attribute}", vars(used)[attribute]) for attribute in fresh]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _constant(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.tolist()))
    return repr(getattr(value, "_fields", getattr(value, "__name__", None)) if callable(value) else value)
