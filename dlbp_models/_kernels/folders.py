"""Where compiled code is kept: where Numba would keep its own."""

import os
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

failures: list[str] = []  # why kernels could not be kept
borrowed: list[str] = []  # a temporary folder for this process alone, once it needs one


def cache_folders(source: str, *, lasting: bool = False) -> Iterator[Path]:
    """For the code of this source file, the preferred one first. With `lasting`, a borrowed one is left out."""
    home = Path(source).parent
    own = f"{home.name}_{sha256(os.fsencode(home)).hexdigest()[:16]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, own)
    else:
        yield home / "__pycache__"
        yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "numba", own)
    yield from () if lasting else (Path(folder, own) for folder in borrowed)


def writable_folder(source: str) -> Path:
    """The first of them that can be written to, or else the last."""
    folders = list(cache_folders(source))
    return next(filter(_is_writable, folders), folders[-1])


def can_keep() -> bool:
    """Whether what is compiled now will be there for the next run."""
    return not failures and any(map(_is_writable, cache_folders(__file__, lasting=True)))


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False
