"""One run: what decides it, how it is made, and what is kept of it."""

import hashlib
import json
import math
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any, Literal

from pydantic import BaseModel

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, ModelTooLargeError
from dlbp_models._core.front import Front
from dlbp_models._core.instance import Instance
from dlbp_models._core.result import Result
from dlbp_models._core.rules import Objective
from dlbp_models._studies import provenance

_WARM_UP_TASKS = 6
_OVERRUN_SECONDS = 0.4


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def scalar(objective: Any) -> float:
    """A number to plot: of a pair, its last entry."""
    return math.nan if objective is None else objective[-1] if isinstance(objective, list) else objective


@dataclass(frozen=True, eq=False)
class Case:
    """An instance as it is run, after any swept values have been put in."""

    label: str
    instance: Instance
    # The instance's name in the study, and whether its data are published or generated.
    origin: str
    data: str
    swept: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def key(self) -> str:
        return digest(self.instance.to_dict())

    def cost(self, objective: Objective | None) -> float:
        """Rounded, so that equal objectives tie however they were summed."""
        if objective is None:
            return math.inf
        return float(f"{round(registry.get(self.instance.problem).cost(self.instance, objective), 9):.12g}")


@dataclass(frozen=True, eq=False)
class Method:
    label: str
    # One of our methods, or the fingerprint of the user's `function`.
    name: str
    function: Callable[..., Any] | None
    exact: bool
    parameters: dict[str, Any]
    solver: str | None
    time_limit: float
    # Its point in a Box-Behnken design, if it is one.
    levels: tuple[int, ...] = ()

    @cached_property
    def parameters_key(self) -> str:
        try:
            return digest(sorted(self.parameters.items()))
        except (TypeError, ValueError):  # a user's heuristic may take arrays, functions or anything else
            return digest([(name, provenance.fingerprint(self.parameters[name])) for name in sorted(self.parameters)])


@dataclass(frozen=True, eq=False)
class Job:
    case: Case
    method: Method
    seed: int
    front: bool
    versions: dict[str, str] = field(default_factory=provenance.versions)

    @cached_property
    def key(self) -> str:
        method = self.method
        settings = [method.name, method.parameters_key, method.solver, float(method.time_limit)]
        return digest([self.case.key, settings, self.seed, self.front, self.versions])


class Point(BaseModel, from_attributes=True):
    """A point of a front, as it is stored."""

    measures: dict[str, int | float]
    bound: float | None
    proven: bool
    plan: list[dict[str, Any]]


class Record(BaseModel):
    """A finished run, as it is stored."""

    format: Literal[1] = 1
    status: str = "failed"
    objective: int | float | list[int] | None = None
    bound: int | float | list[int] | None = None
    seconds: float = 0
    time_limited: bool = False
    evaluations: int | None = None
    measures: dict[str, Any] = {}
    plan: list[dict[str, Any]] = []
    # The iterations at which the best objective changed, and the last.
    history: list[tuple[int, float]] = []
    points: list[Point] = []
    covers: list[int] | None = None
    complete: bool = False
    notes: list[str] = []
    machine: str = ""
    error: str | None = None
    # The study itself is at fault, such as by a misspelt parameter.
    refused: bool = False


def execute(job: Job) -> Record:
    if job.versions != provenance.versions():
        found = dict(provenance.versions().items() - job.versions.items())
        return Record(error=f"its worker has other versions {found}. Install the same ones everywhere")
    try:
        answer = _answer(job)
    except (Exception, SystemExit) as error:
        ours = job.method.function is None and not isinstance(error, ModelTooLargeError)
        if ours and isinstance(error, InputError):
            return Record(error=str(error), refused=True)
        return Record(error=f"{type(error).__name__}: {error}")
    if answer.stopped_by == "interrupt":
        raise KeyboardInterrupt  # what it had found is no finished run
    fields = {name: getattr(answer, name) for name in Record.model_fields if hasattr(answer, name)}
    if isinstance(answer, Result):
        fields["history"] = _changes(answer.history)
    return Record(**fields, time_limited=answer.stopped_by is not None, machine=provenance.machine())


def _answer(job: Job) -> Result | Front:
    method, instance = job.method, job.case.instance
    settings: dict[str, Any] = {
        "solver": method.solver,
        "time_limit": method.time_limit,
        "seed": job.seed,
        "threads": 1,
    }
    if method.function is not None:
        own: Any = partial(method.function, **method.parameters)
        own.__name__ = method.label
        with redirect_stdout(sys.stderr):  # what it prints must not end up in the table
            return dlbp.solve(instance, own, **settings)
    _warm_up(instance.problem, method.name, method.solver)
    find: Callable[..., Result | Front] = dlbp.pareto if job.front else dlbp.solve
    answer = find(instance, method.name, parameters=method.parameters, **settings)
    if method.exact and answer.seconds > method.time_limit + _OVERRUN_SECONDS:
        _warm_up.cache_clear()  # its solver's process was killed, and the next run should not pay for a new one
    return answer


@cache
def _warm_up(problem_name: str, method: str, solver: str | None) -> None:
    """Load the method's code and start its solver off the clock, or a process's first run would look slow."""
    instance = dlbp.generate(problem_name, _WARM_UP_TASKS)
    # A heuristic uses all its time. Its first go may end on loading the decoder, before its operators.
    for seconds in (0.02, 0.05) if method in registry.get(problem_name).heuristics else (60,):
        if dlbp.solve(instance, method, solver=solver, time_limit=seconds, threads=1).stopped_by == "interrupt":
            raise KeyboardInterrupt


def _changes(history: list[dict[str, Any]]) -> list[tuple[int, float]]:
    steps = [(step["iteration"], scalar(step["objective"])) for step in history]
    return [step for index, step in enumerate(steps) if index in (0, len(steps) - 1) or step[1] != steps[index - 1][1]]
