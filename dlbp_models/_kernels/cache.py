"""Kernels on disk in Numba's own form, which only Numba can load.

Numba's own cache watches only the file that defines a kernel, and trusts whatever it reads. This one watches all that
is compiled into the kernel. An entry that is stale, damaged or cannot be written only costs a compilation.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

from dlbp_models._kernels.background import require_leave_to_compile
from dlbp_models._kernels.folders import failures
from dlbp_models._kernels.sources import sources_digest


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
        return sources_digest(self._function)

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


def _layout(kind: Any) -> Any:
    """A Numba type with the names of its fields, which Numba leaves out when it compares named tuples."""
    members = kind if isinstance(kind, tuple) else getattr(kind, "types", None)
    return str(kind) if members is None else (getattr(kind, "fields", ()), [_layout(member) for member in members])
