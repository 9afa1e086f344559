"""Limits on what is read, well above real use, so that a wrong file is refused before it fills the memory."""

from pathlib import Path

from dlbp_models._core.errors import InputError

MOST_FILE_BYTES = 50 * 2**20
MOST_UNPACKED_BYTES = 100 * 2**20
MOST_CELLS = 2_000_000
MOST_COLUMNS = 16_384
MOST_LINES = 1_000_000
MOST_JSON_VALUES = 5_000_000
MOST_NESTING = 20
# A workbook's XML: a cell is two or three elements, and charts nest deeper than any instance.
MOST_XML_ELEMENTS = 3 * MOST_CELLS
MOST_XML_NESTING = 100


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None
    if len(content) > MOST_FILE_BYTES:
        raise InputError(f"is past the file size limit of {MOST_FILE_BYTES // 2**20} MB.")
    return content


def require_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(
            f"is past the limit of {MOST_CELLS:,} cells, empty ones included. Delete unused rows and columns."
        )
