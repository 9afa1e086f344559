"""What reading a file did not consume, and what it had to assume. Nothing that could change the answer is dropped."""

from collections.abc import Sequence
from dataclasses import dataclass

from dlbp_models._core.errors import InputError, listing, suggest

# After `--column`, these settle a doubt about anything in a file, and not just a column.
VERDICTS = ("ignore", "keep")
_MOST_LISTED = 40


@dataclass(frozen=True)
class Leftover:
    place: str
    """Such as `row 5`, `column D`, `sheet 'Notes'` or `<order strength>`."""
    title: str = ""
    sheet: str | None = None
    doubt: str = ""
    """Why it could change the answer, and how to have it read. Empty if it is harmless."""
    handle: str = ""
    """What follows `--column ignore=`, if it can be left out."""
    text: str = ""
    """Its words, if it is a remark. They are weighed once the tasks are known."""

    def described(self, but_for: str | None = None) -> str:
        on_sheet = f" of sheet '{self.sheet}'" * (self.sheet not in (None, but_for))
        return self.place + f" ('{self.title}')" * bool(self.title) + on_sheet


class Ledger:
    def __init__(self, choices: Sequence[tuple[str, str]] = ()) -> None:
        self.leftovers: list[Leftover] = []
        self.assumptions: list[str] = []
        self.main_sheet: str | None = None
        self._verdicts = {(verdict, _key(name)): name for verdict, name in choices if verdict in VERDICTS}
        self._unheard = dict(self._verdicts)
        self._asked: dict[str, None] = {}

    def says(self, verdict: str, handle: str) -> bool:
        """Whether the user has passed `--column VERDICT=HANDLE`."""
        self._asked[_key(handle)] = None
        self._unheard.pop((verdict, _key(handle)), None)
        return bool(handle) and (verdict, _key(handle)) in self._verdicts

    def leave(self, leftover: Leftover) -> None:
        self.leftovers.append(leftover)

    def assume(self, sentence: str) -> None:
        self.assumptions.append(sentence)

    def objections(self) -> list[str]:
        """A leftover stops the run unless it is harmless, or the user has said to ignore it."""
        return [
            f"{one.described(self.main_sheet)} {one.doubt}"
            + f" To solve without it, pass --column ignore={as_argument(one.handle)}." * bool(one.handle)
            for one in dict.fromkeys(self.leftovers)
            if not self.says("ignore", one.handle) and one.doubt
        ]

    def account(self) -> list[str]:
        """The sentences that go into every result, once there is no objection."""
        for (verdict, _), name in self._unheard.items():
            cure = suggest(name, filter(None, self._asked)) if any(self._asked) else "Leave out that --column."
            raise InputError(f"there is nothing called '{name}' to {verdict}. {cure}")
        unused = dict.fromkeys(one.described(self.main_sheet) for one in self.leftovers)
        return [*self.assumptions, *[f"Not used: {listing(unused, _MOST_LISTED)}."] * bool(unused)]


def as_argument(name: str) -> str:
    return name if name.isidentifier() else '"' + name.replace('"', "") + '"'


def _key(name: str) -> str:
    return " ".join(name.casefold().strip("<>: ").replace('"', "").split())
