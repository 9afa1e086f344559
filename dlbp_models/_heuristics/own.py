"""A user's own heuristic."""

from collections.abc import Callable
from typing import Any

from dlbp_models._core.run import Parameters, Run

Heuristic = Callable[[Any, int], Any]


def execute_own(run: Run, heuristic: Heuristic) -> None:
    """Run a user's function. It returns a plan, a result, or None for no plan."""
    run.parameters(Parameters)
    plan = heuristic(run.instance, run.seed)
    if plan is not None:
        run.offer(plan.plan if hasattr(plan, "plan") else plan)
