"""From a question to its stages."""

import math
from collections.abc import Iterable
from dataclasses import fields

from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.objectives import Question
from dlbp_models._core.restrictions import with_only
from dlbp_models._core.run import Run, noise
from dlbp_models._core.stage import Stage
from dlbp_models._core.trial import trial
from dlbp_models._solving.questions.ranking import Ranking
from dlbp_models._solving.questions.shortest_cycle import at_cycle, shorten_cycle
from dlbp_models._solving.questions.stages import solve_stage, stage_problem

# What an objective may take of the time left, if later ones wait. Any time that they leave comes back to it.
_SHARE_OF_TIME = 0.8


def require_support(run: Run, names: tuple[str, ...] = ("default",)) -> None:
    """Refuse a method that cannot keep a restriction or pursue an objective."""
    problem, kinds = run.problem, [restriction.kind for restriction in run.instance._restrictions]
    if run.method in problem.formulations and run.method in problem.methods and (kinds or names != ("default",)):
        run.note(f"With restrictions or chosen objectives, {run.method} solves its model and breaks no ties.")
    if run.method == "auto" or run.method in problem.formulations:
        return
    kept = {"default", *(["cycle_time"] if run.method in problem.methods else []), *problem.keeps.get(run.method, ())}
    for what, wanted in (("keep the restriction", kinds), ("pursue the objective", names)):
        if lacking := [name for name in dict.fromkeys(wanted) if name not in kept]:
            able = listing(["auto", *problem.formulations])
            raise InputError(f"the method '{run.method}' cannot {what} '{lacking[0]}'. Choose from: {able}.")


def solve_restricted(run: Run) -> None:
    """The problem's own objective, by an exact method, on an instance with restrictions."""
    stage = Stage(Question(run.problem))
    one = trial(
        run, problem=stage_problem(stage), on_plan=lambda check: run.offer(check.plan), on_bound=run.raise_bound
    )
    try:
        if run.best is not None:
            one.offer(run.best.plan)
        solve_stage(one, stage)
    finally:
        one.pass_on_bound()
        run.learn_from(one)
    run.should_stop()


def ranking(run: Run, question: Question) -> Ranking:
    """A run with the same settings that pursues a list of objectives."""
    settings = {field.name: getattr(run, field.name) for field in fields(Run)}
    if question.names[0] == "cycle_time":
        settings["instance"] = at_cycle(run.instance, run.instance._ample_cycle())
    return Ranking(**settings, parent=run, question=question)


def answer(run: Ranking) -> None:
    names = run.question.names
    if "default" in names[1:]:
        _bound_default(run, names.index("default"))
    for share in (_SHARE_OF_TIME, 1):
        for position in range(len(names)):
            if position >= run.settled and (run.best is not None or not position) and not run.should_stop():
                _pursue(run, position, run.remaining() * (1 if position == len(names) - 1 else share))
    run.should_stop()


def _bound_default(run: Ranking, position: int) -> None:
    """A crude bound that holds whatever the earlier objectives come to."""
    crude = trial(run, instance=with_only(run.instance), method="auto")
    run.problem.first_plan(crude)
    if math.isfinite(crude.bound):
        run.raise_floor(position, crude.bound, "bound")


def _tries_cycles(run: Ranking, earlier: Iterable[str]) -> bool:
    """A search answers for one cycle time at a time. A model minimises it directly, unless crews make it a ratio."""
    wanted = {*earlier, *(restriction.kind for restriction in run.instance._restrictions)}
    searches = "dp" in run.problem.methods and run.method not in run.problem.formulations
    return run.instance._largest_pool() > 1 or (searches and wanted <= {"default", *run.problem.keeps.get("dp", ())})


def _pursue(run: Ranking, position: int, seconds: float) -> None:
    name, limits = run.question.names[position], dict(zip(run.question.names[:position], run.costs, strict=False))
    instance = at_cycle(run.instance, limits.pop("cycle_time")) if "cycle_time" in limits else run.instance
    if name == "cycle_time" and _tries_cycles(run, limits):
        shorten_cycle(run, position, Stage(run.question, None, limits, run.cycle), seconds)
        return
    if name == "cycle_time" and run.best is not None:
        instance = at_cycle(run.instance, run.costs[position])
    stage, is_sure = Stage(run.question, name, limits, run.cycle), run.settled == position

    def take_bound(cost: float, by: str) -> None:
        # Costs are compared with a little allowance, which must not hide a real difference.
        if is_sure and not 0 < one.step < 4 * noise(cost) < math.inf:
            run.raise_floor(position, cost, by)

    one = trial(run, seconds, instance=instance, problem=stage_problem(stage), on_plan=run.keep, on_bound=take_bound)
    try:
        if run.best is not None:
            one.offer(run.best.plan)
        if is_sure:
            one.raise_bound(run.floors[position], "bound")
        if not one.should_stop():
            solve_stage(one, stage)
    finally:
        one.pass_on_bound()
        run.learn_from(one)
