"""Tables of a Box-Behnken calibration: what each parameter does, and how the default setting stands."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

from dlbp_models._studies import box_behnken
from dlbp_models._studies.comparison import figures_of
from dlbp_models._studies.entries import deciding, entry, entry_name
from dlbp_models._studies.job import Case
from dlbp_models._studies.outcome import Outcome, Trial, any_cut, with_plans
from dlbp_models._studies.table import TIME_LIMITED, Row, Table, without_empty

_FACTOR_COLUMNS = {
    "case": "Case",
    "parameter": "Parameter",
    "levels": "Levels",
    "means": "Mean objective at each level",
    "p_value": "p",
    "fitted_best": "Fitted best",
    "explained_percent": "R² %",
}
_SETTING_COLUMNS = {
    "case": "Case",
    "method": "Setting",
    "values": "Values",
    "best": "Best",
    "mean": "Mean",
    "deviation": "Deviation",
    "hit_percent": "Hits %",
    "gap_percent": "Gap %",
    "gap_in": "Gap in",
    "gap_to": "Gap to",
    "evaluations": "Evaluations",
    "seconds": "Seconds",
}


class DesignPoint(NamedTuple):
    levels: tuple[int, ...]
    cost: float
    objective: float


def response_entry(outcome: Outcome, case: Case) -> int:
    return deciding(record.objective for job, record in outcome.on(case) if job.method.levels)


def design_points(outcome: Outcome, case: Case) -> list[DesignPoint]:
    """The mean response at each point where every run found a plan. Of a list, it is the `response_entry`."""
    points, place = [], response_entry(outcome, case)
    for method, trials in outcome.by_method(case):
        if method.levels and len(with_plans(trials)) == len(trials):
            objective = fmean(entry(trial.record.objective, place) for trial in trials)
            # A heuristic pursues its problem's own objective, and every entry of such a list is minimised.
            cost = objective if outcome.is_listed(case) else fmean(trial.cost for trial in trials)
            points.append(DesignPoint(method.levels, cost, objective))
    return points


def level_means(points: list[DesignPoint], factor: int) -> list[float | None]:
    groups = [[point.objective for point in points if point.levels[factor] == level] for level in (-1, 0, 1)]
    return [round(fmean(group), 9) if group else None for group in groups]


def calibration(outcome: Outcome) -> Table:
    points = len(box_behnken.design(len(outcome.experiment.box_behnken)))
    note = (
        f"A full quadratic is fitted to the mean objectives at the {points} points of a Box-Behnken design. "
        "p tests all of a parameter's terms together, and is left out where the responses do not vary. "
        "All points share their seeds, so p speaks for these seeds and is too small if they are few. "
        "The fitted best is the surface's best among five values of each parameter; trust it only where p is small."
    )
    listed = filter(outcome.is_listed, outcome.cases)
    notes = [f"On {case.label}, the response is {entry_name(case, response_entry(outcome, case))}." for case in listed]
    rows = [row for case in outcome.cases for row in _factor_rows(outcome, case)]
    return Table(_FACTOR_COLUMNS, rows, [note, *notes])


def _factor_rows(outcome: Outcome, case: Case) -> Iterator[Row]:
    if not (points := design_points(outcome, case)):
        return
    surface = box_behnken.fit([point.levels for point in points], [point.cost for point in points])
    for factor, (name, levels) in enumerate(outcome.experiment.box_behnken.items()):
        fitted = surface.explained is not None
        yield {
            "case": case.label,
            "parameter": name,
            "levels": levels,
            "means": level_means(points, factor),
            "p_value": surface.p_values[factor],
            "fitted_best": _decoded(levels, surface.lowest[factor]) if fitted else None,
            "explained_percent": None if surface.explained is None else 100 * surface.explained,
            TIME_LIMITED: any(map(any_cut, outcome.heuristics(case).values())),
        }


def _decoded(levels: list[Any], coded: float) -> float:
    low, middle, high = levels
    value: float = middle + abs(coded) * ((high if coded > 0 else low) - middle)
    return round(value) if all(isinstance(level, int) for level in levels) else value


def settings(outcome: Outcome) -> Table:
    names, rows = list(outcome.experiment.box_behnken), []
    for case in outcome.cases:
        reference, place = outcome.reference(case), outcome.deciding_entry(case)
        for label, trials in _settings_to_show(outcome.heuristics(case)).items():
            method = trials[0].job.method
            values = [method.parameters[name] for name in names] if method.levels else None
            rows.append({"case": case.label, "method": label, "values": values} | figures_of(trials, reference, place))
    note = (
        f"Values are {', '.join(names)}; a row with none has the defaults. "
        "The best and worst points are picked by these same runs, which overstates their difference."
    )
    return Table(without_empty(_SETTING_COLUMNS, rows, "gap_in"), rows, [note])


def _settings_to_show(heuristics: dict[str, list[Trial]]) -> dict[str, list[Trial]]:
    design = [trials for trials in heuristics.values() if trials[0].job.method.levels]
    ranked = sorted(design, key=lambda trials: fmean(trial.cost for trial in trials))
    unvaried = {label: trials for label, trials in heuristics.items() if not trials[0].job.method.levels}
    return unvaried | {"best point": ranked[0], "centre": design[0], "worst point": ranked[-1]}
