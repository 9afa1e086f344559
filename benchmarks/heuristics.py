"""Time the papers' six heuristics, and hold them against the reference optima. Prints Markdown tables.

python benchmarks/heuristics.py [--reference FOLDER] [--methods aga,pso] [--tables speed,scale,gaps]
"""

import argparse
import csv
import json
import math
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numba

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._solving import running

METHODS = {
    "aga": "correlation",
    "iaga": "u_line",
    "hsa": "multi_manned",
    "gsa": "multi_manned",
    "ibo": "hazard",
    "pso": "two_sided",
}
SEEDS = range(10)
SIZES = (100, 1000)
SCALE_LIMIT = 1.0

# A first use, in a process with an empty cache. A run's own seconds leave compiling out.
FIRST_USE = """
import json, sys, time
import dlbp_models as dlbp
instance = dlbp.generate(sys.argv[1], 20)
began = time.perf_counter()
result = dlbp.solve(instance, sys.argv[2], parameters=json.loads(sys.argv[3]), time_limit=None)
print(time.perf_counter() - began - result.seconds)
"""


class Reference(NamedTuple):
    name: str
    instance: Any
    optimum: Any


Rows = Iterator[list[object]]


def references(folder: Path) -> list[Reference]:
    rows = csv.DictReader((folder / "optima.csv").read_text().splitlines())
    return [Reference(row["file"], dlbp.read(folder / row["file"]), json.loads(row["objective"])) for row in rows]


def brief(method: str) -> dict[str, int]:
    """Parameters for a run that is just long enough to call every kernel."""
    return {"stall": 1, "routes": 1} if method in ("hsa", "gsa") else {"iterations": 2}


def compile_seconds(method: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-c", FIRST_USE, METHODS[method], method, json.dumps(brief(method))]
        return float(
            subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, stderr=subprocess.DEVNULL)
        )


def speed(method: str, files: list[Reference]) -> Rows:
    """The default budget on the file with the most tasks (the first of equals), and the cost of the first use."""
    largest = max(files, key=lambda file: len(file.instance.tasks))
    result = dlbp.solve(largest.instance, method, time_limit=None)
    yield [method, largest.name, f"{result.evaluations:,}", f"{result.seconds:.2f}", f"{compile_seconds(method):.1f}"]


def scale(method: str, _: list[Reference]) -> Rows:
    """Whole runs on generated precedence products, so operators and the check of each better plan count too."""
    row: list[object] = [method]
    for size in SIZES:
        instance = dlbp.generate(METHODS[method], size, **{"workload": "pooled"} if method in ("hsa", "gsa") else {})
        began = time.perf_counter()
        result = dlbp.solve(instance, method, time_limit=SCALE_LIMIT)
        elapsed = time.perf_counter() - began
        row.append(f"{1e6 * result.seconds / (result.evaluations or math.nan):,.1f}")
    yield [*row, f"{elapsed:.2f}", result.status]


def gaps(method: str, files: list[Reference]) -> Rows:
    for file in files:
        problem, size = registry.get(file.instance.problem), len(file.instance.tasks)
        # optima.csv rounds to six places.
        target = problem.cost(file.instance, file.optimum) + 1e-6
        best_cost, best = math.inf, None
        for seed in SEEDS:
            run = running.new_run(file.instance, method, seed=seed, time_limit=None)
            # The rest of a run that has reached the optimum, and the later seeds, cannot change the best of ten.
            run.should_stop = lambda run=run, target=target: run.best_cost <= target
            running.execute(run)
            if run.best_cost < best_cost:
                best_cost, best = run.best_cost, run.result().objective
            if best_cost <= target:
                break
        if best_cost < target - 2e-6:
            raise SystemExit(f"{method} beats the optimum of {file.name}: {best} against {file.optimum}")
        reached = best_cost <= target
        gap = "no plan" if best is None else "0" if reached else f"{100 * problem.goal.gap(file.optimum, best):.2f}"
        yield [method, file.name, size, file.optimum, file.optimum if reached else best, gap, seed if reached else ""]


TABLES: dict[str, tuple[Callable[[str, list[Reference]], Rows], list[str]]] = {
    "speed": (speed, ["Largest reference file", "Evaluations", "Seconds", "Compiling, seconds"]),
    "scale": (
        scale,
        [*(f"µs per evaluation, {size:,} tasks" for size in SIZES), f"Seconds at a {SCALE_LIMIT:g} s limit", "Status"],
    ),
    "gaps": (gaps, ["File", "Tasks", "Optimum", "Best of seeds 0 to 9", "Gap %", "First seed to reach it"]),
}


def print_row(cells: list[Any]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--reference", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "reference")
    parser.add_argument("--methods", default=",".join(METHODS))
    parser.add_argument("--tables", default=",".join(TABLES))
    options = parser.parse_args()
    methods, tables = options.methods.split(","), options.tables.split(",")
    needs_files = tables != ["scale"]
    if needs_files and not (options.reference / "optima.csv").is_file():
        parser.error(
            f"{options.reference} has no optima.csv. Name the reference instances' folder with --reference, "
            "or use --tables scale, which generates its own."
        )
    if not (set(methods) <= set(METHODS) and set(tables) <= set(TABLES)):
        parser.error(f"the methods are {', '.join(METHODS)}, and the tables {', '.join(TABLES)}")

    files = references(options.reference) if needs_files else []
    for method in methods:  # compile, or load from the cache, before anything is timed
        dlbp.solve(dlbp.generate(METHODS[method], 20), method, parameters=brief(method))
    print(f"Python {platform.python_version()}, Numba {numba.__version__}, {platform.machine()}, one thread.")
    for table in tables:
        rows, headings = TABLES[table]
        print()
        print_row(["Method", *headings])
        print_row(["---"] * (len(headings) + 1))
        for method in methods:
            for row in rows(method, [file for file in files if file.instance.problem == METHODS[method]]):
                print_row(row)


if __name__ == "__main__":
    main()
