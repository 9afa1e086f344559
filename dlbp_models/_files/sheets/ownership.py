"""Whether a workbook holds only what we wrote, so that replacing it loses nobody's work."""

import io
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import openpyxl

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing
from dlbp_models._files import limits
from dlbp_models._files.sheets.archive import unpack
from dlbp_models._files.sheets.sheet import LONGEST_SHEET_NAME
from dlbp_models._files.sheets.workbook_writer import TEXT_FORMAT, digest

_OF_A_RESULT = re.compile(r"violations|warning|plans?|points|loads|moves|result|station \d+")
_CURE = "Choose another name, or replace it with --force (in Python, force=True)."


def require_ours(path: Path, *, of_instance: bool) -> None:
    """A result never replaces an instance, which may be a template that the user has filled in, nor the reverse."""
    try:
        with warnings.catch_warnings(action="ignore"):
            book: Any = openpyxl.load_workbook(io.BytesIO(unpack(limits.read_bytes(path))), keep_links=False)
    except Exception:  # damaged, locked by a password, or no workbook at all
        raise InputError(f"exists, and cannot be opened to see what it holds. {_CURE}") from None
    name = "settings" if of_instance else "result"
    facts = {row[0]: row[1] for row in book[name].iter_rows(max_col=2, values_only=True)} if name in book else {}
    own = {"settings", "stations"}
    with suppress(InputError):
        own |= {field[:LONGEST_SHEET_NAME] for field in registry.get(facts.get("problem")).instance.model_fields}
    is_named = own.__contains__ if of_instance else _OF_A_RESULT.fullmatch
    foreign = [name for name in book.sheetnames if not ("format" in facts and is_named(name) and _is_ours(book[name]))]
    if foreign:
        sheets = listing(f"'{name}'" for name in foreign)
        raise InputError(f"holds work that would be lost (see {sheets}). {_CURE}")
    cells = ((sheet.title, *place, cell.value) for sheet in book for place, cell in sorted(sheet._cells.items()))
    if book.properties.identifier not in (None, digest(cells)):
        raise InputError(f"has been edited since it was written, and the changes would be lost. {_CURE}")


def _is_ours(sheet: Any) -> bool:
    """We store all text as text, and write no formula, comment, link, colour or picture."""
    if not hasattr(sheet, "iter_rows") or sheet._images or sheet._charts:
        return False
    cells = (cell for cell in sheet._cells.values() if cell.value is not None)
    return all(
        not (cell.comment or cell.hyperlink or cell.fill.fill_type)
        and (cell.data_type == "n" or (cell.data_type == "s" and cell.number_format == TEXT_FORMAT))
        for cell in cells
    )
