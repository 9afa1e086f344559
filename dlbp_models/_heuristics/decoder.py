"""What a heuristic needs from a problem: random keys -> genes -> a cost or a plan."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dlbp_models._core import registry
from dlbp_models._core.clock import Clock
from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.restrictions import restriction_arrays
from dlbp_models._heuristics.sequences import ints, repair_scratch
from dlbp_models._kernels.arrays import product_arrays
from dlbp_models._kernels.bits import Floats, Ints


class Decoder(ABC):
    """Genes are a row of integers that begins with an order of the tasks. One decoder serves one thread."""

    def __init__(self, instance: Instance, greedy: bool) -> None:
        self.instance = instance
        self.greedy = greedy
        self.ids = instance.product.ids
        self.product = product_arrays(instance.product.among(self.ids))
        self.scratch = repair_scratch(self.product)
        self.restrictions = restriction_arrays(instance)
        self.size = len(self.ids)  # keys per individual

    def random_keys(self, random: np.random.Generator, count: int) -> Floats:
        """The keys of random individuals."""
        return random.random((count, self.size))

    def genes(self, keys: Floats) -> Ints:
        """A row of genes for each row of keys between 0 and 1. The task with the smaller key comes first."""
        return ranking(keys)

    def keys(self, order: Sequence[int]) -> Floats:
        """Keys that put these tasks first, in this order."""
        keys = np.ones(len(self.ids))
        keys[list(order)] = np.arange(len(order)) / len(self.ids)
        return keys

    @abstractmethod
    def costs(self, genes: Ints) -> Floats:
        """The cost of each row, to be minimised. The orders are repaired in place."""

    def objectives(self, costs: Floats) -> Floats:
        """For each cost, a row of objectives to minimise. They are infinite where there is no valid plan."""
        return np.where(costs < INFEASIBLE, costs, np.inf)[:, None]

    @abstractmethod
    def plan(self, genes: Ints) -> Plan:
        """The plan of one row whose cost is below INFEASIBLE."""


def decoder_for(instance: Instance, greedy: bool) -> Decoder:
    problem = registry.get(instance.problem)
    make, kept = problem.decoder, problem.keeps.get("decoder", ())
    instance._require_cycle_time()
    if lacking := [restriction.kind for restriction in instance._restrictions if restriction.kind not in kept]:
        raise InputError(f"the decoder of {problem.name} cannot keep the restriction '{lacking[0]}'.")
    if make is None:
        raise InputError(f"{instance.problem} has no decoder. A heuristic for it must build its own plans.")
    return make(instance, greedy)


def in_ticks(clock: Clock, amounts: ArrayLike, most: int | None = None) -> Ints:
    """Anything past `most` (by default the cycle) becomes one tick more than that, so that sums cannot overflow."""
    values = np.asarray(amounts, dtype=float)
    distinct, where = np.unique(values, return_inverse=True)
    ticks = ints([clock.ticks(amount) for amount in distinct.tolist()])
    return np.minimum(ticks, (most or clock.cycle) + 1)[where].reshape(values.shape)


def ranking(keys: Floats) -> Ints:
    """Along the last axis, the indices by rising key; equal keys by index, on every processor alike."""
    bits = keys.shape[-1].bit_length()
    # Sorting distinct integers is several times faster than a stable argsort.
    tagged = (keys * 2.0 ** (62 - bits)).astype(np.int64) << bits | np.arange(keys.shape[-1])
    tagged.sort()
    return tagged & (1 << bits) - 1
