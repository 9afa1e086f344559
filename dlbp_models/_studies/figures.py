"""A study's figures: one panel for each case, or for each parameter or measure."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, cycle
from pathlib import Path
from statistics import fmean
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dlbp_models._core.rules import rule_names
from dlbp_models._files.atomic import replacing
from dlbp_models._pictures.labels import literal
from dlbp_models._studies import calibration, fronts, indicators, plans
from dlbp_models._studies.entries import deciding, entry, entry_name
from dlbp_models._studies.job import Case, History, Record
from dlbp_models._studies.outcome import OPTIMUM, Outcome, any_cut, mean_seconds, with_plans
from dlbp_models._studies.table import TIME_LIMITED, heading, show

_PANELS_ACROSS = 3
_MARKERS = "os^Dv<>P"
_CUT: dict[str, Any] = {"color": "black", "marker": "x", "markersize": 9, "linestyle": "none", "gid": "time limit"}


def save(kind: str, outcome: Outcome, path: Path) -> None:
    with replacing(path) as scratch:
        draw(kind, outcome).savefig(scratch, dpi=110)


def draw(kind: str, outcome: Outcome) -> Figure:
    figure = Figure(layout="constrained")
    _FIGURES[kind](figure, outcome)
    if broken := rule_names(found for trial in outcome.trials for found in trial.record.violations):
        figure.suptitle(literal(f"Some of these plans break the instance's rules: {broken}", 90), color="#b3261e")
    # A label that starts with an underscore would be left out of an automatic legend.
    lines = {str(line.get_gid()): line for ax in figure.axes for line in ax.lines if line.get_gid()}
    if _CUT["gid"] in lines:
        lines[_CUT["gid"]] = lines.pop(_CUT["gid"])  # after the methods
    if lines:
        labels = [literal(label, 24) for label in lines]
        figure.legend(lines.values(), labels, loc="outside lower center", ncols=min(len(lines), 6), frameon=False)
    return figure


def _panels(figure: Figure, titles: Sequence[str]) -> Iterator[Axes]:
    across = 2 if len(titles) == 4 else max(1, min(len(titles), _PANELS_ACROSS))
    down = max(1, math.ceil(len(titles) / across))
    figure.set_size_inches(max(7, 3.9 * across), 3.1 * down + 0.5)
    for number, title in enumerate(titles, 1):
        ax = figure.add_subplot(down, across, number)
        ax.set_title(literal(title, 40), fontsize=10)
        ax.spines[["top", "right"]].set_visible(False)
        ax.ticklabel_format(useOffset=False)
        yield ax


def _case_panels(figure: Figure, outcome: Outcome) -> Iterator[tuple[Case, Axes]]:
    return zip(outcome.cases, _panels(figure, [case.label for case in outcome.cases]), strict=True)


def _styles(outcome: Outcome) -> dict[str, dict[str, Any]]:
    """Each method keeps its colour and marker in every panel."""
    return {
        method.label: {"color": f"C{number}", "marker": marker, "fillstyle": "none", "gid": method.label}
        for number, (method, marker) in enumerate(zip(outcome.methods, cycle(_MARKERS)))
    }


def _name_ticks(ax: Axes, labels: Iterable[str]) -> None:
    names = [literal(label, 28) for label in labels]
    slanted = len(names) * max(map(len, names), default=0) > 30
    ax.set_xticks(range(len(names)), names, rotation=30 * slanted, ha="right" if slanted else "center")


def _entry_shown(ends: list[Any], others: Iterable[Any]) -> int:
    """The first in which the runs' ends differ. If they are all alike, the first in which the others differ too."""
    return deciding([*ends, *others] if all(end == ends[0] for end in ends) else ends)


