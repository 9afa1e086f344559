"""Compiled kernels on disk.

Numba's own cache watches only the file that defines a kernel, and trusts whatever it reads. This one watches all that
is compiled into the kernel. An entry that is stale, damaged or cannot be written only costs a compilation.
"""

import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from hashlib import sha256
from inspect import getfile
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

from dlbp_models._kernels.background import require_leave_to_compile

failures: list[str] = []  # why kernels could not be kept


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (compiled := self._load_quickly(signature, context)) is None:
            require_leave_to_compile()
        return compiled

    def _load_quickly(self, signature: Any, context: Any) -> Any:
        """Numba first loads all that it needs for compiling, which takes 0.4 s. Running needs only its allocator."""
        with suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            return self._load_overload(signature, context)
        with suppress(Exception):  # another version of Numba may insist on its own way
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            failures.append(f"{self.cache_path}: {error.strerror}")


class _SealedFiles(IndexDataCacheFile):
    """Each data file has a checksum and says what it holds, since a full disk or a race can leave the index wrong."""

    def __init__(self, folder: str, name: str, function: Callable[..., Any]) -> None:
        super().__init__(folder, name, source_stamp=None)
        self._function = function

    @cached_property
    def _sources(self) -> str:
        """Read on first use, when the helpers below the kernel are defined too."""
        return sha256(repr(sorted(set(_ingredients(self._function, set())))).encode()).hexdigest()

    def save(self, key: Any, data: Any) -> None:
        payload = dumps(data)
        super().save(key, (self._seal(key, payload), payload))

    def load(self, key: Any) -> Any:
        seal, payload = super().load(key) or (None, b"")
        return pickle.loads(payload) if seal == self._seal(key, payload) else None

    def _seal(self, key: Any, payload: bytes) -> bytes:
        signature, processor, *_ = key
        return sha256(repr((self._sources, _layout(signature), processor)).encode() + payload).digest()

    def _load_index(self) -> Any:
        with suppress(Exception):  # unpickling a damaged file can raise anything
            entries = super()._load_index()
            names = {self._data_name(number + 1) for number in range(len(entries))}
            if set(entries.values()) == names:
                return entries
        return {}


def cache_folder() -> str:
    """One of the folders in which Numba keeps our kernels."""
    return str(FunctionCache(cache_folder).cache_path)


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


def _layout(kind: Any) -> Any:
    """A Numba type with the names of its fields, which Numba leaves out when it compares named tuples."""
    members = kind if isinstance(kind, tuple) else getattr(kind, "types", None)
    return str(kind) if members is None else (getattr(kind, "fields", ()), [_layout(member) for member in members])
