"""Time whole processes, from start to exit: `dlbp solve` against a CP-SAT script. Exit status 1 means they disagree."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import psutil

import dlbp_models as dlbp
from benchmarks.exact import judge
from benchmarks.exact.process import ROOT
from benchmarks.exact.sets import PROBLEMS, SETS, Case
from benchmarks.exact.store import hardware, software
from benchmarks.exact.tables import is_proven, table
from dlbp_models._solving.running import new_run

_LIMIT = 10  # seconds; a run with no proof by then counts with the time that it took
_WORKERS = (1, 8)
_QUICK, _REPEATS = 2, 3  # a run of less than so many seconds is the median of so many


class Timing(NamedTuple):
    case: Case
    ours: float
    theirs: dict[int, float]  # by workers

    @property
    def rival(self) -> float:
        return min(self.theirs.values())


def _once(command: list[str], given: str = "", **environment: str) -> judge.Record:
    started = time.perf_counter()
    settings = os.environ | {"DLBP_COMPILE": ""} | environment
    done = subprocess.run(command, input=given, capture_output=True, text=True, cwd=ROOT, env=settings)
    seconds = time.perf_counter() - started
    return (json.loads(done.stdout) if done.stdout else {"status": "error"}) | {"seconds": seconds}


def _timed(command: list[str], given: str = "") -> judge.Record:
    runs = [_once(command, given)]
    runs += [_once(command, given) for _ in range(_REPEATS - 1 if runs[0]["seconds"] < _QUICK else 0)]
    return runs[0] | {"seconds": median(run["seconds"] for run in runs)}


def _solve_command(case: Case, folder: Path) -> list[str]:
    dlbp.write(case.instance, path := folder / f"{case.name}.json")
    return [str(Path(sys.executable).with_name("dlbp")), "solve", str(path), "--json", "--time-limit", str(_LIMIT)]


def _first_plan(case: Case) -> Any:
    run = new_run(case.instance, "auto")
    run.problem.first_plan(run)
    return run.best_plan or []


def _race(case: Case, folder: Path, faults: list[str]) -> Timing:
    request = case.request() | {"time_limit": _LIMIT, "hint": _first_plan(case)}
    script = [sys.executable, "-m", "benchmarks.cpsat", "--once"]
    ours = _timed(_solve_command(case, folder))
    theirs = {workers: _timed(script, json.dumps(request | {"workers": workers})) for workers in _WORKERS}
    runs = {"auto": ours} | {f"cpsat with {workers}": run for workers, run in theirs.items()}
    faults += judge.faults(case, {method: judge.checked(case, run) for method, run in runs.items()})
    faults += [] if is_proven(ours) else [f"{case.name}: auto has no proof"]
    print(case.name, *(f"{method} {run['seconds']:.2f} s;" for method, run in runs.items()), file=sys.stderr)
    return Timing(case, ours["seconds"], {workers: run["seconds"] for workers, run in theirs.items()})


def _first_use(case: Case, folder: Path, faults: list[str]) -> float:
    """With an empty compile cache. The compiler that this starts is ended, so that it slows no later run."""
    cache = tempfile.mkdtemp(dir=folder)
    run = _once(_solve_command(case, folder), NUMBA_CACHE_DIR=cache)
    for process in psutil.process_iter(["environ"]):
        if (process.info["environ"] or {}).get("NUMBA_CACHE_DIR") == cache:
            process.kill()
    faults += judge.faults(case, {"auto on first use": judge.checked(case, run)})
    faults += [] if is_proven(run) else [f"{case.name}: auto has no proof on first use"]
    return float(run["seconds"])


def _row(name: str, timings: list[Timing]) -> list[Any]:
    ours, rival = (geometric_mean(getattr(one, who) for one in timings) for who in ("ours", "rival"))
    each = [geometric_mean(one.theirs[workers] for one in timings) for workers in _WORKERS]
    return [name, len(timings), *(f"{seconds:.2f}" for seconds in (ours, *each, rival)), f"{rival / ours:.1f}"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.whole", description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder that holds reference/; else generated instances")
    data, faults = parser.parse_args().data, list[str]()
    if data and not SETS["reference"].is_in(data):
        parser.error(f"{data} holds no folder named reference.")
    rows, first_uses, everything = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        cases = list(SETS["reference" if data else "generated"].cases(data or Path(), 0))
        for problem in PROBLEMS:
            if timings := [_race(case, Path(scratch), faults) for case in cases if case.instance.problem == problem]:
                smallest = min(timings, key=lambda one: len(one.case.instance.tasks))
                seconds = _first_use(smallest.case, Path(scratch), faults)
                figures = f"{seconds:.2f}", f"{smallest.rival:.2f}", f"{seconds / smallest.rival:.1f}"
                first_uses.append([f"`{problem}`", smallest.case.name, *figures])
                rows.append(_row(f"`{problem}`", timings))
                everything += timings
    rivals = [*(f"CP-SAT with {workers}, s" for workers in _WORKERS), "The better for each file, s"]
    print(f"Hardware: {hardware()}. Software: {software()}.", end="\n\n")
    print(
        table(["Problem", "Files", "`dlbp solve`, s", *rivals, "Ratio"], [*rows, _row("All", everything)]), end="\n\n"
    )
    print(table(["Problem", "Smallest file", "With an empty cache, s", "CP-SAT, s", "Ratio"], first_uses))
    print(*(f"WRONG: {fault}" for fault in faults), sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
