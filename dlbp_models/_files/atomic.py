"""Writing a file so that a failure leaves the old one as it was."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dlbp_models._core.errors import InputError
from dlbp_models._core.termination import terminating_like_ctrl_c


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
    """A scratch path with the same extension, which takes the file's place if the block succeeds.

    It lies beside the file, since on Windows a file moved out of a temporary folder stays private to its owner.
    """
    require_writable(path)
    target = path.resolve()
    scratch = target.with_name(f".dlbp-{secrets.token_hex(8)}{path.suffix}")
    try:
        with terminating_like_ctrl_c():
            try:
                scratch.touch(exist_ok=False)
                if target.exists():
                    shutil.copymode(target, scratch)
                yield scratch
                scratch.replace(target)
            finally:
                scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
