"""From the title of a column to the field that it holds."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from dlbp_models._files.sheets.quoting import tidy, unquote
from dlbp_models._files.sheets.shapes import Kind, Shape, Shapes
from dlbp_models._files.sheets.sheet import LONGEST_SHEET_NAME

_UNITS = frozenset(
    {"s", "sec", "secs", "second", "seconds", "ms", "min", "mins", "minute", "minutes", "h", "hr", "hrs", "hours"}
    | {"tmu", "cmin", "unit", "units", "pc", "pcs", "piece", "mm:ss", "m:ss", "h:mm", "hh:mm", "h:mm:ss", "hh:mm:ss"}
    | {"m2", "m^2", "sqm", "cm2", "ft2", "$", "€", "£", "¥", "eur", "usd", "gbp", "cny", "%"}
)
_KEY_KIND = re.compile(r"(?:(?:at|by|for|of|per)[\s_]+)?(?:work)?(model|operator|worker|station)[\s_]*(?=[^\s_])", re.I)
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", re.S)
_LONGEST_NAME = 40
STATION = re.compile(r"(?:s|st|stn|w|ws|(?:work ?)?station)?[\s_.#]*(?:(?<=[a-z])-)?(\d{1,9})(?:[.,]0+)?", re.I)
SIDE_WORDS = {"left": "l", "lhs": "l", "lh": "l", "right": "r", "rhs": "r", "rh": "r", "either": "e", "any": "e"}


@lru_cache(maxsize=2**16)
def normal(title: str) -> str:
    """`Cycle Time`, `cycle_time` and `cycle-time:` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title).casefold().replace("#", "no"))


def is_unit(text: str) -> bool:
    parts = unicodedata.normalize("NFKC", text).casefold().strip("()[] .").removeprefix("in ").split("/")
    return all(part.strip() in _UNITS for part in parts)


def without_unit(title: str) -> str:
    match = _BRACKETED.fullmatch(title)
    return match[1] if match and is_unit(match[2]) else title


@dataclass(frozen=True)
class Heading:
    field: str
    key: str | None = None
    """The model, operator or station that the column is for."""
    kind: str | None = None
    """Which of those it is, if the title says."""
    guessed: bool = False
    """Whether the key may be no key at all, as in `time taken`."""


def letters_as_keys(headings: Mapping[int, Heading], titles: Mapping[int, str]) -> dict[int, Heading]:
    """Beside `time M` and `time L`, `time S` is for the model S, and not in seconds."""
    lettered = {heading.field for heading in headings.values() if re.fullmatch("[A-Z]", heading.key or "")}
    found = dict(headings)
    for column, heading in headings.items():
        if heading.field in lettered and (letter := re.fullmatch(r"[^:]+[\s_(]([SH])\)?", titles[column])):
            found[column] = Heading(heading.field, letter[1])
    return found


@dataclass(frozen=True)
class Vocabulary:
    """The columns of one kind of table."""

    synonyms: Mapping[str, str]
    """Each field's other names, separated by commas."""
    required: tuple[str, ...]
    numbers: tuple[str, ...] = ()
    keyed: tuple[str, ...] = ()
    """Fields that may have a column per model, operator or station. A bare `Model A` is a column of the first."""
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """Titles that mean a second field once another column has taken their first: `task` beside `id` is the name."""
    keys: frozenset[str] = frozenset()
    """Models and operators known from other sheets, whose bare names are titles too."""
    lists: tuple[str, ...] = ()
    """Fields that list ids, and may run over several columns: `predecessor 1`, `predecessor 2`."""

    def extended(self, more: Shapes) -> "Vocabulary":
        """With a problem's own fields, whose names beat our other names for things."""
        new = {name: shape for name, shape in more.items() if name not in self.synonyms}
        numbers = [name for name, shape in new.items() if shape.kind is Kind.NUMBER]
        return replace(
            self,
            synonyms={**self.synonyms, **{name: name[:LONGEST_SHEET_NAME] for name in new}},
            numbers=(*self.numbers, *numbers),
            keyed=(*self.keyed, *(name for name in numbers if new[name].per_station or new[name].per_name)),
            lists=(*self.lists, *(name for name, shape in new.items() if shape.kind is Kind.IDS)),
        )

    @property
    def shapes(self) -> Shapes:
        """For a table that is read before its problem is known."""
        kinds = dict.fromkeys(self.numbers, Kind.NUMBER) | dict.fromkeys(self.lists, Kind.IDS)
        return {name: Shape(kinds.get(name, Kind.TEXT), name in self.required) for name in self.synonyms}

    @cached_property
    def fields(self) -> dict[str, str]:
        return {normal(name): key for key, names in self.synonyms.items() for name in [key, *names.split(",")] if name}

    def recognise(self, title: str) -> Heading | None:
        name, colon, key = title.partition(":")
        if colon and tidy(key) and self.fields.get(normal(without_unit(name))) in (*self.keyed, "data"):
            exact = unquote(key.strip())
            return Heading(self.fields[normal(without_unit(name))], tidy(key) if exact is None else exact)
        title = tidy(title)
        for form in (title, without_unit(title)):
            if normal(form) in self.fields:
                return Heading(self.fields[normal(form)])
        if (name := self.fields.get(normal(title).rstrip("0123456789"), "")) in self.lists:
            return Heading(name)
        if without_unit(title) in self.keys:
            return Heading(self.keyed[0], without_unit(title))
        return self._with_key(without_unit(title)) if self.keyed else None

    def hint(self, title: str) -> str:
        close = difflib.get_close_matches(normal(title), self.fields, n=1, cutoff=0.75)
        return f" Did you mean '{self.fields[close[0]]}'?" if close else ""

    def _with_key(self, title: str) -> Heading | None:
        """`time A`, `Time (model A)`, `time_s`, `t1`, `Station 2`."""
        cuts = [match.start() for match in re.finditer(r"[\s_(\[./,-]|(?<=\D)\d", title[:_LONGEST_NAME])]
        for cut in reversed(cuts):
            name = self.fields.get(normal(title[:cut]))
            key = title[cut:].strip(" \t\n_()[]./,-")
            if name and is_unit(key) and key not in self.keys:
                return Heading(name)
            if name in self.keyed and key:
                if key not in self.keys and (kind := _KEY_KIND.match(key)):
                    return Heading(name, key[kind.end() :], kind[1].lower())
                return Heading(name, key, guessed=key not in self.keys and not STATION.fullmatch(key))
        kind = re.fullmatch(r"(?:work)?(model|operator|worker|station)[\s_]+([^\s_]+)(?:[\s_]+time)?", title, re.I)
        return Heading(self.keyed[0], kind[2], kind[1].lower()) if kind else None
