"""The least smoothness on lines of one size: by SCIP as a MINLP, or by outer approximation on any MILP solver."""

import math
from collections import defaultdict
from collections.abc import Callable

import pyomo.environ as pyo

from dlbp_models._core.errors import ModelTooLargeError
from dlbp_models._core.plan import Plan
from dlbp_models._milp.formulation import chosen
from dlbp_models._problems.two_sided import rules, smoothness
from dlbp_models._problems.two_sided.levelling import level_afresh
from dlbp_models._problems.two_sided.relaxation import Relaxation
from dlbp_models._problems.two_sided.strong import Shape
from dlbp_models._problems.two_sided.work import Layout

Size = tuple[int, int]
"""Mated stations and open sides."""

# Smoothness is proven to within this share of the cycle time.
TOLERANCE = 1e-5
_FIRST_SLOPES = frozenset(step / 16 for step in range(1, 17))
_FOR_LEVELLING = 0.5
_JOBS_PER_LEVELLING = 6


class Smoother:
    """The smoothest layout known and a bound for each size of line, in the instance's time."""

    def __init__(self, relaxation: Relaxation, offer: Callable[[Plan], object], nonlinear: bool) -> None:
        self.relaxation, self.work, self.offer, self.nonlinear = relaxation, relaxation.work, offer, nonlinear
        self.tolerance = TOLERANCE * self.work.instance.cycle_time
        self.best: dict[Size, tuple[float, Layout]] = {}
        self._floors: dict[Size, float] = {}
        self._slopes: dict[Size, set[float]] = defaultdict(lambda: set(_FIRST_SLOPES))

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
        return 0 if size in self.best and self.best[size][0] < floor - self.tolerance else floor

    def is_settled(self, size: Size) -> bool:
        return self.floor(size) >= self.target(size) - self.tolerance

    def work_on(self, size: Size, left: Callable[[], float]) -> bool:
        """Level loads, then solve, for the seconds `left`. True if more time could settle it."""
        self._level(size, left)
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

    def _level(self, size: Size, left: Callable[[], float]) -> None:
        reserve = (1 - _FOR_LEVELLING) * left()

        def should_stop() -> bool:
            return left() < reserve or self.is_settled(size)

        for _ in range(self.work.timed_jobs() // _JOBS_PER_LEVELLING):
            if should_stop():
                return
            known = [layout for _, layout in self.best.values()]
            if layout := level_afresh(self.relaxation.windows, size, known, self.relaxation.dice, should_stop):
                self.record(layout)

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
            smoothness.add_root(model, sides)
        else:
            smoothness.add_tangents(model, sides, self._slopes[size])
        model.objective.expr = model.smoothness
        return model

    def _refine(self, size: Size, model: pyo.ConcreteModel) -> bool:
        """Add the tangents that touch the solution's loads. False if they are all there."""
        loads = [pyo.value(model.side_load[place]) for place in chosen(model.opened)]
        shortfalls = [max(loads) - load for load in loads]
        norm = math.hypot(*shortfalls)
        new = {round(shortfall / norm, 4) for shortfall in shortfalls if norm} - self._slopes[size] - {0}
        self._slopes[size] |= new
        return bool(new)
