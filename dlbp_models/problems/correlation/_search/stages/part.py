"""A route, or the whole product, as one stage sees it: the limits on its costs, and what is proven of it so far."""

import math

import numpy as np

from dlbp_models._core.objectives import allowance
from dlbp_models._core.run import Run, noise
from dlbp_models._core.stage import Stage
from dlbp_models._kernels.bits import Floats
from dlbp_models.problems.correlation._search.stages.state import BALANCE, COSTS, DEFAULT, MOVES, STATIONS, Aims
from dlbp_models.problems.correlation._search.subproblem import Subproblem, cutoff


class Part:
    """`relaxed` is the same part with no restrictions and the problem's own objective. It supplies the weights."""

    def __init__(self, run: Run, stage: Stage, relaxed: Subproblem, parts: list["Part"]) -> None:
        self.run, self.stage, self.relaxed, self.parts = run, stage, relaxed, parts
        self.space, self.is_correlated = relaxed.forward.space, any(relaxed.run.instance.correlated.values())
        default = DEFAULT if self.is_correlated else STATIONS
        self._cost_of = {"stations": STATIONS, "default": default, "balance": BALANCE, "moves": MOVES}
        self.objective = self._cost_of[stage.objective or "stations"]
        # How far the kernel's sums may be from the check's.
        self._errors = np.zeros(COSTS)
        self._errors[DEFAULT] = noise(len(self.space.times) + self.space.most_gain)
        self._errors[BALANCE] = 1e-13 * stage.cycle**2 if "balance" in stage.names else 0
        # No plan of this part that beats the run's best costs less, or has fewer stations.
        self.floor, self.fewest = -math.inf, 1

    def most(self) -> Floats:
        """The most that a plan better than the best may cost."""
        most = np.full(COSTS, math.inf)
        for name, limit in self.stage.limits.items():
            cost = self._cost_of[name]
            most[cost] = min(
                most[cost], limit + allowance(name, limit, self.run.instance.cycle_time) + self._errors[cost]
            )
        if self.stage.objective:
            most[self.objective] = min(most[self.objective], cutoff(self.run, self._errors[self.objective]))
        most[STATIONS] = np.floor(min(most[STATIONS], most[DEFAULT] + self.space.most_gain, self.space.station_limit))
        return most

    def aims(self, fewest: int) -> Aims:
        names, scale = self.stage.names, self.run.instance.clock.scale
        emphasis = np.zeros(COSTS)
        emphasis[MOVES] = 1
        emphasis[BALANCE] = scale**2
        if self.is_correlated and "balance" in names and self.objective != DEFAULT and "default" in self.stage.limits:
            emphasis[BALANCE] /= float(self.space.cycle) ** 2  # the limit on correlation is the harder to meet
        even_load, tick_squared = (self.stage.cycle * scale, scale**-2.0) if "balance" in names else (0.0, 0.0)
        return Aims(self.objective, self.most(), emphasis, fewest, float(even_load), tick_squared, "moves" in names)

    @property
    def closed(self) -> bool:
        most = self.most()
        return bool(self.floor == math.inf or self.floor > most[self.objective] or self.fewest > most[STATIONS])

    def needs(self, stations: int) -> None:
        self.fewest = max(self.fewest, stations)
        least = {STATIONS: self.fewest, DEFAULT: self.fewest - self.space.most_gain}
        self.settle(least.get(self.objective, 0))

    def settle(self, floor: float) -> None:
        """Raise this part's floor, and the run's bound to the least floor of all parts."""
        self.floor = max(self.floor, floor)
        floors = [
            one.floor - one._errors[one.objective] - self.run.noise(one.floor) for one in self.parts if not one.closed
        ]
        if self.parts and (self.stage.objective or not floors):  # a part that belongs to no list proves nothing
            self.run.raise_bound(min([*floors, self.run.best_cost]), by="dp")
