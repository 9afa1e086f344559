"""A run within a run: on a changed instance or objective, for a part of the time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run, noise


@dataclass(eq=False, kw_only=True)
class Trial(Run):
    """It shares its parent's clock and Ctrl-C, but has plans and bounds of its own."""

    parent: Run
    # If set, the trial only asks whether some plan costs no more than this, and ends once that is known.
    enough: float | None = None
    on_plan: Callable[[Check], object] = lambda check: None
    on_bound: Callable[[float, str], object] = lambda cost, by: None
    # Once this holds, the trial ends as on Ctrl-C, but its parent goes on.
    called_off: Callable[[], bool] = lambda: False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.stopwatch, self._announced = self.parent.stopwatch, self.parent._announced

    @property
    def interrupted(self) -> bool:
        return self.parent.interrupted or self.called_off()

    @interrupted.setter
    def interrupted(self, interrupted: bool) -> None:
        if interrupted:
            self.parent.interrupted = True

    def keep(self, check: Check) -> bool:
        if better := super().keep(check):
            self.on_plan(check)
        return better

    def note_obstacle(self, message: str) -> None:
        super().note_obstacle(message)
        self.parent.note_obstacle(message)

    def cut_short(self, cause: str) -> None:
        super().cut_short(cause)
        if cause == "memory" or self.time_limit >= self.parent.time_limit:
            self.parent.cut_short(cause)

    def pass_on_bound(self) -> None:
        """Only at the end, since until then a plan may yet show a bound to be a fault."""
        if self._bounds:
            self.on_bound(self.best_cost if self.is_optimal else self.bound, self.strongest)

    @property
    def is_optimal(self) -> bool:
        return super().proven

    @property
    def answer(self) -> bool | None:
        """Whether some plan is good enough; None while that is open."""
        enough = math.inf if self.enough is None else self.enough + 1000 * noise(self.enough)
        if self.best is not None and self.best_cost <= enough:
            return True
        return False if self.bound > enough or self.bound == math.inf else None

    @property
    def proven(self) -> bool:
        return self.is_optimal or (self.enough is not None and self.answer is not None)


def trial(parent: Run, seconds: float = math.inf, **changes: Any) -> Trial:
    """A trial with its parent's settings, apart from `changes`, that ends within these seconds from now."""
    settings = {field.name: getattr(parent, field.name) for field in fields(Run)}
    deadline = min(parent.time_limit, parent.stopwatch.elapsed() + seconds)
    settings |= {"time_limit": deadline, **changes}
    return Trial(**settings, parent=parent)
