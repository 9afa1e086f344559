"""The project's speed targets, each held against whatever runs there are for it."""

from collections.abc import Iterator, Sequence

from benchmarks.exact.judge import beats
from benchmarks.exact.sets import PROBLEMS
from benchmarks.exact.tables import Outcome, Results, is_proven, of_problem, runs_of, speed_up, table

Target = tuple[str, str, str, bool]  # the set, the target, the figure, and whether it is met

_MAY_STAY_OPEN = [
    ("reference", "auto", 0),
    ("reference", "milp", 5),
    ("scholl", "auto", 9),
    ("and_or", "auto", 0),
    ("two_sided", "auto", 0),
]
_FACTORS = {"correlation": 5, "hazard": 5}
_MOST_MEGABYTES = 2000


def targets(results: Results, whole: set[str]) -> str:
    """`whole` names the sets that were run in full, at their own time limits; the others get no verdict."""
    found = [
        *_proofs(results),
        *_speeds(results.get("reference", [])),
        *_profit(results.get("profit", [])),
        *_large(results.get("large", [])),
    ]
    rows = [
        (name, target, figure, ("yes" if met else "**no**") if name in whole else "partial run")
        for name, target, figure, met in sorted(found, key=lambda target: list(results).index(target[0]))
    ]
    return table(["Set", "Target", "Measured", "Met"], rows)


def _proofs(results: Results) -> Iterator[Target]:
    for name, method, spare in _MAY_STAY_OPEN:
        if runs := runs_of(results.get(name, []), method):
            proven, target = sum(map(is_proven, runs)), f"all but {spare} at most" if spare else "all"
            yield name, f"`{method}` proves {target}", f"{proven} of {len(runs)}", proven + spare >= len(runs)


def _speeds(outcomes: Sequence[Outcome]) -> Iterator[Target]:
    for problem in PROBLEMS:
        if ratio := speed_up(of_problem(outcomes, problem), "auto", "cpsat"):
            factor = _FACTORS.get(problem, 1)
            yield "reference", f"`auto` {factor}× as fast as CP-SAT on `{problem}`", f"{ratio:.1f}×", ratio >= factor
    if ratio := speed_up(outcomes, "milp", "paper"):
        yield "reference", "`milp` 5× as fast as `paper`", f"{ratio:.1f}×", ratio >= 5


def _profit(outcomes: Sequence[Outcome]) -> Iterator[Target]:
    ran = [each for each in outcomes if "auto" in each.runs]
    if ran:
        worse = sum(beats(case, case.known, runs["auto"]["objective"]) for case, runs in ran)
        better = sum(beats(case, runs["auto"]["objective"], case.known) for case, runs in ran)
        yield "profit", "no result worse than optima.csv", f"{worse} worse, {better} better", not worse
    if both := [each for each in ran if "cpsat" in each.runs]:
        ours, theirs = (sum(map(is_proven, runs_of(both, method))) for method in ("auto", "cpsat"))
        yield "profit", "more proven than CP-SAT", f"{ours} against {theirs}, of {len(both)}", ours > theirs


def _large(outcomes: Sequence[Outcome]) -> Iterator[Target]:
    if runs := runs_of(outcomes, "auto"):
        good = sum(
            None not in (run["objective"], run["bound"])
            and run["seconds"] <= 1.1 * run["time_limit"] + 2
            and run["megabytes"] < _MOST_MEGABYTES
            for run in runs
        )
        yield "large", "a plan and a bound in time, under 2 GB", f"{good} of {len(runs)}", good == len(runs)
    for run in runs_of((each for each in outcomes if each.case.name.startswith("otto")), "auto"):
        gap = float("inf") if run.get("gap") is None else run["gap"]
        yield "large", "otto_n1000_1 within 2% of its bound", f"{gap:.1%}", gap <= 0.02
