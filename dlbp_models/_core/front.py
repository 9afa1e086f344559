"""What `pareto` returns, and how it is drawn from a run's plans."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from dlbp_models._core.extension import Extension
from dlbp_models._core.instance import Instance
from dlbp_models._core.notebook import html_table
from dlbp_models._core.plan import Plan
from dlbp_models._core.result import Status
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run, noise

FORMAT = 1

Size = tuple[int, ...]
"""A plan's value in every objective but the last."""


@dataclass(frozen=True, kw_only=True)
class Point:
    """A checked plan that no other plan found beats in every objective."""

    # The objectives' values, in the order of `Front.objectives`.
    measures: dict[str, float]
    # No plan that is as good in the other objectives does better than this in the last. None from a heuristic.
    bound: float | None
    # Whether no plan at all dominates this one.
    proven: bool
    plan: Plan = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Front:
    """The trade-off between a problem's objectives, all minimised. `optimal` means that within `covers` it is exact."""

    problem: str
    instance: str
    method: str
    status: Status
    objectives: list[str]
    points: list[Point]
    # The least and the greatest value of the first objective that were searched. None from a heuristic.
    covers: list[int] | None = None
    # Whether the front is proven, and no plan beyond `covers` could add a point.
    complete: bool = False
    seconds: float
    solver: str | None = None
    seed: int = 0
    parameters: dict[str, Any] = field(default_factory=dict)
    evaluations: int | None = None
    # "time_limit", "interrupt" or "memory" when one of those cut the run short.
    stopped_by: str | None = None
    notes: list[str] = field(default_factory=list)
    # What was assumed or left out when the instance was read.
    assumptions: list[str] = field(default_factory=list)
    # What was solved, for tables and reports.
    _instance: Instance | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `dlbp pareto --json` prints."""
        data = asdict(replace(self, _instance=None))
        del data["_instance"]
        return {"format": FORMAT} | data

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A row for each point, as `pandas.DataFrame` takes them."""
        return [{**point.measures, "bound": point.bound, "proven": point.proven} for point in self.points]

    def _repr_html_(self) -> str:
        facts = {"status": self.status, "method": self.method, "seconds": self.seconds, "stopped by": self.stopped_by}
        return html_table(f"{self.instance} ({self.problem})", self.rows, facts)


@dataclass(frozen=True)
class TradeOff:
    """What a problem with several objectives gives as its `front`."""

    objectives: tuple[str, ...]
    # Exact methods. They give their plans to `run.offer_point`, fill in the proof, and honour or refuse the extension.
    methods: Mapping[str, Callable[[Run, "Proof", Extension | None], None]]


@dataclass
class Proof:
    """What an exact method has shown so far."""

    # By size: a bound on the last objective of all plans of at most that size. Where there is none, it is 0.
    bounds: dict[Size, float] = field(default_factory=dict)
    # The sizes at which the best plan offered meets that bound.
    settled: set[Size] = field(default_factory=set)
    covers: list[int] | None = None
    # Every size within `covers` is settled; and nothing beyond it matters.
    finished: bool = False
    complete: bool = False


def non_dominated(checks: Iterable[Check], objectives: Sequence[str]) -> list[Check]:
    """One plan for each point that no other beats, sorted by the objectives."""
    kept: list[Check] = []
    for check in sorted(checks, key=lambda check: [check.measures[name] for name in objectives]):
        limits = {name: check.measures[name] + noise(check.measures[name]) for name in objectives}
        if not any(all(other.measures[name] <= limit for name, limit in limits.items()) for other in kept):
            kept.append(check)
    return kept


def draw_front(run: Run, objectives: Sequence[str], proof: Proof) -> Front:
    """A heuristic leaves its proof empty."""
    points = [_point(check, objectives, proof) for check in non_dominated(run.points, objectives)]
    statuses: tuple[Status, Status] = ("feasible", "optimal") if points else ("unknown", "infeasible")
    result = run.result()
    # A run stops watching its clock once the smallest line is proven, but an exact front goes on.
    cut_short = run.stopped_by or ("time_limit" if proof.covers and run.remaining() <= 0 else None)
    return Front(
        problem=result.problem,
        instance=result.instance,
        method=run.method,
        status=statuses[proof.finished],
        objectives=list(objectives),
        points=points,
        covers=proof.covers,
        complete=proof.complete,
        seconds=result.seconds,
        solver=result.solver,
        seed=run.seed,
        parameters=result.parameters,
        evaluations=result.evaluations,
        stopped_by=None if proof.finished else cut_short,
        notes=run.notes if proof.finished else [*run.notes, *run._obstacles],
        assumptions=result.assumptions,
        _instance=run.instance,
    )


def _point(check: Check, objectives: Sequence[str], proof: Proof) -> Point:
    measures = {name: check.measures[name] for name in objectives}
    *size, value = measures.values()
    proven = tuple(size) in proof.settled
    bound = value if proven else min(proof.bounds.get(tuple(size), 0), value)
    return Point(measures=measures, bound=bound if proof.covers else None, proven=proven, plan=check.plan)
