"""One cell, read as text, a number, an id or a list of ids. Every complaint names its place."""

import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from functools import cached_property
from typing import NoReturn

from dlbp_models._files.sheets import durations, numbers
from dlbp_models._files.sheets.quoting import NONE_MARKS, NONE_WORDS, QUOTED, WHOLE, says_none, tidy, unquote
from dlbp_models._files.sheets.sheet import Fault, Formula, Sheet, column_letters
from dlbp_models._files.sheets.vocabulary import SIDE_WORDS, normal

_ITEM = re.compile(rf"\s*({QUOTED.pattern})\s*(?=[,;\n]|$)|([^,;\n]+)")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*|\d{1,2}[-/. ]+[^\W\d]{3}\.?|[^\W\d]{3}[-/. ]+\d{1,2}")
_DRESSED = re.compile(
    r"(?:(?:task|op|operation|step|activity|no)(?:\.?\s+|\.?(?=\d))|t(?=\d)|#)?\s*(.+?)(?:(?<=\d)FS)?", re.I
)
_NUMBERED = re.compile(r"(\D*)0*(\d+)")
_BRACKETS = re.compile(r"\[(.*)]|\((.*)\)|\{(.*)}", re.S)
_JOINED = re.compile(r"[\s,;&+()、，；]")
_AS_TEXT = "Format the column as text and type it again"


