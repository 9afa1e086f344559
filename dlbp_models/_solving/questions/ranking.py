"""A run whose cost is a list, compared in order."""

import math
from dataclasses import dataclass, replace
from typing import Any

from dlbp_models._core.goal import Goal
from dlbp_models._core.objectives import Question, allowance, imbalance
from dlbp_models._core.result import Result
from dlbp_models._core.rules import Check
from dlbp_models._core.trial import Trial


@dataclass(eq=False, kw_only=True)
class Ranking(Trial):
    """With the cycle time first in the list, its instance has a cycle that any plan fits."""

    question: Question

    def __post_init__(self) -> None:
        super().__post_init__()
        self.notes, names = self.parent.notes, self.question.names
        self.costs: tuple[float, ...] = (math.inf,) * len(names)
        # Each holds for every plan that is best in the entries before it.
        self.floors = [-math.inf if name == "default" else 0.0 for name in names]
        self._provers: dict[int, str] = {}

    def keep(self, check: Check) -> bool:
        """The check may be a stage's, so the plan is scored afresh."""
        check = self.checked(check.plan)
        costs = self.question.costs(self.instance, check)
        with self._lock:
            pairs = enumerate(zip(costs, self.costs, strict=True))
            new, old = next((pair for position, pair in pairs if not self._same(position, *pair)), (0, 0))
            if new < old:
                self.best, self.costs = check, costs
        if new < old:
            self.on_plan(check)
        return new < old

    def should_stop(self) -> bool:
        return super().should_stop() or self.parent.proven

    def raise_floor(self, position: int, cost: float, by: str) -> None:
        """No plan that is best in the earlier entries costs less in this one. Infinity proves that there is none."""
        if cost > self.floors[position]:
            self.floors[position], self._provers[position] = cost, by

    @property
    def lowest(self) -> list[float]:
        """A bound on the whole list, in its order."""
        return [*self.costs[: self.settled], *self.floors[self.settled :]]

    @property
    def settled(self) -> int:
        """How many entries are proven, from the first on."""
        pairs = enumerate(zip(self.floors, self.costs, strict=True))
        return next((position for position, pair in pairs if not self._same(position, *pair)), len(self.costs))

    @property
    def proven(self) -> bool:
        return self.floors[0] == math.inf if self.best is None else self.settled == len(self.costs)

    @property
    def strongest(self) -> str:
        provers = (name for by in self._provers.values() for name in by.split(" and "))
        return " and ".join(dict.fromkeys(provers)) or "bound"

    def standing(self) -> tuple[Any, Any, float | None]:
        best, bound = (self._shown(costs) for costs in (self.costs, self.lowest))
        if self.is_refuted():
            bound = None
        gap = None
        if best is not None and bound is not None:
            gap = next((Goal().gap(*pair) for pair in zip(best, bound, strict=True) if pair[0] != pair[1]), 0)
        return *(entries[0] if entries and len(entries) == 1 else entries for entries in (best, bound)), gap  # type: ignore[return-value]

    def _shown(self, costs: Any) -> list[float] | None:
        return self.question.entries(self.instance, costs) if all(map(math.isfinite, costs)) else None

    def is_refuted(self) -> bool:
        return self.settled < len(self.costs) and self.floors[self.settled] > self.costs[self.settled]

    def note_fault(self) -> None:
        if self.is_refuted():
            costs, floors = (self._shown(list(entries)[: self.settled + 1]) for entries in (self.costs, self.lowest))
            self.note_contradiction(self.strongest, costs, floors)

    def result(self) -> Result:
        """The measures are those at the plan's own cycle, if that was asked for first."""
        question, instance = self.question, self.instance
        self.note_fault()
        if self.best is not None:
            if question.names[0] == "cycle_time" and self.costs[0] > 0:
                own = instance.replace(cycle_time=self.costs[0])
                self.instance = own if self.problem.check(own, self.best.plan).valid else instance
            check = self.checked(self.best.plan)
            asked = {"stock_objective": check.objective, "balance": imbalance(check.workloads.values(), self.cycle)}
            self.best = replace(check, measures=check.measures | asked)
        try:
            return replace(super().result(), objectives=list(question.asked or question.names))
        finally:
            self.instance = instance

    @property
    def cycle(self) -> float:
        """The cycle that `balance` is measured against, for the best plan so far."""
        names = self.question.names
        own = self.question.balances_own_cycle or names[0] == "cycle_time"
        return self.costs[names.index("cycle_time")] if own else self.question.cycle or self.instance.cycle_time

    def _same(self, position: int, one: float, other: float) -> bool:
        name = self.question.names[position]
        return math.isfinite(one) and abs(one - other) <= allowance(name, one, self.instance.cycle_time)
