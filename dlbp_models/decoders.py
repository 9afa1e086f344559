"""The built-in heuristics' decoders, for heuristics of your own: from an order of tasks or random keys to a plan."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from dlbp_models._core.errors import InputError, suggest
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import decoder_for
from dlbp_models._heuristics.meter import meter_for
from dlbp_models._heuristics.tracker import Stop
from dlbp_models._kernels.bits import Floats

__all__ = ["Decoder", "Stop"]


class Decoder:
    """Decodes `size` keys between 0 and 1 for an instance of any problem. Use one decoder per thread.

    `kind` is "best", which can reach an optimal plan, or "greedy", which fills each station in turn.

    Inside `solve`, `pareto` or a study, each set of keys that it judges is one evaluation of the run, however many of
    its methods are asked about them in a row. At the budget, at the time limit or on Ctrl-C it raises `Stop`, and
    the run keeps the best plan decoded.
    """

    def __init__(self, instance: Instance, kind: str = "best") -> None:
        if not isinstance(instance, Instance):
            raise InputError("a Decoder needs an instance. Make one with dlbp.read or dlbp.create.")
        if kind not in ("best", "greedy"):
            raise InputError(f"unknown decoder {kind!r}. {suggest(kind, ('best', 'greedy'))}")
        self._decoder = decoder_for(instance, kind == "greedy")
        self._number = instance.product.index
        self.size: int = self._decoder.size
        # The last evaluation, and which methods have been answered from it.
        self._last: tuple[int, bytes] | None = None
        self._last_cost = math.inf
        self._answered: set[str] = set()

    @property
    def evaluations_left(self) -> float:
        """What remains of the run's budget. Infinite if it has none."""
        meter = meter_for(self._decoder.instance)
        return meter.evaluations_left if meter else math.inf

    @property
    def seconds_left(self) -> float:
        """What remains of the run's time limit. Infinite if it has none, and 0 after Ctrl-C."""
        meter = meter_for(self._decoder.instance)
        if meter is None:
            return math.inf
        return 0 if meter.run.should_stop() else meter.run.remaining()

    def keys(self, order: Iterable[str]) -> Floats:
        """The keys that give these tasks priority, in this order. A U-line does no others, unless they are required."""
        numbers: dict[int, None] = {}
        for task in map(str, order):
            if task not in self._number:
                raise InputError(f"the order names the unknown task '{task}'. {suggest(task, self._number)}")
            if self._number[task] in numbers:
                raise InputError(f"the order names task '{task}' twice. List each task at most once.")
            numbers[self._number[task]] = None
        keys: Floats = self._decoder.keys(list(numbers))
        return keys

    def cost(self, keys: ArrayLike) -> float:
        """Lower is better, so a profit is negated. Infinite when the keys give no valid plan."""
        cost = self._evaluate(keys, "cost")
        return cost if cost < INFEASIBLE else math.inf

    def penalty(self, keys: ArrayLike) -> int:
        """0 for a valid plan. Otherwise how far the keys miss one, such as the number of stations too many."""
        return round(self._evaluate(keys, "penalty") / INFEASIBLE)

    def graded_cost(self, keys: ArrayLike) -> float:
        """What the built-in heuristics minimise: `cost` for a valid plan, and otherwise 1e100 times `penalty`."""
        return self._evaluate(keys, "graded_cost")

    def objectives(self, keys: ArrayLike) -> tuple[float, ...]:
        """The three of `two_sided`, the four of `classic`, or otherwise the cost alone. Infinite if invalid."""
        cost = self._evaluate(keys, "objectives")
        costs = np.array([cost], dtype=object if isinstance(cost, int) else float)  # a whole cost may pass 2**53
        return tuple(self._decoder.objectives(costs)[0].tolist())

    def plan(self, keys: ArrayLike) -> Plan | None:
        """None when the keys give no valid plan. It is no further evaluation if the run has lately judged them."""
        row, meter = self._checked(keys), meter_for(self._decoder.instance)
        if meter and not meter.has_evaluated(row):
            self._evaluate(row, "plan")
        genes = self._decoder.genes(row[None])
        return self._decoder.plan(genes[0]) if self._decoder.costs(genes.copy())[0] < INFEASIBLE else None

    def _evaluate(self, keys: ArrayLike, method: str) -> float:
        row, meter = self._checked(keys), meter_for(self._decoder.instance)
        if meter is None:
            cost: float = self._decoder.costs(self._decoder.genes(row[None])).item(0)
            return cost
        # Asking the same thing again counts again, as it does for a built-in heuristic that meets a plan twice.
        if self._last != (meter.serial, row.tobytes()) or method in self._answered:
            self._last_cost = meter.evaluate(self._decoder, row)
            self._last, self._answered = (meter.serial, row.tobytes()), set()
        self._answered.add(method)
        return self._last_cost

    def _checked(self, keys: ArrayLike) -> Floats:
        row = np.asarray(keys)
        if row.dtype.kind not in "biuf" or row.shape != (self.size,) or not (row.min() >= 0 and row.max() <= 1):
            raise InputError(f"keys are {self.size} numbers from 0 to 1. For an order of tasks, use keys(order).")
        return row.astype(float)
