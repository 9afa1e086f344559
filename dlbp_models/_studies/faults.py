"""Runs that failed, and results that cannot all be true."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError
from dlbp_models._core.objectives import ask
from dlbp_models._files.given import at_own_cycle, check
from dlbp_models._studies.job import DEFAULT, Point
from dlbp_models._studies.outcome import Trial
from dlbp_models._studies.table import show


def find_faults(trials: Iterable[Trial]) -> list[str]:
    """Runs on the same instance are held against each other, whichever experiment they belong to."""
    by_instance: dict[str, list[Trial]] = defaultdict(list)
    for trial in {trial.job.key: trial for trial in trials}.values():
        by_instance[trial.job.case.key].append(trial)
    faults: list[str] = []
    for together in by_instance.values():
        faults += _failures(together)
        for trial in together:
            faults += _unsound(trial)
        for proof in (trial for trial in together if trial.job.method.exact):
            rivals = (trial for trial in together if _solve_the_same(proof, trial))
            faults += (fault for trial in rivals if (fault := _contradiction(proof, trial)))
    return faults


def _solve_the_same(one: Trial, other: Trial) -> bool:
    """Two formulations agree on the valid plans, but may each admit others once an extension has dropped a row."""
    if one.job.case.extend is None or one.job.method.name == other.job.method.name:
        return True
    scored_by_model = "stock_objective" in other.record.measures
    has_own_objective = other.record.maximise is not None
    return not other.record.violations and (has_own_objective or not scored_by_model)


def _failures(trials: list[Trial]) -> Iterator[str]:
    alike: dict[tuple[str, str], list[Trial]] = defaultdict(list)
    for trial in trials:
        if trial.record.error is not None:
            alike[trial.job.method.label, trial.record.error].append(trial)
    for (_, error), (first, *others) in alike.items():
        yield f"{first.name}{f' (and {len(others)} more)' if others else ''} failed: {error}"


def _unsound(trial: Trial) -> Iterator[str]:
    """Plans are checked again here, since a stored run or a distant worker is not taken on trust."""
    job, record = trial
    yield from (f"{trial.name}: {note}" for note in record.notes if note.startswith("Fault in"))
    reported = [(point.plan, point.measures) for point in record.points]
    if job.case.objectives != DEFAULT:
        yield from _unsound_list(trial)
    elif record.objective is not None:
        # A changed model's objective lives in that model, so only the problem's own can be worked out again.
        reported.append((record.plan, {"objective": record.measures.get("stock_objective", record.objective)}))
    declared = record.violations if job.case.extend else []
    for plan, values in reported:
        try:
            checked = check(job.case.instance, plan)
        except InputError as error:
            yield f"A plan of {trial.name} fails the check: {error}"
            continue
        found = checked.measures | {"objective": checked.objective}
        if undeclared := [violation for violation in checked.violations if violation not in declared]:
            yield f"A plan of {trial.name} fails the check: {undeclared[0]}"
        elif wrong := [name for name, value in values.items() if value != found.get(name)]:
            name = wrong[0]
            yield f"A plan of {trial.name} fails the check: its {name} is {found.get(name)}, not {values[name]}."


def _unsound_list(trial: Trial) -> Iterator[str]:
    case, record = trial.job.case, trial.record
    if record.objective is None:
        return
    instance = case.instance._varied(cycle_time=None) if case.objectives[0] == "cycle_time" else case.instance
    question = ask(registry.get(instance.problem), instance, case.objectives, case.current)
    try:
        checked = check(instance, record.plan)
    except InputError as error:
        yield f"A plan of {trial.name} fails the check: {error}"
        return
    instance = at_own_cycle(instance, record.plan)
    found = question.entries(instance, question.costs(instance, checked))
    reported = record.objective if isinstance(record.objective, list) else [record.objective]
    if not checked.valid:
        yield f"A plan of {trial.name} fails the check: {checked.violations[0]}"
    elif any(_below(*sorted(pair)) for pair in zip(found, reported, strict=True)):
        yield f"A plan of {trial.name} fails the check: its objective is {found}, not {reported}."


def _below(first: float, second: float) -> bool:
    if isinstance(first, int) and isinstance(second, int):  # these are exact, however large
        return first < second
    return first < second and not math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-7)


def _contradiction(proof: Trial, trial: Trial) -> str | None:
    """How a run beats what an exact run claims to have proven."""
    beaten = _beaten_front(proof, trial) if proof.job.front else _beaten_bound(proof, trial)
    if beaten is None:
        return None
    start = "Two exact methods disagree" if trial.job.method.exact else "A heuristic beats a proof"
    return f"{start}: {trial.name} found {beaten[0]}, but {proof.job.method.label} proved {beaten[1]}."


def _beaten_bound(proof: Trial, trial: Trial) -> tuple[str, str] | None:
    case, claim = proof.job.case, proof.record
    bound = claim.objective if claim.status == "optimal" else claim.bound
    if bound is None and claim.status != "infeasible":
        return None
    objectives = [
        trial.record.objective,
        *(check(case.instance, point.plan).objective for point in trial.record.points),
    ]
    best = min(objectives, key=proof.cost_of)
    if not _below(proof.cost_of(best), proof.cost_of(bound)):
        return None
    kind = "an optimum" if claim.status == "optimal" else "a bound"
    return str(best), "that there is no plan" if bound is None else f"{kind} of {bound}"


def _beaten_front(proof: Trial, trial: Trial) -> tuple[str, str] | None:
    for point in trial.record.points:
        values = list(point.measures.values())
        for own in proof.record.points:
            if _beats(values, own):
                return show(values), f"the point {show(list(own.measures.values()))} with bound {show(own.bound)}"
        if _is_covered(proof, values[0]) and not any(_no_worse(own, values) for own in proof.record.points):
            return show(values), "a front that lacks it"
    return None


def _is_covered(proof: Trial, first_measure: float) -> bool:
    record = proof.record
    finished = record.status in ("optimal", "infeasible")
    return record.complete or (finished and record.covers is not None and first_measure <= record.covers[1])


def _no_worse(point: Point, values: list[float]) -> bool:
    return not any(_below(value, own) for value, own in zip(values, point.measures.values(), strict=True))


def _beats(values: list[float], point: Point) -> bool:
    *size, _ = point.measures.values()
    fits = all(value <= most for value, most in zip(values, size, strict=False))
    return fits and point.bound is not None and _below(values[-1], point.bound)
