"""Objectives as one minimised number, the cost, so that runs, solvers and studies treat all problems alike."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dlbp_models._core.rules import Objective, tidy


def gap_text(gap: float | None, places: int = 2) -> str:
    """A gap for people to read. Beside an objective near 0 it can be any size, and then says nothing more."""
    if gap is None:
        return "-"
    least = 10.0 ** -(places + 2)
    return "over 100%" if gap > 1 else f"under {least:.{places}%}" if 0 < gap < least else f"{gap:.{places}%}"


@dataclass(frozen=True)
class Goal:
    """A single number to minimise or maximise. `step` divides every plan's objective, or is 0 if nothing does."""

    maximise: bool = False
    step: Callable[[Any], float] = lambda instance: 0
    # A problem whose plans differ by less than a solver's tolerance says how much to magnify its objective.
    scale: Callable[[Any], float] | None = None
    # The measures that make up an objective of several entries, if exact methods take them one after another. The cost
    # is then an exact integer, and a built model has each entry as `measure[name]`.
    entries: tuple[str, ...] = ()
    # The share of the objective to which a solver's proof need hold.
    tolerance: float = 0

    @property
    def entry_names(self) -> tuple[str, ...]:
        """The measures in an objective that is a list."""
        return self.entries

    def entry_step(self, instance: Any, name: str) -> float:
        """What divides every plan's value in a measure; 0 if nothing does."""
        return 1

    def cost(self, instance: Any, objective: Any) -> float:
        return -objective if self.maximise else objective

    def objective(self, instance: Any, cost: float) -> Objective:
        return tidy(-cost if self.maximise else cost)

    def tighten(self, instance: Any, bound: float, step: float) -> float:
        """The least cost that a plan can have, given a true bound with a little floating-point noise."""
        return step * math.ceil((bound - 1e-9 * abs(bound)) / step - 1e-4) if step else bound

    def gap(self, objective: Any, bound: Any) -> float:
        """The distance to the bound as a share of the objective (of the bound, where the objective is 0)."""
        return abs(objective - bound) / (abs(objective) or abs(bound) or 1)
