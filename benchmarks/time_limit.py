"""Does the time limit hold on the largest instances? Each solve runs in a process of its own. Needs Linux or macOS.

python benchmarks/time_limit.py --tasks 2000 20000 --methods auto dp
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import dlbp_models as dlbp

PROBLEMS = ["correlation", "hazard", "u_line", "multi_manned", "two_sided"]


def measure(problem: str, kind: str, tasks: int, method: str, limit: float, threads: int) -> str:
    instance = dlbp.generate(problem, tasks, kind, **{"workload": "pooled"} if problem == "multi_manned" else {})
    start = time.process_time()
    try:
        result = dlbp.solve(instance, method, time_limit=limit, threads=threads)
    except dlbp.InputError as error:
        return f"refused after {time.process_time() - start:.1f} CPU s: {error}"
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return (
        f"{result.seconds:5.1f} s {time.process_time() - start:5.1f} CPU s {megabytes:5.0f} MB  "
        f"{result.status} {result.objective}, bound {result.bound}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", default=PROBLEMS)
    parser.add_argument("--kinds", nargs="+", default=["precedence", "and_or"])
    parser.add_argument("--tasks", nargs="+", type=int, default=[2000, 20_000])
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    for case in product(given.problems, given.kinds, given.tasks, given.methods):
        with ProcessPoolExecutor(1) as pool:
            outcome = pool.submit(measure, *case, given.time_limit, given.threads).result()
        print("{:13}{:11}{:6} {:7}".format(*case), outcome, flush=True)


if __name__ == "__main__":
    main()
