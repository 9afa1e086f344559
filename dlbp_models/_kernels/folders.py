"""Where compiled code is kept: where Numba would keep its own."""

import os
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

failures: list[str] = []  # why kernels could not be kept


def cache_folders(source: str) -> Iterator[Path]:
    """For the code of this source file, the preferred one first."""
    home = Path(source).parent
    own = f"{home.name}_{sha256(os.fsencode(home)).hexdigest()[:16]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, own)
        return
    yield home / "__pycache__"
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "numba", own)


def writable_folder(source: str) -> Path:
    """The first of them that can be written to, or else the last."""
    for folder in cache_folders(source):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                break
    return folder
