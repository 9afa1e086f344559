"""Applies the rule in README.md, and prints the generated products that the study files should name.

It runs the exact method and random search, and none of the papers' heuristics.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import dlbp_models as dlbp

CANDIDATES = list(product(("and_or", "precedence"), range(1, 11)))
BLIND_SEEDS = (1000, 1001, 1002)  # the tables count theirs from 0


@dataclass(frozen=True)
class Slot:
    problem: str
    tasks: int
    fields: Mapping[str, Any] = field(default_factory=dict)
    # The evaluations of the table that ranks heuristics on it, if there is one.
    budget: int | None = None
    fewest_routes: int = 0
    sweeps: Mapping[str, list[int]] = field(default_factory=dict)


CHEN_SWEEPS = {"skills": [3, 4, 5], "max_operators_per_station": [1, 2, 3], "cycle_time": [28, 35, 42, 53, 60, 70]}
SLOTS = [
    *(Slot("u_line", tasks, {"area_cost": 10}) for tasks in (10, 13)),
    Slot("u_line", 30, {"area_cost": 10}, budget=70_100, fewest_routes=10_000),
    Slot("u_line", 46, {"area_cost": 10}, budget=9_100, fewest_routes=10_000),
    Slot("hazard", 6),
    *(Slot("hazard", tasks, budget=5_010) for tasks in (20, 30, 46)),
    *(Slot("multi_manned", tasks, {"workload": "pooled"}) for tasks in (21, 28, 35, 42, 49)),
    Slot("multi_manned", 67, {"workload": "pooled"}, budget=100_000, sweeps=CHEN_SWEEPS),
]


def has_routes(instance: dlbp.Instance, wanted: int) -> bool:
    """A route is a set of tasks that a plan could do, all the way or in part."""
    graph, routes, count = instance.product, {frozenset[str]()}, 0
    while routes and count < wanted:
        routes = {
            done | {task}
            for done in routes
            for task in graph.ids
            if task not in done and graph.ready(task, done) and graph.conflicts[task].isdisjoint(done)
        }
        count += len(routes)
    return count >= wanted


def objection(slot: Slot, instance: dlbp.Instance) -> str | None:
    if not has_routes(instance, slot.fewest_routes):
        return "too few routes"
    best = dlbp.solve(instance, time_limit=20, threads=1)
    if best.status != "optimal":
        return "no proven optimum"
    if 4 * len(best.plan) < slot.tasks:
        return f"the optimum does {len(best.plan)} of the tasks"
    for key, values in slot.sweeps.items():
        rows = dlbp.sweep(instance, {key: values}, time_limit=20, jobs=1).rows
        if any(row["status"] != "optimal" for row in rows) or len({row["objective"] for row in rows}) == 1:
            return f"the sweep of {key} is flat or unproven"
    for seed in BLIND_SEEDS if slot.budget else ():
        if (
            dlbp.solve(instance, "random", seed=seed, parameters={"evaluations": slot.budget}).objective
            == best.objective
        ):
            return "random search finds the optimum"
    return None


def choose(slot: Slot) -> str:
    for kind, seed in CANDIDATES:
        reason = objection(slot, dlbp.generate(slot.problem, slot.tasks, kind, seed, **slot.fields))
        if reason is None:
            return f'kind = "{kind}", seed = {seed}'
        print(f"  passed over {kind} {seed}: {reason}", flush=True)
    return "no candidate meets the rule"


if __name__ == "__main__":
    for slot in SLOTS:
        print(f"{slot.problem}, {slot.tasks} tasks: {choose(slot)}", flush=True)
