"""Tables that compare Pareto fronts."""

from collections.abc import Iterator
from statistics import fmean, stdev

import numpy as np

from dlbp_models._studies import indicators
from dlbp_models._studies.job import Case
from dlbp_models._studies.outcome import Outcome, Trial, any_cut, mean_evaluations, mean_seconds
from dlbp_models._studies.statistics import SIGNIFICANCE, Effect, tukey_groups, two_way_anova
from dlbp_models._studies.table import TIME_LIMITED, Row, Table, heading, without_empty

_INDICATORS = {"igd": "IGD", "hypervolume": "Hypervolume", "ratio": "Ratio"}
_NAMES = {"case": "Case", "method": "Method"}
_TOO_FEW = "This needs two methods and two cases, and a front from every run."


def front(trial: Trial) -> indicators.Points:
    return indicators.non_dominated(list(point.measures.values()) for point in trial.record.points)


def front_sizes(outcome: Outcome) -> Table:
    rows = []
    for case in outcome.cases:
        for method, trials in outcome.by_method(case):
            sizes = [len(front(trial)) for trial in trials]
            mean, deviation = fmean(sizes), stdev(sizes) if len(sizes) > 1 else None
            row = {"case": case.label, "method": method.label, "most": max(sizes), "fewest": min(sizes), "mean": mean}
            variation = deviation / mean if deviation is not None and mean else None
            row |= {"deviation": deviation, "variation": variation, "evaluations": mean_evaluations(trials)}
            rows.append(row | {TIME_LIMITED: any_cut(trials)})
    columns = {key: heading(key) for key in ("most", "fewest", "mean", "deviation")}
    note = "Distinct non-dominated points per run. The coefficient of variation (CV) is the deviation over the mean."
    columns = _NAMES | columns | {"variation": "CV", "evaluations": "Evaluations"}
    return Table(without_empty(columns, rows, "evaluations"), rows, [note])


def indicator_table(outcome: Outcome) -> Table:
    note = (
        "Means over the runs. The reference front is the proven one where there is one, and else the best known: the "
        "non-dominated set of every run on the case. IGD is the mean distance from its points, unscaled. Hypervolume "
        f"is the share of the box up to {indicators.MARGIN} times the worst value of each measure. Ratio is a run's "
        "undominated points over all the points of the rival methods' runs with that seed."
    )
    if outcome.experiment.reference:
        note += f" {outcome.experiment.reference} is the reference, and no rival."
    columns = (
        _NAMES | _INDICATORS | {"reference": "Reference front", "evaluations": "Evaluations", "seconds": "Seconds"}
    )
    rows = [row for case in outcome.cases for row in _indicator_rows(outcome, case)]
    return Table(without_empty(columns, rows, "evaluations"), rows, [note])


def _reference_front(trials: list[Trial]) -> tuple[indicators.Points, str]:
    """The points, and what is known of them. A proof may cover only lines up to some length."""
    proofs = [trial for trial in trials if trial.record.status == "optimal" and trial.record.covers]
    if not proofs:
        return indicators.non_dominated(point for trial in trials for point in front(trial)), "best known"
    widest = max(proofs, key=lambda trial: (trial.record.complete, _reach(trial)))
    first = next(iter(widest.record.points[0].measures)).replace("_", " ")
    return front(widest), "proven" if widest.record.complete else f"proven up to {_reach(widest)} {first}"


def _reach(trial: Trial) -> int:
    return max(trial.record.covers or [0])


def _rivals(outcome: Outcome) -> list[str]:
    return [method.label for method in outcome.methods if method.label != outcome.experiment.reference]


