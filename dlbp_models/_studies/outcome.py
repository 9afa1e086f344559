"""The finished runs of one experiment, and what the exact ones among them establish."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

from dlbp_models._core import registry
from dlbp_models._core.goal import Goal
from dlbp_models._studies.definition import Experiment
from dlbp_models._studies.entries import deciding
from dlbp_models._studies.job import DEFAULT, Case, Job, Method, Record
from dlbp_models._studies.table import show

OPTIMUM, BOUND, BEST_FOUND = "optimum", "best bound", "best found"
_BITS_PER_ENTRY = 128


class Trial(NamedTuple):
    job: Job
    record: Record

    @property
    def cost(self) -> float:
        """Lower is better, and a run with no plan is worst."""
        return self.cost_of(self.record.objective)

    def cost_of(self, objective: Any) -> float:
        """Rounded, so that equal objectives tie however they were summed."""
        if objective is None:
            return math.inf
        instance, maximise = self.job.case.instance, self.record.maximise
        goal = registry.get(instance.problem).goal if maximise is None else Goal(maximise)
        names = self.job.case.objectives
        if names != DEFAULT:
            return _in_order(objective if isinstance(objective, list) else [objective], names, goal)
        cost = goal.cost(instance, objective)
        return cost if goal.entries else float(f"{round(cost, 9):.12g}")

    @property
    def name(self) -> str:
        return f"{self.job.method.label} on {self.job.case.label}, seed {self.job.seed}"


def _in_order(entries: list[float], names: tuple[str, ...], goal: Goal) -> float:
    """A list of chosen objectives as one exact integer, in which each entry outweighs all the later ones."""
    own = len(entries) - len(names) + 1
    signs = [sign for name in names for sign in ([-1 if goal.maximise else 1] * own if name == "default" else [1])]
    costs = [float(f"{round(sign * entry, 9):.12g}") for sign, entry in zip(signs, entries, strict=True)]
    if len(costs) == 1:
        return costs[0]
    return sum(round(cost * 1e9) << (_BITS_PER_ENTRY * place) for place, cost in enumerate(reversed(costs)))


def comparable(costs: Mapping[str, list[float]]) -> dict[str, list[float]]:
    """For statistics. An integer that stands for a list would lose its later entries as a float, so it is ranked."""
    every = {cost for own in costs.values() for cost in own}
    if not any(isinstance(cost, int) for cost in every):
        return dict(costs)
    ranks = {cost: float(rank) for rank, cost in enumerate(sorted(every - {math.inf}), 1)}
    return {label: [ranks.get(cost, math.inf) for cost in own] for label, own in costs.items()}


class Reference(NamedTuple):
    """What gaps are measured to."""

    objective: float | list[float] | None
    cost: float
    kind: str | None
    time_limited: bool


class Outcome:
    def __init__(self, experiment: Experiment, trials: list[Trial]) -> None:
        self.experiment, self.trials = experiment, trials
        self.cases = list({trial.job.case.label: trial.job.case for trial in trials}.values())
        self._by_case: dict[str, dict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
        for trial in trials:
            self._by_case[trial.job.case.label][trial.job.method.label].append(trial)

    @cached_property
    def methods(self) -> list[Method]:
        return list({trial.job.method.label: trial.job.method for trial in self.trials}.values())

    @cached_property
    def objective_title(self) -> str:
        """A user's objective goes by its own name."""
        names = {trial.record.objective_name for trial in self.trials} - {"objective"}
        return names.pop() if len(names) == 1 else "Objective"

    def by_method(self, case: Case) -> Iterator[tuple[Method, list[Trial]]]:
        for trials in self._by_case[case.label].values():
            yield trials[0].job.method, trials

    def heuristics(self, case: Case) -> dict[str, list[Trial]]:
        return {method.label: trials for method, trials in self.by_method(case) if not method.exact}

    def on(self, case: Case) -> list[Trial]:
        return [trial for _, trials in self.by_method(case) for trial in trials]

    def is_listed(self, case: Case) -> bool:
        return any(isinstance(trial.record.objective, list) for trial in self.on(case))

    def deciding_entry(self, case: Case) -> int:
        """The first entry of the objective in which some run falls short of the reference."""
        return deciding([self.reference(case).objective, *(trial.record.objective for trial in self.on(case))])

    def reference(self, case: Case) -> Reference:
        trials = self.on(case)
        for trial in trials:
            if trial.record.status == "optimal":
                return Reference(trial.record.objective, trial.cost, OPTIMUM, False)
        if bounded := [trial for trial in trials if trial.record.bound is not None]:
            best = max(bounded, key=lambda trial: trial.cost_of(trial.record.bound))
            return Reference(best.record.bound, best.cost_of(best.record.bound), BOUND, any_cut(trials))
        best = min(trials, key=lambda trial: trial.cost)
        kind = None if best.record.objective is None else BEST_FOUND
        return Reference(best.record.objective, best.cost, kind, any_cut(trials))


def any_cut(trials: Iterable[Trial]) -> bool:
    return any(trial.record.time_limited for trial in trials)


def mean_seconds(trials: Iterable[Trial]) -> float | None:
    seconds = [trial.record.seconds for trial in trials if trial.record.error is None]
    return fmean(seconds) if seconds else None


def mean_evaluations(trials: Iterable[Trial]) -> int | None:
    """An exact method may share out its work by the clock, so its count says nothing that lasts."""
    counts = [record.evaluations for job, record in trials if record.evaluations and not job.method.exact]
    return round(fmean(counts)) if counts else None


def why_no_plan(trials: list[Trial]) -> str | None:
    """None if any of the runs found one."""
    if with_plans(trials):
        return None
    job, record = trials[0]
    if record.error is not None:
        return record.error
    if record.notes:
        return " ".join(record.notes)
    if record.status == "infeasible":
        limits = [f"{key}={show(value)}" for key, value in job.case.swept.items()]
        limits += ["the extension"] * (job.case.extend is not None)
        rules = f"the rules with {' and '.join(limits)}" if limits else "all the rules together"
        return f"No plan meets {rules}, as {record.proven_by or job.method.label} proved."
    return "The time limit came before any plan." if record.time_limited else "No plan was found."


def with_plans(trials: Iterable[Trial]) -> list[Trial]:
    """The runs that found a plan, best first."""
    return sorted((trial for trial in trials if trial.record.objective is not None), key=lambda trial: trial.cost)
