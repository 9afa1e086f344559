"""One run: what decides it, how it is made, and what is kept of it."""

import hashlib
import json
import sys
import traceback
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, ModelTooLargeError
from dlbp_models._core.front import Front
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan
from dlbp_models._core.problem import Problem
from dlbp_models._core.result import Result
from dlbp_models._core.rules import Violation
from dlbp_models._kernels.background import waiting_for_compiler
from dlbp_models._studies import provenance, reads
from dlbp_models._studies.fingerprint import fingerprint, is_users

_WARM_UP_TASKS, _WARM_UP_SECONDS = 6, 5
_OVERRUN_SECONDS = 0.4
DEFAULT = ("default",)

History = list[tuple[int, float | list[float]]]


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


@dataclass(frozen=True, eq=False)
class Case:
    """An instance as it is run, after any swept values have been put in."""

    label: str
    instance: Instance
    # The instance's name in the study, and whether its data are published or generated.
    origin: str
    data: str
    swept: dict[str, Any] = field(default_factory=dict)
    extend: Callable[..., Any] | None = None
    # A problem that the user registered travels with its cases, since a worker has never heard of it.
    own_problem: Problem | None = None
    objectives: tuple[str, ...] = DEFAULT
    current: Plan | None = None

    @cached_property
    def code(self) -> list[str | None]:
        return [None if own is None else fingerprint(own) for own in (self.extend, self.own_problem)]

    @cached_property
    def key(self) -> str:
        asked = [self.objectives, self.current] if self.objectives != DEFAULT or self.current is not None else []
        return digest([self.instance.to_dict(), self.code, *asked])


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
    solver_options: dict[str, Any] = field(default_factory=dict)
    threads: int = 1

    @cached_property
    def key(self) -> str:
        values = [_values_key(self.parameters), _values_key(self.solver_options)]
        return digest([self.name, values, self.solver, float(self.time_limit), self.threads])


def _values_key(values: dict[str, Any]) -> str:
    try:
        return digest(sorted(values.items()))
    except (TypeError, ValueError):  # a user's heuristic may take arrays, functions or anything else
        return digest([(name, fingerprint(values[name])) for name in sorted(values)])


@dataclass(frozen=True, eq=False)
class Job:
    case: Case
    method: Method
    seed: int
    front: bool
    versions: dict[str, str] = field(default_factory=provenance.versions)

    @cached_property
    def key(self) -> str:
        return digest([self.case.key, self.method.key, self.seed, self.front, self.versions])


class Point(BaseModel, from_attributes=True):
    """A point of a front, as it is stored."""

    measures: dict[str, int | float]
    bound: float | None
    proven: bool
    plan: list[dict[str, Any]]


class Record(BaseModel):
    """A finished run, as it is stored."""

    format: Literal[1, 2] = 2
    status: str = "failed"
    objective: int | float | list[int | float] | None = None
    bound: int | float | list[int | float] | None = None
    seconds: float = 0
    time_limited: bool = False
    evaluations: int | None = None
    measures: dict[str, Any] = {}
    plan: list[dict[str, Any]] = []
    violations: list[Violation] = []
    # The iterations at which the best objective changed, and the last. Of a list, format 1 has only one entry.
    history: History = []
    # The same, by the number of evaluations.
    progress: History = []
    points: list[Point] = []
    covers: list[int] | None = None
    complete: bool = False
    notes: list[str] = []
    proven_by: str | None = None
    # Of an objective that an extension put in place of the problem's. `maximise` is None for the problem's own.
    objective_name: str = "objective"
    maximise: bool | None = None
    machine: str = ""
    files: reads.Reads = {}
    error: str | None = None
    # The study itself is at fault, such as by a misspelt parameter.
    refused: bool = False


