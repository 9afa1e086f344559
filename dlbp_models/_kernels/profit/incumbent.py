"""A run's best plan and bound, in terms of profit."""

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Floats


class Incumbent:
    def __init__(self, run: Run, profits: Floats) -> None:
        self.run = run
        self.rounding = 1e-12 * (1 + float(np.maximum(profits, 0).sum()))  # the error in a sum of profits and prices
        self._margin = max(0.99 * run.step - 1000 * self.rounding, self.rounding)

    @property
    def to_beat(self) -> float:
        """A better plan than the best so far earns more than this."""
        return self._margin - self.run.best_cost

    def raise_bound(self, profit: float) -> None:
        """Every plan that is better than the best so far earns at most this."""
        cost = self.run.best_cost if profit <= self.to_beat else -profit - self.rounding
        self.run.raise_bound(cost, by="dp")
