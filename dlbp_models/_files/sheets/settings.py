"""An instance's single values: rows of a name and a value, on their own sheet or above the task table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from dlbp_models._core import registry
from dlbp_models._files.request import DURATIONS
from dlbp_models._files.sheets import durations, evidence, numbers, remarks, titles, values
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.headers import SETTING_TITLES, SETTINGS
from dlbp_models._files.sheets.keyed import per_station
from dlbp_models._files.sheets.quoting import says_none
from dlbp_models._files.sheets.shapes import SHEET_KINDS, Kind, Shape, Shapes
from dlbp_models._files.sheets.sheet import Mistakes, Sheet, column_letters
from dlbp_models._files.sheets.table import HEADER_WITHIN, Row, decimal_mark
from dlbp_models._files.sheets.vocabulary import Heading, Vocabulary, is_unit, normal

_HEADERS = {"setting", "settings", "key", "field", "parameter", "name", "option"}
_WORDS = ("area_rule", "workload", "assignment")
_PERIOD = re.compile(
    r"(?:\b(?:per|a|each)\s+|/\s*)(shift|day|week|month|year|hour|h)\b|\b(dai|week|month|year|hour)ly\b"
    r"|\((shift|day|week|month|year)\)|\b(annual)\b",
    re.I,
)
_PIECES = re.compile(r"(?:(?<=\d)|^)\s*(units|pcs|pieces|products|items)\.?", re.I)
# How a setting's title can begin. This spares most cells the full look-up.
_OPENINGS = {name[:3] for name in (*SETTINGS.fields, "daily", "weekly", "monthly", "yearly", "annual", "hourly")}
PERIODIC = ("demand", "working_time", "breaks", "shifts", "days")


def unit_of(name: str) -> str:
    """The key under which `read_settings` gives a setting's unit."""
    return f"unit of {name}"


def period_of(name: str) -> str:
    """Likewise for the `day` of `Demand per day`."""
    return f"period of {name}"


def is_clock(name: str) -> str:
    """Likewise, True if it is written as `1:20` and so only seems to have a unit."""
    return f"clock of {name}"


IS_NET = "working time is net"


def setting(title: str, vocabulary: Vocabulary = SETTINGS) -> Heading | None:
    """`Daily demand` and `Working time per shift` are known without their periods. `Demand: A` is a model's share."""
    bare = vocabulary.recognise(_PERIOD.sub("", title.replace("_per_", " per ")).replace("()", "").strip(" _"))
    heading = bare if bare and bare.field in PERIODIC else vocabulary.recognise(title)
    return replace(heading, field="share") if heading and heading.field == "demand" and heading.key else heading


def is_stated_in(cell: Cell) -> bool:
    """Whether a cell among the tasks is the title of a setting that has figures. `Cycle` alone may be a task."""
    title = re.split("[:=]", cell.value)[0] if isinstance(cell.value, str) else ""
    could_be = normal(title)[:3] in _OPENINGS and normal(title) not in ("cycle", "format", "share")
    heading = setting(title) if could_be else None
    return heading is not None and heading.field in (*SETTINGS.numbers, *SETTINGS.lists) and not heading.guessed


def _doubt_about(title: Cell, cells: Sequence[Cell], heading: Heading | None, vocabulary: Vocabulary) -> str:
    """About a name and its values that are not read as a setting."""
    name, text = evidence.shown(title), " ".join(map(evidence.shown, cells))
    if any(map(_lists_ids, cells)) and (titles.restriction(name) or titles.relation(name)):
        return "bears on the balance, but is not read here. Move it into the task table."
    if heading and re.search(remarks.NUMBER, text) and not re.fullmatch(r"[\d:]+ ?- ?[\d:]+", text):
        return f"has '{text}', which is not one figure. Write one such as '450 min', or ignore it and use --set."
    is_detail = titles.is_amount(name) and not titles.is_of_the_line(name)
    if evidence.is_figure(title) or (any(map(evidence.is_figure, cells)) and not is_detail):
        hint = vocabulary.hint(name) or " Settings are such as cycle_time, max_stations, demand, breaks and efficiency."
        return f"has a figure, but is no setting that we know.{hint} Rename it, or ignore it and use --set."
    is_of_the_line = titles.is_of_the_line(name) and re.search(rf"{remarks.NUMBER}|\bu\b", text, re.I)
    return "may be a setting of the line, but is not understood." * bool(is_of_the_line and not heading)


def _leave(title: Cell, cells: Sequence[Cell], doubt: str) -> None:
    name, place = evidence.shown(title), f"row {title.row}"
    text = " ".join([name, *map(evidence.shown, cells)])
    if len(cells) == 1 and says_none(evidence.shown(cells[0])):
        title.sheet.leave(place, name)
    elif not remarks.unit_stated([text]) or (doubt and cells[1:]):
        title.sheet.leave(place, name, doubt, name if cells and len(name) < 60 else "", text)


