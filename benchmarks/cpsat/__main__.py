"""Answer one JSON request a line: {"instance", "time_limit"}, and perhaps "objective", "current", "workers" and "hint".

With --once it does no warming up, as a script for one instance would not. OR-Tools cannot share a process with highspy.
"""

import json
import math
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import ortools
from ortools.sat.python import cp_model

from benchmarks.cpsat.data import Data
from benchmarks.cpsat.objectives import goals
from benchmarks.cpsat.restrictions import restrict
from benchmarks.cpsat.shared import Route

WORKERS = 8
_FOUND = (cp_model.OPTIMAL, cp_model.FEASIBLE)


def solve(
    instance: dict[str, Any],
    time_limit: float,
    objective: Sequence[str] = ("default",),
    current: Sequence[dict[str, Any]] = (),
    workers: int = WORKERS,
    hint: Sequence[dict[str, Any]] = (),
) -> dict[str, Any]:
    """The time limit and the seconds both cover model building."""
    started, cpu = time.perf_counter(), time.process_time()
    for spare in (0, 2, None):
        data = Data(instance, objective, current, spare)
        if spare == 0 and data.restricted:
            continue  # the greedy plan keeps no restriction, so its figure is likely to be too small
        answer = _in_stages(data, started + time_limit, workers, hint)
        if answer["status"] != "infeasible" or not data.guessed:
            break
    clocks = {"seconds": time.perf_counter() - started, "cpu_seconds": time.process_time() - cpu}
    return answer | clocks | {"software": f"OR-Tools {ortools.__version__}"}


def _in_stages(data: Data, deadline: float, workers: int, hint: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Minimise each goal in turn, from the plan so far, and then hold it. A goal may take all the time that is left."""
    model = cp_model.CpModel()
    line = import_module(f"benchmarks.cpsat.{data.fields['problem']}").build(model, data)
    for route in line.routes:
        restrict(model, data, route)
    _suggest(model, line.routes, hint)
    best, reached, bounds, proven = None, [], [], True
    for goal in goals(model, data, line):
        model.minimize(goal.cost)
        ending = cp_model.UNKNOWN
        if proven:
            for presolve in (True, False):
                seconds = max(deadline - time.perf_counter(), 0.01)
                solver, ending = _run(
                    model, num_workers=workers, max_time_in_seconds=seconds, cp_model_presolve=presolve
                )
                # The presolve of OR-Tools 9.15 can call a stage infeasible that the plan so far satisfies.
                if best is None or ending != cp_model.INFEASIBLE:
                    break
            proven = ending == cp_model.OPTIMAL
        if ending in _FOUND:
            bounds.append(goal.shown(math.ceil(solver.best_objective_bound - 1e-6)))
        elif best is None:
            status = "infeasible" if ending == cp_model.INFEASIBLE else "unknown"
            return {"status": status, "objective": None, "bound": None, "plan": []}
        else:  # out of time, so only score the plan so far
            solver, _ = _run(model, num_workers=1, fix_variables_to_their_hinted_value=True)
        best = solver
        reached.append(goal.shown(best.value(goal.cost)))
        model.add(goal.cost == best.value(goal.cost))
        model.clear_hints()
        for index, value in enumerate(best.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
    status = "optimal" if proven else "feasible"
    return {"status": status, "objective": _flat(reached), "bound": _flat(bounds), "plan": line.plan(best)}


def _suggest(model: cp_model.CpModel, routes: Sequence[Route], plan: Sequence[dict[str, Any]]) -> None:
    """Hint at the plan's route, stations and sides. The solver fills in the rest."""
    hints: dict[cp_model.IntVar, bool] = {}
    for route in routes if plan else ():
        rows = {row["task"]: row for row in plan if row.get("model") == route.product_model}
        for task, done in route.done.items():
            station, side = rows.get(task, {}).get("station", 0) - 1, rows.get(task, {}).get("side")
            places = route.sides[task].items() if route.sides else enumerate(route.at[task])
            hints |= {done: task in rows} | {literal: place in (station, (station, side)) for place, literal in places}
    for literal, value in hints.items():
        model.add_hint(literal, value)


def _run(model: cp_model.CpModel, **parameters: Any) -> tuple[cp_model.CpSolver, Any]:
    solver = cp_model.CpSolver()
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    ending = solver.solve(model)
    if ending == cp_model.MODEL_INVALID:
        raise ValueError(model.validate())
    return solver, ending


def _flat(values: list[Any]) -> Any:
    """One entry alone is a number. A bound stops at the first entry that is not proven."""
    entries = [entry for value in values for entry in (value if isinstance(value, list) else [value])]
    return entries if len(entries) > 1 else entries[0]


if __name__ == "__main__":
    if "--once" not in sys.argv:
        solve({"problem": "correlation", "cycle_time": 1, "tasks": [{"id": "warm-up", "time": 1}]}, 1)
    for request in sys.stdin:
        print(json.dumps(solve(**json.loads(request))), flush=True)
