"""The built-in heuristics' decoders, for heuristics of your own: from an order of tasks or random keys to a plan."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from dlbp_models._core.errors import InputError, suggest
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan
from dlbp_models._heuristics.decoder import INFEASIBLE, decoder_for
from dlbp_models._heuristics.sequences import Floats, Ints

__all__ = ["Decoder"]


class Decoder:
    """Decodes `size` keys between 0 and 1 for an instance of any problem. Use one decoder per thread.

    `kind` is "best", which can reach an optimal plan, or "greedy", which fills each station in turn.
    """

    def __init__(self, instance: Instance, kind: str = "best") -> None:
        if not isinstance(instance, Instance):
            raise InputError("a Decoder needs an instance. Make one with dlbp.read or dlbp.create.")
        if kind not in ("best", "greedy"):
            raise InputError(f"unknown decoder {kind!r}. {suggest(kind, ('best', 'greedy'))}")
        self._decoder = decoder_for(instance, kind == "greedy")
        self._number = instance.product.index
        self.size: int = self._decoder.size

    def keys(self, order: Iterable[str]) -> Floats:
        """The keys that give these tasks priority, in this order. A U-line does no others."""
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
        cost = float(self._decoder.costs(self._genes(keys))[0])
        return cost if cost < INFEASIBLE else math.inf

    def plan(self, keys: ArrayLike) -> Plan | None:
        """None when the keys give no valid plan."""
        return self._decoder.plan(self._genes(keys)[0]) if self.cost(keys) < math.inf else None

    def _genes(self, keys: ArrayLike) -> Ints:
        row = np.asarray(keys)
        if row.dtype.kind not in "biuf" or row.shape != (self.size,) or not (row.min() >= 0 and row.max() <= 1):
            raise InputError(f"keys are {self.size} numbers from 0 to 1. For an order of tasks, use keys(order).")
        genes: Ints = self._decoder.genes(row.astype(float)[None])
        return genes
