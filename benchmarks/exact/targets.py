"""The project's speed targets, each held against whatever runs there are for it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchmarks.exact.judge import Record, beats, faults
from benchmarks.exact.sets import PROBLEMS
from benchmarks.exact.tables import Outcome, Results, is_proven, of_problem, runs_of, speed_up, table


class Target(NamedTuple):
    name: str  # of the set
    wording: str
    figure: str
    met: bool
    methods: tuple[str, ...] = ("auto",)


_MAY_STAY_OPEN = [
    ("reference", "auto", 0),
    ("reference", "milp", 0),
    ("scholl", "auto", 9),
    ("and_or", "auto", 0),
    ("two_sided", "auto", 0),
    ("real_lines", "auto", 1),
    ("hard", "auto", 4),
]
_PERCENT_PROVEN = {"shortest_cycle": 90, "classic": 60}
_FACTORS = {"correlation": 5, "hazard": 5}
_MOST_MEGABYTES = 2000


def targets(results: Results, whole: set[tuple[str, str]]) -> str:
    """`whole` has each set and method that was run in full, at the set's own time limit; others get no verdict."""
    found = [
        *_proofs(results),
        *_speeds(results.get("reference", [])),
        *_profit(results.get("profit", [])),
        *_classic(results),
        *_none_wrong(results),
        *_large(results.get("large", [])),
        *_reach(results),
    ]
    rows = []
    for name, wording, figure, met, methods in sorted(found, key=lambda target: list(results).index(target.name)):
        is_whole = all((name, method) in whole for method in methods)
        rows.append((name, wording, figure, ("yes" if met else "**no**") if is_whole else "partial run"))
    return table(["Set", "Target", "Measured", "Met"], rows)


def _count(name: str, wording: str, good: Sequence[bool], spare: float = 0, method: str = "auto") -> Iterator[Target]:
    if good:
        yield Target(name, wording, f"{sum(good)} of {len(good)}", sum(good) + spare >= len(good), (method,))


def _proofs(results: Results) -> Iterator[Target]:
    for name, method, spare in _MAY_STAY_OPEN:
        proven = [is_proven(run) for run in runs_of(results.get(name, []), method)]
        wording = f"`{method}` proves {f'all but {spare} at most' if spare else 'all'}"
        yield from _count(name, wording, proven, spare, method)
    for name, percent in _PERCENT_PROVEN.items():
        proven = [is_proven(run) for run in runs_of(results.get(name, []), "auto")]
        yield from _count(name, f"`auto` proves at least {percent}%", proven, len(proven) * (100 - percent) // 100)


def _auto(results: Results, name: str) -> list[Outcome]:
    return [each for each in results.get(name, []) if "auto" in each.runs]


def _classic(results: Results) -> Iterator[Target]:
    for name in ("classic", "sequence"):
        known = [(case, runs["auto"]) for case, runs, _ in _auto(results, name) if case.known is not None]
        agree = [is_proven(run) and not any(faults(case, {"auto": run})) for case, run in known if len(case.known) > 1]
        yield from _count(name, "`auto` proves every known optimum, with the same four values", agree)
        fewest = [run["objective"] is not None and run["objective"][0] == case.known[0] for case, run in known]
        yield from _count(name, "every plan has the known number of stations", fewest)


def _none_wrong(results: Results) -> Iterator[Target]:
    for name in ("real_lines", "shortest_cycle"):
        known = [each for each in _auto(results, name) if each.case.known is not None or each.case.infeasible]
        right = [not any(faults(case, {"auto": runs["auto"]})) for case, runs, _ in known]
        yield from _count(name, "every result agrees with what is known", right)


def _speeds(outcomes: Sequence[Outcome]) -> Iterator[Target]:
    for problem in PROBLEMS:
        if ratio := speed_up(of_problem(outcomes, problem), "auto", "cpsat"):
            factor = _FACTORS.get(problem, 1)
            wording = f"`auto` {factor}× as fast as CP-SAT on `{problem}`"
            yield Target("reference", wording, f"{ratio:.1f}×", ratio >= factor, ("auto", "cpsat"))
    if ratio := speed_up(outcomes, "milp", "paper"):
        yield Target("reference", "`milp` 5× as fast as `paper`", f"{ratio:.1f}×", ratio >= 5, ("milp", "paper"))
    if ratio := speed_up(of_problem(outcomes, "u_line"), "milp", "paper"):
        wording = "`milp` 3× as fast as `paper` on `u_line`"
        yield Target("reference", wording, f"{ratio:.1f}×", ratio >= 3, ("milp", "paper"))


def _profit(outcomes: Sequence[Outcome]) -> Iterator[Target]:
    ran = [each for each in outcomes if "auto" in each.runs]
    if known := [(case, runs["auto"]["objective"]) for case, runs, _ in ran if case.known is not None]:
        worse = sum(beats(case, case.known, objective) for case, objective in known)
        better = sum(beats(case, objective, case.known) for case, objective in known)
        yield Target("profit", "no result worse than optima.csv", f"{worse} worse, {better} better", not worse)
    if both := [each for each in ran if "cpsat" in each.runs]:
        ours, theirs = (sum(map(is_proven, runs_of(both, method))) for method in ("auto", "cpsat"))
        figure = f"{ours} against {theirs}, of {len(both)}"
        yield Target("profit", "more proven than CP-SAT", figure, ours > theirs, ("auto", "cpsat"))


def _large(outcomes: Sequence[Outcome]) -> Iterator[Target]:
    good = [
        None not in (run["objective"], run["bound"])
        and run["seconds"] <= 1.1 * run["time_limit"] + 2
        and run["megabytes"] < _MOST_MEGABYTES
        for run in runs_of(outcomes, "auto")
    ]
    yield from _count("large", "a plan and a bound in time, under 2 GB", good)
    for run in runs_of((each for each in outcomes if each.case.name.startswith("otto")), "auto"):
        yield Target("large", "otto_n1000_1 within 2% of its bound", f"{_gap(run):.1%}", _gap(run) <= 0.02)


def _gap(run: Record) -> float:
    return float("inf") if run.get("gap") is None else float(run["gap"])


def _reach(results: Results) -> Iterator[Target]:
    if gaps := [_gap(run) for run in runs_of(results.get("hard", []), "auto")]:
        yield Target("hard", "no gap over 25%", f"{max(gaps):.1%}", max(gaps) <= 0.25)
    otto = [(case, runs["auto"]) for case, runs, _ in _auto(results, "otto")]
    proven = [is_proven(run) for case, run in otto if len(case.instance.tasks) == 100]
    yield from _count("otto", "`auto` proves 95% of the 100-task files", proven, len(proven) * 5 // 100)
    plans = [not beats(case, case.known, run["objective"]) for case, run in otto if case.known is not None]
    yield from _count("otto", "no plan behind optima.csv", plans)
    bounds = [(run["bound"] or 0) >= case.floor for case, run in otto if case.floor is not None]
    yield from _count("otto", "no bound behind optima.csv", bounds)
