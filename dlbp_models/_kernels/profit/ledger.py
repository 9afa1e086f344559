"""A run's best plan and bound, in terms of profit."""

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Floats


class Ledger:
    def __init__(self, run: Run, profits: Floats) -> None:
        self.run = run
        self.slop = 1e-12 * (1 + float(np.maximum(profits, 0).sum()))  # rounding in a sum of profits and prices
        self._margin = max(0.99 * run.step - 1000 * self.slop, self.slop)

    @property
    def beat(self) -> float:
        """A better plan than the best so far earns more than this."""
        return self._margin - self.run.best_cost

    def cap(self, profit: float) -> None:
        """Every plan that is better than the best so far earns at most this."""
        cost = self.run.best_cost if profit <= self.beat else -profit - self.slop
        self.run.raise_bound(cost, by="dp")
