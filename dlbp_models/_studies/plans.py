"""Tables that look into the plans: their measures along a sweep, their stations, and their course by iteration."""

from bisect import bisect_right
from statistics import fmean
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._core.shown import cell
from dlbp_models._files.given import check
from dlbp_models._studies.definition import unknown
from dlbp_models._studies.entries import per_entry
from dlbp_models._studies.job import History
from dlbp_models._studies.outcome import (
    Outcome,
    Trial,
    any_cut,
    mean_evaluations,
    mean_seconds,
    why_no_plan,
    with_plans,
)
from dlbp_models._studies.table import TIME_LIMITED, Row, Table, heading, without_empty, without_needless_bound

_SCHEMES_SHOWN = 4


def measure_columns(outcome: Outcome) -> dict[str, str]:
    """The measures asked for, or else every one that is a single number."""
    known = {key: value for trial in outcome.trials for key, value in trial.record.measures.items()}
    wanted = outcome.experiment.measures
    if wanted is None:
        wanted = [key for key, value in known.items() if isinstance(value, int | float)]
    for key in wanted:
        if known and key not in known:
            raise InputError(f"measures: {unknown('measure', key, known)}")
    return {key: heading(key) for key in wanted}


def sensitivity(outcome: Outcome) -> Table:
    rows = []
    for case in outcome.cases:
        for method, trials in outcome.by_method(case):
            best = min(trials, key=lambda trial: trial.cost).record
            row = {"case": case.label, "method": method.label, "status": best.status, "objective": best.objective}
            row |= {"bound": best.bound, "evaluations": mean_evaluations(trials), "seconds": mean_seconds(trials)}
            row["reason"] = why_no_plan(trials)
            rows.append(best.measures | row | {TIME_LIMITED: any_cut(trials)})
    columns = {key: heading(key) for key in ("case", "method", "status", "objective", "bound")}
    columns |= {"objective": outcome.objective_title} | measure_columns(outcome)
    columns |= {key: heading(key) for key in ("evaluations", "seconds", "reason")}
    notes = ["A heuristic's row is its best run."] * any(not method.exact for method in outcome.methods)
    return Table(without_empty(without_needless_bound(columns, rows), rows, "evaluations", "reason"), rows, notes)


def line(outcome: Outcome) -> Table:
    """The stations of each case's best plan; of equal plans, the first method's."""
    rows: list[Row] = []
    notes = []
    for case in outcome.cases:
        for best in with_plans(outcome.on(case))[:1]:
            notes.append(f"The plan is that of {best.name} ({best.record.status}).")
            for station in check(case.instance, best.record.plan).stations:
                cells = {
                    key: cell(value) if isinstance(value, list | dict) else value for key, value in station.items()
                }
                rows.append({"case": case.label, **cells, TIME_LIMITED: any_cut(outcome.on(case))})
    keys = ["case", *(key for row in rows for key in row if key != TIME_LIMITED)]
    return Table({key: heading(key) for key in keys}, rows, notes)


def schemes(outcome: Outcome) -> Table:
    rows = []
    for case in outcome.cases:
        distinct: dict[object, Trial] = {}
        for trial in with_plans(outcome.on(case)):
            distinct.setdefault((trial.cost, frozenset(row["task"] for row in trial.record.plan)), trial)
        for number, (job, record) in enumerate(list(distinct.values())[:_SCHEMES_SHOWN], 1):
            row = {"case": case.label, "scheme": number, "method": job.method.label, "status": record.status}
            row |= {"sequence": cell([step["task"] for step in record.plan]), "objective": record.objective}
            rows.append(record.measures | row | {TIME_LIMITED: any_cut(outcome.on(case))})
    columns = {key: heading(key) for key in ("case", "scheme", "method", "status", "sequence", "objective")}
    note = f"The best {_SCHEMES_SHOWN} plans of all the runs that differ in their tasks or their objective."
    return Table(columns | measure_columns(outcome), rows, [note])


def best_so_far(histories: list[History], moment: int) -> list[Any] | None:
    """Each run's best objective by that iteration or evaluation, once every run has one."""
    passed = [bisect_right(history, moment, key=lambda step: step[0]) for history in histories]
    return [history[count - 1][1] for history, count in zip(histories, passed, strict=True)] if all(passed) else None


def iterations(outcome: Outcome) -> Table:
    columns, rows = {"case": "Case", "iteration": "Iterations"}, []
    for case in outcome.cases:
        heuristics = outcome.heuristics(case)
        columns |= {f"mean_{label}": label for label in heuristics}
        histories = {label: [trial.record.history for trial in trials] for label, trials in heuristics.items()}
        for iteration in outcome.experiment.iterations:
            row = {"case": case.label, "iteration": iteration, TIME_LIMITED: any(map(any_cut, heuristics.values()))}
            found = {label: best_so_far(own, iteration) for label, own in histories.items()}
            rows.append(row | {f"mean_{label}": best and per_entry(fmean, best) for label, best in found.items()})
    return Table(columns, rows, ["The best objective after so many iterations, as a mean over the runs."])
