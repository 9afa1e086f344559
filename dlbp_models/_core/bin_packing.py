"""Bounds on the stations that some tasks need, whatever their order."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any


def rounded_down(ticks: Any, cycle: int, parts: int) -> tuple[Any, int]:
    """Weights for times of at most a cycle (one, or an array), and the most that a station's load can weigh.

    A task counts only the whole halves, thirds or other `parts` of the cycle that it fills (Fekete and Schepers).
    """
    whole, rest = divmod(ticks * parts, cycle)
    return whole * (parts - (rest == 0)), parts * (parts - 1)


def fewest_bins(ticks: Sequence[int], cycle: int, roundings: Iterable[int] = (2, 3)) -> int:
    """The best bound from the total time, and from the times rounded down to each of these parts of the cycle."""
    fewest = -(-sum(ticks) // cycle)
    for parts in roundings:
        weight = sum(count * rounded_down(min(time, cycle), cycle, parts)[0] for time, count in Counter(ticks).items())
        fewest = max(fewest, -(-weight // rounded_down(cycle, cycle, parts)[1]))
    return fewest
