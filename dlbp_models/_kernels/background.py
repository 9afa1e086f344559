"""Compiling in a process of its own, which outlives the command that needed it. Importing this loads no Numba."""

import atexit
import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING

from dlbp_models._core.processes import apart, python_running
from dlbp_models._kernels.folders import borrowed, can_keep, writable_folder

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
    """With no folder in which another process could hand it over, a kernel must be compiled here."""
    if _waits.get() is False and (can_keep() or _borrow_folder()):
        raise NotCompiledError


def _borrow_folder() -> bool:
    if not borrowed:
        with suppress(OSError):
            borrowed.append(folder := tempfile.mkdtemp(prefix="dlbp-"))
            atexit.register(_if_still, os.getpid(), shutil.rmtree, folder, True)
    return bool(borrowed)


def _if_still(process: int, function: Callable[..., object], *arguments: object) -> None:
    """A forked process inherits what its parent does at exit."""
    if os.getpid() == process:
        function(*arguments)


def how_often() -> str:
    """For a message about compiling."""
    if can_keep():
        return "This happens once."
    return "The code cannot be stored, so this happens on every run. Set NUMBA_CACHE_DIR to a writable folder."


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
            settings = os.environ | {"NUMBA_CACHE_DIR": borrowed[0]} if borrowed else None
            self._process = subprocess.Popen(
                command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=settings, **apart()
            )
            if borrowed:  # its work is of no use once the folder has gone
                atexit.register(_if_still, os.getpid(), self._end)
            threading.Thread(target=self._process.wait, daemon=True).start()
        self._ended = False

    def _end(self) -> None:
        assert self._process is not None
        self._process.kill()
        self._process.wait()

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
