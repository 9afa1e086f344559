"""Any text as LaTeX that pdflatex compiles with no package, and how wide it comes out."""

import re
import unicodedata
from functools import cache

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_MATHEMATICS = dict(zip("αβγδεζηθικλμνξπρστυφχψ", _GREEK.split(), strict=True))
_MATHEMATICS |= {"ω": "omega", "Δ": "Delta", "Σ": "Sigma", "Ω": "Omega", "µ": "mu", "†": "dagger", "×": "times"}
_MATHEMATICS |= {"±": "pm", "≤": "leq", "≥": "geq", "→": "rightarrow"}
_LETTERS = {"ß": "ss", "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ł": "l", "Ł": "L", "ı": "i"}
_NAMED = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}
_NAMED |= {"–": "endash", "—": "emdash", "°": "degree", "…": "ellipsis", "€": "euro", "£": "sterling"}
_COMMANDS = (
    {character: "\\" + character for character in "&%$#_{}"}
    # After \\ or a rule, a bare bracket or star would be read as that command's argument.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {character: rf"\text{name}{{}}" for character, name in _NAMED.items()}
    | {character: rf"\{name}{{}}" for character, name in _LETTERS.items()}
    | {character: rf"$\{name}$" for character, name in _MATHEMATICS.items()}
    | {"“": "``", "”": "''", "‘": "`", "’": "'", "²": "$^2$", "³": "$^3$", "−": "$-$"}
)
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
# No character of Computer Modern is wider than this, in ems.
_EMS = {" ijl.,:;!'`[]|": 0.34, "frstI()-": 0.4, '0123456789acegoz/*?"–†“”': 0.5, "bdhknpquvxyS": 0.56}
_EMS |= {"wABCDEFGHJKLNOPQRTUVXYZ=+<>&_": 0.79, "m%#": 0.84}
_WIDTHS = {character: ems for characters, ems in _EMS.items() for character in characters}
_WIDEST = 1.03


@cache
def _command(character: str) -> str | None:
    """None if pdflatex has no such character."""
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if character in _COMMANDS or " " <= character <= "~":
        return _COMMANDS.get(character, character)
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return None


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))


def unprintable(text: str) -> list[str]:
    return [character for character in dict.fromkeys(_tidy(text)) if _command(character) is None]


def code_point(character: str) -> str:
    return f"U+{ord(character):04X}"


def printable(text: str) -> str:
    """With code points in place of the characters that pdflatex lacks."""
    return _tidy("".join(one if _command(one) else f" {code_point(one)} " for one in _tidy(text)))


def width(text: str) -> float:
    """In ems, and never too little."""
    return sum(_WIDTHS.get(character, _WIDEST) for character in printable(text))


def escape(text: str, room: float) -> str:
    """A word that is wider than `room` may break anywhere."""
    words = [
        (r"\allowbreak{}" if width(word) > room else "").join(_command(character) or "" for character in word)
        for word in printable(text).split()
    ]
    return re.sub(r"-(?=-)", "-{}", " ".join(words))
