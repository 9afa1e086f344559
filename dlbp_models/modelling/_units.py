"""Times and areas as coefficients that a solver can be trusted with."""

from math import floor, log10


class Units:
    """Measures amounts against a limit, such as times against the cycle time. At most `most` limits are pooled.

    Solvers' tolerances are absolute, so a limit far from 1 gets a unit of its own. An amount that can never fit is
    capped: beside a coefficient of 1e12, HiGHS calls plans optimal that are not.
    """

    def __init__(self, limit: float, most: int = 1) -> None:
        self.size = 1 if not limit or 0.1 <= limit <= 1e5 else 10.0 ** (floor(log10(limit)) - 2)
        self._cap = 2 * most * limit or 1
        self.limit = self(limit)

    def __call__(self, amount: float) -> float:
        return min(amount, self._cap) / self.size
