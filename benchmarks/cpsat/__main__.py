"""Answer one JSON request a line: {"instance", "time_limit"}. OR-Tools cannot share a process with highspy."""

import json
import math
import sys
import time
from typing import Any

import ortools
from ortools.sat.python import cp_model

from benchmarks.cpsat import correlation, hazard, multi_manned, two_sided, u_line
from benchmarks.cpsat.data import Data

WORKERS = 8
_BUILDERS = {
    "correlation": correlation.build,
    "hazard": hazard.build,
    "multi_manned": multi_manned.build,
    "two_sided": two_sided.build,
    "u_line": u_line.build,
}
_STATUSES = {cp_model.OPTIMAL: "optimal", cp_model.FEASIBLE: "feasible", cp_model.INFEASIBLE: "infeasible"}


def solve(instance: dict[str, Any], time_limit: float) -> dict[str, Any]:
    """The time limit and the seconds both cover model building."""
    started, cpu = time.perf_counter(), time.process_time()
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    reading = _BUILDERS[instance["problem"]](model, Data(instance))
    solver.parameters.num_workers = WORKERS
    solver.parameters.max_time_in_seconds = max(time_limit - (time.perf_counter() - started), 0.01)
    ending = solver.solve(model)
    if ending == cp_model.MODEL_INVALID:
        raise ValueError(model.validate())
    found = ending in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return {
        "status": _STATUSES.get(ending, "unknown"),
        "objective": reading.objective(round(solver.objective_value)) if found else None,
        "bound": reading.objective(math.ceil(solver.best_objective_bound - 1e-6)) if found else None,
        "plan": reading.plan(solver) if found else [],
        "seconds": time.perf_counter() - started,
        "cpu_seconds": time.process_time() - cpu,
        "software": f"OR-Tools {ortools.__version__}",
    }


if __name__ == "__main__":
    solve({"problem": "correlation", "cycle_time": 1, "tasks": [{"id": "warm-up", "time": 1}]}, 1)
    for line in sys.stdin:
        print(json.dumps(solve(**json.loads(line))), flush=True)
