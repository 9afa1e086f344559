"""The four measures, in order, as one cost. It is a Python integer, since a float would lose the last of them."""

from collections.abc import Sequence
from math import ceil, fsum
from typing import Any

from dlbp_models._core.goal import Goal
from dlbp_models._core.rules import tidy
from dlbp_models.problems.classic.data import ClassicInstance

MEASURES = ("stations", "balance", "hazard", "demand")
# A measure that no decimal divides is counted in this share of a station's, or a position's, greatest value.
_FINEST_SHARE = 1e-12


class Digits:
    """Writes the measures as the digits of one number, each with a base above anything that a valid plan reaches."""

    def __init__(self, instance: ClassicInstance) -> None:
        tasks, steps = len(instance.tasks), instance._steps
        square, demand = instance.cycle_time**2, fsum(task.demand for task in instance.tasks)
        self.units = [1, steps["balance"] or square * _FINEST_SHARE, 1, steps["demand"] or demand * _FINEST_SHARE]
        most = [tasks, tasks * square, tasks * sum(task.hazardous for task in instance.tasks), tasks * demand]
        self.bases = [ceil(value / unit * (1 + 1e-9)) + 1 for value, unit in zip(most, self.units, strict=True)]

    def pack(self, measures: Sequence[float]) -> int:
        cost = 0
        for value, unit, base in zip(measures, self.units, self.bases, strict=True):
            cost = cost * base + round(value / unit)
        return cost

    def unpack(self, cost: int) -> list[float]:
        digits = []
        for base in self.bases[:0:-1]:
            cost, digit = divmod(cost, base)
            digits.append(digit)
        return [tidy(digit * unit) for digit, unit in zip([cost, *reversed(digits)], self.units, strict=True)]


def digits_of(instance: ClassicInstance) -> Digits:
    """Kept with the instance, like its cached properties."""
    kept = vars(instance)
    found: Digits = kept.get("_digits") or kept.setdefault("_digits", Digits(instance))
    return found


class FourMeasures(Goal):
    def cost(self, instance: Any, objective: Any) -> int:
        return digits_of(instance).pack(objective)

    def objective(self, instance: Any, cost: float) -> list[Any]:
        return digits_of(instance).unpack(int(cost))

    def entry_step(self, instance: Any, name: str) -> float:
        return float(instance._steps[name])

    def gap(self, objective: Any, bound: Any) -> float:
        """That of the first entry in which they differ."""
        return next((Goal().gap(*pair) for pair in zip(objective, bound, strict=True) if pair[0] != pair[1]), 0)
