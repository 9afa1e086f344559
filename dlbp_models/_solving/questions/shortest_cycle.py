"""The shortest cycle, by asking at one cycle time after another whether there is a plan.

A plan that fits one cycle fits every longer one, so a "no" is a bound and a plan is a ceiling. Short trials narrow the
range first. Long ones then work down from the best plan, since a "no" just below it settles all shorter cycles at once.
If one stays open, the time left goes to raising the bound.
"""

import math
from fractions import Fraction

from dlbp_models._core.clock import TOLERANCE
from dlbp_models._core.instance import Instance
from dlbp_models._core.stage import Stage
from dlbp_models._core.trial import trial
from dlbp_models._solving.questions.ranking import Ranking
from dlbp_models._solving.questions.stages import CYCLE_TOLERANCE, solve_stage, stage_problem

_FIRST_SECONDS = 0.3
# Starting the solver's process takes a second, and a trial that is cut short may end that process.
_FIRST_SECONDS_OF_A_MODEL = 3.0
_GROWTH = 3
# No proof can do without a trial of the cycle just below the best, so it may have this much of the time left.
_SHARE_OF_THE_NEXT = 0.85
_LARGEST_DENOMINATOR = 10**4
# Just clear of what `check` forgives.
_RESOLUTION = 4 * TOLERANCE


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
        """Times such as √2 share no step to speak of; their cycle is proven as finely as `check` can tell."""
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
    trials = _Trials(run, position, stage, seconds)
    if run.best is None and not trials.has_plan(run.instance.cycle_time, math.inf):
        return
    searched = run.method not in run.problem.formulations and run.instance._largest_pool() == 1
    patience = _FIRST_SECONDS if searched else _FIRST_SECONDS_OF_A_MODEL
    trials.bisect(patience)
    trials.descend(patience)
    trials.raise_floor(max(trials.left() / 8, patience))


def floor_from_model(instance: Instance, bound: float) -> float:
    """The shortest cycle that a solver's bound leaves possible, whatever its tolerances hid."""
    return CycleTimes(instance).above(bound * (1 - 2.5 * CYCLE_TOLERANCE)) if 0 < bound < math.inf else bound


def confirm_cycle(run: Ranking, position: int, stage: Stage, seconds: float) -> None:
    """Try the cycles just below the best, which a model that minimises the cycle time cannot tell from it."""
    _Trials(run, position, stage, seconds).descend(_FIRST_SECONDS_OF_A_MODEL)


class _Trials:
    """The shortest cycle lies between `floor` and `best`."""

    def __init__(self, run: Ranking, position: int, stage: Stage, seconds: float) -> None:
        self.run, self.position, self.stage, self.problem = run, position, stage, stage_problem(stage)
        self.cycles, self.deadline = CycleTimes(run.instance), run.stopwatch.elapsed() + seconds
        self.is_sure, self.floor, self.earlier = run.settled == position, run.floors[position], run.costs[:position]

    @property
    def best(self) -> float:
        # A plan that is better in an earlier objective has made this stage's limits stale.
        return self.run.costs[self.position] if self.run.costs[: self.position] == self.earlier else 0

    def left(self) -> float:
        run = self.run
        return 0 if run.interrupted else min(self.deadline - run.stopwatch.elapsed(), run.remaining())

    def has_plan(self, cycle: float, seconds: float) -> bool | None:
        run, instance = self.run, at_cycle(self.run.instance, cycle)
        seconds = min(seconds, self.left())
        one = trial(run, seconds, instance=instance, problem=self.problem, on_plan=run.keep, enough=math.inf)
        solve_stage(one, self.stage)
        run.learn_from(one, all_notes=run.best is None)
        if one.answer is False:
            self.floor = self._above(cycle, run.costs[self.position])
            if self.is_sure:
                run.raise_floor(self.position, self.floor, one.strongest)
        return one.answer

    def _above(self, cycle: float, best: float) -> float:
        return best if best == math.inf or cycle >= self.cycles.below(best) else self.cycles.above(cycle)

    def _near(self, cycle: float, low: float) -> float:
        """A cycle worth a trial: from `low` on, and shorter than the best."""
        return min(max(self.cycles.up_to(cycle), low), self.cycles.below(self.best))

    def bisect(self, patience: float) -> None:
        """Halve the range. Where a trial stays open, go on above it."""
        low = self.floor
        while low < (high := self.best) and self.left() > 0:
            cycle = self._near((low + high) / 2, low)
            if cycle >= self.cycles.below(high):
                return  # that one is for `descend`, which gives it time
            if not self.has_plan(cycle, patience):
                low = self._above(cycle, high)
            elif self.best >= high:
                return

    def raise_floor(self, patience: float) -> None:
        """Go up from the floor, in strides that double while cycles are easily ruled out."""
        stride = 0.0
        while (low := self.floor) < (high := self.best) and self.left() > 0:
            cycle = self._near(low + min(stride, (high - low) / 2), low)
            answer = self.has_plan(cycle, patience if cycle > low else math.inf)
            if (self.floor, self.best) == (low, high) and cycle <= low:
                return
            stride = 2 * (self.floor - low) if answer is False else 0

    def descend(self, patience: float) -> None:
        """Go down from the best cycle, in strides that double while plans come easily."""
        stride, seconds = 0.0, patience
        while self.floor < (high := self.best) and self.left() > 0:
            cycle, start = (
                self._near(high - min(stride, (high - self.floor) / 2), self.floor),
                self.run.stopwatch.elapsed(),
            )
            is_next = cycle >= self.cycles.below(high)
            if is_next:
                seconds = math.inf if self.floor >= cycle else _SHARE_OF_THE_NEXT * self.left()
            if self.has_plan(cycle, seconds) and self.best < high:
                stride, seconds = 2 * (high - self.best), patience + _GROWTH * (self.run.stopwatch.elapsed() - start)
            elif is_next:
                return
            else:
                stride = 0
