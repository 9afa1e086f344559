"""Methods side by side: best, mean, deviation, hit rate, gap and time, with a rank test."""

from statistics import fmean, stdev

from dlbp_models._studies.entries import entry, entry_name, per_entry
from dlbp_models._studies.outcome import (
    OPTIMUM,
    Outcome,
    Reference,
    Trial,
    any_cut,
    comparable,
    mean_evaluations,
    mean_seconds,
    why_no_plan,
    with_plans,
)
from dlbp_models._studies.plans import measure_columns
from dlbp_models._studies.statistics import SIGNIFICANCE, rank_test
from dlbp_models._studies.table import TIME_LIMITED, Row, Table, without_empty, without_needless_bound

_COLUMNS = {
    "case": "Case",
    "method": "Method",
    "status": "Status",
    "best": "Best",
    "mean": "Mean",
    "worst": "Worst",
    "deviation": "Deviation",
    "bound": "Bound",
    "hit_percent": "Hits %",
    "gap_percent": "Gap %",
    "gap_in": "Gap in",
    "gap_to": "Gap to",
    "evaluations": "Evaluations",
    "seconds": "Seconds",
}
_RANK_COLUMNS = {"standing": "Rank test", "p_value": "p"}
_RANK_NOTE = (
    "Rank test: each heuristic against the one that ranks first, by two-sided Mann-Whitney tests with Holm's "
    f"correction. It is “worse” if p < {SIGNIFICANCE}, and else “level”: not shown to differ. "
    "A run with no plan ranks last."
)
_NOTE = (
    "Hits are the runs that reach the proven optimum, and are left out where none is proven. "
    "The gap is the mean's distance from the figure named beside it, as a share of that figure. "
    "Seconds, and any evaluations, are means per run."
)
_LIST_NOTE = "A case's gaps are all in one measure: the first in which some run falls short. Later ones break its ties."


def comparison(outcome: Outcome) -> Table:
    rows, measures = [], measure_columns(outcome) if outcome.experiment.measures else {}
    for case in outcome.cases:
        reference, ranks = outcome.reference(case), _standings(outcome.heuristics(case))
        rivals_cut = any(map(any_cut, outcome.heuristics(case).values()))
        place = outcome.deciding_entry(case)
        for method, trials in outcome.by_method(case):
            row: Row = {"case": case.label, "method": method.label} | figures_of(trials, reference, place)
            row["reason"] = why_no_plan(trials) if method.exact else None
            row[TIME_LIMITED] |= rivals_cut and method.label in ranks
            row |= {key: best.record.measures.get(key) for best in with_plans(trials)[:1] for key in measures}
            rows.append(row | ranks.get(method.label, {}))
    ranked = any("standing" in row for row in rows)
    columns = _COLUMNS | (_RANK_COLUMNS if ranked else {}) | measures | {"reason": "Reason"}
    notes = [_NOTE] + [_RANK_NOTE] * ranked + [f"Of each method's best plan: {', '.join(measures)}."] * bool(measures)
    if outcome.objective_title != "Objective":
        notes.insert(0, f"The objective is {outcome.objective_title}.")
    notes += [_LIST_NOTE] * any(row.get("gap_in") for row in rows)
    columns = without_empty(without_needless_bound(columns, rows), rows, "gap_in", "evaluations", "reason")
    return Table(columns, rows, notes)


def figures_of(trials: list[Trial], reference: Reference, place: int) -> Row:
    """Of an objective that is a list, the gap is in the entry at this place."""
    found = [trial.record.objective for trial in with_plans(trials)]
    row: Row = {
        "status": _status(trials),
        "bound": trials[0].record.bound,
        "evaluations": mean_evaluations(trials),
        "seconds": mean_seconds(trials),
        TIME_LIMITED: any_cut(trials) or reference.time_limited,
    }
    if reference.kind == OPTIMUM:
        row["hit_percent"] = 100 * fmean(trial.cost <= reference.cost for trial in trials)
    if found:
        row |= {"best": found[0], "mean": per_entry(fmean, found), "worst": found[-1]}
        row |= {"deviation": per_entry(stdev, found) if len(found) > 1 else None}
        gap = gap_percent(entry(row["mean"], place), entry(reference.objective, place))
        row |= {"gap_percent": gap, "gap_to": reference.kind}
        row |= {"gap_in": entry_name(trials[0].job.case, place)} if isinstance(found[0], list) else {}
    return row


def _status(trials: list[Trial]) -> str:
    failed, found = sum(trial.record.error is not None for trial in trials), len(with_plans(trials))
    if failed:
        return f"{failed} of {len(trials)} failed"
    return f"{found} of {len(trials)} feasible" if 0 < found < len(trials) else trials[0].record.status


def _standings(heuristics: dict[str, list[Trial]]) -> dict[str, Row]:
    costs = {
        label: sorted(trial.cost for trial in trials)
        for label, trials in heuristics.items()
        if len(trials) > 1 and any(trial.record.error is None for trial in trials)
    }
    if len(costs) < 2:
        return {}
    leader, p_values = rank_test(comparable(costs))
    leaders = [label for label in costs if costs[label] == costs[leader]]
    rows: dict[str, Row] = {
        label: {"standing": "worse" if p_value < SIGNIFICANCE else "level", "p_value": p_value}
        for label, p_value in p_values.items()
    }
    return rows | {label: {"standing": "joint first" if len(leaders) > 1 else "first"} for label in leaders}


def gap_percent(value: float, reference: float) -> float | None:
    """There is no share of zero."""
    if abs(value - reference) <= 1e-8:
        return 0.0
    return float(100 * abs((value - reference) / reference)) if reference else None
