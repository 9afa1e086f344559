"""What a column's cells say about it, whatever its title."""

import re
from collections.abc import Sequence

from dlbp_models._files.sheets import durations, numbers, titles
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.quoting import says_none, tidy
from dlbp_models._files.sheets.sheet import Formula

_FILLER = re.compile(r"\b(and|or|tasks?|ops?|operations?|steps?|activity|und|et|en)\b\.?", re.I)
_ORDERING = re.compile(
    r"\b(?:after|before|follows?|precedes?|requires?|needs?|depends on|(?:not|together|station) (?:with|as))\s+"
    r"(?:(?:task|op|operation|step)s?\.?\s*)?#?(\w+)\s*(?:$|[,;.)]|(?:and|or|is|has|first|only)\b)",
    re.I,
)
_COUNTED = re.compile(r"[x×~]? ?\d[\d.,]* ?([x×%]|pcs?\.?|pieces|units|off|times)?|\d+ ?[x×] ?\d[\d.,]* ?\w*", re.I)
_SERIAL = re.compile(r"[^\W\d]{1,2}|(?!0$)([^\W\d]{1,4}|task|operation)?[ ._-]?\d[\d._-]*[a-z]?", re.I)


def shown(cell: Cell) -> str:
    """The cell's text, with no complaint about what it holds."""
    text = "" if cell.value is None else tidy(str(cell.value))
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


def is_time(cell: Cell) -> bool:
    return amount(cell) is not None


def is_figure(cell: Cell) -> bool:
    """A number, a time, a count such as `4x`, a percentage, or a formula that may give one."""
    return is_time(cell) or isinstance(cell.value, Formula) or _COUNTED.fullmatch(shown(cell)) is not None


def amount(cell: Cell) -> float | None:
    """The cell's number, whatever its unit."""
    clock = durations.clock(cell.value)
    return clock[0] if clock else numbers.parse(durations.split_unit(shown(cell))[0])


def holds_times(cells: Sequence[Cell]) -> bool:
    return 2 * sum(map(is_time, cells)) > len(cells)


def is_serial(cell: Cell) -> bool:
    """An id such as `7`, `B` or `T-12`, which no total, heading or setting has."""
    return _SERIAL.fullmatch(shown(cell)) is not None


def is_key(cells: Sequence[Cell]) -> bool:
    """Whether the column tells the rows apart."""
    return not any(cell.blank for cell in cells) and len(set(map(shown, cells))) == len(cells)


def mentions(cell: Cell, tasks: Names) -> list[str | None]:
    """The task that each item of the cell names, or None for an item that names none. Any way of listing counts."""
    text = shown(cell)
    if text not in tasks.mentioned:
        tasks.mentioned[text] = _mentions(text, tasks)
    return tasks.mentioned[text]


def _mentions(text: str, tasks: Names) -> list[str | None]:
    if (whole := tasks.find_loosely(text)) is not None:
        return [whole]
    if not text or says_none(text):
        return []
    if re.fullmatch(r"\d+\.\d+", text):
        return [None]
    found: list[str | None] = []
    for item in filter(None, map(str.strip, re.split(r"[,;\n|&+、，；]|-+>|[→>]", text))):
        if (name := tasks.find_loosely(item.strip("()[]{}'\" "))) is not None:
            found.append(name)
        else:
            found += [tasks.find_loosely(word) for word in re.findall(r"\w+(?:\.\w+)*", _FILLER.sub(" ", item))]
    return found


def names_tasks(cells: Sequence[Cell], owners: Sequence[str | None], tasks: Names, *, listed: bool = False) -> bool:
    """Whether the cells name tasks other than their rows' own, `owners`.

    Small numbers equal ids by chance. But in a task table some task has no predecessor, so a column of relations has
    a gap, and it names no row's own task. A list of pairs is `listed`, and need have no gap.
    """
    if any(_orders(cell, owner, tasks) for cell, owner in zip(cells, owners, strict=True)):
        return True
    strange = {shown(cell) for cell in cells if mentions(cell, tasks) == [None]}
    garbled = {text for text in strange if _runs_together(text, tasks)}
    # One word among numbers is this table's way to say none.
    nothing = strange - garbled if len(strange - garbled) == 1 and holds_times(cells) else set()
    nothing = {text for text in nothing if numbers.parse(text) is None}
    filled = [
        (owner, found)
        for cell, owner in zip(cells, owners, strict=True)
        if (found := mentions(cell, tasks)) and shown(cell) not in nothing
    ]
    gaps, doubtful = len(cells) - len(filled), sum(shown(cell) in garbled for cell in cells)
    known = [(owner, found) for owner, found in filled if None not in found]
    others = [(owner, found) for owner, found in known if found != [owner]]
    if not others or 2 * len(others) < len(filled) - (doubtful if gaps else 0):
        return False
    lists = [cell for cell in cells if len(mentions(cell, tasks)) > 1]
    if {shown(cell) for cell in cells} - {"-1"} == {"0", "1"} and (gaps > 1 or len(others) < len(known)):
        return False  # yes and no
    if titles.is_label(cells[0].title) and all(numbers.parse(shown(cell)) is not None for cell in lists):
        flawless = len(others) == len(filled) > 2 and direction(cells, owners, tasks) is not None
        return gaps > 0 and (flawless or not any(map(is_time, cells)))
    if lists or gaps:
        return True
    if len(others) < len(known):
        return False
    if listed or not all(map(is_time, cells)):
        return True
    return len(others) >= max(len(cells) - 1, 2) and direction(cells, owners, tasks) is not None


def direction(cells: Sequence[Cell], owners: Sequence[str | None], tasks: Names) -> str | None:
    """`after` if the cells name only tasks of earlier rows, `before` if only those of later rows."""
    place = {owner: position for position, owner in enumerate(owners)}
    earlier = {
        place[name] < position
        for position, cell in enumerate(cells)
        for name in mentions(cell, tasks)
        if name is not None and name in place
    }
    return None if len(earlier) != 1 else "after" if earlier.pop() else "before"


def _runs_together(text: str, tasks: Names) -> bool:
    """`AB` for A and B, or the 4.5 that a spreadsheet makes of 4,5."""
    pieces = text.split(".") if "." in text else text if text.isalpha() and text.isupper() else ""
    return len(pieces) > 1 and all(piece in tasks.ids for piece in pieces)


def _orders(cell: Cell, owner: str | None, tasks: Names) -> bool:
    """A remark such as `only after task 3`."""
    remarks = _ORDERING.findall(cell.value) if isinstance(cell.value, str) else []
    return any(tasks.find(word) not in (None, owner) for word in remarks)
