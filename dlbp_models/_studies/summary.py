"""A comparison over several cases in a row per method: mean gap, mean rank, and Friedman and Wilcoxon tests."""

import math
from statistics import fmean

import numpy as np

from dlbp_models._studies import statistics
from dlbp_models._studies.comparison import figures_of
from dlbp_models._studies.entries import entry_name
from dlbp_models._studies.outcome import Outcome, any_cut, comparable, mean_evaluations, mean_seconds
from dlbp_models._studies.table import TIME_LIMITED, Row, Table, without_empty

_COLUMNS = {
    "method": "Method",
    "mean_gap_percent": "Mean gap %",
    "mean_rank": "Mean rank",
    "evaluations": "Evaluations",
    "seconds": "Seconds",
    "friedman_p_value": "Friedman p",
    "wilcoxon_p_value": "Wilcoxon p",
}
_RANK_NOTE = (
    "On each case the {ranked} are ranked by their mean objective: 1 is best, ties share their ranks, and a method "
    "with a run that found no plan is last. Friedman's test asks whether they differ at all, and leaves out "
    "the cases on which they all tie. Wilcoxon's signed-rank "
    "test holds each against the one with the best mean rank, on their differences as a share of the case's "
    "reference, two-sided and with Holm's correction. To fall below 0.05 here, it needs the two to differ on "
    "{fewest} cases or more."
)


def summary(outcome: Outcome) -> Table:
    place = min(map(outcome.deciding_entry, outcome.cases))
    gaps, costs = _by_method(outcome, place)
    # A method that never has a gap must not cost the others theirs.
    known = [own for own in gaps.values() if any(gap is not None for gap in own)]
    shared = [case for case in range(len(outcome.cases)) if known and all(own[case] is not None for own in known)]
    heuristics = [method.label for method in outcome.methods if not method.exact]
    ranked = heuristics if len(heuristics) > 1 else list(costs)
    standings = _standings({label: costs[label] for label in ranked})
    rows = []
    for label, own in gaps.items():
        trials = [trial for trial in outcome.trials if trial.job.method.label == label]
        counted = [gap for case in shared if (gap := own[case]) is not None]
        row = {"method": label, "mean_gap_percent": fmean(counted) if counted else None}
        row |= {"evaluations": mean_evaluations(trials), "seconds": mean_seconds(trials)}
        rows.append(row | standings.get(label, {}) | {TIME_LIMITED: any_cut(outcome.trials)})
    notes = [f"The mean gap is over the {len(shared)} of {len(outcome.cases)} cases on which the methods all have one."]
    if names := {entry_name(case, place): None for case in outcome.cases if outcome.is_listed(case)}:
        notes[0] += f" It is in {' or '.join(names)}, the first measure in which some run falls short."
    if standings:
        fewest = statistics.fewest_pairs(tests=len(ranked) - 1)
        notes.append(_RANK_NOTE.format(ranked="heuristics" if ranked == heuristics else "methods", fewest=fewest))
    return Table(without_empty(_COLUMNS, rows, "evaluations"), rows, notes)


def _by_method(outcome: Outcome, place: int) -> tuple[dict[str, list[float | None]], dict[str, list[float]]]:
    """Each method's gap on each case, and its mean cost there as a share of the reference."""
    gaps: dict[str, list[float | None]] = {method.label: [] for method in outcome.methods}
    costs: dict[str, list[float]] = {method.label: [] for method in outcome.methods}
    for case in outcome.cases:
        reference = outcome.reference(case)
        size = abs(reference.cost) if isinstance(reference.cost, float) and 0 < abs(reference.cost) < math.inf else 1
        runs = comparable(
            {method.label: [trial.cost for trial in trials] for method, trials in outcome.by_method(case)}
        )
        for method, trials in outcome.by_method(case):
            gaps[method.label].append(figures_of(trials, reference, place).get("gap_percent"))
            costs[method.label].append(round(fmean(runs[method.label]) / size, 12))
    return gaps, costs


def _standings(costs: dict[str, list[float]]) -> dict[str, Row]:
    if len(costs) < 2:
        return {}
    mean_ranks, friedman = statistics.friedman(np.array(list(costs.values())))
    ranks = dict(zip(costs, mean_ranks, strict=True))
    leader = min(ranks, key=ranks.__getitem__)
    raw = {label: statistics.wilcoxon(own, costs[leader]) for label, own in costs.items() if label != leader}
    adjusted = statistics.holm(raw)
    return {
        label: {"mean_rank": rank, "friedman_p_value": friedman, "wilcoxon_p_value": adjusted.get(label)}
        for label, rank in ranks.items()
    }
