"""The Pareto archive that PSO, NSGA-II and SPEA2 fill as they evaluate."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._heuristics.decoder import INFEASIBLE
from dlbp_models._heuristics.search import HeuristicParameters, Search, searching
from dlbp_models._heuristics.sequences import Floats
from dlbp_models.problems.two_sided.heuristics.decoder import TwoSidedDecoder


class Archive:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.decoder = cast(TwoSidedDecoder, search.decoder)
        self._smoothest: dict[int, tuple[float, Floats]] = {}  # for each count of mated stations and stations

    def evaluate(self, keys: Floats) -> Floats:
        costs = self.search.evaluate(self.decoder.genes(keys))
        for row, cost in enumerate(costs.tolist()):
            if cost < INFEASIBLE and cost < self._smoothest.get(int(cost), (INFEASIBLE,))[0]:
                self._smoothest[int(cost)] = cost, keys[row].copy()
        return costs

    def front(self) -> list[Floats]:
        """The keys of the points that no other dominates, the shortest line first."""
        entries = [self._smoothest[counts] for counts in sorted(self._smoothest)]
        points = self.decoder.points(np.array([cost for cost, _ in entries]))
        return [keys for row, (_, keys) in enumerate(entries) if not (points[:row] <= points[row]).all(axis=1).any()]


@contextmanager
def archiving(run: Run, parameters: HeuristicParameters) -> Iterator[Archive]:
    """A search whose front goes to the run when it ends or is stopped."""
    with searching(run, parameters) as search:
        archive = Archive(search)
        try:
            yield archive
        finally:
            for keys in archive.front():
                run.offer_point(archive.decoder.plan(archive.decoder.genes(keys[None])[0]))
            # A population cut short by the time limit never reached the archive.
            search.report()
            if run.best_plan is not None:
                run.offer_point(run.best_plan)
                # Of the lines that are equally short, report the smoothest rather than the first found.
                run.best = min(run.points, key=lambda point: (point.objective, point.measures["smoothness"]))
