"""Compiling in a process of its own, which outlives the command that needed it. Importing this loads no Numba."""

import os
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from dlbp_models._core.processes import apart, python_running
from dlbp_models._kernels.folders import writable_folder

if TYPE_CHECKING:
    from filelock import BaseFileLock

_waits: ContextVar[bool | None] = ContextVar("waits", default=None)


class NotCompiledError(Exception):
    """A kernel is not in the cache, and the caller would rather not wait for it."""


@contextmanager
def waiting_for_compiler(waits: bool) -> Iterator[None]:
    """Whether this thread compiles a missing kernel or raises `NotCompiledError`. An outer choice to wait holds."""
    token = _waits.set(waits or bool(_waits.get()) or os.environ.get("DLBP_COMPILE") == "wait")
    try:
        yield
    finally:
        _waits.reset(token)


def require_leave_to_compile() -> None:
    """What cannot be kept must be compiled here."""
    if _waits.get() is False and os.access(writable_folder(__file__), os.W_OK):
        raise NotCompiledError


def compile_lock(problem: str) -> "BaseFileLock":
    """Held while a problem's searches are compiled, so that commands in a row share one compiler."""
    from filelock import FileLock

    return FileLock(writable_folder(__file__) / f"{problem}.lock")


class BackgroundCompiler:
    """Compiles a problem's searches, unless another process is at it already."""

    def __init__(self, problem: str) -> None:
        self._lock, self._process = compile_lock(problem), None
        if self._is_free():
            nowhere = subprocess.DEVNULL  # whoever reads our output must not wait for this process too
            command = python_running(f"from dlbp_models._cli.compile import in_background; in_background({problem!r})")
            self._process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, **apart())
            threading.Thread(target=self._process.wait, daemon=True).start()
        self._ended = False

    def has_ended(self) -> bool:
        if not self._ended and (self._process is None or self._process.returncode is not None):
            self._ended = self._is_free()
        return self._ended

    def _is_free(self) -> bool:
        try:
            with self._lock.acquire(blocking=False):
                return True
        except TimeoutError:
            return False
        except OSError:  # a folder that takes no lock
            return True
