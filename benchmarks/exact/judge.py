"""Holding each run against `check`, optima.csv and the other runs."""

from collections.abc import Iterator, Mapping
from typing import Any

import dlbp_models as dlbp
from benchmarks.exact.sets import Case
from dlbp_models._core import registry

Record = dict[str, Any]
_ROUNDING = 1e-6  # optima.csv has six decimals


def beats(case: Case, first: Any, second: Any) -> bool:
    """Whether the first objective is better by more than rounding. Any plan beats none."""
    if first is None or second is None:
        return first is not None
    problem = registry.get(case.instance.problem)
    if isinstance(first, list):
        return bool(first < second)
    return bool(problem.cost(case.instance, first) < problem.cost(case.instance, second) - _ROUNDING)


def checked(case: Case, answer: Record) -> Record:
    """The answer with the verdict of `check` in place of its plan."""
    record = {"objective": None, "bound": None, "faults": []} | answer
    plan = record.pop("plan", [])
    if record["status"] == "error":
        record["faults"].append("its process died or hung")
    elif record["objective"] is not None:
        check = dlbp.check(case.instance, plan)
        if not check.valid:
            record["faults"].append(f"its plan fails the check: {check.violations[0]}")
        elif beats(case, check.objective, record["objective"]) or beats(case, record["objective"], check.objective):
            record["faults"].append(f"it reports {record['objective']} for a plan that scores {check.objective}")
    record["faults"] += [note for note in record.get("notes", []) if note.startswith("Fault")]
    return record


def faults(case: Case, runs: Mapping[str, Record]) -> Iterator[str]:
    plans = {method: run["objective"] for method, run in runs.items() if not run["faults"]} | {"optima.csv": case.known}
    plans = {source: objective for source, objective in plans.items() if objective is not None}
    for method, run in runs.items():
        found = list(run["faults"])
        claim = run["objective"] if run["status"] == "optimal" else run["bound"]
        for source, objective in plans.items():
            if run["status"] == "infeasible":
                found.append(f"it reports no plan exists, but {source} has {objective}")
            elif claim is not None and beats(case, objective, claim):
                what = "optimum" if run["status"] == "optimal" else "bound"
                found.append(f"its {what} of {claim} is beaten by {objective} from {source}")
        if case.known_optimal and beats(case, run["objective"], case.known):
            found.append(f"its {run['objective']} beats the optimum of {case.known} in optima.csv")
        yield from (f"{case.name} ({case.instance.problem}), {method}: {fault}" for fault in found)
