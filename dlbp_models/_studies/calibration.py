"""Tables of a Box-Behnken calibration: what each parameter does, and how the default setting stands."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

from dlbp_models._studies import box_behnken
from dlbp_models._studies.comparison import figures_of
from dlbp_models._studies.job import Case, scalar
from dlbp_models._studies.outcome import Outcome, Trial, any_cut, with_plans
from dlbp_models._studies.table import TIME_LIMITED, Row, Table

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
    "gap_to": "Gap to",
    "evaluations": "Evaluations",
    "seconds": "Seconds",
}


class DesignPoint(NamedTuple):
    levels: tuple[int, ...]
    cost: float
    objective: float


def design_points(outcome: Outcome, case: Case) -> list[DesignPoint]:
    """The mean response at each point where every run found a plan. Of a pair, the last entry is shown."""
    points = []
    for method, trials in outcome.by_method(case):
        if method.levels and len(with_plans(trials)) == len(trials):
            objectives = [scalar(trial.record.objective) for trial in trials]
            points.append(DesignPoint(method.levels, fmean(trial.cost for trial in trials), fmean(objectives)))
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
    return Table(_FACTOR_COLUMNS, [row for case in outcome.cases for row in _factor_rows(outcome, case)], [note])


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
        reference = outcome.reference(case)
        for label, trials in _settings_to_show(outcome.heuristics(case)).items():
            method = trials[0].job.method
            values = [method.parameters[name] for name in names] if method.levels else None
            rows.append({"case": case.label, "method": label, "values": values} | figures_of(trials, reference))
    note = (
        f"Values are {', '.join(names)}; a row with none has the defaults. "
        "The best and worst points are picked by these same runs, which overstates their difference."
    )
    return Table(_SETTING_COLUMNS, rows, [note])


def _settings_to_show(heuristics: dict[str, list[Trial]]) -> dict[str, list[Trial]]:
    design = [trials for trials in heuristics.values() if trials[0].job.method.levels]
    ranked = sorted(design, key=lambda trials: fmean(trial.cost for trial in trials))
    unvaried = {label: trials for label, trials in heuristics.items() if not trials[0].job.method.levels}
    return unvaried | {"best point": ranked[0], "centre": design[0], "worst point": ranked[-1]}