def _leave_comments(cells: Sequence[Cell], value: Any) -> None:
    """What stands to the right of a setting's value, and is not its unit or its period."""
    for cell in cells[1:]:
        text = _PERIOD.sub("", evidence.shown(cell)).strip()
        is_read = isinstance(value, list) and numbers.parse(text) is not None
        if text and not (is_read or is_unit(text) or _PIECES.fullmatch(text)):
            place = f"cell {column_letters(cell.column)}{cell.row}"
            doubt = f"may change '{cell.title}'. Give that as one figure." * bool(re.search(remarks.NUMBER, text, re.I))
            cell.sheet.leave(place, "" if cell.column in cell.sheet.hidden_columns else text, doubt, text=text)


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
    """Whatever is no setting is left over.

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
        for title, cells, heading in _headed(rows, vocabulary):
            with mistakes.noted():
                handles = (evidence.shown(title), title.sheet.handle(f"row {title.row}"))
                if is_ignored := [handle for handle in handles if title.sheet.ledger.says("ignore", handle)]:
                    title.sheet.leave(f"row {title.row}", handles[0], handle=is_ignored[0])
                    continue
                if heading is None or not cells or _is_remark(heading, cells[0]):
                    _leave(title, cells, _doubt_about(title, cells, heading, vocabulary))
                    continue
                if heading.field in SETTINGS.lists:
                    groups.setdefault(heading.field, []).append(cells)
                    continue
                if heading.key in found.setdefault(heading.field, {}):
                    title.refuse(
                        f"'{heading.field}' is given twice. Keep one, or pass --column ignore=\"{handles[1]}\"."
                    )
                shape = own.get(heading.field, vocabulary.shapes[heading.field])
                found[heading.field][heading.key] = value = _value(heading.field, shape, title, cells, rows)
                _leave_comments(cells, value)
                found |= {key: {None: fact} for key, fact in _facts(heading.field, title, cells).items() if fact}
    by_name = {*renamed, *(name for name, shape in own.items() if shape.per_name)}
    return groups | {
        renamed.get(name, name): _joined(name, given, by_name=name in by_name) for name, given in found.items()
    }


def _headed(rows: Sequence[Row], vocabulary: Vocabulary) -> list[tuple[Cell, list[Cell], Heading | None]]:
    """`Demand A` is a model's share only beside another such. Alone, it is more likely `Demand 2026`."""
    entries = [(title, cells, setting(str(title.value), vocabulary)) for title, cells in _entries(rows, vocabulary)]
    shares = [title for title, _, heading in entries if heading and heading.field == "share"]
    lone = shares if len(shares) == 1 and not re.search(":|share", str(shares[0].value), re.I) else []
    return [(title, cells, None if title in lone else heading) for title, cells, heading in entries]


def _facts(name: str, title: Cell, cells: list[Cell]) -> dict[str, Any]:
    """What a setting's title and cells say besides its value."""
    facts: dict[str, Any] = {IS_NET: name == "working_time" and "net" in titles.words(str(title.value)).split()}
    if name in DURATIONS:
        facts[unit_of(name)] = _unit(name, title, cells)
        facts[is_clock(name)] = durations.is_bare_clock(cells[0].value) and not durations.unit_in(str(title.value))
    if name in PERIODIC:
        text = " ".join(map(evidence.shown, [title, *cells[:2]])).casefold().replace("_", " ")
        word = next(filter(None, match.groups())) if (match := _PERIOD.search(text)) else None
        is_shift = name != "shifts" and "shift" in text
        facts[period_of(name)] = (
            {"dai": "day", "h": "hour", "annual": "year"}.get(word, word) if word else "shift" * is_shift
        )
    return facts


def _lists_ids(cell: Cell) -> bool:
    return all(len(word) < 3 or not word.isalpha() for word in re.findall(r"\w+", evidence.shown(cell)))


def _hours(name: str, title: Cell, cell: Cell) -> tuple[float, str] | None:
    in_hours = name != "cycle_time" and durations.unit_in(_PERIOD.sub("", str(title.value))) in (None, "h")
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
        lines = [line for row in rows for line in _side_by_side(row.filled())]
    for position, (title, *cells) in enumerate(lines):
        name = str(title.value)
        if not cells and (joined := re.fullmatch(r"([^:=]+)[:=](.+)", name)) and setting(joined[1], vocabulary):
            yield replace(title, value=joined[1]), [replace(title, value=joined[2])]
        elif position > 1 or not (normal(name) in _HEADERS and cells and normal(str(cells[0].value)) == "value"):
            yield title, [replace(cell, title=name) for cell in cells if not cell.blank]


def _side_by_side(cells: list[Cell]) -> Iterator[list[Cell]]:
    """A row may hold several settings. Words between two figures are the next one's name, unless they are a unit."""
    start = 0
    if not ((heading := setting(str(cells[0].value))) and heading.field in SETTINGS.lists):
        for at, (cell, following) in enumerate(pairwise(cells)):
            is_name = not (cell.blank or evidence.is_figure(cell) or is_unit(evidence.shown(cell)))
            if at > start + 1 and is_name and evidence.is_figure(following):
                yield cells[start:at]
                start = at
    yield cells[start:]


def _is_remark(heading: Heading, cell: Cell) -> bool:
    """Details such as `Format: CSV` and `Demand: high` share a name with a setting."""
    if heading.field in PERIODIC:
        bare = _without_period(cell)
        return type(cell.value) is str and not (evidence.is_time(bare) or durations.hours(bare.value))
    return heading.field == "format" and numbers.parse(cell.text()) is None


def _value(name: str, shape: Shape, title: Cell, cells: list[Cell], rows: Sequence[Row]) -> Any:
    """More numbers beside the first make a list per station."""
    if name == "problem":
        return problem_name(cells[0].text())
    if name in _WORDS and not shape.choices:
        return re.sub(r"[\s-]+", "_", cells[0].text().lower())
    mark = decimal_mark(cells[0].sheet, (value for row in rows for value in row.values))
    cell = _without_period(cells[0]) if name in PERIODIC else cells[0]
    if name == "efficiency" and evidence.shown(cell).endswith("%"):
        return evidence.shown(cell)
    is_stored = any(row.values[0] == "format" for row in rows)
    if name == "demand" and numbers.doubtful_mark(evidence.shown(cell)) and not is_stored:
        cell.refuse(f"'{cell.value}' can be read two ways. Write it with no mark for thousands.")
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
