"""The least smoothness on lines of one size: by SCIP as a MINLP, or by outer approximation on any MILP solver."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import pyomo.environ as pyo

from dlbp_models._core.errors import ModelTooLargeError
from dlbp_models._core.plan import Plan
from dlbp_models.modelling.formulation import chosen
from dlbp_models.problems.two_sided import rules
from dlbp_models.problems.two_sided._front.evenness import Evenness
from dlbp_models.problems.two_sided.models import smoothness
from dlbp_models.problems.two_sided.models.relaxation import Relaxation
from dlbp_models.problems.two_sided.work import Layout, Shape, Size

if TYPE_CHECKING:
    from dlbp_models.problems.two_sided._front.levelling import Leveller

# Smoothness is proven to within this share of the cycle time.
TOLERANCE = 1e-6
_FIRST_SLOPES = frozenset(step / 16 for step in range(1, 17))
_FOR_LEVELLING = 0.6
# Levelling ends after this many attempts in a row that gain nothing, for every ten tasks to place.
_PATIENCE = 2


class Smoother:
    """The smoothest layout known and a bound for each size of line, in the instance's time."""

    def __init__(self, relaxation: Relaxation, offer: Callable[[Plan], object], nonlinear: bool) -> None:
        self.relaxation, self.work, self.offer, self.nonlinear = relaxation, relaxation.work, offer, nonlinear
        self.tolerance = TOLERANCE * self.work.instance.cycle_time
        self.evenness = Evenness(self.work)
        self.best: dict[Size, tuple[float, Layout]] = {}
        self._floors: dict[Size, float] = {}
        # By count of open sides: lines of different lengths often have the same loads.
        self._slopes: dict[int, set[float]] = defaultdict(lambda: set(_FIRST_SLOPES))

    def record(self, layout: Layout) -> None:
        work = self.work
        size = work.size(layout)
        value = rules.smoothness([float(load) / work.clock.scale for load in work.loads(layout).values()])
        if value < self.target(size):
            self.offer(work.plan(layout))
        if size not in self.best or value < self.best[size][0]:
            self.best[size] = value, layout

    def target(self, size: Size) -> float:
        """What a line of this size has to beat."""
        values = (value for (mated, sides), (value, _) in self.best.items() if mated <= size[0] and sides <= size[1])
        return min(values, default=math.inf)

    def floor(self, size: Size) -> float:
        """A bound on lines of just this size. One that a known layout beats is a solver's fault."""
        floor = self._floors.get(size, 0)
        refuted = size in self.best and self.best[size][0] < floor - self.tolerance
        return max(0 if refuted else floor, self.evenness.least_smoothness(size[1]))

    def is_settled(self, size: Size) -> bool:
        return self.floor(size) >= self.target(size) - self.tolerance

    def work_on(self, size: Size, left: Callable[[], float]) -> bool:
        """Level loads, then solve, for the seconds `left`. True if more time could settle it."""
        reserve = (1 - _FOR_LEVELLING) * left() if math.isfinite(left()) else 0
        self.level(size, lambda: left() - reserve, patience=_PATIENCE * self.work.timed_jobs() // 10)
        while not self.is_settled(size):
            if left() <= 0:
                return True
            try:
                if not self._solve(size, left):
                    return False
            except ModelTooLargeError:
                self.relaxation.run.note("Some sizes of line are past the model size limit, and have no bound.")
                return False
        return False

    def level(self, size: Size, left: Callable[[], float], patience: int) -> None:
        """Anneal for the seconds `left`, or until `patience` attempts in a row have gained nothing."""
        failures = 0
        while self._leveller and failures < patience and left() > 0 and not self.is_settled(size):
            # A shorter line can be spread out, if it leaves a side for each station added.
            known = {own: layout for own, (_, layout) in self.best.items() if 0 <= size[0] - own[0] <= size[1] - own[1]}
            before = self.best.get(size, (math.inf,))[0]
            starts = [*known.values(), *([known[size]] * len(known) if size in known else [])]
            if layout := self._leveller.level(size, starts):
                self.record(layout)
            failures = 0 if self.best.get(size, (math.inf,))[0] < before - self.tolerance else failures + 1

    @cached_property
    def _leveller(self) -> "Leveller | None":
        if not self.work.is_worth_levelling():
            return None
        from dlbp_models.problems.two_sided._front.levelling import Leveller

        return Leveller(self.work, self.relaxation.dice)

    def _solve(self, size: Size, left: Callable[[], float]) -> bool:
        """Look once for a line that beats the target. False if looking again would be in vain."""
        cutoff = self.target(size) - self.tolerance
        model = self._build(size, cutoff)
        outcome = self.relaxation.solve(model, left(), self.record)
        bound = math.inf if outcome.ending == "infeasible" else (outcome.bound or 0) * pyo.value(model.time_unit)
        self._floors[size] = max(self.floor(size), min(bound, cutoff))
        refined = outcome.solved and not self.nonlinear and self._refine(size, model)
        if outcome.ending != "optimal":
            return outcome.ending == "stopped" or (outcome.ending == "infeasible" and self.is_settled(size))
        return self.is_settled(size) or refined or self.target(size) < cutoff or self.relaxation.tighten()

    def _build(self, size: Size, cutoff: float) -> pyo.ConcreteModel:
        mated, sides = size
        line = self.relaxation.build(Shape((mated, mated), (sides, sides)))
        model = line.model
        smoothness.add_smoothness(line, sides)
        model.smoothness.setub(min(cutoff / pyo.value(model.time_unit), line.cycle))
        if self.nonlinear:
            smoothness.add_cone(model, sides)
        else:
            smoothness.add_tangents(model, sides, self._slopes[size[1]])
        model.objective.expr = model.smoothness
        return model

    def _refine(self, size: Size, model: pyo.ConcreteModel) -> bool:
        """Add the tangents that touch the solution's loads. False if they are all there."""
        loads = [pyo.value(model.side_load[place]) for place in chosen(model.opened)]
        shortfalls = [max(loads) - load for load in loads]
        norm = math.hypot(*shortfalls)
        new = {round(shortfall / norm, 4) for shortfall in shortfalls if norm} - self._slopes[size[1]] - {0}
        self._slopes[size[1]] |= new
        return bool(new)
