"""What a solve returns."""

from copy import deepcopy
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal

from dlbp_models._core.instance import Instance
from dlbp_models._core.notebook import html_table
from dlbp_models._core.pace import OUTPUTS
from dlbp_models._core.plan import Plan, time_of
from dlbp_models._core.rules import Objective, Violation, rule_names, tidy

FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

_OF_A_VALID_LINE = {"idle", "idle_time", "efficiency", "balance", "runnable", "running_cycle", *OUTPUTS}
# A plan that only overruns the cycle can still run at a slower pace, so these hold for it.
_OF_THE_PACE = {"cycle_achieved", "bottleneck"}


def work_list(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    """The plan's rows, each with its task's name, time and end."""
    rows = []
    for row in plan:
        task = instance.task[row["task"]]
        more = {"time": time_of(task.time, row)}
        if "start" in row:
            more["end"] = tidy(row["start"] + more["time"])
        rows.append({**row, **more} | ({"name": task.name} if task.name else {}))
    return rows


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked plan, and what is proven about it. With no plan, `objective` is None and `plan` is empty."""

    # The instance's rules that the plan breaks. There are none unless the user has loosened the model.
    violations: list[Violation] = field(default_factory=list)
    problem: str
    instance: str
    method: str
    status: Status
    objective: Objective | None
    bound: Objective | None
    gap: float | None = None
    seconds: float
    measures: dict[str, Any] = field(default_factory=dict)
    plan: Plan = field(default_factory=list)
    stations: list[dict[str, Any]] = field(default_factory=list, repr=False)
    solver: str | None = None
    proven_by: str | None = None
    seed: int = 0
    parameters: dict[str, Any] = field(default_factory=dict)
    evaluations: int | None = None
    # The best objective so far, as {"iteration", "evaluations", "seconds", "objective"}.
    history: list[dict[str, Any]] = field(default_factory=list, repr=False)
    # "time_limit", "interrupt" or "memory" when one of those cut the run short.
    stopped_by: str | None = None
    notes: list[str] = field(default_factory=list)
    # What was assumed or left out when the instance was read.
    assumptions: list[str] = field(default_factory=list)
    # A user's own objective goes by its name in the model, and has a sense of its own.
    _objective_name: str = field(default="objective", repr=False, compare=False)
    _maximise: bool | None = field(default=None, repr=False, compare=False)
    # The names of the chosen objectives, in order.
    objectives: list[str] = field(default_factory=lambda: ["default"])
    # The rows of the line as it runs today, if one was given.
    _current: frozenset[tuple[Any, ...]] | None = field(default=None, repr=False, compare=False)
    # What was solved, for pictures and reports.
    _instance: Instance | None = field(default=None, repr=False, compare=False)

    def __repr__(self) -> str:
        shown = {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.repr}
        if not self.violations:
            del shown["violations"]
        labels = {"objective": self._objective_name}
        return f"Result({', '.join(f'{labels.get(name, name)}={value!r}' for name, value in shown.items())})"

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The plan's rows, each with its task's time and any name, ready for `pandas.DataFrame`."""
        return [dict(row) for row in self.plan] if self._instance is None else work_list(self._instance, self.plan)

    def _repr_html_(self) -> str:
        facts = {"status": self.status, self._objective_name: self.objective, "bound": self.bound}
        return html_table(f"{self.instance} ({self.problem})", self.stations, facts, alerts(self))

    def to_dict(self) -> dict[str, Any]:
        """The object that `dlbp solve --json` prints."""
        names = [entry.name for entry in fields(self) if not entry.name.startswith("_")]
        data = {name: deepcopy(getattr(self, name)) for name in names}
        return {"format": FORMAT} | data | {"violations": [asdict(found) for found in self.violations]}


def with_violations(result: Result, violations: list[Violation]) -> Result:
    """The result of a plan that breaks these rules, without the figures that take a valid line for granted."""
    if not violations:
        return result
    void = _OF_A_VALID_LINE | (set() if all(found.rule == "cycle_time" for found in violations) else _OF_THE_PACE)
    measures, *stations = (
        {name: value for name, value in figures.items() if name not in void}
        for figures in (result.measures, *result.stations)
    )
    return replace(result, violations=violations, measures=measures, stations=stations)


def alerts(result: Any) -> list[str]:
    """What a display says before anything else: that the plan breaks rules, or that it cannot be run.

    A check's status tells of broken rules by itself.
    """
    if isinstance(result, Result) and (violations := result.violations):
        return [f"This plan breaks the instance's rules: {rule_names(violations)}.", *map(str, violations)]
    return result.notes[-1:] if getattr(result, "measures", {}).get("runnable") is False else []
