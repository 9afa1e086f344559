"""The cycle time that a demand asks for, and the output that a cycle time gives."""

from fractions import Fraction
from typing import Literal, get_args

Period = Literal["shift", "hour", "day", "week", "month", "year"]
OUTPUTS = tuple(f"output_per_{period}" for period in get_args(Period))


def net_time(working_time: float, breaks: float = 0, efficiency: float = 1) -> Fraction:
    """In fractions, since a cycle that falls short of 25.5 by a rounding error would not hold tasks of 25.5."""
    if breaks >= working_time:
        raise ValueError(f"'breaks' of {breaks} leave nothing of the 'working_time' of {working_time}. Use one unit.")
    return (exact(working_time) - exact(breaks)) * exact(efficiency)


def cycle_for(demand: float, net: Fraction, shifts: float = 1) -> float:
    return float(net * exact(shifts) / exact(demand))


def exact(number: float) -> Fraction:
    return Fraction(str(number))
