"""From a study's finished runs to its page: tables, the setup in words, the papers' figures and the verdicts."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from dlbp_models._core.rules import rule_names
from dlbp_models._studies import calibration, claims, comparison, fronts, plans, provenance, summary
from dlbp_models._studies.definition import PaperFigures, Study
from dlbp_models._studies.folder import Identity
from dlbp_models._studies.job import Method
from dlbp_models._studies.outcome import Outcome, mean_evaluations
from dlbp_models._studies.report import Page, Section
from dlbp_models._studies.table import PAPER, ROW_NAMES, TIME_LIMITED, Row, Table, heading, show

_TABLES: dict[str, Callable[[Outcome], Table]] = {
    "comparison": comparison.comparison,
    "summary": summary.summary,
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
_FORMAT = 1
_VIOLATIONS = {"violations": "Broken rules"}
_RUN_COLUMNS = ("experiment", "case", "method", "seed", "status", "objective", "bound", "front", "evaluations")
_PAPER_NOTE = (
    "Columns marked “Paper” are the authors' figures, from their own data, code and machine. They are not ours."
)


def page_of(study: Study, identity: Identity, outcomes: dict[str, Outcome]) -> Page:
    sections, verdicts, origin = [], [], _versions_and_hardware(outcomes) | {"format": str(_FORMAT)}
    for name, outcome in outcomes.items():
        experiment, setup = outcome.experiment, _setup(outcome)
        tables = {kind: _TABLES[kind](outcome) for kind in experiment.tables}
        tables[experiment.tables[0]].notes += _remarks(outcome)
        for kind, table in tables.items():
            table.name = name if name == kind else f"{name}-{kind}"
            table.title = ". ".join(dict.fromkeys([experiment.title or name] + [heading(kind)] * (len(tables) > 1)))
            table.label = "-".join(dict.fromkeys([study.name, name, kind]))
            table.setup = setup | origin
            _add_broken_rules(table, outcome)
            if kind in experiment.paper:
                _add_paper(table, experiment.paper[kind])
        verdicts += [claims.judge(claim, tables[claim.table or experiment.tables[0]]) for claim in experiment.claims]
        sections.append(Section(name, outcome, setup, [tables[kind] for kind in experiment.tables]))
    columns = {key: heading(key) for key in (*_RUN_COLUMNS, "seconds")}
    runs = Table(columns, list(_run_rows(outcomes)), name="runs", setup=origin)
    if any(row.get("violations") for row in runs.rows):
        runs.columns = _VIOLATIONS | columns
    title = study.title or study.name
    return Page(study.name, identity, title, study.source, sections, Table(claims.COLUMNS, verdicts), runs, origin)


def _add_broken_rules(table: Table, outcome: Outcome) -> None:
    """Where an extension has loosened the model, a first column names the rules that each row's plans break."""
    breaking = [trial for trial in outcome.trials if trial.record.violations]
    if not breaking:
        return
    for row in table.rows:
        own = (
            record
            for job, record in breaking
            if row.get("case", job.case.label) == job.case.label
            and row.get("method", job.method.label) == job.method.label
        )
        row["violations"] = rule_names(found for record in own for found in record.violations) or None
    table.columns = _VIOLATIONS | table.columns
    table.notes.insert(0, "The extension loosens the model, and some of these plans break the instance's rules.")


def _remarks(outcome: Outcome) -> list[str]:
    """What the runs say of a user's own function or solver options, such as a broken limit. Once for each method."""
    remarks: dict[str, str] = {}
    for job, record in outcome.trials:
        if record.notes and (job.method.function is not None or job.method.solver_options):
            remarks.setdefault(job.method.label, " ".join(record.notes))
    return list(dict.fromkeys(remarks.values()))


