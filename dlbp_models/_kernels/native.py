"""Running a kernel's machine code without Numba, which takes longer to load than most searches take to end.

The code has one entry point. It takes the kernel's arguments as a block of 8-byte words, and a word for the result.
"""

import ctypes
import os
import struct
import tempfile
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from inspect import getfile
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from llvmlite import __version__ as llvmlite_version
from llvmlite import binding as llvm

from dlbp_models._kernels.folders import cache_folders, failures, writable_folder
from dlbp_models._kernels.sources import sources_digest

ENTRY = "dlbp_entry"
ARRAY_FIELDS = ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")  # Numba's, in order
_FORMAT = 1
_WORD, _REAL = struct.Struct("<q"), struct.Struct("<d")
_SCALARS = dict.fromkeys((int, np.int64), ("int", _WORD)) | dict.fromkeys((bool, np.bool_), ("bool", _WORD))
_SCALARS |= dict.fromkeys((float, np.float64), ("float", _REAL))

Layout = tuple[str, ...]  # all that decides the types for which a kernel is compiled

_arrays: dict[int, tuple[str, bytes, object]] = {}  # by id, for as long as each array lives
_libraries = count()


class UnsupportedError(Exception):
    """Numba must run this call itself."""


class Code(NamedTuple):
    result: str  # as `struct` reads it; "x" for none
    machine_code: bytes


def flatten(arguments: Iterable[Any], layout: list[str], words: list[bytes]) -> None:
    """Append each argument's type and its words, with tuples spelt out as Numba does."""
    for value in arguments:
        kind: Any = type(value)
        if kind is np.ndarray:
            name, packed, _ = _arrays.get(id(value)) or _describe(value)
        elif kind in _SCALARS:
            name, word = _SCALARS[kind]
            packed = word.pack(int(value) if kind is np.bool_ else value)
        elif isinstance(value, tuple):
            layout.append(_tuple_name(kind, len(value)))
            flatten(value, layout, words)
            continue
        else:
            raise UnsupportedError
        layout.append(name)
        words.append(packed)


def _describe(array: np.ndarray) -> tuple[str, bytes, object]:
    """No array of ours is ever resized or reshaped in place."""
    key, flags = id(array), array.flags
    order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "any"
    name = _array_name(array.dtype, array.ndim, order, flags.writeable, flags.aligned)
    fields = 0, 0, array.size, array.itemsize, array.ctypes.data, *array.shape, *array.strides
    forget = weakref.ref(array, lambda _, arrays=_arrays: arrays.pop(key))  # type: ignore[misc]
    described = _arrays[key] = name, struct.pack(f"<{len(fields)}q", *fields), forget
    return described


@cache
def _array_name(*traits: object) -> str:
    return repr(traits)


@cache
def _tuple_name(kind: type, length: int) -> str:
    return f"{getattr(kind, '_fields', length)}"


@cache
def processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


@cache
def _linker() -> Any:
    processor()
    return llvm.create_lljit_compiler(suppress_errors=True)


def link(code: Code) -> Callable[[bytes], Any]:
    """A function of the block of words. Other threads can run during a call."""
    builder = llvm.JITLibraryBuilder().add_object_img(code.machine_code).add_current_process().export_symbol(ENTRY)
    library = builder.link(_linker(), f"kernel{next(_libraries)}")
    entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.c_void_p)(library[ENTRY])
    read = struct.Struct(code.result).unpack_from

    def call(block: bytes, _keeps_the_code: object = library) -> Any:
        result = (ctypes.c_int64 * 2)()
        if entry(block, result) not in (0, -2):  # Numba's codes for a value, and for None
            raise RuntimeError("a compiled kernel raised an exception. Set NUMBA_BOUNDSCHECK=1 to see which.")
        return next(iter(read(result)), None)

    return call


class CodeFile:
    """It begins with a checksum of its contents and of all that they were made from, so a bad one is never believed."""

    def __init__(self, function: Callable[..., Any], layout: Layout) -> None:
        # The triple sets the calling convention: Windows and WSL have the same processor, and may share a folder.
        target = llvm.get_process_triple(), processor()
        self._source, kind = getfile(function), repr((_FORMAT, llvmlite_version, *target, layout)).encode()
        self._name = f"{function.__module__}.{function.__name__}-{sha256(kind).hexdigest()[:16]}.nbc"
        self._origin = kind + sources_digest(function).encode()

    def load(self) -> Code | None:
        for folder in cache_folders(self._source):
            with suppress(OSError):
                contents = (folder / self._name).read_bytes()
                if contents[:32] == sha256(self._origin + contents[32:]).digest():
                    return Code(chr(contents[32]), contents[33:])
        return None

    def save(self, code: Code) -> None:
        folder, contents = writable_folder(self._source), code.result.encode() + code.machine_code
        try:
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                with open(path := os.path.join(scratch, self._name), "wb") as file:
                    file.write(sha256(self._origin + contents).digest() + contents)
                os.replace(path, folder / self._name)
        except OSError as error:
            failures.append(f"{folder}: {error.strerror}")
