"""Double quotes keep text exact where the forgiving reader would otherwise tidy or split it."""

import json
import re
import unicodedata

NONE_MARKS = frozenset({"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"})
NONE_WORDS = frozenset({"none", "n/a", "na", "nil", "null", "nan"})
_NO_TASK = re.compile(
    r"[-_./\\*‐‑‒–—―−∅øØ\s]+|\[\s*]|\{\s*}|\(\s*\)|0([.,]0+)?|-1"
    r"|[-(\[ ]*(n\.?/?a\.?|none|nothing|no(ne)?( pred\w*| succ\w*"
    r"| task)?|not applicable|start|begin|end|finish|keine?r?|ningun[oa]|aucune?|nenhuma?|geen|无|なし)[-.)\] ]*",
    re.I,
)
TOTALS = re.compile(r"((grand )?totals?|sum):?", re.I)
WHOLE = re.compile(r"(-?\d+)[.,]0+")
QUOTED = re.compile(r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"')
# XML cannot hold these, and Excel reads _x0041_ as the letter A.
_UNSTORABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


def says_none(text: str) -> bool:
    """The ways to write that a task has no predecessor, or no successor."""
    return text.casefold() in NONE_WORDS or _NO_TASK.fullmatch(text) is not None


def tidy(text: str) -> str:
    """Text without stray spaces, and with accents composed as they are typed."""
    if text.isascii():
        return text.strip("\0").strip()
    return unicodedata.normalize("NFC", text.replace("\N{NO-BREAK SPACE}", " ")).strip("\0\u200b\ufeff").strip()


def quote(text: object) -> str:
    return _UNSTORABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text, ensure_ascii=False))


def as_text(text: str) -> str:
    """How to write a name or an id so that `unquote` gives it back."""
    fragile = (
        tidy(text) != text
        or text in NONE_MARKS
        or TOTALS.fullmatch(text)
        or WHOLE.fullmatch(text)
        or _UNSTORABLE.search(text)
        or unquote(text) is not None
    )
    return quote(text) if fragile else text


def as_item(text: str) -> str:
    """How to write an id in a list."""
    return quote(text) if re.search(r'[\s,;"]', text) or text.casefold() in NONE_WORDS else as_text(text)


def unquote(text: str) -> str | None:
    """The text inside quotes that `as_text` would have put there. Quotes that do no such job are the user's own."""
    if not QUOTED.fullmatch(text):
        return None
    inner: str = json.loads(text)
    return inner if as_text(inner) != inner else None
