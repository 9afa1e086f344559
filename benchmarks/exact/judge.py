"""Holding each run against `check`, what is known and the other runs."""

from collections.abc import Iterator, Mapping
from typing import Any

import dlbp_models as dlbp
from benchmarks.exact.sets import Case
from dlbp_models._core import registry

Record = dict[str, Any]
_ROUNDING = 1e-6  # optima.csv has six decimals


def entries(objective: Any) -> list[Any]:
    return objective if isinstance(objective, list) else [objective]


def beats(case: Case, first: Any, second: Any) -> bool:
    """Whether the first objective is better by more than rounding, in the entries that both have.

    The first entry that differs decides. Any plan beats none.
    """
    if first is None or second is None:
        return first is not None
    # A problem that maximises has one entry for "default", so names and entries are in step there.
    maximises = registry.get(case.instance.problem).goal.maximise
    profit = case.objective.index("default") if maximises and "default" in case.objective else None
    for position, (one, other) in enumerate(zip(entries(first), entries(second), strict=False)):
        if abs(one - other) > _ROUNDING:
            return bool(one > other if position == profit else one < other)
    return False


def _same(case: Case, one: Any, other: Any) -> bool:
    return len(entries(one)) == len(entries(other)) and not beats(case, one, other) and not beats(case, other, one)


def rescored(case: Case, plan: Any) -> tuple[dlbp.Check, list[Any]]:
    """The plan's check, and its value in each objective. No method's own scoring is used."""
    unpaced = case.instance._varied(cycle_time=None)  # `check` then takes the plan's own cycle
    verdict = check = dlbp.check(unpaced if case.objective[0] == "cycle_time" else case.instance, plan)
    cycle, values = case.instance.cycle_time, []
    for name in case.objective if verdict.valid else ():
        if name == "default":
            values += entries(check.objective)
        elif name == "cycle_time":
            cycle, check = check.cycle_needed, dlbp.check(unpaced, plan)
            values.append(cycle)
        elif name == "balance":
            values.append(sum((cycle - load) ** 2 for load in check.workloads.values()))
        elif name == "moves":
            keys = ["task", "station", *(["model", "side"] if case.instance.problem == "two_sided" else [])]
            old, new = ({tuple(row[key] for key in keys) for row in rows} for rows in (case.current, check.plan))
            values.append(len(old - new))
        else:
            values.append(check.measures[name])
    return verdict, values


def checked(case: Case, answer: Record) -> Record:
    """The answer with the verdict of `check` in place of its plan."""
    record = {"objective": None, "bound": None, "faults": []} | answer
    plan = record.pop("plan", [])
    if record["status"] == "error":
        record["faults"].append("its process died or hung")
    elif record["objective"] is not None:
        check, values = rescored(case, plan)
        if not check.valid:
            record["faults"].append(f"its plan fails the check: {check.violations[0]}")
        elif not _same(case, values, record["objective"]):
            scored = values if len(values) > 1 else values[0]
            record["faults"].append(f"it reports {record['objective']} for a plan that scores {scored}")
    elif record["status"] in ("optimal", "feasible"):
        record["faults"].append(f"it reports '{record['status']}' with no plan")
    record["faults"] += [note for note in record.get("notes", []) if note.startswith("Fault")]
    return record


def faults(case: Case, runs: Mapping[str, Record]) -> Iterator[str]:
    plans = {method: run["objective"] for method, run in runs.items() if not run["faults"]} | {"the table": case.known}
    plans = {source: objective for source, objective in plans.items() if objective is not None}
    for method, run in runs.items():
        found = list(run["faults"])
        what, claim = ("optimum", run["objective"]) if run["status"] == "optimal" else ("bound", run["bound"])
        for source, objective in plans.items():
            if run["status"] == "infeasible":
                found.append(f"it reports no plan exists, but {source} has {objective}")
            elif claim is not None and beats(case, objective, claim):
                found.append(f"its {what} of {claim} is beaten by {objective} from {source}")
        if run["status"] == "optimal" and not _same(case, run["bound"], claim):
            found.append(f"its optimum of {run['objective']} comes with a bound of {run['bound']}")
        if case.floor is not None and beats(case, run["objective"], case.floor):
            found.append(f"its {run['objective']} beats {case.floor}, which the table says no plan can")
        if case.infeasible and run["objective"] is not None:
            found.append(f"it reports {run['objective']}, but the table says that no plan exists")
        yield from (f"{case.name} ({case.instance.problem}), {method}: {fault}" for fault in found)
