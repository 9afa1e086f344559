"""Text as editors and spreadsheets save it."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from dlbp_models._core.errors import InputError, warn
from dlbp_models._files import code_pages
from dlbp_models._files.leftovers import Ledger
from dlbp_models._files.limits import read_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path, ledger: Ledger | None = None) -> str:
    content = read_bytes(path)
    for encoding in _encodings(content):
        try:
            text = code_pages.mend(content) if encoding == code_pages.MIXED else content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if not text.strip():
            raise InputError("the file is empty.")
        text = text.replace("\0", "") if text.count("\0") < len(text) / 20 else text  # fixed-width exports pad so
        if "\0" not in text:
            if not encoding.startswith("utf"):
                sample = code_pages.sample(text)
                warn(f"{path}: not UTF-8, so read as {encoding}: '{sample}'. If that is garbled, save it as UTF-8.")
                if ledger:
                    ledger.assume(f"The text is taken to be in {encoding}.")
            return text.removesuffix("\x1a")  # DOS editors end a file with Ctrl-Z
    raise InputError("is not text in UTF-8, UTF-16 or a Windows code page. Save it as UTF-8.")


def _encodings(content: bytes) -> Iterator[str]:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            yield encoding
            return
    head = content[:200]
    if head.count(0) > len(head) / 4:
        yield "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        return
    yield "utf-8"
    yield from code_pages.likely(content)
