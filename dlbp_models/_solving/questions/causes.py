"""Why an instance has no plan: a few of its restrictions and limits that cannot all hold, and what would suffice."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from dlbp_models._core.clock import decimal_scale, fits
from dlbp_models._core.errors import figure, listing
from dlbp_models._core.instance import Instance
from dlbp_models._core.objectives import Question
from dlbp_models._core.plan import by_station, tasks_of
from dlbp_models._core.restrictions import Restriction, with_only
from dlbp_models._core.rules import tidy
from dlbp_models._core.run import Run
from dlbp_models._core.stage import Stage
from dlbp_models._core.trial import Trial, trial
from dlbp_models._solving.questions.answering import answer, ranking
from dlbp_models._solving.questions.stages import solve_stage, stage_problem

# For the cause, and as much again for the cure. Both also get as long as the proof took.
_SECONDS = 4
_RANDOM_PLANS = 2000
_MOST_NAMED = 12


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
        empty = " A station would be empty, and none may be." * _leaves_a_station_empty(narrowing, cause)
        run.note(_wording(run, cause) + empty)
    curing = trial(run, seconds)
    for limit in (limit for limit in limits if limit in cause):
        if advice := _cure(trial(curing, curing.remaining() / 2), limit.field):
            run.note(advice)


def name_long_tasks(run: Run) -> None:
    """A cause names only one of them, but a user must deal with them all."""
    instance, room = run.instance, run.instance.cycle_time * run.instance._largest_pool()
    times = {task.id: task._least_time for task in instance.tasks if not fits(task._least_time, room)}
    said = " ".join(run.notes)
    due = {task for one in instance._restrictions if one.kind == "required" for task in one.tasks}
    due |= set() if run.problem.partial else set(instance.product.mandatory)
    is_cause = any(task in due or f"'{task}'" in said for task in times)
    if is_cause and any(f"Task '{task}' takes" not in said for task in times):
        named = ", ".join(f"'{task}' ({figure(times[task])})" for task in sorted(times, key=lambda task: -times[task]))
        run.note(f"Too long for the cycle time of {figure(instance.cycle_time)}: {named}.")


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
        relaxed = _holding_only(instance, some)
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


def _holding_only(instance: Instance, conditions: Sequence[Condition]) -> Instance:
    held = {one.field for one in conditions if isinstance(one, Limit)}
    lifted = {name: value for name, value in _lifted(instance).items() if name not in held}
    return with_only(instance, [one for one in conditions if isinstance(one, Restriction)])._varied(**lifted)


def _leaves_a_station_empty(within: Trial, cause: Sequence[Condition]) -> bool:
    """Whether some plan breaks no other rule: one with the pinned tasks too early, spread out until they are not."""
    instance = _holding_only(within.instance, cause)
    pins = {task.id: set(task.allowed_stations) for task in instance.tasks if task.allowed_stations}
    if not 0 < len(pins) <= _MOST_NAMED:
        return False
    earlier = {task: tuple(range(1, min(max(pins[task]), len(instance.tasks)) + 1)) for task in pins}
    tasks = tuple(task.model_copy(update={"allowed_stations": earlier.get(task.id)}) for task in instance.tasks)
    apart = tuple((one, other) for one, other in combinations(pins, 2) if not pins[one] & pins[other])
    found = _find_plan(within, instance._varied(tasks=tasks, apart=instance.apart + apart))
    spread, station = [], 0
    for rows in by_station(found.best_plan or []).values():
        allowed = [pins[task] for task in tasks_of(rows) if task in pins] or [{station + 1}]
        station = min((one for one in set.intersection(*allowed) if one > station), default=station + 1)
        spread += [{**row, "station": station} for row in rows]
    broken = within.problem.check(instance, spread).violations if spread else []
    return {violation.rule for violation in broken} == {"empty_station"}


def _wording(run: Run, cause: Sequence[Condition]) -> str:
    if not cause:
        return "No plan exists, even with no restrictions and no limits on the cycle time and the stations."
    said = "; ".join(map(str, cause[:_MOST_NAMED]))
    said += f"; and {len(cause) - _MOST_NAMED} more" * (len(cause) > _MOST_NAMED)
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
        cycle = shortest.costs[0]
        if cycle > 1e-3 and not decimal_scale([tidy(cycle)]):
            cycle = math.ceil(cycle * 1e6) / 1e6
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
