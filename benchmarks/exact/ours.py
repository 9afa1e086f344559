"""Answer one JSON request a line with the method named on the command line.

A request has "instance" and "time_limit", and perhaps "objective", "current" and "threads".
"""

import json
import os
import sys
import time
from functools import cache
from typing import Any

import dlbp_models as dlbp
from benchmarks.exact.sets import SINGLE_THREADED

_COMPILED = 0.25  # seconds; a call that took this much longer than its own clock says was compiling


@cache
def _load_kernels(problem: str, method: str, threads: int | None) -> None:
    for kind, fields in (("precedence", {}), ("and_or", {}), ("precedence", {"cycle_time": 21})):
        dlbp.solve(dlbp.generate(problem, 40, kind, **fields), method, time_limit=0.5, threads=threads)


def solve(
    method: str, instance: dict[str, Any], time_limit: float, threads: int | None = None, **question: Any
) -> dict[str, Any]:
    problem, is_model = instance["problem"], method in SINGLE_THREADED
    threads = 1 if is_model else threads
    if not is_model:
        _load_kernels(problem, method, threads)
    for _ in range(3):
        # A run that is cut short takes the solver's process with it, so start that each time, off the clock.
        dlbp.solve(dlbp.generate(problem, 2), method if is_model else "milp", threads=threads)
        fresh, started = dlbp.create(**instance), time.perf_counter()
        try:
            result = dlbp.solve(fresh, method, time_limit=time_limit, threads=threads, **question)
        except dlbp.InputError as refusal:  # such as a model past the size limit
            return {"status": "unknown", "seconds": time.perf_counter() - started, "notes": [str(refusal)]}
        seconds = time.perf_counter() - started
        if seconds < result.seconds + _COMPILED:
            break
    kept = ("status", "objective", "bound", "gap", "plan", "proven_by", "notes")
    return {key: getattr(result, key) for key in kept} | {"seconds": seconds}


if __name__ == "__main__":
    os.environ["DLBP_COMPILE"] = "wait"
    for line in sys.stdin:
        print(json.dumps(solve(sys.argv[1], **json.loads(line))), flush=True)
