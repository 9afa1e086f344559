"""Why an instance has no plan: a few of its restrictions and limits that cannot all hold, and what would suffice."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dlbp_models._core.errors import figure, listing
from dlbp_models._core.instance import Instance
from dlbp_models._core.objectives import Question
from dlbp_models._core.restrictions import Restriction, with_only
from dlbp_models._core.run import Run
from dlbp_models._core.stage import Stage
from dlbp_models._core.trial import Trial, trial
from dlbp_models._solving.questions.answering import answer, ranking
from dlbp_models._solving.questions.stages import solve_stage, stage_problem

# For the cause, and as much again for the cure. Both also get as long as the proof took.
_SECONDS = 4
_RANDOM_PLANS = 2000


class Limit(NamedTuple):
    field: str
    value: object

    def __str__(self) -> str:
        shown = listing(self.value) if isinstance(self.value, tuple) else self.value
        return f"{self.field} is {figure(shown) if isinstance(shown, float) else shown}"


Condition = Restriction | Limit


def explain_infeasible(run: Run, *, cycle_is_given: bool = True) -> None:
    """Only what is proven is named as a cause, and only what a checked plan shows is advised."""
    instance, seconds = run.instance, _SECONDS + run.stopwatch.elapsed()
    limits = [Limit(name, getattr(instance, name)) for name in _lifted(instance) if getattr(instance, name)]
    if not cycle_is_given:
        limits.pop(0)
    cause: list[Condition] = [*instance._restrictions, *limits]
    if instance._restrictions or not run.notes:
        # The cycle goes first, so that restrictions which clash at any cycle are named. The other limits go last,
        # since a model without them is far larger.
        narrowing, cycle = trial(run, seconds), [limit for limit in limits if limit.field == "cycle_time"]
        for tried in (cycle, instance._restrictions, limits[len(cycle) :]):
            cause = _narrow(narrowing, cause, tried)
        run.note(_wording(run, cause))
    curing = trial(run, seconds)
    for limit in (limit for limit in limits if limit in cause):
        if advice := _cure(trial(curing, curing.remaining() / 2), limit.field):
            run.note(advice)


def _lifted(instance: Instance) -> dict[str, object]:
    """For each limit, a value at which it limits nothing."""
    return {"cycle_time": instance._ample_cycle()} | instance._lifted_limits()


def _find_plan(within: Run, instance: Instance, seconds: float = math.inf) -> Trial:
    stage = Stage(Question(within.problem), None)
    one = trial(within, seconds, instance=instance, problem=stage_problem(stage), enough=math.inf)
    if not one.should_stop():
        solve_stage(one, stage)
    return one


def _plan_by_chance(within: Run, instance: Instance) -> bool:
    """Where restrictions need a Pyomo model, a few random plans often show far sooner that they can all hold."""
    problem = within.problem
    if not instance._restrictions or problem.search_stage or "random" not in problem.heuristics:
        return False
    settings = {"method": "random", "given_parameters": {"evaluations": _RANDOM_PLANS}}
    one = trial(within, within.remaining() / 10, instance=instance, enough=math.inf, **settings)
    problem.heuristics["random"](one)
    return one.best is not None


def _narrow(within: Trial, cause: Sequence[Condition], tried: Sequence[Condition]) -> list[Condition]:
    """Drop ever smaller blocks of the `tried` conditions, as long as the rest of the cause still admits no plan."""
    instance, kept, others = within.instance, list(tried), set(cause).difference(tried)

    def cause_with(some: list[Condition]) -> list[Condition]:
        wanted = others.union(some)
        return [one for one in cause if one in wanted]

    def admits_none(some: list[Condition]) -> bool:
        held = {one.field for one in some if isinstance(one, Limit)}
        lifted = {name: value for name, value in _lifted(instance).items() if name not in held}
        relaxed = with_only(instance, [one for one in some if isinstance(one, Restriction)])._varied(**lifted)
        return (
            not _plan_by_chance(within, relaxed) and _find_plan(within, relaxed, within.remaining() / 2).answer is False
        )

    size = len(kept)
    while size > 0 and not within.should_stop():
        size, start = (size + 1) // 2, 0
        while start < len(kept) and not within.should_stop():
            if admits_none(cause_with(rest := kept[:start] + kept[start + size :])):
                kept = rest
            else:
                start += size
        size -= size == 1
    return cause_with(kept)


def _wording(run: Run, cause: Sequence[Condition]) -> str:
    if not cause:
        return "No plan exists, even with no restrictions and no limits on the cycle time and the stations."
    said = "; ".join(map(str, cause[:12])) + (f"; and {len(cause) - 12} more" if len(cause) > 12 else "")
    text = f"These cannot all hold: {said}." if len(cause) > 1 else f"No plan exists in which {said}."
    splitters = run.instance.product.splitters
    if not run.problem.partial and any(isinstance(one, Restriction) and one.part in splitters for one in cause):
        text += " Disassembly is complete here, so every part that can be split is split."
    return text


def _cure(within: Trial, field: str) -> str | None:
    """The least value of one limit that gives a plan, with all else as it is."""
    instance = within.instance
    if field == "cycle_time":
        shortest = ranking(trial(within), Question(within.problem, ("cycle_time",)))
        answer(shortest)
        if shortest.best is None:
            return None
        cycle = math.ceil(shortest.costs[0] * 1e6 - 1e-6) / 1e6 if shortest.costs[0] > 1e-3 else shortest.costs[0]
        needs = f"It needs a cycle time of {figure(cycle)}: " if shortest.proven else ""
        return f"{needs}cycle_time={figure(cycle)} would suffice."
    found = _find_plan(within, instance._varied(**{field: _lifted(instance)[field]}))
    if found.best is None:
        return None
    if field != "max_stations":
        return f"Raising {field} far enough would suffice."
    too_few, enough, is_least = instance.max_stations, _last_station(found), True
    while too_few + 1 < enough:
        found = _find_plan(within, instance._varied(max_stations=(middle := (too_few + enough) // 2)))
        too_few, enough = (too_few, _last_station(found)) if found.answer else (middle, enough)
        is_least &= found.answer is not None
    return f"{f'It needs {enough} stations: ' * is_least}max_stations={enough} would suffice."


def _last_station(found: Run) -> int:
    return max((row["station"] for row in found.best_plan or ()), default=1)
