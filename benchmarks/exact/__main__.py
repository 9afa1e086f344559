"""Run the exact methods and CP-SAT side by side, and print the tables. Exit status 1 means a wrong result."""

import argparse
import queue
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from fnmatch import fnmatch
from pathlib import Path

import dlbp_models as dlbp
from benchmarks.exact import judge, tables
from benchmarks.exact.process import Solver
from benchmarks.exact.sets import METHODS, SETS, SINGLE_THREADED, Case
from benchmarks.exact.store import Store, key_of, software
from benchmarks.exact.targets import targets


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of 1 or more")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.exact", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, nargs="?", help="the folder that holds public/ and the other sets; see the README")
    add("--sets", nargs="+", choices=SETS, help="by default, all that the folder holds and those that are generated")
    add("--methods", nargs="+", choices=METHODS, help="in place of each set's own")
    add("--match", default="*", metavar="PATTERN", help="only the instances whose names match, such as 'washer*'")
    add("--time-limit", type=float, metavar="SECONDS", help="in place of each set's own")
    add("--cpsat-every", type=_positive, default=1, metavar="N", help="run CP-SAT only on every Nth file of a set")
    add("--threads", type=_positive, metavar="N", help="for auto; by default it has every core")
    add("--jobs", type=_positive, default=1, metavar="N", help="runs at a time of milp, paper, and auto on one thread")
    add("--seed", type=int, default=0, metavar="N", help="for the generated instances")
    add("--cpsat-python", default=sys.executable, metavar="PATH", help="an interpreter that has OR-Tools")
    add("--store", type=Path, default=Path("build/benchmarks.jsonl"), metavar="FILE", help="default: %(default)s")
    add("--again", action="store_true", help="repeat the selected runs, even if they are stored")
    add("--tables-only", action="store_true", help="run nothing")
    return parser


def _run(options: argparse.Namespace, store: Store, name: str, method: str, cases: list[Case]) -> None:
    """Run one method on those of a set's cases that the store lacks."""
    limit = options.time_limit or SETS[name].time_limit
    threads = options.threads if method == "auto" else None
    cases = cases[:: options.cpsat_every if method == "cpsat" else 1]
    cases = [case for case in cases if fnmatch(case.name, options.match)]
    waiting = [case for case in cases if options.again or key_of(case, method, limit, threads) not in store.runs]
    jobs = options.jobs if method in SINGLE_THREADED or threads == 1 else 1
    ours = [sys.executable, "-m", "benchmarks.exact.ours", method]
    command = [options.cpsat_python, "-m", "benchmarks.cpsat"] if method == "cpsat" else ours
    solvers = [Solver(command) for _ in range(jobs)]
    idle = queue.SimpleQueue[Solver]()
    for solver in solvers:
        idle.put(solver)

    def solve(case: Case) -> judge.Record:
        solver = idle.get()
        try:
            return solver.solve(
                case.request() | ({"threads": threads} if threads else {}), limit, SETS[name].watch_memory
            )
        finally:
            idle.put(solver)

    pool = ThreadPoolExecutor(len(solvers))
    try:
        started = {pool.submit(solve, case): case for case in waiting}
        for count, future in enumerate(as_completed(started), 1):
            case = started[future]
            run = judge.checked(case, future.result())
            label = {"set": name, "instance": case.name, "problem": case.instance.problem, "method": method}
            settings = {"time_limit": limit, "threads": threads, "jobs": jobs}
            store.add(key_of(case, method, limit, threads), label | settings | run)
            ending = f"{run['status']} {run['objective']}, bound {run['bound']}, {run['seconds']:.3f} s"
            print(f"{name} {method} {count}/{len(waiting)} {case.name}: {ending}", file=sys.stderr)
            for fault in judge.faults(case, {method: run}):
                print(f"WRONG: {fault}", file=sys.stderr)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for solver in solvers:
            solver.close()


def _stored(options: argparse.Namespace, store: Store, cases: list[Case], limit: float) -> list[tables.Outcome]:
    outcomes = []
    for position, case in enumerate(cases):
        keys = {method: key_of(case, method, limit, options.threads) for method in METHODS}
        runs = {method: store.runs[key] for method, key in keys.items() if key in store.runs}
        if runs and fnmatch(case.name, options.match):
            outcomes.append(tables.Outcome(case, runs, position))
    return outcomes


def _report(results: tables.Results, sizes: dict[str, int], faults: list[str]) -> str:
    runs = [run for outcomes in results.values() for each in outcomes for run in each.runs.values()]
    parts = [f"{key.title()}: {'; '.join(sorted({run[key] for run in runs}))}." for key in ("hardware", "software")]
    whole = {
        (name, method)
        for name, outcomes in results.items()
        for method in METHODS
        if sum(run["time_limit"] == SETS[name].time_limit for run in tables.runs_of(outcomes, method)) == sizes[name]
    }
    parts += [*filter(None, [tables.conditions(results)]), "## Targets", targets(results, whole)]
    for name, outcomes in results.items():
        limit = next(run["time_limit"] for each in outcomes for run in each.runs.values())
        body = tables.each_run(outcomes) if SETS[name].watch_memory else tables.like_for_like(outcomes, sizes[name])
        parts += [f"## {name}, {limit:g} s each", body]
    parts += ["## Where `auto` falls short", tables.losses(results)]
    parts += ["## Wrong results", "\n".join(f"- {fault}" for fault in faults) or f"None in {len(runs)} runs."]
    return "\n\n".join(parts)


def main() -> int:
    parser = _parser()
    options = parser.parse_args()
    if options.data is not None and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder.")
    data = options.data or Path()
    names = options.sets or [name for name in SETS if SETS[name].is_in(data)]
    if not options.sets and (absent := [name for name in SETS if name not in names]):
        print(f"Left out, since their files are not in {data.resolve()}: {', '.join(absent)}.", file=sys.stderr)
    try:
        cases = {name: list(SETS[name].cases(data, options.seed)) for name in names}
    except (OSError, dlbp.InputError) as error:
        parser.error(f"{str(error).rstrip('.')}. benchmarks/README.md says how to lay out the files.")
    chosen = {name: options.methods or SETS[name].methods for name in cases if not options.tables_only}
    if any("cpsat" in methods for methods in chosen.values()) and not _has_ortools(options.cpsat_python):
        parser.error(f"{options.cpsat_python} cannot import OR-Tools. Install '.[benchmark]', or give --cpsat-python.")
    store = Store(options.store)
    software()  # of the source as it is now
    for method in METHODS:
        for name in (name for name, methods in chosen.items() if method in methods):
            _run(options, store, name, method, cases[name])

    stored = {name: _stored(options, store, cases[name], options.time_limit or SETS[name].time_limit) for name in names}
    results = {name: outcomes for name, outcomes in stored.items() if outcomes}
    if not results:
        parser.error("no run matches. Check --match, --time-limit, --threads and --store.")
    everything = [each for outcomes in results.values() for each in outcomes]
    faults = [fault for case, runs, _ in everything for fault in judge.faults(case, runs)]
    print(_report(results, {name: len(own) for name, own in cases.items()}, faults))
    return 1 if faults else 0


def _has_ortools(interpreter: str) -> bool:
    try:
        return subprocess.run([interpreter, "-c", "import ortools"], capture_output=True).returncode == 0
    except OSError:
        return False


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        sys.exit(130)