def _add_paper(table: Table, paper: PaperFigures) -> None:
    """A paper's row is named like ours, as "case / method". Figures with no row of ours go in a note."""
    columns = {PAPER + title.lower().replace(" ", "_"): f"Paper: {title}" for title in paper.columns}
    names = [{str(row[key]) for key in ROW_NAMES if key in row} for row in table.rows]
    left: dict[str, None] = {}
    for name, values in paper.rows.items():
        parts = name.split(" / ")
        if places := [place for place, own in enumerate(names) if own.issuperset(parts)]:
            table.rows[places[0]].update(pair for pair in zip(columns, values, strict=True) if pair[1] != "")
        else:
            left[name if any(parts[0] in own for own in names) else parts[0]] = None
    table.columns = table.columns | columns
    table.notes.append(_PAPER_NOTE)
    if left:
        table.notes.append(f"The paper also has rows that this table lacks: {'; '.join(left)}.")


def _setup(outcome: Outcome) -> dict[str, str]:
    experiment = outcome.experiment
    by_data: dict[str, dict[str, None]] = defaultdict(dict)
    by_assumptions: dict[str, dict[str, None]] = defaultdict(dict)
    for case in outcome.cases:
        if case.instance._assumptions:
            by_assumptions[" ".join(case.instance._assumptions).rstrip(".")][case.origin] = None
        by_data[case.data.rstrip(".")][case.origin] = None
    seeds = str(experiment.seed)
    if experiment.runs > 1 and not all(method.exact for method in outcome.methods):
        seeds += f" to {experiment.seed + experiment.runs - 1} for each heuristic"
        seeds += f", {experiment.seed} for each exact method" * any(method.exact for method in outcome.methods)
    extend = getattr(experiment.extend, "__name__", experiment.extend)
    about = {"data": by_data} | ({"assumptions": by_assumptions} if by_assumptions else {})
    return {
        **{key: ". ".join(f"{', '.join(names)}: {text}" for text, names in by.items()) for key, by in about.items()},
        "methods": "; ".join(_described(method, outcome) for method in outcome.methods if not method.levels),
        "seeds": seeds,
    } | ({} if extend is None else {"extension": extend if isinstance(extend, str) else type(extend).__name__})


def _described(method: Method, outcome: Outcome) -> str:
    details = [method.name] * (method.function is None and method.name != method.label.partition(",")[0].lower())
    details += [f"{key}={show(value)}" for key, value in method.parameters.items() if f", {key}=" not in method.label]
    details += [f"on {method.solver}"] * bool(method.solver)
    details += [f"{key}={value}" for key, value in method.solver_options.items()] + [f"limit {method.time_limit:g} s"]
    if used := mean_evaluations(trial for trial in outcome.trials if trial.job.method.label == method.label):
        details.append(f"used {used} evaluations a run")
    return f"{method.label} ({', '.join(details)})"


def _run_rows(outcomes: dict[str, Outcome]) -> Iterator[Row]:
    for name, outcome in outcomes.items():
        for trial in outcome.trials:
            job, record = trial
            row = {"experiment": name, "case": job.case.label, "method": job.method.label, "seed": job.seed}
            row |= {key: getattr(record, key) for key in ("status", "objective", "bound", "seconds")}
            row["evaluations"] = mean_evaluations([trial])
            front = [list(point.measures.values()) for point in record.points] or None
            row |= {"violations": rule_names(record.violations)} if record.violations else {}
            yield row | {"front": front, TIME_LIMITED: record.time_limited}


def _versions_and_hardware(outcomes: dict[str, Outcome]) -> dict[str, str]:
    machines = {trial.record.machine for outcome in outcomes.values() for trial in outcome.trials} - {""}
    threads = max(outcome.experiment.threads for outcome in outcomes.values())
    return {
        "versions": ", ".join(f"{name} {version}" for name, version in provenance.versions().items()),
        "hardware": "; ".join(
            [*sorted(machines), "one thread per run" if threads == 1 else f"up to {threads} threads per run"]
        ),
    }
