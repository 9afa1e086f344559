"""The bookkeeping of a heuristic run, ours or a user's: its limits, its evaluations, its best plans and its history."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.archive import Archive

if TYPE_CHECKING:
    from dlbp_models._core.run import Run
    from dlbp_models._heuristics.decoder import Decoder
    from dlbp_models._kernels.bits import Floats, Ints

_SECONDS_FOR_FRONT = 1.0


class Stop(BaseException):
    """Ends a heuristic at its budget, at its time limit or on Ctrl-C. `except Exception` lets it through."""


class Tracker:
    def __init__(self, run: Run, budget: int | None) -> None:
        self.run = run
        self.budget = budget
        self.best_cost = INFEASIBLE
        self.archive = Archive()
        self._unreported: tuple[Decoder, Ints] | None = None

    @property
    def evaluations_left(self) -> float:
        return math.inf if self.budget is None else self.budget - self.run.evaluations

    def spend(self, wanted: int) -> int:
        """Count as many of these evaluations as the budget allows, or raise `Stop`. The first is always allowed."""
        if not self.evaluations_left or (self.run.evaluations and self.run.should_stop()):
            raise Stop
        allowed = int(min(wanted, self.evaluations_left))
        self.run.evaluations += allowed
        return allowed

    def consider(self, decoder: Decoder, genes: Ints, costs: Floats, keys: Floats | None = None) -> None:
        """Keep the best of these rows. Given their keys, a problem with several objectives archives them too."""
        best = costs.argmin()
        if costs[best] < self.best_cost:
            self.best_cost, self._unreported = costs[best], (decoder, genes[best].copy())
        if keys is not None and self.run.problem.front:
            self.archive.add(decoder, keys, costs)

    def report(self) -> bool:
        """Hand the best plan to the run, and say if it was a gain. Its check costs as much as many evaluations."""
        found, self._unreported = self._unreported, None
        if found is None or self.best_cost >= self.run.best_cost:
            return False
        decoder, genes = found
        return self.run.offer(decoder.plan(genes))

    def report_front(self) -> None:
        """On a huge instance each check takes long, so a run that is out of time reports only its first points."""
        run, front = self.run, self.archive.front()
        deadline = max(run.time_limit, run.stopwatch.elapsed()) + _SECONDS_FOR_FRONT
        for checked, entry in enumerate(front):
            if run.stopwatch.elapsed() > deadline:
                run.note(f"The time ran out after checking {checked} of the {len(front)} points on the front.")
                return
            run.offer_point(entry.plan())


def settle_ties(run: Run) -> None:
    """Of the plans with the best objective, make the result the one that leads the front, not the first found."""
    if run.problem.front and run.best is not None:
        names = run.problem.front.objectives
        run.points.append(run.best)
        run.best = min(
            run.points,
            key=lambda point: (run.problem.cost(run.instance, point.objective), *map(point.measures.get, names)),
        )
