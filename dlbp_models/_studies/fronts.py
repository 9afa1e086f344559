"""Tables that compare Pareto fronts."""

from collections.abc import Iterator
from statistics import fmean, stdev

import numpy as np

from dlbp_models._studies import indicators
from dlbp_models._studies.job import Case
from dlbp_models._studies.outcome import Outcome, Trial, any_cut, mean_seconds
from dlbp_models._studies.statistics import SIGNIFICANCE, Effect, tukey_groups, two_way_anova
from dlbp_models._studies.table import TIME_LIMITED, Row, Table, heading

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
            rows.append(row | {"deviation": deviation, "variation": variation, TIME_LIMITED: any_cut(trials)})
    columns = {key: heading(key) for key in ("most", "fewest", "mean", "deviation")}
    note = "Distinct non-dominated points per run. The coefficient of variation (CV) is the deviation over the mean."
    return Table(_NAMES | columns | {"variation": "CV"}, rows, [note])


def indicator_table(outcome: Outcome) -> Table:
    note = (
        "Means over the runs. The reference front is the non-dominated set of every run on the case, the exact one "
        "included; IGD is the mean distance from its points, unscaled. Hypervolume is the share of the box up to "
        f"{indicators.MARGIN} times the worst value of each measure. Ratio is a run's undominated points over all the "
        "points of the methods' runs with that seed."
    )
    columns = _NAMES | _INDICATORS | {"reference": "Reference front", "seconds": "Seconds"}
    return Table(columns, [row for case in outcome.cases for row in _indicator_rows(outcome, case)], [note])


def _indicator_rows(outcome: Outcome, case: Case) -> Iterator[Row]:
    fronts = {method.label: [front(trial) for trial in trials] for method, trials in outcome.by_method(case)}
    every = [points for runs in fronts.values() for points in runs]
    reference = indicators.non_dominated(point for points in every for point in points)
    if not len(reference):
        return
    corner = indicators.corner(every)
    # An exact method runs once, and its front meets each seed's.
    rounds = [
        {label: runs[turn % len(runs)] for label, runs in fronts.items()} for turn in range(outcome.experiment.runs)
    ]
    proven = any(trial.record.complete for trial in outcome.on(case))
    for method, trials in outcome.by_method(case):
        distances = [
            distance for points in fronts[method.label] if (distance := indicators.igd(points, reference)) is not None
        ]
        yield {
            "case": case.label,
            "method": method.label,
            "igd": fmean(distances) if len(distances) == len(trials) else None,
            "hypervolume": fmean(indicators.hypervolume(points, corner) for points in fronts[method.label]),
            "ratio": fmean(indicators.ratio(each[method.label], list(each.values())) for each in rounds),
            "reference": "proven" if proven else "best known",
            "seconds": mean_seconds(trials),
            TIME_LIMITED: any_cut(outcome.on(case)),
        }


def _grids(outcome: Outcome) -> Iterator[tuple[str, indicators.Points]]:
    """Each indicator's means, a row per method and a column per case."""
    cells = {(row["method"], row["case"]): row for row in indicator_table(outcome).rows}
    for key in _INDICATORS:
        means = [
            [cells.get((method.label, case.label), {}).get(key) for case in outcome.cases] for method in outcome.methods
        ]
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
        means = dict(zip((method.label for method in outcome.methods), grid.mean(axis=1).tolist(), strict=True))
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
    return Table(columns, rows, ["The bound is on the last measure, among plans that are no worse in the others."])
