"""Solving the strong model with few pairs of tasks in order, and learning from each answer which pairs need it."""

from collections.abc import Callable
from itertools import combinations
from random import Random

import pyomo.environ as pyo

from dlbp_models._core.run import Run
from dlbp_models._core.trial import trial
from dlbp_models._solving.backend import Call, Outcome, optimise
from dlbp_models.modelling.formulation import chosen
from dlbp_models.problems.two_sided.filling import Filler, fill_pattern
from dlbp_models.problems.two_sided.models import paper, shared, strong
from dlbp_models.problems.two_sided.models.shared import Placement
from dlbp_models.problems.two_sided.models.strong import Pair
from dlbp_models.problems.two_sided.sequencing import Station
from dlbp_models.problems.two_sided.windows import Windows
from dlbp_models.problems.two_sided.work import Layout, Place, Shape, Slot, Work

_REPAIR_WIDTHS = (1, 2, 3)
# SCIP's rounds of cuts and restarts take most of its time on these models, and barely move the bound.
_TUNING = {
    "scip": {
        "separating/maxroundsroot": 3,
        "separating/maxrounds": 1,
        "separating/aggregation/freq": -1,
        "presolving/maxrestarts": 0,
    }
}


class Relaxation:
    """Each model built here admits every plan of its shape that has not been handed to `on_layout`."""

    def __init__(self, run: Run) -> None:
        self.run, self.work, self.dice = run, Work(run.instance), Random(run.seed)
        self.windows = Windows(self.work)
        self._pairs: dict[Pair, None] = {}
        self._ruled_out: list[list[tuple[str, str, int, str]]] = []
        self._last: list[tuple[str, str, int, str]] | None = None
        self._learnt = False

    def build(self, shape: Shape) -> Placement:
        """The paper's model, if that is the run's method, has every pair in order from the start."""
        textbook = self.run.method in ("paper", "paper_minlp")
        line = paper.build_line(self.work, shape) if textbook else strong.build_line(self.windows, shape, self._pairs)
        assign = line.model.assign
        line.model.ruled_out = pyo.ConstraintList()
        for places in self._ruled_out:
            if all(place in assign for place in places):
                line.model.ruled_out.add(sum(assign[place] for place in places) <= len(places) - 1)
        return line

    def solve(
        self,
        model: pyo.ConcreteModel,
        seconds: float,
        on_layout: Callable[[Layout], object],
        on_bound: Callable[[float], object] = lambda bound: None,
    ) -> Outcome:
        """Solve once. Solutions that can be scheduled, or repaired on the same open sides, go to `on_layout`."""
        known = len(self._pairs)
        seen: list[tuple[str, str, int, str]] = []

        def examine() -> None:
            if (places := chosen(model.assign)) != seen:
                seen[:] = places
                if layout := self._realise(model):
                    on_layout(layout)

        self._last = None
        clock = trial(self.run, seconds)
        call = Call(model, clock, careful=bool(self._ruled_out), tuning=_TUNING, on_solution=examine, on_bound=on_bound)
        outcome = optimise(call)
        if outcome.solved:
            examine()
        if outcome.ending in ("failed", "unbounded"):
            self.run.note(f"{self.run.solver} ended with no proof: {outcome.detail or outcome.ending}.")
        self._learnt = len(self._pairs) > known
        return outcome

    def tighten(self) -> bool:
        """Make sure that the next model differs, after an optimum that settled nothing. False if that cannot be done.

        If no pair was learnt, the solver's tolerance let the solution in, and it is ruled out by name.
        """
        if not self._learnt and self._last is not None:
            self._ruled_out.append(self._last)
        elif not self._learnt:
            self.run.note(f"{self.run.solver} gave a solution that could be neither scheduled nor ruled out.")
        return self._learnt or self._last is not None

    def _realise(self, model: pyo.ConcreteModel) -> Layout | None:
        places = shared.placed(model)
        layout: Layout = {kind: {} for kind in places}
        self._last = chosen(model.assign)
        for kind, own in places.items():
            for number in sorted({station for station, _ in own.values()}):
                station = Station(self.work, kind, own, number)
                starts = shared.exact_starts(model, self.work, kind, station)
                if starts is None:
                    self._learn(kind, station)
                else:
                    layout[kind] |= {task: Slot(*own[task], start) for task, start in starts.items()}
        for group in self.work.groups:
            if any(len(layout[kind]) < len(places[kind]) for kind in group):
                repaired = self._repair(group, set(places[group[0]]), chosen(model.opened))
                if repaired is None:
                    return None
                layout |= repaired
        return self.work.closed_up(layout) if self.work.open_sides(layout) else None

    def _learn(self, kind: str, station: Station) -> None:
        side = station.side
        self._pairs |= {(kind, one, other): None for one, other in combinations(side, 2) if side[one] == side[other]}
        if not station.exhausted:
            self._last = None

    def _repair(self, group: tuple[str, ...], route: set[str], opened: list[Place]) -> Layout | None:
        for width in _REPAIR_WIDTHS:
            if self.run.remaining() > 0 and (
                layout := fill_pattern(Filler(self.windows, group, route, self.dice), opened, width)
            ):
                return layout
        return None