def _label_objective(ax: Axes, outcome: Outcome, case: Case, runs: list[Record], place: int, before: str = "") -> None:
    """With a line at the reference, unless an earlier entry sets that apart from the runs."""
    reference, title = outcome.reference(case), outcome.objective_title
    best = runs[0].objective if runs else None
    if reference.objective is not None and deciding([best, reference.objective]) >= place:
        dashes = "--" if reference.kind == OPTIMUM else ":"
        ax.axhline(entry(reference.objective, place), color="black", linewidth=1, linestyle=dashes, gid=reference.kind)
    held = []
    if outcome.is_listed(case):
        title = heading(entry_name(case, place))
        held = [f"{entry_name(case, at).replace('_', ' ')} {show(entry(best, at))}" for at in range(place) if best]
    title = f"{before} {title[0].lower()}{title[1:]}" if before else title
    ax.set_ylabel(literal(title) + (f"\nat {literal(', '.join(held))}" if held else ""), fontsize=9 if held else None)


def _box_plots(figure: Figure, outcome: Outcome) -> None:
    for case, ax in _case_panels(figure, outcome):
        heuristics, reference = outcome.heuristics(case), outcome.reference(case)
        runs = [trial.record for trial in with_plans(chain(*heuristics.values()))]
        place = _entry_shown([run.objective for run in runs], [reference.objective] * (reference.kind == OPTIMUM))
        for number, trials in enumerate(heuristics.values()):
            values = [entry(trial.record.objective, place) for trial in with_plans(trials)]
            ax.boxplot(values, positions=[number], widths=0.6, medianprops={"color": "C0", "linewidth": 2})
        _name_ticks(ax, heuristics)
        _label_objective(ax, outcome, case, runs, place)


def _convergence(figure: Figure, outcome: Outcome) -> None:
    styles = _styles(outcome)
    for case, ax in _case_panels(figure, outcome):
        runs = [one.record for one in with_plans(chain(*outcome.heuristics(case).values())) if one.record.progress]
        passed = (objective for run in runs for _, objective in run.progress)
        place, lacking = _entry_shown([run.objective for run in runs], passed), []
        for label, trials in outcome.heuristics(case).items():
            if curve := _curve([trial.record.progress for trial in trials], place):
                ax.plot(*zip(*curve, strict=True), drawstyle="steps-post", markevery=[-1], **styles[label])
            else:
                lacking.append(label)
        # A user's function that calls no decoder has no history, and nor has a run that finds no plan.
        missing = literal(f"No history: {', '.join(lacking)}", 40) if lacking else ""
        if ax.lines:
            _label_objective(ax, outcome, case, runs, place, "Mean best")
            ax.set_xlabel(f"Evaluations\n{missing}".strip())
        else:
            ax.set_axis_off()
            ax.text(0.5, 0.5, missing, ha="center", transform=ax.transAxes)


def _curve(histories: list[History], place: int) -> list[tuple[int, float]]:
    """The mean of one entry, from when every run has settled those before it. Until then it may get worse."""
    curve = []
    for step in sorted({step for history in histories for step, _ in history}):
        best = plans.best_so_far(histories, step)
        ends = (history[-1][1] for history in histories)
        if best and all(deciding(pair) >= place for pair in zip(best, ends, strict=True)):
            curve.append((step, fmean(entry(one, place) for one in best)))
    return curve


def _times(figure: Figure, outcome: Outcome) -> None:
    [ax] = _panels(figure, ["Mean time per run"])
    for label, style in _styles(outcome).items():
        runs = [[trial for trial in outcome.on(case) if trial.job.method.label == label] for case in outcome.cases]
        ax.plot([entry(mean_seconds(trials), 0) for trials in runs], **style)
        for place, trials in enumerate(runs):
            if any_cut(trials):
                ax.plot(place, entry(mean_seconds(trials), 0), **_CUT)
    _name_ticks(ax, (case.label for case in outcome.cases))
    ax.set(yscale="log", ylabel="Seconds")


