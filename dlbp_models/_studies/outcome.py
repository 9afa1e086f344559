"""The finished runs of one experiment, and what the exact ones among them establish."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

from dlbp_models._core.rules import Objective
from dlbp_models._studies.definition import Experiment
from dlbp_models._studies.job import Case, Job, Method, Record

OPTIMUM, BOUND, BEST_FOUND = "optimum", "best bound", "best found"


class Trial(NamedTuple):
    job: Job
    record: Record

    @property
    def cost(self) -> float:
        """Lower is better, and a run with no plan is worst."""
        return self.job.case.cost(self.record.objective)

    @property
    def name(self) -> str:
        return f"{self.job.method.label} on {self.job.case.label}, seed {self.job.seed}"


class Reference(NamedTuple):
    """What gaps are measured to."""

    objective: Objective | None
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

    def by_method(self, case: Case) -> Iterator[tuple[Method, list[Trial]]]:
        for trials in self._by_case[case.label].values():
            yield trials[0].job.method, trials

    def heuristics(self, case: Case) -> dict[str, list[Trial]]:
        return {method.label: trials for method, trials in self.by_method(case) if not method.exact}

    def on(self, case: Case) -> list[Trial]:
        return [trial for _, trials in self.by_method(case) for trial in trials]

    def reference(self, case: Case) -> Reference:
        trials = self.on(case)
        for trial in trials:
            if trial.record.status == "optimal":
                return Reference(trial.record.objective, OPTIMUM, False)
        if bounds := [trial.record.bound for trial in trials if trial.record.bound is not None]:
            return Reference(max(bounds, key=case.cost), BOUND, any_cut(trials))
        best = min(trials, key=lambda trial: trial.cost).record.objective
        return Reference(best, None if best is None else BEST_FOUND, any_cut(trials))


def any_cut(trials: Iterable[Trial]) -> bool:
    return any(trial.record.time_limited for trial in trials)


def mean_seconds(trials: Iterable[Trial]) -> float | None:
    seconds = [trial.record.seconds for trial in trials if trial.record.error is None]
    return fmean(seconds) if seconds else None


def with_plans(trials: Iterable[Trial]) -> list[Trial]:
    """The runs that found a plan, best first."""
    return sorted((trial for trial in trials if trial.record.objective is not None), key=lambda trial: trial.cost)
