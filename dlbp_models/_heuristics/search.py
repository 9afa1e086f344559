"""The bookkeeping of one heuristic run: parameters, evaluations, the best plan, the history and the time limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from dlbp_models._core.errors import InputError
from dlbp_models._core.run import Parameters, Run
from dlbp_models._heuristics.decoder import INFEASIBLE, Decoder, decoder_for
from dlbp_models._heuristics.sequences import Floats, Ints
from dlbp_models._kernels.compiled import compiling

Probability = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]
Population = Annotated[int, Field(ge=4, le=10_000)]

_SLICE_SECONDS = 0.05
_MOST_KEYS = 20_000_000  # in a population; the algorithms hold several copies, of 8 bytes a key


class HeuristicParameters(Parameters):
    decoder: Literal["best", "greedy"] = "best"


class _Stopped(Exception):
    """Unwinds an algorithm from wherever it is when the run should stop."""


class Search:
    def __init__(self, run: Run, decoder: Decoder) -> None:
        self.run = run
        self.decoder = decoder
        self.random = np.random.default_rng(run.seed % 2**64)
        self.best_cost = INFEASIBLE
        self._unreported: Ints | None = None
        self._slice = 1
        self._next_iteration = 0

    def random_keys(self, count: int) -> Floats:
        return self.random.random((count, self.decoder.size))

    def random_genes(self, count: int) -> Ints:
        return self.decoder.genes(self.random_keys(count))

    def slices(self, count: int, evaluations: int = 1) -> Iterator[slice]:
        """Cut `count` steps into pieces short enough to keep the time limit. The cuts never change a result."""
        done = 0
        while done < count:
            if self.run.evaluations and self.run.should_stop():
                raise _Stopped
            size, began = min(self._slice, count - done), perf_counter()
            self.run.evaluations += size * evaluations
            yield slice(done, done + size)
            pace = _SLICE_SECONDS * size / max(perf_counter() - began, 1e-9)
            self._slice = max(1, min(int(pace), 4 * self._slice, 256))
            done += size

    def evaluate(self, genes: Ints) -> Floats:
        """The cost of each row, repaired in place."""
        costs = np.empty(len(genes))
        for rows in self.slices(len(genes)):
            costs[rows] = self.decoder.costs(genes[rows])
            best = rows.start + costs[rows].argmin()
            self.consider(genes[best], costs[best])
        return costs

    def consider(self, genes: Ints, cost: float) -> None:
        if cost < self.best_cost:
            self.best_cost, self._unreported = cost, genes.copy()

    def report(self) -> None:
        """Hand the best plan to the run. A check costs as much as many evaluations, so this is once an iteration."""
        if self._unreported is not None and self.best_cost < self.run.best_cost:
            self.run.offer(self.decoder.plan(self._unreported))
        self._unreported = None

    def iterations(self, count: int) -> Iterator[int]:
        """1 to `count`, recording the best cost before the first and after each."""
        self.record()
        for iteration in range(1, count + 1):
            yield iteration
            self.record()

    def record(self) -> None:
        """End an iteration, and add it to the history."""
        self.report()
        self.run.record(self._next_iteration, self.run.best_cost)
        self._next_iteration += 1


@contextmanager
def searching(run: Run, parameters: HeuristicParameters) -> Iterator[Search]:
    """A search with the problem's decoder, which compiles off the clock and ends quietly at the time limit."""
    decoder = decoder_for(run.instance, parameters.decoder == "greedy")
    if getattr(parameters, "population", 0) > (most := _MOST_KEYS // decoder.size):
        raise InputError(f"{run.method}: the population is too large for memory. On this instance, use at most {most}.")
    search = Search(run, decoder)
    with compiling(run):
        try:
            yield search
        except _Stopped:
            search.record()
    if run.best_plan is None:
        run.note(f"{run.method} found no valid plan, which does not prove that there is none. Try --method auto.")