def _indicator_rows(outcome: Outcome, case: Case) -> Iterator[Row]:
    fronts = {method.label: [front(trial) for trial in trials] for method, trials in outcome.by_method(case)}
    reference, standing = _reference_front(outcome.on(case))
    if not len(reference):
        return
    corner, rivals = indicators.corner([points for runs in fronts.values() for points in runs]), _rivals(outcome)
    # An exact method runs once, and its front meets each seed's.
    rounds = [
        {label: fronts[label][turn % len(fronts[label])] for label in rivals} for turn in range(outcome.experiment.runs)
    ]
    for method, trials in outcome.by_method(case):
        distances = [
            distance for points in fronts[method.label] if (distance := indicators.igd(points, reference)) is not None
        ]
        ratios = [indicators.ratio(each[method.label], list(each.values())) for each in rounds if method.label in each]
        yield {
            "case": case.label,
            "method": method.label,
            "igd": fmean(distances) if len(distances) == len(trials) else None,
            "hypervolume": fmean(indicators.hypervolume(points, corner) for points in fronts[method.label]),
            "ratio": fmean(ratios) if ratios else None,
            "reference": standing,
            "evaluations": mean_evaluations(trials),
            "seconds": mean_seconds(trials),
            TIME_LIMITED: any_cut(outcome.on(case)),
        }


def _grids(outcome: Outcome) -> Iterator[tuple[str, indicators.Points]]:
    """Each indicator's means, a row per method and a column per case."""
    cells = {(row["method"], row["case"]): row for row in indicator_table(outcome).rows}
    for key in _INDICATORS:
        means = [[cells.get((label, case.label), {}).get(key) for case in outcome.cases] for label in _rivals(outcome)]
        grid = np.array(means, dtype=float)
        if min(grid.shape) > 1 and np.isfinite(grid).all():
            yield key, grid


def anova(outcome: Outcome) -> Table:
    rows = [
        {"case": _INDICATORS[key], "source": source, **effect._asdict(), TIME_LIMITED: any_cut(outcome.trials)}
        for key, grid in _grids(outcome)
        for source, effect in zip(("method", "case", "error"), two_way_anova(grid), strict=True)
    ]
    columns = dict(zip(Effect._fields, ("DF", "Sum of squares", "Mean square", "F", "p"), strict=True))
    note = "Two-way analysis of variance of the mean indicators, by method and case, with no interaction term."
    return Table({"case": "Indicator", "source": "Source"} | columns, rows, [note if rows else _TOO_FEW])


def tukey(outcome: Outcome) -> Table:
    rows = []
    for key, grid in _grids(outcome):
        means = dict(zip(_rivals(outcome), grid.mean(axis=1).tolist(), strict=True))
        order = sorted(means, key=means.__getitem__, reverse=key != "igd")
        groups = tukey_groups([means[label] for label in order], grid.shape[1], two_way_anova(grid)[2])
        for label, group in zip(order, groups, strict=True):
            row = {"case": _INDICATORS[key], "method": label, "mean": means[label], "group": group}
            rows.append(row | {"leading": "A" in group, TIME_LIMITED: any_cut(outcome.trials)})
    columns = {
        "case": "Indicator",
        "method": "Method",
        "mean": "Mean",
        "group": "Groups",
        "leading": "In the best group",
    }
    note = f"Best first. Methods that share no letter differ by Tukey's test at the {SIGNIFICANCE} level."
    return Table(columns, rows, [note if rows else _TOO_FEW])


def exact_front(outcome: Outcome) -> Table:
    rows, measures = [], {}
    for trial in outcome.trials:
        for point in trial.record.points if trial.job.method.exact else ():
            measures = {key: heading(key) for key in point.measures}
            row = {"case": trial.job.case.label, "method": trial.job.method.label, **point.measures}
            rows.append(row | {"bound": point.bound, "proven": point.proven, TIME_LIMITED: trial.record.time_limited})
    columns = _NAMES | measures | {"bound": "Bound", "proven": "Proven"}
    notes = ["The bound is on the last measure, among plans that are no worse in the others."]
    notes += [_standing(trial) for trial in outcome.trials if trial.job.method.exact]
    return Table(columns, rows, notes)


def _standing(trial: Trial) -> str:
    name = f"{trial.job.method.label} on {trial.job.case.label}"
    if not trial.record.points:
        return f"{name} found no point ({trial.record.status})."
    if trial.record.status != "optimal":
        return f"{name}: the front is not proven, and may lack points."
    return f"{name}: the front is exact, {_reference_front([trial])[1]}."
