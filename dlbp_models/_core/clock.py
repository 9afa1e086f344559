"""Times as exact integers, so that searches and `check` agree on what fits."""

import math
from collections.abc import Iterable

# A load may pass a limit by this share of it: enough for 0.1 + 0.2 to fit 0.3, far too little to hide a real excess.
TOLERANCE = 1e-12
_FINE_CYCLE = 10**14


def fits(load: float, limit: float) -> bool:
    return load <= limit + TOLERANCE * abs(limit)


def decimal_scale(numbers: Iterable[float], most_places: int = 9) -> int | None:
    """The least power of ten that makes every number whole (floating-point noise aside), if there is one."""
    scale = 1
    for number in set(numbers):
        while abs(number * scale - round(number * scale)) > 1e-15 * abs(number * scale):
            scale *= 10
            if scale > 10**most_places:
                return None
    return scale


def common_step(numbers: Iterable[float]) -> float:
    """The largest decimal that divides every number, and so every sum of them; 0 if they are not short decimals."""
    distinct = {float(f"{number:.13g}") for number in numbers}
    scale = decimal_scale(distinct, most_places=5)
    return math.gcd(*(round(number * scale) for number in distinct)) / scale if scale else 0


class Clock:
    """Turns amounts (times, or areas) into ticks: a sum of them fits the cycle when its ticks are at most `cycle`."""

    def __init__(self, cycle_time: float, times: Iterable[float]) -> None:
        scale = decimal_scale([cycle_time, *times])
        self.exact = scale is not None and cycle_time * scale < 0.1 / TOLERANCE
        self.scale: float = scale if scale and self.exact else _FINE_CYCLE / cycle_time
        # Times such as 1/3 have no exact ticks, so the cycle takes in the tolerance instead.
        self.cycle = round(cycle_time * self.scale * (1 if self.exact else 1 + TOLERANCE))

    def ticks(self, time: float) -> int:
        ticks = round(min(time * self.scale, 2.0**53))
        return max(ticks, 1) if time > 0 else 0

    def time(self, ticks: int) -> float:
        return int(ticks) if self.scale == 1 else int(ticks) / self.scale
