"""Where a task table lies on its sheet: its header, if it has one."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import zip_longest

from dlbp_models._files.sheets import evidence, titles
from dlbp_models._files.sheets.headers import SETTINGS
from dlbp_models._files.sheets.settings import setting
from dlbp_models._files.sheets.sheet import Sheet
from dlbp_models._files.sheets.table import HEADER_WITHIN, Row, find_header
from dlbp_models._files.sheets.vocabulary import Vocabulary, is_unit, normal

Layout = tuple[list[Row], Row, list[Row]]
"""The rows above the header, the header, and the rows below."""

_MOST_TURNED_ROWS = 40


def fit(rows: Sequence[Row], vocabulary: Vocabulary, chosen: Collection[str]) -> int:
    """2 for a sheet that surely holds a task table, 1 for one that may, and otherwise 0."""
    top = rows[:HEADER_WITHIN]
    if _turned(rows, vocabulary) or find_header(top, vocabulary) is not None:
        return 2
    claims = max((_claims(row, vocabulary, chosen) for row in top), key=len, default=set())
    return 2 if {"id", "time"} <= claims or "chosen" in claims else int(len(claims) > 1)


def split(sheet: Sheet, rows: list[Row], vocabulary: Vocabulary, chosen: Collection[str]) -> Layout:
    """A table with no header gets an empty one, numbered 0."""
    if turned := _turned(rows, vocabulary):
        return turned
    top = rows[:HEADER_WITHIN]
    claims = [_claims(row, vocabulary, chosen) for row in top]
    position = None if any("chosen" in found for found in claims) else find_header(top, vocabulary)
    if position is None and any(claims):
        position = max(range(len(top)), key=lambda n: ("chosen" in claims[n], len(claims[n])))
        if (
            len(claims[position]) == 1
            and "time" not in claims[position]
            and any(map(evidence.is_time, top[position].filled()))
        ):
            position = None  # a task that happens to be called `Label`
    if position is None:
        data = [n for n, row in enumerate(top) if len(row.filled()) > 1 and not is_setting(row)]
        if not data:
            sheet.refuse("there is no table. It needs a header row with the columns id and time, then a row per task.")
        position = data[0]
        if any(map(evidence.is_time, rows[position].filled())):
            return rows[:position], Row(sheet, 0, [None] * max(len(row.values) for row in rows)), rows[position:]
    return _with_subtitles(rows[:position], rows[position], rows[position + 1 :])


def _claims(row: Row, vocabulary: Vocabulary, chosen: Collection[str]) -> set[str]:
    """The fields that a row would name if it were the header."""
    texts = [value for value in row.values[:50] if isinstance(value, str)]
    if len(row.filled()) < 2 or is_setting(row):
        return set()
    found = {"chosen" for text in texts if len(text) > 1 and not text.isdigit() and normal(text) in chosen}
    for text in texts:
        heading = vocabulary.recognise(text) if len(text) > 3 or normal(text) in ("id", "no", "nr", "op") else None
        found.add(heading.field if heading else titles.relation(text) or ("time" if titles.time_rank(text) else ""))
    return found - {""}


def is_setting(row: Row) -> bool:
    """A name and its value, where a header could have stood."""
    first, *rest = row.filled()
    heading = setting(str(first.value))
    if heading and heading.field in SETTINGS.lists:
        return bool(rest)
    if heading is None or not 0 < len(rest) < 3:
        return False
    if heading.field in SETTINGS.numbers:
        return evidence.is_figure(rest[0])
    return len(rest) == 1 and not titles.time_rank(evidence.shown(rest[0]))


def _turned(rows: Sequence[Row], vocabulary: Vocabulary) -> Layout | None:
    """Textbooks print a column per task, with the titles down the left."""
    if len(rows) > _MOST_TURNED_ROWS:
        return None
    for position, row in enumerate(rows):
        first, *ids = row.filled()
        heading = vocabulary.recognise(str(first.value))
        if heading and heading.field == "id" and len(ids) > 1:
            timed = any(
                titles.time_rank(str(below.cell(first.column).value)) and evidence.holds_times(below.filled()[1:])
                for below in rows[position + 1 :]
                if len(below.filled()) > len(ids) / 2 + 1
            )
            if not timed or any(titles.time_rank(str(cell.value)) and len(str(cell.value)) > 3 for cell in ids):
                return None
            sheet = replace(row.sheet, turned=True, merged=())
            lines = {line.number: line.values for line in rows[position:]}
            columns = zip_longest(*(lines.get(number, ()) for number in range(1, max(lines) + 1)))
            header, *body = (Row(sheet, n, values) for n, values in enumerate(columns, 1) if n > first.column)
            return list(rows[:position]), header, body
    return None


def _with_subtitles(above: list[Row], header: Row, body: list[Row]) -> Layout:
    """A header of two rows: `Time` across several columns, with `min`, `mean` and `max` below."""
    below = body[0].filled() if body else []
    spans = any(header.cell(cell.column).value is None for cell in below)
    plain = all(isinstance(cell.value, str) and not evidence.is_time(cell) for cell in below)
    if not (spans and plain and body[0].cell(header.filled()[0].column).blank):
        return above, header, body
    joined: list[object] = []
    group = None
    for upper, lower in zip_longest(header.values, body[0].values):
        group = upper or (group if lower else None)
        if group and lower:
            unit = re.search(r"\s*[(\[][^()\[\]]*[)\]]$", str(group))
            unit_text = unit[0] if unit and is_unit(unit[0].strip()) else ""
            joined.append(f"{str(group).removesuffix(unit_text)} {lower}{unit_text}")
        else:
            joined.append(upper or lower)
    return above, replace(header, values=joined), body[1:]
