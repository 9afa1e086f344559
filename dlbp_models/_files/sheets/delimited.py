"""Tables in text files, whichever separator they use."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import groupby, islice, pairwise
from pathlib import Path

from dlbp_models._core.errors import InputError
from dlbp_models._files import limits
from dlbp_models._files.leftovers import Ledger
from dlbp_models._files.sheets import titles
from dlbp_models._files.sheets.sheet import Rows, Sheet, Value
from dlbp_models._files.sheets.table import HEADER_WITHIN
from dlbp_models._files.sheets.vocabulary import Vocabulary, normal
from dlbp_models._files.text import read_text

_BY_RARITY = "\t|;, "
_WIDEST_LINE = 1000
_RULE = re.compile(r"\s*:?[-=]{3,}:?\s*")
_DECLARED = re.compile(r'"?sep=(.)"?\s*[\r\n]', re.I)
# A spreadsheet runs a cell that starts so, unless an apostrophe comes first.
_RUNNABLE = re.compile(r"'*[=+\-@]")


def parse(path: Path, vocabulary: Vocabulary, ledger: Ledger) -> Sheet:
    text = read_text(path, ledger)
    declared = _DECLARED.match(text)
    separator = declared[1] if declared else max(_BY_RARITY, key=lambda mark: _fit(text, mark, vocabulary))
    limits.require_cells(text.count(separator) + max(text.count("\n"), text.count("\r")))
    rows = _spaced_rows(text) if separator == " " else _rows(text, separator, skip=1 if declared else 0)
    kept = [(number, values) for number, values in rows if not _is_rule(values)]
    return Sheet(None, kept, decimal_mark="," if separator == ";" else ".", spaced=separator == " ")


def render(rows: Rows) -> bytes:
    """UTF-8. Excel needs a byte-order mark to see that, and other programs stumble on it, so ASCII goes without."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_defused(value) for value in row] for row in rows)
    return out.getvalue().encode("utf-8" if out.getvalue().isascii() else "utf-8-sig")


def _fit(text: str, separator: str, vocabulary: Vocabulary) -> tuple[int, float, int]:
    """The right separator reveals a header, or else splits every row. Times with decimal commas fool csv.Sniffer."""
    lines = list(islice(filter(str.strip, io.StringIO(text[:200_000], newline=None)), HEADER_WITHIN))
    if separator == " ":
        if any(sum(mark in line for line in lines) >= 0.8 * len(lines) for mark in ",;\t|"):
            return 0, 0, -len(_BY_RARITY)
        rows = [_spaced(line) for line in lines]
    else:
        rows = [
            re.sub(r'"[^"]*"', lambda cell: cell[0].replace(separator, " "), line).split(separator) for line in lines
        ]
    split = [row for row in rows if len(row) > 1]
    known = [{h for title in row[:50] if (h := vocabulary.recognise(title.strip().strip('"')))} for row in split]
    most = max(map(len, known), default=0)
    return most if most > 1 else 0, round(len(split) / len(rows), 1), -_BY_RARITY.index(separator)


def _spaced(line: str) -> list[str]:
    return re.split(r"\s{2,}" if "  " in line.strip() else r"(?<![,;])\s+", line.strip())


def _spaced_rows(text: str) -> Iterator[tuple[int, Sequence[object]]]:
    """Columns lined up with spaces, or else parted by them. Then the last column may hold a list with spaces."""
    limits.require_cells(len(text.split()))
    numbered = groupby(enumerate(map(str.rstrip, text.splitlines()), 1), lambda pair: bool(pair[1]))
    blocks = [{n: line for n, line in block if re.search(r"\w", line)} for filled, block in numbered if filled]
    width = 0
    for lines in blocks:
        wide = [line for line in lines.values() if "  " in line.strip()]
        inked = {place for line in wide for place, letter in enumerate(line[:_WIDEST_LINE]) if letter != " "}
        starts = [place for place in sorted(inked) if inked.isdisjoint((place - 1, place - 2))]
        lined_up = 2 * len(wide) > len(lines) and all(len(_spaced(line)) <= len(starts) for line in wide)
        for number, line in lines.items():
            if lined_up and "  " in line.strip():
                cells = [line[start:end].strip() for start, end in pairwise([*starts, len(line) + _WIDEST_LINE])]
            else:
                cells = re.split(r"(?<![,;])\s+(?![(\[])", line.strip(), maxsplit=max(width - 1, 0))
                width = len(cells) if titles.relation(cells[-1]) or normal(cells[-1]) == "tasks" else width
            yield number, [_value(cell) for cell in cells]


def _is_rule(values: Sequence[object]) -> bool:
    """The line below the header of a Markdown table."""
    return all(value is None or _RULE.fullmatch(str(value)) for value in values)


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
