"""An instance's single values: rows of a name and a value, on their own sheet or above the task table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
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
    r"(?:\b(?:per|a|each)\s+|/\s*)(shift|day|week|month|year|hour|h)\b|\b(dai|week|month|year|hour)ly\b"
    r"|\((shift|day|week|month|year)\)",
    re.I,
)
_PIECES = re.compile(r"(?<=\d)\s*(units|pcs|pieces|products|items)\.?", re.I)
PERIODIC = ("demand", "working_time", "breaks", "shifts", "days")
_UNIT = re.compile(
    r"(?:(?<!cycle )(?<!takt )\b(?:times?|durations?|figures)(?: are| is| given| shown)* in(?: decimal)?"
    r"|^(?:time[ _])?units?:?) (\w+)",
    re.I,
)
# A figure that is said of the line, or a rule that is said of tasks, in a title or a remark.
_CLAIM = re.compile(
    r"\b(cycle|takt|demand|breaks?|oee|efficiency)( time)?( is| of)?\W{1,3}\d|\d ?%"
    r"|\d+ (\w+ )?((work ?)?stations|shifts|operators|workers)\b|\d( \w+)? ?(per |/|an? )(shift|hour|day|week|month)"
    r"|\b(must|only|never|cannot|not)\b.*\b(after|before|follows?|precedes?|stations?|together|apart)\b"
    r"|\b(tasks?|ops?|operations?) \w{1,4}\b.*\b(after|before|follows?|precedes?|stations?)\b",
    re.I,
)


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
    heading = setting(title) if normal(title) not in ("cycle", "format", "share", "") else None
    return heading is not None and heading.field in (*SETTINGS.numbers, *SETTINGS.lists) and not heading.guessed


def unit_stated(rows: Sequence[Row]) -> str | None:
    """Of `All times are in minutes`, unless another row says otherwise."""
    lines = [" ".join(map(evidence.shown, row.filled())) for row in rows if not is_stated_in(row.filled()[0])]
    units = {durations.unit_named(match[1]) for line in lines if (match := _UNIT.search(line))} - {None}
    return units.pop() if len(units) == 1 else None


def doubt_about_text(text: str) -> str:
    return "may state a rule or a figure of the line, which is not read from a sentence." * bool(
        _CLAIM.search(text[:500])
    )


def doubt_about(title: Cell, cells: Sequence[Cell], vocabulary: Vocabulary = SETTINGS) -> str:
    """About a name and its values that are no setting."""
    name = evidence.shown(title)
    if any(map(_lists_ids, cells)) and (titles.restriction(name) or titles.relation(name)):
        return "bears on the balance, but is not read here. Move it into the task table."
    is_detail = titles.is_amount(name) and not titles.is_of_the_line(name)
    if evidence.is_figure(title) or (any(map(evidence.is_figure, cells)) and not is_detail):
        hint = vocabulary.hint(name) or " A setting is such as cycle_time, max_stations, demand, breaks or efficiency."
        return f"has a figure, but is no setting that we know.{hint} Rename it, or ignore it and use --set."
    if titles.is_of_the_line(name) and any(re.search(r"\d|\bu\b", evidence.shown(cell), re.I) for cell in cells):
        return "may be a setting of the line, but is not understood."
    return doubt_about_text(" ".join(map(evidence.shown, [title, *cells])))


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
        for title, cells in _entries(rows, vocabulary):
            heading = setting(str(title.value), vocabulary)
            with mistakes.noted():
                name, place = evidence.shown(title), f"row {title.row}"
                is_ignored = any(title.sheet.ledger.says("ignore", handle) for handle in (name, place))
                if is_ignored or heading is None or not cells or _is_remark(heading, cells[0]):
                    if not unit_stated([Row(title.sheet, title.row, [name, *(cell.value for cell in cells)])]):
                        doubt = "" if is_ignored else doubt_about(title, cells, vocabulary)
                        title.sheet.leave(place, name, doubt, name if cells and len(name) < 60 else place)
                    continue
                if heading.field in SETTINGS.lists:
                    groups.setdefault(heading.field, []).append(cells)
                    continue
                if heading.key in found.setdefault(heading.field, {}):
                    title.refuse(f"'{heading.field}' is given twice. Keep one.")
                shape = own.get(heading.field, vocabulary.shapes[heading.field])
                found[heading.field][heading.key] = _value(heading.field, shape, title, cells, rows)
                found |= {key: {None: fact} for key, fact in _facts(heading.field, title, cells).items() if fact}
    by_name = {*renamed, *(name for name, shape in own.items() if shape.per_name)}
    return groups | {
        renamed.get(name, name): _joined(name, given, by_name=name in by_name) for name, given in found.items()
    }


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
        facts[period_of(name)] = {"dai": "day", "h": "hour"}.get(word, word) if word else "shift" * is_shift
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
    """More numbers beside the first make a list per station. Other text there is a unit or a comment."""
    if name == "problem":
        return problem_name(cells[0].text())
    if name in _WORDS and not shape.choices:
        return re.sub(r"[\s-]+", "_", cells[0].text().lower())
    mark = decimal_mark(cells[0].sheet, (value for row in rows for value in row.values))
    cell = _without_period(cells[0]) if name in PERIODIC else cells[0]
    if name == "efficiency" and evidence.shown(cell).endswith("%"):
        return evidence.shown(cell)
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
