"""What a plan changes in the line as it runs today."""

from collections.abc import Sequence


def placing(columns: Sequence[str]) -> tuple[str, ...]:
    """Those of a plan's columns by which it is compared with the current line."""
    return ("task", "station", *(("model", "side") if "model" in columns else ()))
