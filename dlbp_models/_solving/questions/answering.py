"""From a question to its stages."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.objectives import Question, allowance, magnitude
from dlbp_models._core.restrictions import with_only
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run
from dlbp_models._core.stage import Stage
from dlbp_models._core.trial import Trial, trial
from dlbp_models._solving.questions.ranking import Ranking
from dlbp_models._solving.questions.shortest_cycle import at_cycle, confirm_cycle, floor_from_model, shorten_cycle
from dlbp_models._solving.questions.stages import solve_stage, stage_problem

# What an objective may take of the time left, if later ones wait. Any time that they leave comes back to it.
_SHARE_OF_TIME = 0.8

StageSolver = Callable[[Trial, Stage], None]


def require_support(run: Run, names: tuple[str, ...] = ("default",)) -> None:
    """Refuse a method that cannot keep a restriction or pursue an objective."""
    problem, kinds = run.problem, [restriction.kind for restriction in run.instance._restrictions]
    breaks_ties = run.method in problem.formulations and run.method in problem.methods and not problem.goal.entries
    if breaks_ties and (kinds or names != ("default",)):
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
    if run.problem.goal.entries:
        solve_entries(run)
        return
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


def solve_entries(run: Run) -> None:
    """The problem's own objective, by an exact method, where it is a list of measures."""
    with by_entries(run) as listed:
        answer(listed)


@contextmanager
def by_entries(run: Run) -> Iterator[Ranking]:
    """A run for the entries of the problem's own objective, which hands its plans and its bound to this one."""
    listed = ranking(run, Question(run.problem, run.problem.goal.entries), on_plan=run.keep)
    if run.best is not None:
        listed.keep(run.best)
    if run.bound == math.inf:
        listed.raise_floor(0, math.inf, run.strongest)
    try:
        yield listed
    finally:
        listed.note_fault()
        if not listed.is_refuted():
            lowest = listed.lowest
            cost = math.inf if math.inf in lowest else run.problem.cost(run.instance, lowest)
            # A floor just short of a plan's value must not be rounded up into a proof.
            run.raise_bound(cost if listed.proven else min(cost, run.best_cost - 1), listed.strongest)
        run.learn_from(listed)
    run.should_stop()


def search_within_limits(run: Run, stage: Stage) -> None:
    """A `search_stage` for a problem with a `search_list`: whether some plan keeps the stage's limits."""
    if stage.objective is not None:
        return
    cycle = stage.cycle if "balance" in stage.limits else None
    question = replace(stage.question, names=tuple(stage.limits) or ("stations",), cycle=cycle)

    def try_plan(check: Check) -> None:
        if (judged := run.problem.check(run.instance, check.plan)).valid:
            run.keep(judged)

    listed = ranking(run, question, problem=question.problem, on_plan=try_plan)
    _search_list(listed)
    # The limits are the best that the list allows, unless an earlier stage was cut short.
    excess = (
        low - most
        for low, (name, most) in zip(listed.lowest, stage.limits.items(), strict=False)
        if abs(low - most) > allowance(name, most, run.instance.cycle_time)
    )
    if listed.floors[0] == math.inf or next(excess, 0) > 0:
        run.raise_bound(math.inf, listed.strongest)


def ranking(run: Run, question: Question, start: Check | None = None, **changes: Any) -> Ranking:
    """A run with the same settings, apart from `changes`, that pursues a list of objectives."""
    settings = {field.name: getattr(run, field.name) for field in fields(Run)} | changes
    if question.names[0] == "cycle_time":
        needed = 0 if start is None else start.cycle_needed
        settings["instance"] = at_cycle(run.instance, max(run.instance._ample_cycle(), needed))
    return Ranking(**settings, parent=run, question=question)


