"""Numbers typed with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from functools import lru_cache

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.I)
_SPACED = re.compile(r"[+-]?\d{1,3}([ ']\d{3})+([.,]\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[.,])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?")
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def ungrouped(text: str) -> str | None:
    """The number without its thousands separators, or None if it is no number."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip(" $€£¥")
    if _PLAIN.fullmatch(text):
        return text
    if _SPACED.fullmatch(text):
        return re.sub("[ ']", "", text)
    grouped = _GROUPED.fullmatch(text)
    return text.replace(grouped["group"], "") if grouped else None


def doubtful_mark(text: str) -> str | None:
    """The mark in 1,234 or 1.234, which may be a decimal mark or may separate thousands."""
    match = _TWO_READINGS.fullmatch(unicodedata.normalize("NFKC", text).strip(" $€£¥"))
    return match[1] if match else None


def sure_mark(text: str) -> str | None:
    """The decimal mark of a number that can be read only one way."""
    digits = None if doubtful_mark(text) else ungrouped(text)
    return next((mark for mark in ".," if mark in digits), None) if digits else None


@lru_cache(maxsize=2**16)  # a cell is looked at several times
def parse(text: str) -> int | float | None:
    digits = ungrouped(text)
    number = math.nan if digits is None else float(digits.replace(",", "."))
    if digits is None or not math.isfinite(number):
        return None
    return int(digits) if digits.lstrip("+-").isdigit() else number