def _sensitivity(figure: Figure, outcome: Outcome) -> None:
    table = plans.sensitivity(outcome)
    entries = max((len(row["objective"]) for row in table.rows if isinstance(row["objective"], list)), default=0)
    # Each panel's column, and its entry.
    panels = {heading(entry_name(outcome.cases[0], place)): ("objective", place) for place in range(entries)}
    for key in ["objective"] * (not entries) + list(outcome.experiment.measures or ()):
        panels.setdefault(table.columns[key], (key, 0))
    for (key, place), ax in zip(panels.values(), _panels(figure, list(panels)), strict=True):
        for label, style in _styles(outcome).items():
            values = {row["case"]: entry(row.get(key), place) for row in table.rows if row["method"] == label}
            ax.plot([values.get(case.label, math.nan) for case in outcome.cases], **style)
        positions = {case.label: position for position, case in enumerate(outcome.cases)}
        for row in (row for row in table.rows if row[TIME_LIMITED]):
            ax.plot(positions[row["case"]], entry(row.get(key), place), **_CUT)
        _name_ticks(ax, (_setting(case, outcome) for case in outcome.cases))
        ax.set_xlabel(literal(", ".join(outcome.cases[0].swept)))
        if all(isinstance(entry(row.get(key), place), int) for row in table.rows):
            ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _setting(case: Case, outcome: Outcome) -> str:
    alone = len(outcome.experiment.instances) == 1
    return ", ".join(map(show, case.swept.values())) if alone and case.swept else case.label


def _main_effects(figure: Figure, outcome: Outcome) -> None:
    factors = outcome.experiment.box_behnken
    responses = {entry_name(case, calibration.response_entry(outcome, case)): None for case in outcome.cases}
    for factor, (levels, ax) in enumerate(zip(factors.values(), _panels(figure, list(factors)), strict=True)):
        for case in outcome.cases:
            means: Any = calibration.level_means(calibration.design_points(outcome, case), factor)
            ax.plot(means, marker="o", gid=case.label)
        _name_ticks(ax, map(str, levels))
        ax.set_ylabel(f"Mean {' or '.join(responses).replace('_', ' ')}")
        if factor:
            ax.sharey(figure.axes[0])
            ax.autoscale()


def _fronts(figure: Figure, outcome: Outcome) -> None:
    """The last two measures of each method's best points over all its runs."""
    styles = _styles(outcome)
    for case, ax in _case_panels(figure, outcome):
        for method, trials in outcome.by_method(case):
            points = indicators.non_dominated(point for trial in trials for point in fronts.front(trial))
            if len(points):
                *_, across, up = next(point for trial in trials for point in trial.record.points).measures
                ax.plot(points[:, -2], points[:, -1], linestyle="none", markersize=8, **styles[method.label])
                ax.set(xlabel=heading(across), ylabel=heading(up))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _exact_front(figure: Figure, outcome: Outcome) -> None:
    """The exact methods' points in the last two measures, each labelled with the measures before the last."""
    for case, ax in _case_panels(figure, outcome):
        for point in (point for job, record in outcome.on(case) if job.method.exact for point in record.points):
            *_, across, up = point.measures
            *size, value = point.measures.values()
            fill, meaning = ("full", "proven") if point.proven else ("none", "not proven")
            ax.plot(size[-1], value, "o", color="C0", fillstyle=fill, gid=meaning)
            if not point.proven and point.bound is not None:
                ax.plot([size[-1]] * 2, [point.bound, value], ":", color="C0", gid="down to the bound")
            ax.annotate(show(size), (size[-1], value), xytext=(5, 4), textcoords="offset points", fontsize=8)
            ax.set(xlabel=heading(across), ylabel=heading(up))
        ax.margins(x=0.2)
        ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


_FIGURES: dict[str, Callable[[Figure, Outcome], None]] = {
    "box_plots": _box_plots,
    "convergence": _convergence,
    "times": _times,
    "sensitivity": _sensitivity,
    "main_effects": _main_effects,
    "fronts": _fronts,
    "exact_front": _exact_front,
}
