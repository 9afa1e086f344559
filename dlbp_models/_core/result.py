"""What a solve returns."""

from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan
from dlbp_models._core.rules import Objective

FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked plan, and what is proven about it. With no plan, `objective` is None and `plan` is empty."""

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
    # "time_limit" or "interrupt" when one of those cut the run short.
    stopped_by: str | None = None
    notes: list[str] = field(default_factory=list)
    # A user's own objective goes by its name in the model, and has a sense of its own.
    _objective_name: str = field(default="objective", repr=False, compare=False)
    _maximise: bool | None = field(default=None, repr=False, compare=False)
    # What was solved, for pictures and reports.
    _instance: Instance | None = field(default=None, repr=False, compare=False)

    def __repr__(self) -> str:
        shown = {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.repr}
        labels = {"objective": self._objective_name}
        return f"Result({', '.join(f'{labels.get(name, name)}={value!r}' for name, value in shown.items())})"

    def to_dict(self) -> dict[str, Any]:
        """The object that `dlbp solve --json` prints."""
        names = [entry.name for entry in fields(self) if not entry.name.startswith("_")]
        return {"format": FORMAT} | {name: deepcopy(getattr(self, name)) for name in names}