def execute(job: Job) -> Record:
    if job.versions != provenance.versions():
        found = dict(provenance.versions().items() - job.versions.items())
        return Record(error=f"its worker has other versions {found}. Install the same ones everywhere")
    is_own = job.method.function or job.case.extend or job.case.own_problem
    watching: Any = reads.watching(digest([job.method.name, job.case.code])) if is_own else nullcontext({})
    try:
        # A study's times must be those of the method that it names.
        with waiting_for_compiler(True), watching as files:
            answer = _answer(job)
    except (Exception, SystemExit) as error:
        return _failure(job, error)
    if answer.stopped_by == "interrupt":
        raise KeyboardInterrupt  # what it had found is no finished run
    fields = {name: getattr(answer, name) for name in Record.model_fields if hasattr(answer, name)}
    if isinstance(answer, Result):
        fields |= {
            "history": _changes(answer.history, "iteration"),
            "progress": _changes(answer.history, "evaluations"),
        }
        if job.case.objectives != DEFAULT:
            fields["objective_name"] = ", ".join(job.case.objectives)
        else:
            fields |= {"objective_name": answer._objective_name, "maximise": answer._maximise}
    return Record(**fields, time_limited=answer.stopped_by is not None, machine=provenance.machine(), files=files)


def _failure(job: Job, error: BaseException) -> Record:
    line = _users_line(error)
    ours = job.method.function is None and line is None and not isinstance(error, ModelTooLargeError)
    if ours and isinstance(error, InputError):
        return Record(error=str(error), refused=True)
    text = f"{type(error).__name__}: {error}"
    return Record(error=text if line is None or line in text else f"{text} ({line})")


def _users_line(error: BaseException) -> str | None:
    """The last line of the user's own code that ran, since a study prints no traceback."""
    if error.__cause__ is not None and (line := _users_line(error.__cause__)):
        return line
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        # Compiled libraries name source files that are not there, and the dataclass module names "<string>".
        is_python = frame.filename.endswith(".py") or frame.filename.startswith(("<stdin", "<ipython", "<python"))
        if is_users(frame.filename) and (frame.line or is_python):
            return f"at {Path(frame.filename).name}, line {frame.lineno}" + f": {frame.line}" * bool(frame.line)
    return None


def _answer(job: Job) -> Result | Front:
    method, case = job.method, job.case
    if case.own_problem is not None:
        registry.register(case.own_problem)
    settings: dict[str, Any] = {"solver": method.solver, "time_limit": method.time_limit, "threads": method.threads}
    settings |= {"seed": job.seed, "parameters": method.parameters}
    settings |= {"extend": case.extend} if case.extend else {}
    settings |= {"solver_options": method.solver_options} if method.solver_options else {}
    settings |= {"objective": case.objectives} if case.objectives != DEFAULT else {}
    settings |= {"current": case.current} if case.current is not None else {}
    chosen: Any = method.name
    if method.function is not None:
        chosen = partial(method.function)
        chosen.__name__ = method.label
    if case.own_problem is None:  # a user's function loads the decoder as random search does
        _warm_up(
            case.instance.problem, "random" if method.function else method.name, method.solver, case.extend is not None
        )
    elif method.exact:  # it may have no generator, so one of ours starts the solver
        _warm_up(registry.BUILT_IN[0], "paper", method.solver, case.extend is not None)
    find: Callable[..., Result | Front] = dlbp.pareto if job.front else dlbp.solve
    with redirect_stdout(sys.stderr):  # what the user's code prints must not end up in the table
        answer = find(case.instance, chosen, **settings)
    if method.exact and answer.seconds > method.time_limit + _OVERRUN_SECONDS:
        _warm_up.cache_clear()  # its solver's process was killed, and the next run should not pay for a new one
    return answer


@cache
def _warm_up(problem: str, method: str, solver: str | None, extended: bool) -> None:
    """Load the method's code and start its solver off the clock, or a process's first run would look slow."""
    instance = dlbp.generate(problem, _WARM_UP_TASKS)
    extend = (lambda model, instance: None) if extended else None
    # A heuristic uses all its time. Its first go may end on loading the decoder, before its operators.
    for seconds in (0.02, 0.05) if method in registry.get(problem).heuristics else (_WARM_UP_SECONDS,):
        result = dlbp.solve(instance, method, solver=solver, time_limit=seconds, threads=1, extend=extend)
        if result.stopped_by == "interrupt":
            raise KeyboardInterrupt


def _changes(history: list[dict[str, Any]], clock: str) -> History:
    steps = [(step[clock], step["objective"]) for step in history]
    return [step for index, step in enumerate(steps) if index in (0, len(steps) - 1) or step[1] != steps[index - 1][1]]
