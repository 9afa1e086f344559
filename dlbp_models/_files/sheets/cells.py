"""One cell, read as text, a number, an id or a list of ids. Every complaint names its place."""

import json
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cached_property
from typing import NoReturn

from dlbp_models._files.sheets import numbers
from dlbp_models._files.sheets.quoting import NONE_MARKS, NONE_WORDS, QUOTED, WHOLE, tidy, unquote
from dlbp_models._files.sheets.sheet import Fault, Formula, Sheet, column_letters
from dlbp_models._files.sheets.vocabulary import SIDE_WORDS, normal

_ITEM = re.compile(rf"\s*({QUOTED.pattern})\s*(?=[,;\n]|$)|([^,;\n]+)")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*|\d{1,2}[-/. ]+[^\W\d]{3}\.?|[^\W\d]{3}[-/. ]+\d{1,2}")
_AS_TEXT = "Format the column as text and type it again"


class Names:
    """The ids that a cell may refer to."""

    def __init__(self, kind: str, ids: Iterable[str], *, closed: bool = True) -> None:
        self.kind = kind
        self.ids = set(ids)
        self.closed = closed
        """Whether these are all there are. Parts and machines need not be declared."""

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


@dataclass(frozen=True, slots=True)
class Cell:
    value: object
    sheet: Sheet
    row: int
    column: int
    title: str = ""

    @property
    def where(self) -> str:
        return f"row {self.row}, column {column_letters(self.column)}" + (f" ({self.title})" if self.title else "")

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
        self._refuse_formula()
        text = self.text()
        number = numbers.parse(text)
        if number is None:
            self.refuse(f"'{text}' is not a number. Write one such as 12.5." if text else "a number is missing.")
        mark = numbers.doubtful_mark(text)
        if mark and mark != decimal_mark():
            self.refuse(f"'{text}' can be read two ways. Write {text.replace(mark, '')} or {text}0.")
        return number

    def choice(self, options: Iterable[str]) -> str:
        """The option that the cell names in any spelling; else its text, for the instance's own check to refuse."""
        word = normal(self.text())
        return next((option for option in options if normal(option) == SIDE_WORDS.get(word, word)), self.text())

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
        text = self.value.strip() if type(self.value) is str else self.text()
        if isinstance(self.value, float) and not self.value.is_integer():
            self._refuse_decimal(text, names)
        if '"' not in text and (whole := self._as_one(tidy(text), names)) is not None:
            return whole
        items = [(quoted, tidy(plain)) for quoted, plain in _ITEM.findall(text) if quoted or tidy(plain)]
        found: list[str] = []
        for quoted, plain in items:
            if quoted:
                found.append(self._resolve_quoted(quoted, names))
            else:
                found += [self._resolve(word, names) for word in self._words(plain, names, alone=len(items) == 1)]
        return found

    def _as_one(self, text: str, names: Names) -> list[str] | None:
        """The cell as a single name, or as a way to say none."""
        name = names.find(text)
        if name is None:
            nothing = text.casefold() in NONE_WORDS or (names.closed and re.fullmatch(r"0([.,]0+)?", text))
            return [] if nothing else None
        pieces = re.split(r"\s*[,;]\s*", text)
        if len(pieces) > 1 and all(piece in names.ids for piece in pieces):
            if text in names.ids:
                self.refuse(f"'{text}' may be one {names.kind} or several. Put each id in double quotes.")
            return None
        return [name]

    def _words(self, text: str, names: Names, *, alone: bool) -> list[str]:
        words = text.split()
        if len(words) == 1 or names.find(text):
            return [text]
        known = [names.find(word) is not None for word in words]
        if names.closed:
            return words if (any(known) and not _DATE.fullmatch(text)) or all(known) else [text]
        if all(seen or len(word) == 1 or re.search(r"\d", word) for word, seen in zip(words, known, strict=True)):
            return words
        if alone and any(known):
            self.sheet.warn(f"read '{text}' as one {names.kind}. If it is several, put commas between.", self.where)
        return [text]

    def _resolve_quoted(self, quoted: str, names: Names) -> str:
        text = json.loads(quoted)
        if names.closed and quoted in names.ids and text not in names.ids:
            return quoted
        return self._resolve(text, names) if names.closed else str(text)

    def _resolve(self, text: str, names: Names) -> str:
        name = names.find(text)
        if name is not None:
            return name
        whole = WHOLE.fullmatch(text)
        if not names.closed:
            return whole[1] if whole else text
        self._refuse_formula()
        if re.fullmatch(r"\d+\.\d+", text) and not whole:
            self._refuse_decimal(text, names)
        if _DATE.fullmatch(text):
            self.refuse(f"'{text}' is no {names.kind}, and looks like a list that became a date. {_AS_TEXT}.")
        self.refuse(f"there is no {names.kind} '{text}'. Correct the id, or add the {names.kind}.")

    def _refuse_decimal(self, text: str, names: Names) -> None:
        """Where the decimal mark is a comma, a spreadsheet takes the list 4,5 for a number."""
        first, _, second = text.partition(".")
        if text not in names.ids or {first, second} <= names.ids:
            self.refuse(
                f"the number {text} is ambiguous here: it may be the list '{first}, {second}' turned into a decimal. "
                f"{_AS_TEXT}, as '{first}; {second}' if two are meant."
            )

    def _refuse_formula(self) -> None:
        if isinstance(self.value, Formula):
            self.refuse(f"the formula {self.value} has no saved result. Open the file in a spreadsheet and save it.")
