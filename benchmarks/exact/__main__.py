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


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.exact", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="the folder that holds reference/ and public/")
    add("--sets", nargs="+", choices=SETS, default=list(SETS))
    add("--methods", nargs="+", choices=METHODS, help="in place of each set's own")
    add("--match", default="*", metavar="PATTERN", help="only the instances whose names match, such as 'washer*'")
    add("--time-limit", type=float, metavar="SECONDS", help="in place of each set's own")
    add("--jobs", type=int, default=1, metavar="N", help="runs of milp or paper at a time")
    add("--seed", type=int, default=0, metavar="N", help="for the generated instances")
    add("--cpsat-python", default=sys.executable, metavar="PATH", help="an interpreter that has OR-Tools")
    add("--store", type=Path, default=Path("build/benchmarks.jsonl"), metavar="FILE", help="default: %(default)s")
    add("--again", action="store_true", help="repeat the selected runs, even if they are stored")
    add("--tables-only", action="store_true", help="run nothing")
    return parser


def _run(options: argparse.Namespace, store: Store, name: str, method: str, cases: list[Case]) -> None:
    """Run one method on those of a set's cases that the store lacks."""
    limit = options.time_limit or SETS[name].time_limit
    waiting = [case for case in cases if options.again or key_of(case, method, limit) not in store.runs]
    ours = [sys.executable, "-m", "benchmarks.exact.ours", method]
    command = [options.cpsat_python, "-m", "benchmarks.cpsat"] if method == "cpsat" else ours
    solvers = [Solver(command) for _ in range(max(options.jobs, 1) if method in SINGLE_THREADED else 1)]
    idle = queue.SimpleQueue[Solver]()
    for solver in solvers:
        idle.put(solver)

    def solve(case: Case) -> judge.Record:
        solver = idle.get()
        try:
            return solver.solve(case.instance.to_dict(), limit, SETS[name].watch_memory)
        finally:
            idle.put(solver)

    pool = ThreadPoolExecutor(len(solvers))
    try:
        started = {pool.submit(solve, case): case for case in waiting}
        for count, future in enumerate(as_completed(started), 1):
            case = started[future]
            run = judge.checked(case, future.result())
            label = {"set": name, "instance": case.name, "problem": case.instance.problem, "method": method}
            store.add(key_of(case, method, limit), label | {"time_limit": limit} | run)
            ending = f"{run['status']} {run['objective']}, bound {run['bound']}, {run['seconds']:.3f} s"
            print(f"{name} {method} {count}/{len(waiting)} {case.name}: {ending}", file=sys.stderr)
            for fault in judge.faults(case, {method: run}):
                print(f"WRONG: {fault}", file=sys.stderr)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for solver in solvers:
            solver.close()


def _stored(store: Store, case: Case, limit: float) -> tables.Outcome:
    keys = {method: key_of(case, method, limit) for method in METHODS}
    return tables.Outcome(case, {method: store.runs[key] for method, key in keys.items() if key in store.runs})


def _report(results: tables.Results, whole: set[str], faults: list[str]) -> str:
    runs = [run for outcomes in results.values() for each in outcomes for run in each.runs.values()]
    parts = [f"{key.title()}: {'; '.join(sorted({run[key] for run in runs}))}." for key in ("hardware", "software")]
    parts += ["## Targets", targets(results, whole)]
    for name, outcomes in results.items():
        limit = next(run["time_limit"] for each in outcomes for run in each.runs.values())
        layout = tables.each_run if SETS[name].watch_memory else tables.summary
        parts += [f"## {name}, {limit:g} s each", layout(outcomes)]
    parts += ["## Where `auto` falls short", tables.losses(results)]
    parts += ["## Wrong results", "\n".join(f"- {fault}" for fault in faults) or f"None in {len(runs)} runs."]
    return "\n\n".join(parts)


def main() -> int:
    parser = _parser()
    options = parser.parse_args()
    try:
        everything = {name: list(SETS[name].cases(options.data, options.seed)) for name in options.sets}
    except (OSError, dlbp.InputError) as error:
        parser.error(f"{error}. Give the folder that holds reference/ and public/, or choose other --sets.")
    cases = {name: [case for case in own if fnmatch(case.name, options.match)] for name, own in everything.items()}
    chosen = {name: options.methods or SETS[name].methods for name in cases if not options.tables_only}
    if any("cpsat" in methods for methods in chosen.values()) and not _has_ortools(options.cpsat_python):
        parser.error(f"{options.cpsat_python} cannot import OR-Tools. Install '.[benchmark]', or give --cpsat-python.")
    store = Store(options.store)
    software()  # of the source as it is now
    for method in METHODS:
        for name in (name for name, methods in chosen.items() if method in methods):
            _run(options, store, name, method, cases[name])

    results, whole = {}, set()
    for name, own in cases.items():
        outcomes = [_stored(store, case, options.time_limit or SETS[name].time_limit) for case in own]
        if ran := [each for each in outcomes if each.runs]:
            results[name] = ran
            even = len({frozenset(each.runs) for each in ran}) == 1
            if even and len(ran) == len(everything[name]) and options.time_limit in (None, SETS[name].time_limit):
                whole.add(name)
    if not results:
        parser.error("no run matches. Check --match, --time-limit and --store.")
    faults = [fault for outcomes in results.values() for each in outcomes for fault in judge.faults(*each)]
    print(_report(results, whole, faults))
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
