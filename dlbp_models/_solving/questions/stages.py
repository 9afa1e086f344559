"""Solving one stage, or the restricted problem: by the problem's searches where they can, and else by its model."""

import math
from dataclasses import dataclass, replace
from typing import Any

from dlbp_models._core.goal import Goal
from dlbp_models._core.instance import Instance
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.problem import Problem
from dlbp_models._core.restrictions import with_only
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run
from dlbp_models._core.stage import Stage
from dlbp_models._core.trial import Trial, trial
from dlbp_models._solving.milp import run_milp

with lazy_imports():
    from dlbp_models._solving.questions.stage_model import build_stage

# Leaving out the restrictions gives a bound, and now and then a valid plan. It is worth only a short look.
_SECONDS_UNRESTRICTED = 1.0
# A model that minimises the cycle time tells cycles apart only to this share. Trials settle the rest.
CYCLE_TOLERANCE = 2e-6


@dataclass(frozen=True)
class _StageFormulation:
    """Stands for a `Formulation`, without loading Pyomo in the user's process."""

    own: Any
    stage: Stage
    keeps_optimum = True

    def build(self, instance: Instance, scope: Any) -> Any:
        return build_stage(self.own, self.stage, instance, scope.incumbent_cost)

    def suggest(self, model: Any, instance: Instance) -> None:
        return None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "own":
            raise AttributeError(name)
        return getattr(self.own, name)


def stage_problem(stage: Stage) -> Problem:
    problem = stage.question.problem
    formulations: Any = {name: _StageFormulation(own, stage) for name, own in problem.formulations.items()}
    goal = Goal(
        step=stage.step,
        scale=problem.goal.scale if stage.objective == "default" else None,
        tolerance=CYCLE_TOLERANCE if stage.objective == "cycle_time" else 0,
    )
    return replace(problem, rules=stage.rules, goal=goal, formulations=formulations, solve_milp=None)


def solve_plain(run: Run) -> None:
    """The problem's own objective, on an instance with no restrictions."""
    run.problem.first_plan(run)
    run.problem.methods.get(run.method, run_milp)(run)


def solve_stage(run: Trial, stage: Stage) -> None:
    """The run's problem is `stage_problem(stage)`."""
    problem, searching = stage.question.problem, run.method not in run.problem.formulations
    if not run.instance._restrictions and stage.names <= {"default"} and (searching or stage.objective):
        _without_restrictions(run, stage, math.inf)
        return
    if run.best is None or stage.objective == "default":
        _without_restrictions(run, stage, 0)
    if searching and problem.search_stage and not run.should_stop():
        problem.search_stage(run, stage)
    if run.method == "auto" and stage.names <= {"default"} and not run.should_stop():
        _without_restrictions(run, stage, min(_SECONDS_UNRESTRICTED, run.remaining() / 5))
    if run.method != "dp" and not run.should_stop():
        run_milp(run)


def _without_restrictions(run: Trial, stage: Stage, seconds: float) -> None:
    """Solve for the problem's own objective, with the first plan alone if there are no seconds for more."""
    problem, instance = stage.question.problem, with_only(run.instance)

    def try_plan(check: Check) -> None:
        if (judged := run.problem.check(run.instance, check.plan)).valid:
            run.keep(judged)

    def take_bound(cost: float, by: str) -> None:
        if stage.objective == "default":
            run.raise_bound(cost, by)
        elif relaxed.answer is False:
            run.raise_bound(math.inf, by)

    enough = None if stage.objective == "default" else stage.limits.get("default", math.inf)
    easier = instance if "default" in stage.names else problem.plainest(instance)
    hooks: dict[str, Any] = {"on_plan": try_plan, "on_bound": take_bound}
    relaxed = trial(run, seconds or math.inf, instance=easier, problem=problem, enough=enough, **hooks)
    if run.best is not None and stage.objective == "default":
        relaxed.offer(run.best.plan)
    (solve_plain if seconds else problem.first_plan)(relaxed)
    if seconds or run.method not in problem.formulations or relaxed.bound == math.inf:
        relaxed.pass_on_bound()
    run.learn_from(relaxed)
