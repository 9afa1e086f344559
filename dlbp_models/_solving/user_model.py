"""Models that users build, extend and hand back."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import pyomo.environ as pyo

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, suggest
from dlbp_models._core.front import Extension
from dlbp_models._core.goal import Goal
from dlbp_models._core.instance import Instance
from dlbp_models._core.interrupt import stopping_on_interrupt
from dlbp_models._core.plan import Plan
from dlbp_models._core.progress import live_progress
from dlbp_models._core.restrictions import with_only
from dlbp_models._core.result import Result
from dlbp_models._core.rules import Check, tidy
from dlbp_models._core.run import Parameters, Run
from dlbp_models._core.stage import Stage
from dlbp_models._solving import running
from dlbp_models._solving.backend import Call, active_objective
from dlbp_models._solving.guarded import optimise_guarded
from dlbp_models._solving.proof import Proof, deciding_variables
from dlbp_models._solving.questions.answering import answer, by_entries
from dlbp_models._solving.questions.stage_model import posing_entry
from dlbp_models._solving.remote import start_worker
from dlbp_models.modelling.formulation import Formulation, Scope
from dlbp_models.modelling.restrictions import add_restrictions
from dlbp_models.modelling.terms import Terms

# A solve writes to its model, so threads that share one take turns.
_turns: WeakKeyDictionary[Any, threading.Lock] = WeakKeyDictionary()


@dataclass(frozen=True)
class Origin:
    """A built model as it was before the user had it. It is kept on the model, and survives `clone`."""

    instance: Instance
    formulation: str
    objective: Any
    sense: Any
    integers: list[Any]
    deciding: list[Any]
    # The expressions of a built-in problem's rows.
    rows: list[Any]


def origin_of(model: Any) -> Origin:
    origin: Origin | None = getattr(model, "_dlbp_origin", None)
    if origin is None:
        raise InputError("this Pyomo model did not come from dlbp.build, so no plan can be read from it.")
    return origin


def _formulation(instance: Instance, name: str) -> Formulation:
    problem = registry.get(instance.problem)
    if name not in problem.formulations:
        raise InputError(f"{problem.name} has no formulation '{name}'. {suggest(name, problem.formulations)}")
    return problem.formulations[name]


def build_model(instance: Instance, formulation: str) -> pyo.ConcreteModel:
    instance._require_cycle_time()
    model = _formulation(instance, formulation).build(instance, Scope())
    if instance._restrictions:
        add_restrictions((registry.get(instance.problem).terms or Terms)(model, instance))
    objective, built_in = active_objective(model), instance.problem in registry.BUILT_IN
    model._dlbp_origin = Origin(
        instance,
        formulation,
        objective.expr,
        objective.sense,
        integers=[variable for variable in model.component_data_objects(pyo.Var) if variable.is_integer()],
        deciding=deciding_variables(model, built_in),
        rows=[row.expr for row in model.component_data_objects(pyo.Constraint)] if built_in else [],
    )
    return model


def extended_model(instance: Instance, formulation: str, extend: Extension) -> pyo.ConcreteModel:
    if not callable(extend):
        raise InputError(f"extend must be a function of the model and the instance, not {extend!r}.")
    model = build_model(instance, formulation)
    returned = extend(model, instance)
    if isinstance(returned, pyo.ConcreteModel) and returned is not model:
        raise InputError("the function given as extend returns another model. Change the one that it is given.")
    return model


def solve_model(model: Any, method: Any, start: Plan | None, progress: bool, settings: dict[str, Any]) -> Result:
    origin = origin_of(model)
    if method not in ("auto", origin.formulation):
        raise InputError(f"a built model is solved as it stands, by '{origin.formulation}'. Leave out the method.")
    with _turns.setdefault(model, threading.Lock()):
        run = running.new_run(origin.instance, origin.formulation, **settings)
        return _solve(run, lambda: _started(model, start), progress)


def solve_extended(run: Run, extend: Extension, start: Plan | None, progress: bool) -> Result:
    """Building is on the run's clock. The first plan is only a hint, since it knows nothing of the extension."""

    def prepare() -> tuple[Any, bool]:
        start_worker()
        model = extended_model(run.instance, run.method, extend)
        if start is not None:
            return _started(model, start)
        plain = replace(run, instance=with_only(run.instance), time_limit=run.remaining() / 4, solver_options={})
        run.problem.first_plan(plain)
        with suppress(InputError):
            return _started(model, plain.best_plan)
        return model, False

    return _solve(run, prepare, progress)


