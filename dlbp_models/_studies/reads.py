"""The files that a user's code reads during a run, so that the run is made again once one of them changes."""

import hashlib
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any

from dlbp_models._studies.fingerprint import is_users

Reads = dict[str, str | None]
"""The digest of each file, or of each folder's listing. None for one that was not there."""

_EVENTS = frozenset({"open", "sqlite3.connect", "os.listdir", "os.scandir"})
_NO_DATA = ("/proc/", "/sys/", "/dev/")
# Code may keep what it has read, for its own later runs or for those of other code in the study.
_by_code: dict[str, Reads] = defaultdict(dict)
_in_study: Reads = {}
_watched: list[Reads] = []


def start_study() -> None:
    _in_study.clear()


@contextmanager
def watching(code: str) -> Iterator[Reads]:
    """Gives all that the code with this key may have read, once the block has ended."""
    _listen()
    reads: Reads = {}
    _watched.append(reads)
    try:
        yield reads
    finally:
        _watched.pop()
        _in_study.update(reads)
        _by_code[code].update(_in_study)
        reads.update(_by_code[code])


def are_unchanged(reads: Reads, known: Reads) -> bool:
    """`known` keeps each digest for the next call."""
    known |= {path: _digest(path) for path in reads.keys() - known.keys()}
    return reads.items() <= known.items()


@cache
def _listen() -> None:
    sys.addaudithook(_hear)  # it cannot be removed, so only a process that runs a user's code gets it


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in _EVENTS or not _watched or not isinstance(arguments[0], str | bytes | os.PathLike):
        return
    if event == "open" and arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
        return
    path = os.fsdecode(arguments[0])
    with suppress(ValueError):
        path = source_from_cache(path)
    if path not in _watched[-1] and is_users(os.path.abspath(path)) and _is_asked_by_user(sys._getframe(1), event):
        _watched[-1][path] = None  # first, since taking the digest opens it too
        _watched[-1][path] = _digest(path)


def _is_asked_by_user(frame: FrameType | None, event: str) -> bool:
    """Whether the user's code is nearer on the stack than ours that starts the run, or a cache of compiled code."""
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        if module.startswith(("numba", "dlbp_models._kernels", "dlbp_models._solving", "dlbp_models._studies")):
            return False
        if module.startswith("importlib") and event != "open":
            return False
        if is_users(frame.f_code.co_filename):
            return True
        frame = frame.f_back
    return False


def _digest(path: str) -> str | None:
    with suppress(OSError, ValueError):
        if os.path.isdir(path):
            return hashlib.sha256(repr(sorted(os.listdir(path))).encode()).hexdigest()
        if os.path.isfile(path) and not path.startswith(_NO_DATA):
            with Path(path).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
