"""The errors and warnings that users see, and the wording they share."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Something the user gave is wrong. The message names the cause and the cure."""


class ModelTooLargeError(InputError):
    """A Pyomo model would fill the memory."""


class DlbpWarning(UserWarning):
    """Something was assumed or left unused."""


def warn(message: str) -> None:
    warnings.warn(message, DlbpWarning, stacklevel=3)


def listing(names: Iterable[object], most: int = 12) -> str:
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    known = list(choices)
    close = difflib.get_close_matches(str(word).lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {listing(known, most=24)}."


def figure(number: float) -> str:
    """A number without floating-point noise."""
    return f"{number + 0:.13g}"