def _started(model: Any, start: Plan | None) -> tuple[Any, bool]:
    """The model, and whether its variables now hold a plan to start from."""
    if start is not None:
        origin, stations = origin_of(model), model.component("stations")
        if lacking := [row["station"] for row in start if stations is not None and row["station"] not in stations]:
            raise InputError(f"the warm start uses station {lacking[0]}, which the model lacks. Set max_stations.")
        _formulation(origin.instance, origin.formulation).start(model, origin.instance, start)
    return model, start is not None


def _solve(run: Run, prepare: Callable[[], tuple[Any, bool]], progress: bool) -> Result:
    run.parameters(Parameters)
    proof = None
    with stopping_on_interrupt(run), live_progress(run, progress and not run.log):
        model, warm = prepare()
        origin, objective = origin_of(model), active_objective(model)
        _refuse_if_relaxed(origin)
        changed = objective.expr is not origin.objective or objective.sense != origin.sense
        if run.problem.goal.entries and not changed:
            _solve_entries(run, model, warm)
        else:
            proof = _ModelProof(run, model, warm, changed)
            proof.conduct()
    return run.result() if proof is None else proof.result()


def _solve_entries(run: Run, model: Any, warm: bool) -> None:
    """The problem's own objective, where it is a list of measures. Each stage starts from the last one's plan."""

    def solve_stage(one: Run, stage: Stage) -> None:
        with posing_entry(model, stage, run.instance):
            proof = _ModelProof(one, model, warm or one.best is not None, changed=False)
            proof.best_values = [(each, each.value) for each in model.component_data_objects(pyo.Var)]
            try:
                proof.conduct()
            finally:
                proof.restore_best()

    with by_entries(run) as listed:
        answer(listed, solve_stage)


class _ModelProof(Proof):
    """Scores plans by the model's objective, and leaves the best one in the model's variables."""

    def __init__(self, run: Run, model: Any, warm: bool, changed: bool) -> None:
        self._origin, self._problem = origin_of(model), run.problem
        self._formulation = run.problem.formulations[run.method]
        self.best_values: list[tuple[Any, float | None]] = []
        objective = active_objective(model)
        self._own_objective = objective.expr if changed else None
        if changed:
            run.problem = replace(run.problem, goal=Goal(maximise=objective.sense == pyo.maximize))
        call = Call(model, run, warm=warm, tuning=self._formulation.tuning)
        guarded = partial(optimise_guarded, trusted=set(map(id, self._origin.rows)))
        super().__init__(call, self._examine, self._origin.deciding, optimise=guarded)

    def _examine(self) -> Check:
        check = self._problem.check(self.run.instance, self._formulation.extract(self.call.model, self.run.instance))
        if self._own_objective is None:
            return check
        places = 9 + max(-math.floor(math.log10(self.scale.finest)), 0)
        value = tidy(round(pyo.value(self._own_objective), places))
        return replace(check, objective=value, measures=check.measures | {"stock_objective": check.objective})

    def _take_solution(self) -> Check:
        check = super()._take_solution()
        if self.run.best is check:
            self.best_values = [(each, each.value) for each in self.call.model.component_data_objects(pyo.Var)]
        return check

    def restore_best(self) -> None:
        for variable, value in self.best_values:
            variable.set_value(value, skip_validation=True)

    def result(self) -> Result:
        self.restore_best()
        name = "objective" if self._own_objective is None else self._objective.name
        return replace(self.run.result(), _objective_name=name, _maximise=self.run.problem.goal.maximise)


def _refuse_if_relaxed(origin: Origin) -> None:
    for variable in origin.integers:
        if not variable.is_integer() and not (variable.fixed and (variable.value or 0) % 1 == 0):
            raise InputError(
                f"{variable.name} is no longer an integer variable, so a solution need not be a plan. "
                "For the bound of the linear relaxation, call dlbp.relaxation(model)."
            )
