"""One step in answering a list of objectives: optimise one, and hold the earlier ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from dlbp_models._core.clock import common_step
from dlbp_models._core.errors import figure
from dlbp_models._core.instance import Instance
from dlbp_models._core.objectives import Question, allowance
from dlbp_models._core.plan import Plan
from dlbp_models._core.rules import Check, Violation


@dataclass(frozen=True)
class Stage:
    """The cycle time is never among the limits: the instance that the stage is solved on holds it."""

    question: Question
    # The name of what is minimised. With None, any plan within the limits will do.
    objective: str | None = "default"
    # The most that each earlier objective may cost.
    limits: Mapping[str, float] = field(default_factory=dict)
    # The cycle that `balance` is measured against.
    cycle: float = math.nan

    @property
    def names(self) -> set[str]:
        return {*self.limits, *filter(None, [self.objective])}

    def rules(self, instance: Instance, plan: Plan) -> Check:
        """The problem's check, with the limits as further rules and the stage's cost as the objective."""
        check = self.question.problem.rules(instance, plan)
        costs = {name: self.question.cost(name, instance, check, self.cycle) for name in self.names}
        over = [
            Violation(name, f"The plan's cost in '{name}' is {figure(costs[name])}, over the best, {figure(limit)}.")
            for name, limit in self.limits.items()
            if costs[name] > limit + allowance(name, limit, instance.cycle_time)
        ]
        return replace(check, violations=check.violations + over, objective=costs.get(self.objective or "", 0))

    def step(self, instance: Instance, name: str | None = None) -> float:
        """What divides every plan's cost in an objective, by default the stage's own; 0 if nothing does."""
        name = name or self.objective
        if name == "default":
            return self.question.problem.goal.step(instance)
        if name == "cycle_time":
            return common_step(instance._times())
        if name == "balance":
            return common_step([self.cycle, *instance._load_terms()]) ** 2
        goal = self.question.problem.goal
        return goal.entry_step(instance, name) if name in goal.entries else 1
