"""The results as Markdown."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import geometric_mean
from typing import Any, NamedTuple

from benchmarks.exact.judge import Record, beats
from benchmarks.exact.sets import METHODS, Case

SHIFT = 0.1
_NOTICEABLE = 0.02  # seconds


class Outcome(NamedTuple):
    case: Case
    runs: dict[str, Record]  # by method
    position: int = 0  # in its set


Results = Mapping[str, Sequence[Outcome]]  # by set


def is_proven(run: Record) -> bool:
    return run["status"] in ("optimal", "infeasible")


def charged(run: Record) -> float:
    """An unproven run counts at its limit."""
    return float(run["seconds"] if is_proven(run) else run["time_limit"])


def runs_of(outcomes: Iterable[Outcome], method: str) -> list[Record]:
    return [each.runs[method] for each in outcomes if method in each.runs]


def mean_time(runs: Sequence[Record]) -> float:
    return geometric_mean(charged(run) + SHIFT for run in runs) - SHIFT


def speed_up(outcomes: Iterable[Outcome], method: str, rival: str) -> float | None:
    """The ratio of the mean times, over the instances that both have run."""
    both = [each for each in outcomes if {method, rival} <= each.runs.keys()]
    return mean_time(runs_of(both, rival)) / mean_time(runs_of(both, method)) if both else None


def of_problem(outcomes: Iterable[Outcome], problem: str) -> list[Outcome]:
    return [each for each in outcomes if each.case.instance.problem == problem]


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join("–" if cell is None else str(cell) for cell in line) + " |" for line in lines)


def _value(objective: Any) -> Any:
    return f"{objective:.8g}" if isinstance(objective, float) else objective


def summary(outcomes: Sequence[Outcome]) -> str:
    """Instances proven and mean seconds for each problem and method."""
    methods = [method for method in METHODS if runs_of(outcomes, method)]
    pairs = [pair for pair in (("auto", "cpsat"), ("milp", "paper")) if set(pair) <= set(methods)]
    problems = dict.fromkeys(each.case.instance.problem for each in outcomes)
    groups = {f"`{problem}`": of_problem(outcomes, problem) for problem in problems}
    rows = []
    for name, own in (groups | {"All": outcomes} if len(groups) > 1 else groups).items():
        row: list[Any] = [name]
        for runs in (runs_of(own, method) for method in methods):
            row += [f"{sum(map(is_proven, runs))} of {len(runs)}", f"{mean_time(runs):.3f}" if runs else None]
        rows.append(row + [(ratio := speed_up(own, *pair)) and f"{ratio:.1f}" for pair in pairs])
    header = [f"`{method}` {what}" for method in methods for what in ("proven", "s")]
    return table(["Problem", *header, *(f"`{rival}` ÷ `{method}`" for method, rival in pairs)], rows)


def like_for_like(outcomes: Sequence[Outcome], files: int) -> str:
    """Methods share a table only for files that all of them have run. `files` is the size of the set."""
    covered = {method: [each for each in outcomes if method in each.runs] for method in METHODS}
    samples = {tuple(each.position for each in own): own for own in covered.values() if own}
    parts = []
    for positions, own in sorted(samples.items(), key=lambda sample: -len(sample[0])):
        methods = [method for method in METHODS if all(method in each.runs for each in own)]
        shown = [each._replace(runs={method: each.runs[method] for method in methods}) for each in own]
        parts += [_selection(positions, files), summary(shown)]
    return "\n\n".join(parts)


def _selection(positions: Sequence[int], files: int) -> str:
    if len(positions) == files:
        return f"All {files} files:"
    if len(positions) > 1 and list(positions) == list(range(0, files, step := positions[1])):
        return f"The same sample of {len(positions)} files for each method, one in every {step} by position in the set:"
    return f"The same {len(positions)} of the set's {files} files for each method:"


def conditions(results: Results) -> str:
    """How many threads `auto` had, and how many of its runs shared the machine."""
    sets: dict[str, dict[str, None]] = {}
    for name, outcomes in results.items():
        for run in runs_of(outcomes, "auto"):
            threads, jobs = run.get("threads"), run.get("jobs", 1)
            cores = "every core" if threads is None else f"{threads} thread{'s' * (threads > 1)}"
            sets.setdefault(f"{cores}, {'alone' if jobs == 1 else f'with {jobs} files at a time'}", {})[name] = None
    ours = [f"`auto` ran on {how} ({', '.join(names)})." for how, names in sets.items()]
    raced = any(runs_of(outcomes, "cpsat") for outcomes in results.values())
    return " ".join(ours + ["CP-SAT ran alone, with 8 workers on every core."] * raced)


def each_run(outcomes: Sequence[Outcome]) -> str:
    rows = []
    for case, runs, _ in outcomes:
        for method, run in runs.items():
            gap = None if run.get("gap") is None else f"{run['gap']:.1%}"
            figures = [_value(run["objective"]), _value(run["bound"]), gap, f"{run['seconds']:.1f}"]
            rows.append([case.name, f"`{method}`", run["status"], *figures, run.get("megabytes")])
    return table(["Instance", "Method", "Status", "Objective", "Bound", "Gap", "Seconds", "Peak MB"], rows)


def losses(results: Results) -> str:
    """Where `auto` has no proof, or CP-SAT is quicker."""
    rows = []
    for name, outcomes in results.items():
        for case, runs, _ in outcomes:
            if "auto" in runs and (why := ", ".join(_shortfalls(case, runs["auto"], runs.get("cpsat")))):
                ours, theirs = (_brief(runs[method]) if method in runs else None for method in ("auto", "cpsat"))
                rows.append([name, case.name, f"`{case.instance.problem}`", why, ours, theirs, _value(case.known)])
    header = ["Set", "Instance", "Problem", "Shortfall", "`auto`", "`cpsat`", "Known"]
    return table(header, rows) if rows else "Nowhere in these runs."


def _shortfalls(case: Case, ours: Record, theirs: Record | None) -> Iterator[str]:
    if not is_proven(ours):
        yield "no proof"
    if beats(case, case.known, ours["objective"]) or (theirs and beats(case, theirs["objective"], ours["objective"])):
        yield "worse plan"
    if theirs and is_proven(theirs) and charged(ours) > charged(theirs) + _NOTICEABLE:
        yield "slower"


def _brief(run: Record) -> str:
    if is_proven(run):
        return f"{_value(run['objective'])} in {run['seconds']:.2f} s"
    return "no plan" if run["objective"] is None else f"{_value(run['objective'])}, bound {_value(run['bound'])}"