def answer(run: Ranking, solve: StageSolver = solve_stage) -> None:
    names = run.question.names
    if "default" in names[1:]:
        _bound_default(run, names.index("default"))

    def is_open(position: int) -> bool:
        return position >= run.settled and (run.best is not None or not position) and not run.should_stop()

    searches = run.problem.search_list is not None and run.method not in run.problem.formulations
    for share in (_SHARE_OF_TIME, 1):
        for position, name in enumerate(names):
            if searches and name != "cycle_time" and (not position or names[position - 1] == "cycle_time"):
                _search_stretch(run, position, share)
            if is_open(position) and name in names[:position] and run.settled == position:
                run.raise_floor(position, run.costs[position], run.strongest)
            if is_open(position):
                _pursue(run, position, run.remaining() * (1 if position == len(names) - 1 else share), solve)
    run.should_stop()


def _search_stretch(run: Ranking, start: int, share: float) -> None:
    """One search for the entries from `start` up to the next cycle time, or to the end of the list."""
    names = run.question.names
    end = names.index("cycle_time") if "cycle_time" in names[start:] else len(names)
    if run.settled >= end or (start and run.best is None) or run.should_stop():
        return
    instance = at_cycle(run.instance, run.costs[start - 1]) if start else run.instance
    wanted = tuple(dict.fromkeys(name for name in names[:end] if name != "cycle_time"))
    deadline = run.stopwatch.elapsed() + run.remaining() * (1 if end == len(names) else share)
    question = replace(run.question, names=wanted, cycle=run.cycle if start else None)
    listed = ranking(run, question, instance=instance, time_limit=deadline, on_plan=run.keep)
    if run.best is not None:
        listed.keep(run.best)
    try:
        _search_list(listed)
    finally:
        for position in range(start, end):
            if run.settled >= position:
                run.raise_floor(position, listed.floors[wanted.index(names[position])], listed.strongest)


def _search_list(listed: Ranking) -> None:
    assert listed.problem.search_list is not None
    listed.problem.search_list(listed)
    listed.parent.learn_from(listed)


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


def _blur(name: str, cost: float, step: float, cycle: float) -> float:
    """Costs are compared with a little allowance. This is how much of a bound that puts in doubt; usually none."""
    if name == "balance" and not step and 0 < cost < 1e-8 * magnitude(name, cycle):
        return cost
    return blur if 0 < step < (blur := 4 * allowance(name, cost, cycle)) < math.inf else 0


def _pursue(run: Ranking, position: int, seconds: float, solve: StageSolver) -> None:
    name, limits = run.question.names[position], dict(zip(run.question.names[:position], run.costs, strict=False))
    instance = at_cycle(run.instance, limits.pop("cycle_time")) if "cycle_time" in limits else run.instance
    if name == "cycle_time" and _tries_cycles(run, limits):
        shorten_cycle(run, position, Stage(run.question, None, limits, run.cycle), seconds)
        return
    if name == "cycle_time" and run.best is not None:
        instance = at_cycle(run.instance, run.costs[position])
    stage, is_sure = Stage(run.question, name, limits, run.cycle), run.settled == position

    def take_bound(cost: float, by: str) -> None:
        if name == "cycle_time":
            cost = min(floor_from_model(instance, cost), run.costs[position])
        elif blur := _blur(name, cost, one.step, instance.cycle_time):
            run.note_obstacle(f"The times have too many digits for the values of '{name}' to be told apart.")
            cost -= blur
        if is_sure:
            run.raise_floor(position, cost, by)

    one = trial(run, seconds, instance=instance, problem=stage_problem(stage), on_plan=run.keep, on_bound=take_bound)
    if magnitude(name, instance.cycle_time) < 1:
        one.finest = one.step or 1e-8 * magnitude(name, instance.cycle_time)
    try:
        # Start times that are no short decimals may be too coarse for a much shorter cycle.
        if run.best is not None and (start := one.problem.check(instance, run.best.plan)).valid:
            one.keep(start)
        if is_sure:
            one.raise_bound(run.floors[position], "bound")
        if not one.should_stop():
            solve(one, stage)
    finally:
        one.pass_on_bound()
        run.learn_from(one)
    if name == "cycle_time" and run.best is not None and not one.stopped_by:
        confirm_cycle(run, position, replace(stage, objective=None), one.remaining())