class Names:
    """The ids that a cell may refer to."""

    def __init__(self, kind: str, ids: Iterable[str], *, closed: bool = True) -> None:
        self.kind = kind
        self.order = list(ids)
        self.ids = set(self.order)
        self.closed = closed
        """Whether these are all there are. Parts and machines need not be declared."""
        self.mentioned: dict[str, list[str | None]] = {}
        """What each text was found to name, since a column is looked at several times."""

    @cached_property
    def _by_case(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self.ids:
            found[name.casefold()] = None if name.casefold() in found else name
        return found

    def find(self, text: str) -> str | None:
        if text in self.ids:
            return text
        whole = WHOLE.fullmatch(text)
        return self._by_case.get(whole[1] if whole else text.casefold())

    @cached_property
    def _by_number(self) -> dict[str, str]:
        """Where ids are all alike but for a number, as T01 and T02 are, the number is enough."""
        matches = {name: _NUMBERED.fullmatch(name) for name in self.ids}
        found = {match[2]: name for name, match in matches.items() if match}
        alike = len({match[1] for match in matches.values() if match}) == 1
        return found if alike and len(found) == len(self.ids) else {}

    def find_loosely(self, text: str) -> str | None:
        """`Task 3`, `T3`, `03` and a project plan's `3FS` are task 3."""
        if (name := self.find(text)) is not None or len(text) > 40 or not (bare := _DRESSED.fullmatch(text)):
            return name
        return self.find(bare[1]) or self._by_number.get(bare[1].lstrip("0"))


@dataclass(frozen=True, slots=True)
class Cell:
    value: object
    sheet: Sheet
    row: int
    column: int
    title: str = ""

    @property
    def where(self) -> str:
        row, column = (self.column + 1, self.row - 1) if self.sheet.turned else (self.row, self.column)
        return f"row {row}, column {column_letters(column)}" + (f" ({self.title})" if self.title else "")

    def holding(self, value: object) -> "Cell":
        return replace(self, value=value)

    def refuse(self, complaint: str) -> NoReturn:
        self.sheet.refuse(complaint, self.where)

    @property
    def blank(self) -> bool:
        return self.value is None or (isinstance(self.value, str) and tidy(self.value) in NONE_MARKS)

    def exact(self) -> str | None:
        return unquote(self.value.strip()) if isinstance(self.value, str) else None

    def text(self) -> str:
        value = self.value
        if isinstance(value, Fault):
            self.refuse(f"the cell holds the error {value}. Repair its formula.")
        if isinstance(value, date | time | timedelta):
            self.refuse(f"the spreadsheet turned this cell into a date or a time of day ({value}). {_AS_TEXT}.")
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        exact = self.exact()
        return tidy("" if value is None else str(value)) if exact is None else exact

    def number(self, decimal_mark: Callable[[], str | None]) -> int | float:
        if isinstance(self.value, int | float) and not isinstance(self.value, bool) and abs(self.value) < math.inf:
            return self.value
        if isinstance(self.value, date | time | timedelta):
            self.refuse(f"this is a date or a time of day ({self.value}). Format the cell as a number and retype it.")
        self.refuse_formula()
        text = self.text()
        number = numbers.parse(text)
        if number is None:
            self.refuse(f"'{text}' is not a number. Write one such as 12.5." if text else "a number is missing.")
        mark = numbers.doubtful_mark(text)
        if mark and mark != decimal_mark():
            self.refuse(
                f"'{text}' can be read two ways. Write {text.replace(mark, '')} for thousands, or else {text}0."
            )
        return number

    def duration(self, decimal_mark: Callable[[], str | None]) -> tuple[float, str | None]:
        """A number, and its unit if the cell has one."""
        if clock := durations.clock(self.value):
            return clock
        digits, unit = durations.split_unit(self.value) if type(self.value) is str else ("", None)
        return (self.holding(digits) if unit else self).number(decimal_mark), unit

    def choice(self, options: Sequence[str], *, strict: bool = False) -> str:
        """The option that the cell names in any spelling; else its text, for a later check to refuse."""
        text, word = self.text(), normal(self.text())
        found = [text] if text in options else [one for one in options if normal(one) in (word, SIDE_WORDS.get(word))]
        if strict and not found:
            self.refuse(f"'{text}' is none of {', '.join(options)}. Write one of these.")
        return found[0] if found else text

    def relations(self, field: str, tasks: Names) -> list[tuple[str, str]]:
        """The tasks that the cell names, each with its field. `A or B` among predecessors means either."""
        text = self.value if type(self.value) is str and '"' not in self.value else ""
        either = re.split(r"\s+or\s+", text.strip("() "), flags=re.I)
        if "|" in text and field == "after" and not any("|" in name for name in tasks.ids):
            self.refuse(f"in '{text}', '|' may mean both or either. Write a comma for both, or 'or' for either.")
        if len(either) > 1 and field in ("after", "after_any") and tasks.find(tidy(text)) is None:
            if field == "after" and any(not tasks.find_loosely(tidy(item)) and _JOINED.search(item) for item in either):
                self.refuse(f"'{text}' mixes AND and OR. Put the alternatives in a column 'OR predecessors'.")
            items = [self.holding(item).references(tasks) for item in either]
            return [("after_any", task) for item in items for task in item]
        return [(field, task) for task in self.references(tasks)]

    def reference(self, names: Names) -> str:
        text = self.text()
        if self.blank:
            self.refuse(f"the {names.kind} is missing.")
        if self.exact() is not None:
            return text if text in names.ids or not names.closed else self._resolve(text, names)
        return (
            self._resolve_quoted(text, names)
            if QUOTED.fullmatch(text) and text not in names.ids
            else self._resolve(text, names)
        )

    def references(self, names: Names) -> list[str]:
        """Reads `4, 5`, `4;5` and `4 5` alike."""
        if self.blank:
            return []
        if not names.closed:
            self.refuse_formula()
        text = self.value.strip() if type(self.value) is str else self.text()
        if isinstance(self.value, float) and not self.value.is_integer():
            self._refuse_decimal(text, names)
        if '"' not in text and (whole := self._as_one(tidy(text), names)) is not None:
            return whole
        if names.closed and (inner := _BRACKETS.fullmatch(text)) and not set(re.split(r"[,;\s]+", text)) <= names.ids:
            text = (inner[1] or inner[2] or inner[3] or "").replace("'", "")  # as Python prints a list
        items = [(quoted, tidy(plain)) for quoted, plain in _ITEM.findall(text) if quoted or tidy(plain)]
        found: list[str] = []
        for quoted, plain in items:
            if quoted:
                found.append(self._resolve_quoted(quoted, names))
            else:
                found += [self._resolve(word, names) for word in self._words(plain, names)]
        return found

    def _as_one(self, text: str, names: Names) -> list[str] | None:
        """The cell as a single name, or as a way to say none."""
        name = names.find(text)
        if name is None:
            nothing = text.casefold() in NONE_WORDS or (names.closed and says_none(text))
            return [] if nothing else None
        pieces = re.split(r"\s*[,;]\s*", text)
        if len(pieces) > 1 and all(piece in names.ids for piece in pieces):
            if text in names.ids:
                self.refuse(f"'{text}' may be one {names.kind} or several. Put each id in double quotes.")
            return None
        return [name]

    def _words(self, text: str, names: Names) -> list[str]:
        if names.find(text) or (names.closed and names.find_loosely(text)):
            return [text]
        joined = re.split(r"(?:^|\s)and\s|[&+|、，；]", text, flags=re.I) if names.closed else [text]
        if len(joined) > 1 and not all(map(names.find, text.split())) and not re.search(r"FS\s*\+", text):
            return [word for item in joined if item.strip() for word in self._words(item.strip(), names)]
        words = text.split()
        if len(words) < 2:
            return [text]
        known = [names.find(word) is not None for word in words]
        if names.closed:
            return words if (any(known) and not _DATE.fullmatch(text)) or all(known) else [text]
        if all(seen or len(word) == 1 or re.search(r"\d", word) for word, seen in zip(words, known, strict=True)):
            return words
        return [text]

    def _resolve_quoted(self, quoted: str, names: Names) -> str:
        text = json.loads(quoted)
        if names.closed and quoted in names.ids and text not in names.ids:
            return quoted
        return self._resolve(text, names) if names.closed else str(text)

    def _resolve(self, text: str, names: Names) -> str:
        name = names.find_loosely(text) if names.closed else names.find(text)
        if name is not None:
            return name
        whole = WHOLE.fullmatch(text)
        if not names.closed:
            return whole[1] if whole else text
        self.refuse_formula()
        if re.fullmatch(r"\d+\.\d+", text) and not whole:
            self._refuse_decimal(text, names)
        if _DATE.fullmatch(text):
            self.refuse(f"'{text}' is no {names.kind}, and looks like a list that became a date. {_AS_TEXT}.")
        if len(ends := re.split(r"\s*(?:[-\u2013~]|\.\.|\bto\b)\s*", text)) == 2 and all(map(names.find_loosely, ends)):
            self.refuse(f"'{text}' may be a range or a pair. List each {names.kind}, with commas between.")
        self.refuse(f"there is no {names.kind} '{text}'. Correct the id, or add the {names.kind}.")

    def _refuse_decimal(self, text: str, names: Names) -> None:
        """Where the decimal mark is a comma, a spreadsheet takes the list 4,5 for a number."""
        first, _, second = text.partition(".")
        if text not in names.ids or {first, second} <= names.ids:
            self.refuse(
                f"the number {text} is ambiguous here: it may be the list '{first}, {second}' turned into a decimal. "
                f"{_AS_TEXT}, as '{first}; {second}' if two are meant."
            )

    def refuse_formula(self) -> None:
        if isinstance(self.value, Formula):
            self.refuse(f"the formula {self.value} has no saved result. Open the file in a spreadsheet and save it.")
