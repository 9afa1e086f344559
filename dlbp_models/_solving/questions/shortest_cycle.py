"""The shortest cycle, by asking at one cycle time after another whether there is a plan.

A plan that fits one cycle fits every longer one, so a "no" is a bound and a plan is a ceiling. Trials are short at
first and grow longer, so that a hard cycle time does not keep the others from being tried.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from dlbp_models._core.instance import Instance
from dlbp_models._core.stage import Stage
from dlbp_models._core.trial import trial
from dlbp_models._solving.questions.ranking import Ranking
from dlbp_models._solving.questions.stages import solve_stage, stage_problem

_FIRST_SECONDS = 0.3
# Starting the solver's process takes a second, and a trial that is cut short may end that process.
_FIRST_SECONDS_OF_A_MODEL = 3.0
_GROWTH = 3
_LARGEST_DENOMINATOR = 10**4
_RESOLUTION = 1e-9


class CycleTimes:
    """The values that a plan's least cycle time can take: whole steps, divided among a crew that pools its work."""

    def __init__(self, instance: Instance) -> None:
        times = {time for time in instance._times() if time}
        exact = [_as_fraction(time) for time in times]
        denominator = math.lcm(*(time.denominator for time in exact))
        self.step = Fraction(math.gcd(*(int(time * denominator) for time in exact)), denominator)
        self.crews = range(1, instance._largest_pool() + 1)

    def up_to(self, cycle: float) -> float:
        """The longest that is no longer than this."""
        return float(max(math.floor(self._steps(cycle, crew)) * self.step / crew for crew in self.crews))

    def below(self, cycle: float) -> float:
        """Times such as √2 share no step to speak of; their cycle is proven to a billionth."""
        shorter = max((math.ceil(self._steps(cycle, crew)) - 1) * self.step / crew for crew in self.crews)
        return min(float(shorter), cycle * (1 - _RESOLUTION))

    def above(self, cycle: float) -> float:
        longer = min((math.floor(self._steps(cycle, crew)) + 1) * self.step / crew for crew in self.crews)
        return float(longer)

    def _steps(self, cycle: float, crew: int) -> Fraction:
        steps = Fraction(cycle) * crew / self.step
        return Fraction(round(steps)) if abs(steps - round(steps)) <= 1e-12 * steps else steps


def _as_fraction(time: float) -> Fraction:
    simple = Fraction(time).limit_denominator(_LARGEST_DENOMINATOR)
    return simple if abs(simple - time) <= 1e-14 * time else Fraction(f"{time:.15g}")


def at_cycle(instance: Instance, cycle: float) -> Instance:
    """A cycle time must be above 0, so one that no work fits stands in for 0."""
    shortest = min(time for time in instance._times() if time)
    return instance._varied(cycle_time=cycle or shortest / (10 * instance._largest_pool()))


def shorten_cycle(run: Ranking, position: int, stage: Stage, seconds: float) -> None:
    """`stage` has the limits of the earlier objectives, and no objective."""
    cycles, problem, deadline = CycleTimes(run.instance), stage_problem(stage), run.stopwatch.elapsed() + seconds
    is_sure, floor = run.settled == position, run.floors[position]

    def left() -> float:
        return 0 if run.interrupted else min(deadline - run.stopwatch.elapsed(), run.remaining())

    def has_plan(cycle: float, seconds: float) -> bool | None:
        nonlocal floor
        instance = at_cycle(run.instance, cycle)
        one = trial(run, min(seconds, left()), instance=instance, problem=problem, on_plan=run.keep, enough=math.inf)
        solve_stage(one, stage)
        run.learn_from(one, all_notes=run.best is None)
        if one.answer is False:
            best = run.costs[position]
            floor = best if run.best is None or cycle >= cycles.below(best) else cycles.above(cycle)
            if is_sure:
                run.raise_floor(position, floor, one.strongest)
        return one.answer

    if run.best is None and not has_plan(run.instance.cycle_time, math.inf):
        return
    searched = run.method not in run.problem.formulations and run.instance._largest_pool() == 1
    patience = _FIRST_SECONDS if searched else _FIRST_SECONDS_OF_A_MODEL
    earlier = run.costs[:position]

    def best() -> float:
        # A plan that is better in an earlier objective has made this stage's limits stale.
        return run.costs[position] if run.costs[:position] == earlier else 0

    while floor < (before := best()) and left() > 0:
        if floor >= cycles.below(before):
            patience = math.inf
        _bisect(cycles, floor, best, partial(has_plan, seconds=patience), left)
        if patience >= seconds and best() == before:
            return  # more time would not help a method that gives up
        patience *= _GROWTH


def _bisect(
    cycles: CycleTimes,
    low: float,
    best: Callable[[], float],
    has_plan: Callable[[float], bool | None],
    left: Callable[[], float],
) -> None:
    """One pass from `low` to the best cycle so far. Where a trial stays open, it goes on above."""
    while low < (high := best()) and left() > 0:
        cycle = min(max(cycles.up_to((low + high) / 2), low), cycles.below(high))
        if not has_plan(cycle):
            low = high if cycle >= cycles.below(high) else cycles.above(cycle)
        elif best() >= high:
            return
