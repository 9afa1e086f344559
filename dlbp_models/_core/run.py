"""One solve in progress. Methods report plans and bounds here, and only this decides what is proven."""

import math
import sys
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from dlbp_models._core.errors import InputError, figure
from dlbp_models._core.explain import explain
from dlbp_models._core.instance import Instance
from dlbp_models._core.objectives import with_line_measures
from dlbp_models._core.plan import Plan
from dlbp_models._core.problem import Problem
from dlbp_models._core.registry import BUILT_IN
from dlbp_models._core.result import Result, Status
from dlbp_models._core.rules import Check, Objective
from dlbp_models._core.shown import cell
from dlbp_models._core.stopwatch import Stopwatch


class Parameters(BaseModel):
    """A method's `--param` values. Subclasses give each a type, a default and a range."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


Chosen = TypeVar("Chosen", bound=Parameters)


class InvalidPlanError(RuntimeError):
    """A method gave a plan that fails `check`."""


def noise(cost: float) -> float:
    """How far two sums of the same terms may differ in floating point."""
    return 1e-10 + 1e-12 * abs(cost)


@dataclass(eq=False)
class Run:
    instance: Any
    problem: Problem
    method: str = "auto"
    solver: str = "highs"
    time_limit: float = 60
    threads: int = 1
    seed: int = 0
    log: bool = False
    given_parameters: Mapping[str, Any] = field(default_factory=dict)
    solver_options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.stopwatch = Stopwatch()
        self.best: Check | None = None
        self.best_cost = math.inf
        self.evaluations = 0
        self.points: list[Check] = []
        self.notes: list[str] = []
        self._obstacles: list[str] = []
        self.interrupted = False
        self._cut_short_by: str | None = None
        self.solver_used: str | None = None
        self._bounds: dict[str, float] = {}
        self._refuted: set[str] = set()
        self._history: list[dict[str, Any]] = []
        self._parameters: dict[str, Any] = {}
        self._announced: set[str] = set()
        self._timed_out = False
        self._lock = threading.RLock()

    def parameters(self, kind: type[Chosen]) -> Chosen:
        try:
            chosen = kind.model_validate(dict(self.given_parameters))
        except ValidationError as error:
            raise InputError(f"{self.method}: {explain(error, kind, self.given_parameters, 'parameter')}") from None
        self._parameters = chosen.model_dump()
        return chosen

    def remaining(self) -> float:
        return max(self.time_limit - self.stopwatch.elapsed(), 0)

    def should_stop(self) -> bool:
        if self.interrupted or self.proven:
            return True
        self._timed_out = self.remaining() <= 0
        return self._timed_out

    def cut_short(self, cause: str) -> None:
        """Some work ended for lack of "memory", or just ahead of the "time_limit". The rest may go on."""
        self._cut_short_by = cause
        if cause == "memory":
            self.note("The memory ran out. Try fewer threads, a lower max_stations or a heuristic.")

    @property
    def stopped_by(self) -> str | None:
        return self._cut_short_by or ("interrupt" if self.interrupted else "time_limit" if self._timed_out else None)

    def announce(self, message: str) -> None:
        """Tell the user something now, once."""
        if message not in self._announced:
            self._announced.add(message)
            print(message, file=sys.stderr, flush=True)

    def note(self, message: str) -> None:
        """Tell the user something in the result."""
        if message not in self.notes:
            self.notes.append(message)

    def note_obstacle(self, message: str) -> None:
        """Say why some work ended with no proof. The result has it only if nothing else gives the proof."""
        if message not in self._obstacles:
            self._obstacles.append(message)

    @property
    def is_unexplained(self) -> bool:
        return not (self.should_stop() or self.stopped_by or self.notes or self._obstacles)

    @property
    def best_plan(self) -> Plan | None:
        return None if self.best is None else self.best.plan

    def checked(self, plan: Iterable[Mapping[str, Any]]) -> Check:
        check = self.problem.check(self.instance, plan)
        if not check.valid:
            broken = " ".join(str(violation) for violation in check.violations[:5])
            raise InvalidPlanError(f"{self.method} gave a plan that fails the check. {broken}")
        return check

    def offer(self, plan: Iterable[Mapping[str, Any]]) -> bool:
        """Check a plan, and keep it if it is the best so far."""
        return self.keep(self.checked(plan))

    def keep(self, check: Check) -> bool:
        cost = self.problem.cost(self.instance, check.objective)
        with self._lock:
            if cost >= self.best_cost - self.noise(cost):
                return False
            self.best, self.best_cost = check, cost
            self._drop_refuted_bounds()
            return True

    def offer_point(self, plan: Iterable[Mapping[str, Any]]) -> None:
        """Add a plan to those from which a Pareto front is drawn."""
        check = self.checked(plan)
        self.points.append(check)
        self.keep(check)

    def record(self, iteration: int, cost: float) -> None:
        """Add the best cost after an iteration to the convergence history."""
        if math.isfinite(cost):
            point = {"iteration": int(iteration), "evaluations": int(self.evaluations)}
            self._history.append(
                point | {"seconds": self.stopwatch.elapsed(), "objective": self.objective(self._plain(cost))}
            )

    @cached_property
    def step(self) -> float:
        return self.problem.goal.step(self.instance)

    @cached_property
    def finest(self) -> float:
        """The least difference between costs that is known to matter, or 0. A model's coefficients may set it."""
        return self.step

    def _plain(self, cost: float) -> float:
        """Not one of NumPy's numbers. A cost of several entries stays an integer, since a float would lose some."""
        return cost if self.problem.goal.entries and isinstance(cost, int) else float(cost)

    def noise(self, cost: float) -> float:
        """Beside a large or a tiny cost, the usual allowance would swallow real differences."""
        if self.problem.goal.entries:
            return 0
        return min(noise(cost), max(1e-3 * self.finest, 4 * math.ulp(cost))) if self.finest else noise(cost)

    def raise_bound(self, cost: float, by: str | None = None) -> None:
        """No plan costs less than this. Infinity proves that there is none."""
        by, cost = by or self.method, self._plain(cost)
        if math.isfinite(cost) and cost < self.best_cost:
            cost = self.problem.goal.tighten(self.instance, cost, self.step)
        with self._lock:
            if by not in self._refuted and cost > self._bounds.get(by, -math.inf):
                self._bounds = self._bounds | {by: cost}
                self._drop_refuted_bounds()

    def prove_infeasible(self, reason: str | None = None, by: str | None = None) -> None:
        self.raise_bound(math.inf, by)
        if reason:
            self.note(reason)

    def take_bound(self) -> float:
        """Forget the bounds so far and return the best, for a method whose proof must be its own."""
        with self._lock:
            bound, self._bounds = self.bound, {}
            return bound

    def _drop_refuted_bounds(self) -> None:
        """A bound that a checked plan beats is a fault, and nothing more from its source is believed."""
        for source, bound in self._bounds.items():
            if bound > self.best_cost + 1000 * self.noise(self.best_cost):
                self._refuted.add(source)
                self.note_contradiction(source, self.objective(self.best_cost), self.objective(bound))
        self._bounds = {source: bound for source, bound in self._bounds.items() if source not in self._refuted}

    def note_contradiction(self, source: str, found: Any, bound: Any) -> None:
        claim = "there is no plan" if bound is None else f"none is better than {cell(bound)}"
        if self.problem.name in BUILT_IN:
            blame, cure = source, "Its bounds are ignored. Please report this."
        else:
            blame = f"the problem '{self.problem.name}', whose model and check disagree"
            cure = "Look for a row that the check lacks, or a difference between the two objectives."
        self.note(f"Fault in {blame}: a checked plan scores {cell(found)}, but {source} finds that {claim}. {cure}")

    @property
    def bound(self) -> float:
        return min(max(self._bounds.values(), default=-math.inf), self.best_cost)

    @property
    def proven(self) -> bool:
        with self._lock:
            return self.bound >= (self.best_cost if self.best is None else self.best_cost - self.noise(self.best_cost))

    def objective(self, cost: float) -> Objective | None:
        return self.problem.goal.objective(self.instance, cost) if math.isfinite(cost) else None

    @property
    def strongest(self) -> str:
        """Where the best bound came from."""
        return max(self._bounds, key=self._bounds.__getitem__)

    def standing(self) -> tuple[Any, Any, float | None]:
        """The best objective so far, its bound and their gap; None for what is not known."""
        best = None if self.best is None else self.best.objective
        bound = best if self.proven else self.objective(self.bound)
        return best, bound, None if best is None or bound is None else self.problem.goal.gap(best, bound)

    def learn_from(self, trial: "Run", *, all_notes: bool = True) -> None:
        """Take over what a trial has to tell the user. A fault is always worth telling."""
        self.solver_used = trial.solver_used or self.solver_used
        self._parameters = trial._parameters or self._parameters
        for note in trial.notes:
            if all_notes or note.startswith("Fault"):
                self.note(note)

    def result(self) -> Result:
        instance: Instance = self.instance
        best, proven = self.best if self.best is not None else Check([]), self.proven
        statuses: tuple[Status, Status] = ("unknown", "infeasible") if self.best is None else ("feasible", "optimal")
        objective, bound, gap = self.standing()
        if bound is not None and 0 < self.finest <= 1e-13 * abs(self.best_cost) < math.inf:
            proven, bound = False, self.objective(self.bound - 1e-11 * abs(self.bound))
            gap = None if bound is None else self.problem.goal.gap(objective, bound)
            self.note(
                f"An objective keeps 13 digits, too few to tell differences of {figure(self.finest)} at this size, so "
                "nothing is called optimal. Rescale the values and costs, or round the small ones."
            )
        return Result(
            problem=self.problem.name,
            instance=instance.name,
            method=self.method,
            status=statuses[proven],
            objective=objective,
            bound=bound,
            gap=gap,
            seconds=round(self.stopwatch.elapsed(), 4),
            measures=with_line_measures(instance, best).measures,
            plan=best.plan,
            stations=best.stations,
            solver=self.solver_used,
            proven_by=self.strongest if proven else None,
            seed=self.seed,
            parameters=self._parameters,
            evaluations=int(self.evaluations) or None,
            history=self._history,
            stopped_by=None if proven else self.stopped_by,
            notes=[*self.notes, *([] if proven else self._obstacles), *best.notes],
            assumptions=list(instance._assumptions),
            _instance=instance,
        )
