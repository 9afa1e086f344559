"""What a built-in heuristic works with: chance, a decoder, and loops that keep to the run's limits."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

import numpy as np

from dlbp_models._core.errors import InputError
from dlbp_models._core.run import Run
from dlbp_models._heuristics.decoder import Decoder, decoder_for
from dlbp_models._heuristics.parameters import HeuristicParameters
from dlbp_models._heuristics.tracker import Stop, Tracker, settle_ties
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import compiling

_SLICE_SECONDS = 0.05
_MOST_KEYS = 20_000_000  # in a population; the algorithms hold several copies, of 8 bytes a key


class Search(Tracker):
    def __init__(self, run: Run, decoder: Decoder, budget: int | None) -> None:
        super().__init__(run, budget)
        self.decoder = decoder
        self.random = np.random.default_rng(run.seed % 2**64)
        self._slice = 1
        self._next_iteration = 0

    def random_keys(self, count: int) -> Floats:
        return self.decoder.random_keys(self.random, count)

    def random_genes(self, count: int) -> Ints:
        return self.decoder.genes(self.random_keys(count))

    def slices(self, count: int) -> Iterator[slice]:
        """Count evaluations, in pieces short enough to keep the time limit. The cuts never change a result."""
        done = 0
        while done < count:
            size, began = self.spend(min(self._slice, count - done)), perf_counter()
            yield slice(done, done + size)
            pace = _SLICE_SECONDS * size / max(perf_counter() - began, 1e-9)
            self._slice = max(1, min(int(pace), 4 * self._slice, 256))
            done += size

    def evaluate(self, genes: Ints, keys: Floats | None = None) -> Floats:
        """The cost of each row, repaired in place."""
        costs = np.empty(len(genes))
        for rows in self.slices(len(genes)):
            costs[rows] = exact = self.decoder.costs(genes[rows])
            self.consider(self.decoder, genes[rows], exact, None if keys is None else keys[rows])
        return costs

    def evaluate_keys(self, keys: Floats) -> Floats:
        return self.evaluate(self.decoder.genes(keys), keys)

    def iterations(self, most: int | None) -> Iterator[int]:
        """Count from 1 to `most` or to the end of the budget. Records the best cost before the first and after each."""
        self.record()
        iteration = 0
        while iteration != most and self.evaluations_left:
            iteration += 1
            yield iteration
            self.record()

    def progress(self, iteration: int, most: int | None) -> float:
        """The share of the run that is over, by iterations or by evaluations, for settings that follow a schedule."""
        return max(iteration / most if most else 0, self.run.evaluations / self.budget if self.budget else 0)

    def record(self) -> None:
        """End an iteration, and add it to the history."""
        self.report()
        self.run.record(self._next_iteration, self.run.best_cost)
        self._next_iteration += 1


@contextmanager
def searching(run: Run, parameters: HeuristicParameters) -> Iterator[Search]:
    """A search with the problem's decoder, which compiles off the clock and ends quietly at the run's limits."""
    decoder = decoder_for(run.instance, parameters.decoder == "greedy")
    if getattr(parameters, "population", 0) > (most := _MOST_KEYS // decoder.size):
        raise InputError(f"{run.method}: the population is too large for memory. On this instance, use at most {most}.")
    search = Search(run, decoder, parameters.evaluations)
    with compiling(run):
        try:
            yield search
        except Stop:
            search.record()
        finally:
            search.report_front()
            settle_ties(run)
    if run.best_plan is None:
        run.note(f"{run.method} found no valid plan, which does not prove that there is none. Try --method auto.")
