"""Writing a file so that a failure leaves the old one as it was."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dlbp_models._core.errors import InputError


def require_writable(path: Path) -> None:
    """Fail now rather than after a long solve."""
    folder = path.resolve().parent
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give a file name.")
    if not folder.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is not a regular file. Give a file name.")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"{path}: no permission to write there. Choose another place.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path of the same name, which takes the file's place if the block succeeds."""
    require_writable(path)
    target = path.resolve()
    try:
        with tempfile.TemporaryDirectory(prefix=".dlbp-", dir=target.parent) as folder:
            scratch = Path(folder) / path.name
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
