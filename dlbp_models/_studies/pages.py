"""From a study's finished runs to its page: tables, the setup in words, the papers' figures and the verdicts."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from dlbp_models._studies import calibration, claims, comparison, fronts, plans, provenance
from dlbp_models._studies.definition import PaperFigures, Study
from dlbp_models._studies.job import Method
from dlbp_models._studies.outcome import Outcome
from dlbp_models._studies.report import Page, Section
from dlbp_models._studies.table import PAPER, TIME_LIMITED, Row, Table, heading, show

_TABLES: dict[str, Callable[[Outcome], Table]] = {
    "comparison": comparison.comparison,
    "sensitivity": plans.sensitivity,
    "line": plans.line,
    "schemes": plans.schemes,
    "iterations": plans.iterations,
    "calibration": calibration.calibration,
    "settings": calibration.settings,
    "front_sizes": fronts.front_sizes,
    "indicators": fronts.indicator_table,
    "anova": fronts.anova,
    "tukey": fronts.tukey,
    "exact_front": fronts.exact_front,
}
# The columns that say which row is which.
_ROW_NAMES = ("case", "method", "parameter", "source", "scheme", "station")
_RUN_COLUMNS = (
    "experiment",
    "case",
    "method",
    "seed",
    "status",
    "objective",
    "bound",
    "front",
    "evaluations",
    "seconds",
)
_PAPER_NOTE = (
    "Columns marked “Paper” are the authors' figures, from their own data, code and machine. They are not ours."
)


def page_of(study: Study, outcomes: dict[str, Outcome]) -> Page:
    sections, verdicts = [], []
    for name, outcome in outcomes.items():
        experiment = outcome.experiment
        tables = {kind: _TABLES[kind](outcome) for kind in experiment.tables}
        for kind, table in tables.items():
            table.name, table.title = name if name == kind else f"{name}-{kind}", experiment.title or name
            if kind in experiment.paper:
                _add_paper(table, experiment.paper[kind])
        verdicts += [claims.judge(claim, tables[claim.table or experiment.tables[0]]) for claim in experiment.claims]
        sections.append(Section(name, outcome, list(_setup(outcome)), list(tables.values())))
    runs = Table({key: heading(key) for key in _RUN_COLUMNS}, list(_run_rows(outcomes)), name="runs")
    title = study.title or study.name
    return Page(study.name, title, study.source, sections, Table(claims.COLUMNS, verdicts), runs, _provenance(outcomes))


def _add_paper(table: Table, paper: PaperFigures) -> None:
    """A paper's row is named like ours, as "case / method". Figures with no row of ours go in a note."""
    columns = {PAPER + title.lower().replace(" ", "_"): f"Paper: {title}" for title in paper.columns}
    left = dict(paper.rows)
    for row in table.rows:
        name = " / ".join(str(row[key]) for key in _ROW_NAMES if key in row)
        if values := left.pop(name, None) or left.pop(name.rpartition(" / ")[0], None):
            row.update((key, value) for key, value in zip(columns, values, strict=True) if value != "")
    table.columns = table.columns | columns
    table.notes.append(_PAPER_NOTE)
    if left:
        table.notes.append(f"The paper also has rows that this table lacks: {'; '.join(left)}.")


def _setup(outcome: Outcome) -> Iterator[str]:
    experiment = outcome.experiment
    by_data: dict[str, dict[str, None]] = defaultdict(dict)
    for case in outcome.cases:
        by_data[case.data.rstrip(".")][case.origin] = None
    yield from (f"Data of {', '.join(names)}: {data}." for data, names in by_data.items())
    yield f"Methods: {'; '.join(_described(method) for method in outcome.methods if not method.levels)}."
    if not all(method.exact for method in outcome.methods):
        seeds = f"seeds {experiment.seed} to {experiment.seed + experiment.runs - 1}"
        yield f"Each heuristic runs with {seeds if experiment.runs > 1 else f'seed {experiment.seed}'}."


def _described(method: Method) -> str:
    details = [method.name] * (method.function is None and method.name != method.label.lower())
    details += [f"{key}={show(value)}" for key, value in method.parameters.items()]
    details += [f"on {method.solver}"] * bool(method.solver) + [f"limit {method.time_limit:g} s"]
    return f"{method.label} ({', '.join(details)})"


def _run_rows(outcomes: dict[str, Outcome]) -> Iterator[Row]:
    for name, outcome in outcomes.items():
        for job, record in outcome.trials:
            row = {"experiment": name, "case": job.case.label, "method": job.method.label, "seed": job.seed}
            row |= {key: getattr(record, key) for key in ("status", "objective", "bound", "evaluations", "seconds")}
            front = [list(point.measures.values()) for point in record.points] or None
            yield row | {"front": front, TIME_LIMITED: record.time_limited}


def _provenance(outcomes: dict[str, Outcome]) -> list[str]:
    machines = {trial.record.machine for outcome in outcomes.values() for trial in outcome.trials} - {""}
    return [
        f"Versions: {', '.join(f'{name} {version}' for name, version in provenance.versions().items())}.",
        *(f"Machine: {machine}; one thread per run." for machine in sorted(machines)),
    ]
