"""An instance's single values: rows of a name and a value, on their own sheet or above the task table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from dlbp_models._core import registry
from dlbp_models._files.request import DURATIONS
from dlbp_models._files.sheets import durations, evidence, numbers, titles, values
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.headers import SETTING_TITLES, SETTINGS
from dlbp_models._files.sheets.keyed import per_station
from dlbp_models._files.sheets.shapes import SHEET_KINDS, Kind, Shape, Shapes
from dlbp_models._files.sheets.sheet import Mistakes, Sheet
from dlbp_models._files.sheets.table import HEADER_WITHIN, Row, decimal_mark
from dlbp_models._files.sheets.vocabulary import Heading, Vocabulary, is_unit, normal

_HEADERS = {"setting", "settings", "key", "field", "parameter", "name", "option"}
_WORDS = ("area_rule", "workload", "assignment")
_PERIOD = re.compile(
    r"(?:\b(?:per|a|each)\s+|/\s*)(shift|day|week|month|year|hour|h)\b|\b(dai|week|month|year|hour)ly\b", re.I
)
_PIECES = re.compile(r"(?<=\d)\s*(units|pcs|pieces|products|items)\.?", re.I)


def unit_of(name: str) -> str:
    """The key under which `read_settings` gives a setting's unit."""
    return f"unit of {name}"


def period_of(name: str) -> str:
    """Likewise for the `day` of `Demand per day`."""
    return f"period of {name}"


def setting(title: str, vocabulary: Vocabulary = SETTINGS) -> Heading | None:
    """`Daily demand` and `Working time per shift` are known without their periods. `Demand: A` is a model's share."""
    bare = vocabulary.recognise(_PERIOD.sub("", title).replace("()", "").strip(" _"))
    heading = bare if bare and bare.field in ("demand", "working_time") else vocabulary.recognise(title)
    return replace(heading, field="share") if heading and heading.field == "demand" and heading.key else heading


def stated(sheets: Sequence[Sheet], setting: str) -> list[str]:
    """What the file says of a setting, looked up before its tables are understood."""
    rows = [Row(sheet, *row) for sheet in sheets for row in sheet.rows[:HEADER_WITHIN]]
    entries = _entries([row for row in rows if len(row.filled()) < 4], SETTINGS)
    return [evidence.shown(cells[0]) for title, cells in entries if cells and normal(str(title.value)) == setting]


def problem_name(text: str) -> str:
    """`U line` is `u_line`. A user's problem may have capitals."""
    plain = re.sub(r"[\s-]+", "_", text.lower())
    return text if plain not in registry.BUILT_IN and text in registry.names() else plain


def read_settings(rows: Sequence[Row], known: Shapes) -> dict[str, Any]:
    """A lone cell that names no setting is a title. Anything else that is not understood gets a warning.

    `known` are the problem's fields, as far as it is known yet. Groups of tasks are left as rows of cells.
    """
    renamed = {title: name for name, title in SETTING_TITLES.items() if title not in known}
    own = {name: shape for name, shape in known.items() if name not in (*renamed.values(), "tasks", "parts")}
    vocabulary = SETTINGS.extended(
        {n: s for n, s in own.items() if s.kind not in SHEET_KINDS or (s.spelt_out and not s.required)}
    )
    found: dict[str, dict[str | None, Any]] = {}
    groups: dict[str, Any] = {}
    with Mistakes() as mistakes:
        for title, cells in _entries(rows, vocabulary):
            heading = setting(str(title.value), vocabulary)
            with mistakes.noted():
                if heading is None or not cells or _is_remark(heading, cells[0]):
                    _pass_over(title, cells, vocabulary)
                    continue
                if heading.field in SETTINGS.lists:
                    groups.setdefault(heading.field, []).append(cells)
                    continue
                if heading.key in found.setdefault(heading.field, {}):
                    title.refuse(f"'{heading.field}' is given twice. Keep one.")
                shape = own.get(heading.field, vocabulary.shapes[heading.field])
                found[heading.field][heading.key] = _value(heading.field, shape, title, cells, rows)
                if heading.field in DURATIONS and (unit := _unit(heading.field, title, cells)):
                    found[unit_of(heading.field)] = {None: unit}
                if heading.field in ("demand", "working_time") and (period := _period([title, *cells[:2]])):
                    found[period_of(heading.field)] = {None: period}
    by_name = {*renamed, *(name for name, shape in own.items() if shape.per_name)}
    return groups | {
        renamed.get(name, name): _joined(name, given, by_name=name in by_name) for name, given in found.items()
    }


