"""Running a user's own heuristic: what it is told, and what is made of its answer."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pydantic import ConfigDict

from dlbp_models._core.errors import InputError, figure, suggest
from dlbp_models._core.run import Run
from dlbp_models._heuristics.meter import Meter
from dlbp_models._heuristics.parameters import Budget
from dlbp_models._heuristics.tracker import settle_ties

Heuristic = Callable[..., Any]


class OwnParameters(Budget):
    model_config = ConfigDict(extra="allow")


def execute_own(run: Run, heuristic: Heuristic) -> None:
    """Run a function of an instance and a seed. On a problem with a front, its plans also go to `run.points`.

    What the function returns is its answer. If it is stopped or returns None, the best that it decoded stands in.
    """
    budget = run.parameters(OwnParameters).evaluations if run.given_parameters else None
    keywords = keywords_for(heuristic, run.method, {**run.given_parameters, "evaluations": budget}, run.time_limit)
    start = run.best, run.best_cost
    plans: list[Any] = []
    with Meter(run, budget) as meter:
        plans += _plans(run, heuristic(run.instance, run.seed, **keywords))
    decoded = run.best_cost
    if plans and not meter.stopped:
        run.best, run.best_cost = start
    else:
        meter.report_front()
    for plan in plans:
        (run.offer_point if run.problem.front else run.offer)(plan)
    settle_ties(run)
    if run.evaluations:
        meter.record(min(decoded, run.best_cost))
    if run.best_cost > decoded and (isinstance(decoded, int) or not math.isclose(run.best_cost, decoded, abs_tol=1e-9)):
        run.note(f"{run.method} decoded a better plan than it returned, with objective {run.objective(decoded)}.")
    _note_broken_limits(run, meter)


def keywords_for(
    heuristic: Heuristic, label: str, parameters: Mapping[str, Any], time_limit: float = math.inf
) -> dict[str, Any]:
    """The parameters, and the limits that the function asks for by naming them. Refuses those that do not fit it."""
    keywords = dict(parameters)
    limits = {
        "evaluations": keywords.pop("evaluations", None),
        "time_limit": None if time_limit == math.inf else time_limit,
    }
    try:
        signature = inspect.signature(heuristic)
    except ValueError:  # compiled code may not have one
        return keywords
    arguments = list(signature.parameters.values())
    takes_any = any(each.kind is each.VAR_KEYWORD for each in arguments)
    named = [each for place, each in enumerate(arguments) if place >= 2 or each.kind is each.KEYWORD_ONLY]
    defaults = {each.name: each.default for each in named}
    for name in keywords:
        if name not in defaults and not takes_any:
            raise InputError(f"{label}: unknown parameter '{name}'. {suggest(name, {'evaluations': None} | defaults)}")
    if limits["evaluations"] is not None and (takes_any or "evaluations" in defaults):
        keywords["evaluations"] = limits["evaluations"]
    for name, limit in limits.items():
        if name in defaults and (defaults[name] is None or defaults[name] is inspect.Parameter.empty):
            keywords.setdefault(name, limit)
    try:
        signature.bind(None, 0, **keywords)
    except TypeError as error:
        raise InputError(f"{label} must take an instance, a seed and its parameters: {error}.") from None
    return keywords


def _plans(run: Run, answer: Any) -> Iterator[Any]:
    """The plans in a plan, a result, a front, None, or a list or generator of those."""
    if hasattr(answer, "stopped_by"):
        run.interrupted |= answer.stopped_by == "interrupt"
        if answer.status in ("unknown", "infeasible"):
            return
    answer = getattr(answer, "points", getattr(answer, "plan", answer))
    if isinstance(answer, Iterator):
        answer = list(answer)
    if isinstance(answer, list | tuple) and not any(isinstance(row, Mapping) for row in answer):
        for each in answer:
            yield from _plans(run, each)
        if answer or run.problem.front:  # otherwise it is the plan that does nothing
            return
    if answer is not None:
        yield answer


def _note_broken_limits(run: Run, meter: Meter) -> None:
    seconds = run.stopwatch.elapsed()
    # A run that we stopped may have spent its first second loading the decoder.
    if seconds > 1.05 * run.time_limit + (1 if meter.stopped else 0):
        run.note(
            f"{run.method} ran for {seconds:.2f} s, past its time limit of {figure(run.time_limit)} s. "
            "It can be stopped only when it calls a Decoder."
        )
    if meter.budget is not None and not run.evaluations:
        run.note(f"{run.method} called no Decoder, so its evaluations were neither counted nor limited.")
