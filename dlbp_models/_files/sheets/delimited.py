"""CSV files, whichever separator they use."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from dlbp_models._core.errors import InputError
from dlbp_models._files import limits
from dlbp_models._files.sheets.sheet import Rows, Sheet, Value
from dlbp_models._files.sheets.table import HEADER_WITHIN
from dlbp_models._files.sheets.vocabulary import Vocabulary
from dlbp_models._files.text import read_text

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?\s*[\r\n]', re.I)
# A spreadsheet runs a cell that starts so, unless an apostrophe comes first.
_RUNNABLE = re.compile(r"'*[=+\-@]")


def parse(path: Path, vocabulary: Vocabulary) -> Sheet:
    text = read_text(path)
    declared = _DECLARED.match(text)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(text, mark, vocabulary))
    limits.require_cells(text.count(separator) + max(text.count("\n"), text.count("\r")))
    rows = _rows(text, separator, skip=1 if declared else 0)
    return Sheet(str(path), None, rows, decimal_mark="," if separator == ";" else ".")


def render(rows: Rows) -> bytes:
    """UTF-8. Excel needs a byte-order mark to see that, and other programs stumble on it, so ASCII goes without."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_defused(value) for value in row] for row in rows)
    return out.getvalue().encode("utf-8" if out.getvalue().isascii() else "utf-8-sig")


def _fit(text: str, separator: str, vocabulary: Vocabulary) -> tuple[int, int]:
    """The right separator is the one that reveals a header. Times with decimal commas fool csv.Sniffer."""
    best = (0, 0)
    for line in islice(filter(str.strip, io.StringIO(text[:200_000], newline=None)), HEADER_WITHIN):
        titles = line.split(separator)
        known = sum(vocabulary.recognise(title.strip().strip('"')) is not None for title in titles[:50])
        best = max(best, (known if len(titles) > 1 else 0, len(titles) if not known else 0))
    return best


def _rows(text: str, separator: str, skip: int) -> Iterator[tuple[int, Sequence[object]]]:
    ending = "\N{SYMBOL FOR END OF MEDIUM}end of file"
    lines = io.StringIO(f"{text}\n{ending}", newline="")
    number = skip
    try:
        for cells in islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), skip, None):
            if cells == [ending]:
                return
            if cells and cells[-1].endswith(ending):
                raise csv.Error("a double quote is never closed")
            number += 1
            if len(cells) > limits.MOST_COLUMNS:
                raise InputError(f"row {number} is past the limit of {limits.MOST_COLUMNS:,} columns.")
            values = [_value(cell) for cell in cells]
            if any(values) and not (len(cells) == 1 and cells[0].startswith("```")):
                yield number, values
    except csv.Error as error:
        raise InputError(f"row {number + 1}: {error}. Check the double quotes in this row.") from None


def _value(cell: str) -> str | None:
    if cell.startswith("'") and _RUNNABLE.match(cell):
        return cell[1:]
    return cell if cell.strip() else None


def _defused(value: Value) -> Value:
    return f"'{value}" if isinstance(value, str) and value != "-" and _RUNNABLE.match(value) else value