def _pass_over(title: Cell, cells: list[Cell], vocabulary: Vocabulary) -> None:
    name = str(title.value)
    if any(map(_lists_ids, cells)) and (titles.restriction(name) or titles.relation(name)):
        title.refuse(f"'{name}' bears on the balance, but is not read here. Move it into the task table.")
    if cells:
        why, hint = ("has no number", "") if setting(name, vocabulary) else ("is not a setting", vocabulary.hint(name))
        title.sheet.warn(f"'{name}' {why}, and is ignored.{hint}", title.where)


def _lists_ids(cell: Cell) -> bool:
    return all(len(word) < 3 or not word.isalpha() for word in re.findall(r"\w+", evidence.shown(cell)))


def _period(cells: list[Cell]) -> str | None:
    text = " ".join(map(evidence.shown, cells)).casefold().replace("_", " ")
    if match := _PERIOD.search(text):
        return {"dai": "day", "h": "hour"}.get(word := match[1] or match[2], word)
    return "shift" if "shift" in text else None


def _hours(name: str, title: Cell, cell: Cell) -> tuple[float, str] | None:
    in_hours = name == "working_time" and durations.unit_in(_PERIOD.sub("", str(title.value))) in (None, "h")
    return durations.hours(cell.value) if in_hours else None


def _unit(name: str, title: Cell, cells: list[Cell]) -> str | None:
    title, *cells = map(_without_period, [title, *cells])
    if _hours(name, title, cells[0]):
        return "h"
    titled = durations.unit_in(str(title.value))
    clock = durations.clock(cells[0].value, titled)
    beside = durations.unit_in(evidence.shown(cells[1])) if cells[1:] and is_unit(evidence.shown(cells[1])) else None
    return (clock[1] if clock else durations.split_unit(evidence.shown(cells[0]))[1]) or titled or beside


def _without_period(cell: Cell) -> Cell:
    return cell.holding(_PERIOD.sub("", _PIECES.sub("", cell.value)).strip()) if type(cell.value) is str else cell


def _entries(rows: Sequence[Row], vocabulary: Vocabulary) -> Iterator[tuple[Cell, list[Cell]]]:
    """Each name with its values. The names run down the first column, or else across the first row."""
    top = rows[0].filled() if rows else []
    if len(rows) == 2 and len(top) > 1 and all(setting(str(cell.value), vocabulary) for cell in top):
        lines = [[cell, rows[1].cell(cell.column)] for cell in top]
    else:
        lines = [row.filled() for row in rows]
    for position, (title, *cells) in enumerate(lines):
        name = str(title.value)
        if not cells and (joined := re.fullmatch(r"([^:=]+)[:=](.+)", name)) and setting(joined[1], vocabulary):
            yield replace(title, value=joined[1]), [replace(title, value=joined[2])]
        elif position > 1 or not (normal(name) in _HEADERS and cells and normal(str(cells[0].value)) == "value"):
            yield title, [replace(cell, title=name) for cell in cells if not cell.blank]


def _is_remark(heading: Heading, cell: Cell) -> bool:
    """Details such as `Format: CSV` and `Demand: high` share a name with a setting."""
    if heading.field in ("demand", "working_time"):
        bare = _without_period(cell)
        return type(cell.value) is str and not (evidence.is_time(bare) or durations.hours(bare.value))
    return heading.field == "format" and numbers.parse(cell.text()) is None


def _value(name: str, shape: Shape, title: Cell, cells: list[Cell], rows: Sequence[Row]) -> Any:
    """More numbers beside the first make a list per station. Other text there is a unit or a comment."""
    if name == "problem":
        return problem_name(cells[0].text())
    if name in _WORDS and not shape.choices:
        return re.sub(r"[\s-]+", "_", cells[0].text().lower())
    mark = decimal_mark(cells[0].sheet, (value for row in rows for value in row.values))
    cell = _without_period(cells[0]) if name in ("demand", "working_time") else cells[0]
    if name in DURATIONS:
        first = (_hours(name, title, cell) or cell.duration(lambda: mark))[0]
    else:
        first = values.read(cell, shape, lambda: mark)
    more = [cell for cell in cells[1:] if shape.kind is Kind.NUMBER and numbers.parse(cell.text()) is not None]
    return [first, *(cell.number(lambda: mark) for cell in more)] if more else first


def _joined(name: str, given: dict[str | None, Any], *, by_name: bool) -> Any:
    keyed = {str(key): value for key, value in given.items()}
    if list(given) == [None]:
        return given[None]
    return keyed if by_name else per_station(keyed, f"the '{name}' settings")
