"""Chosen objectives: an ordered list of what to optimise, and how a checked plan scores in each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import fsum, inf, sqrt
from typing import TYPE_CHECKING, Any

from dlbp_models._core.errors import InputError, suggest
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, clean_plan
from dlbp_models._core.result import Result
from dlbp_models._core.rules import Check, tidy

if TYPE_CHECKING:
    from dlbp_models._core.problem import Problem

NAMES = ("default", "stations", "cycle_time", "balance", "moves")

# A row of a plan as `moves` compares it: task and station, then product model and side where there are models.
Posting = tuple[Any, ...]


@dataclass(frozen=True)
class Question:
    """What a user asks of an instance. Each name has a cost, and a lower cost is better."""

    problem: Problem
    names: tuple[str, ...] = ("default",)
    current: frozenset[Posting] | None = None
    # The names as the user gave them, where `default` has been replaced by its entries.
    asked: tuple[str, ...] = ()
    # The cycle that `balance` is measured against, if it is neither the instance's nor the plan's own.
    cycle: float | None = None

    def costs(self, instance: Instance, check: Check) -> tuple[float, ...]:
        cycle = check.cycle_needed if self.balances_own_cycle else self.cycle or instance.cycle_time
        return tuple(self.cost(name, instance, check, cycle) for name in self.names)

    def cost(self, name: str, instance: Instance, check: Check, cycle: float) -> float:
        """`balance` is measured against `cycle`."""
        if name == "default":
            return self.problem.cost(instance, check.objective)
        if name == "cycle_time":
            return check.cycle_needed
        if name == "balance":
            return imbalance(check.workloads.values(), cycle)
        if name == "moves":
            return len((self.current or frozenset()) - postings(check.plan))
        return check.measures[name]

    @property
    def balances_own_cycle(self) -> bool:
        return "balance" in self.names and "cycle_time" in self.names[: self.names.index("balance")]

    def compared(self, result: Result) -> Result:
        """The result, with what it moves from the current plan if there is one."""
        if self.current is None or result.objective is None:
            return result
        moves = len(self.current - postings(result.plan))
        return replace(result, measures=result.measures | {"moves": moves}, _current=self.current)

    def entries(self, instance: Instance, costs: Sequence[float]) -> list[float]:
        """The costs as a result shows them: `default` in its own direction, with as many entries as it has."""
        shown: list[float] = []
        for name, cost in zip(self.names, costs, strict=False):
            value = self.problem.goal.objective(instance, cost) if name == "default" else tidy(cost)
            shown += value if isinstance(value, list) else [value]
        return shown


def imbalance(loads: Iterable[float], cycle: float) -> float:
    return tidy(fsum(float(f"{cycle - load:.13g}") ** 2 for load in loads if abs(cycle - load) > 1e-12 * cycle))


def postings(plan: Plan) -> frozenset[Posting]:
    return frozenset(
        (row["task"], row["station"], *((row["model"], row["side"]) if "model" in row else ())) for row in plan
    )


def with_line_measures(instance: Instance, check: Check) -> Check:
    """The check, with the measures that a plant uses."""
    loads = check.workloads
    if not loads:
        return check
    measures = {
        "bottleneck": check.bottleneck,
        "cycle_achieved": tidy(check.cycle_needed),
        "smoothness": tidy(round(sqrt(imbalance(loads.values(), max(loads.values())) / len(loads)), 11)),
    }
    cycle = max(check.cycle_needed, check._running_cycle)
    if check.cycle_needed * (1 + 1e-9) < cycle < inf:
        measures["running_cycle"] = tidy(cycle)
    if (net_time := instance._net_time) is not None and 0 < cycle < inf:
        measures[f"output_per_{instance.working_period}"] = int(tidy(float(net_time) / cycle))
    return replace(
        check, measures=check.measures | {name: value for name, value in measures.items() if name not in check.measures}
    )


def ask(problem: Problem, instance: Instance, objective: str | Sequence[str] | None, current: Any = None) -> Question:
    """The question that `solve`'s arguments put, checked against the instance. `current` is a plan's rows."""
    unasked = ("default",) if instance.has_cycle_time else ("cycle_time",)
    names = unasked if objective is None else _names(problem, objective)
    if lacking := [name for name in names if name not in problem.objectives]:
        raise InputError(f"{problem.name} has no objective '{lacking[0]}'. {suggest(lacking[0], problem.objectives)}")
    if "moves" in names and current is None:
        raise InputError("the objective 'moves' needs the line as it runs today. Give its plan with --current.")
    if names[0] == "cycle_time" and instance.station_limit is None:
        raise InputError("the shortest cycle needs a limit on stations. Set max_stations.")
    if names[0] != "cycle_time":
        instance._require_cycle_time()
    if "cycle_time" in names and not any(instance._times()):
        raise InputError("every time is 0, so there is no shortest cycle. Give the tasks their times.")
    requires = any(restriction.kind == "required" for restriction in instance._restrictions)
    if problem.partial and not requires and names[0] not in ("default", "moves"):
        raise InputError(
            f"{problem.name} may stop disassembly anywhere, so the best '{names[0]}' would be a line that does next to "
            "nothing. Put 'default' first, mark tasks or parts as required, or set require_all=true."
        )
    today = None if current is None else _current(problem, instance, current)
    return Question(problem, _with_entries(problem, names), today, asked=names)


def _with_entries(problem: Problem, names: tuple[str, ...]) -> tuple[str, ...]:
    """Within a list, an objective of several entries gives way to them."""
    if not problem.goal.entries or names == ("default",):
        return names
    spelt = tuple(entry for name in names for entry in (problem.goal.entries if name == "default" else [name]))
    if "cycle_time" in spelt and spelt[spelt.index("cycle_time") :].count("balance") == spelt.count("balance") - 1 == 1:
        raise InputError(
            "'default' holds a 'balance' too, and with 'cycle_time' between them the two would be measured against "
            f"different cycles. Name the entries that you want, from {', '.join(problem.goal.entries)}."
        )
    return spelt


def _names(problem: Problem, objective: Any) -> tuple[str, ...]:
    listed = objective.split(",") if isinstance(objective, str) else objective
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError(f"the objective is a list of one or more names. {suggest('', problem.objectives)}")
    names = tuple(str(name).strip() for name in listed)
    for position, name in enumerate(names):
        if name in names[:position]:
            raise InputError(f"the objective '{name}' is listed twice. Keep one.")
    return names


def _current(problem: Problem, instance: Instance, rows: Any) -> frozenset[Posting]:
    columns = ("task", "station", *(("model", "side") if "model" in problem.columns(instance) else ()))
    return postings(clean_plan(rows, columns, problem.defaults(instance)))


def magnitude(name: str, cycle: float) -> float:
    """Below 1 where a small unit of time makes an objective's values small."""
    return min(cycle, 1) ** {"cycle_time": 1, "balance": 2}.get(name, 0)


def allowance(name: str, cost: float, cycle: float) -> float:
    """How far two equal costs may differ in floating point."""
    return 1e-12 * abs(cost) + (1e-14 if name == "balance" else 1e-10) * magnitude(name, cycle)
