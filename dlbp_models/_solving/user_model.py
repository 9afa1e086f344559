"""Models that users build, extend and hand back."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import pyomo.environ as pyo

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, suggest, warn
from dlbp_models._core.extension import Extension, apply_extension
from dlbp_models._core.instance import Instance
from dlbp_models._core.interrupt import stopping_on_interrupt
from dlbp_models._core.plan import Plan
from dlbp_models._core.progress import live_progress
from dlbp_models._core.restrictions import with_only
from dlbp_models._core.result import Result
from dlbp_models._core.rules import Check, require_valid_start
from dlbp_models._core.run import Parameters, Run
from dlbp_models._core.stage import Stage
from dlbp_models._solving import running
from dlbp_models._solving.earliest import start_early
from dlbp_models._solving.model_proof import ModelProof, RescoredProof, solve_rescored_entries
from dlbp_models._solving.origin import Changes, changes_to, origin_of, remember
from dlbp_models._solving.questions.answering import answer, by_entries
from dlbp_models._solving.questions.stage_model import posing_entry
from dlbp_models._solving.remote import start_worker
from dlbp_models._solving.solved_plan import placing_variables
from dlbp_models.modelling.formulation import Formulation, Scope
from dlbp_models.modelling.restrictions import add_restrictions
from dlbp_models.modelling.terms import Terms

_turns: WeakKeyDictionary[Any, threading.Lock] = WeakKeyDictionary()


def turn_at(model: Any) -> threading.Lock:
    """A solve writes to its model, so threads that share one take turns."""
    return _turns.setdefault(model, threading.Lock())


def _formulation(instance: Instance, name: str) -> Formulation:
    problem = registry.get(instance.problem)
    if name not in problem.formulations:
        raise InputError(f"{problem.name} has no formulation '{name}'. {suggest(name, problem.formulations)}")
    return problem.formulations[name]


def build_model(instance: Instance, formulation: str) -> pyo.ConcreteModel:
    instance._require_cycle_time()
    for assumption in instance._assumed_by_models():
        warn(f"{instance.name}: {assumption}")
    model = _formulation(instance, formulation).build(instance, Scope())
    if instance._restrictions:
        add_restrictions((registry.get(instance.problem).terms or Terms)(model, instance))
    remember(model, instance, formulation)
    return model


def extended_model(instance: Instance, formulation: str, extend: Extension) -> pyo.ConcreteModel:
    model = build_model(instance, formulation)
    apply_extension(extend, model, instance)
    return model


def solve_model(model: Any, method: Any, start: Check | None, progress: bool, settings: dict[str, Any]) -> Result:
    origin = origin_of(model)
    if method not in ("auto", origin.formulation):
        raise InputError(f"a built model is solved as it stands, by '{origin.formulation}'. Leave out the method.")
    with turn_at(model):
        run = running.new_run(origin.instance, origin.formulation, **settings)
        return _solve(run, lambda: (model, False), start, progress)


def solve_extended(run: Run, extend: Extension, start: Check | None, progress: bool) -> Result:
    """Building is on the run's clock. The first plan is only a hint, since it knows nothing of the extension."""

    def prepare() -> tuple[Any, bool]:
        start_worker()
        model = extended_model(run.instance, run.method, extend)
        if start is None:
            plain = replace(run, instance=with_only(run.instance), time_limit=run.remaining() / 4, solver_options={})
            run.problem.first_plan(plain)
            with suppress(InputError):
                return model, plain.best_plan is not None and _start_from(model, plain.best_plan)
        return model, False

    return _solve(run, prepare, start, progress)


def _start_from(model: Any, start: Plan) -> bool:
    """Put a plan in the model's variables, and say whether that could be done."""
    origin, stations = origin_of(model), model.component("stations")
    if lacking := [row["station"] for row in start if stations is not None and row["station"] not in stations]:
        raise InputError(f"the warm start uses station {lacking[0]}, which the model lacks. Set max_stations.")
    if any(model.find_component(name) is None for name in origin.variables):
        return False
    for variable, _ in (entry for entries in origin.variables.values() for entry in entries):
        if not variable.fixed and variable.is_integer():
            variable.set_value(None)  # or what an earlier solve left would be part of the start
    _formulation(origin.instance, origin.formulation).start(model, origin.instance, start)
    return True


def _solve(run: Run, prepare: Callable[[], tuple[Any, bool]], start: Check | None, progress: bool) -> Result:
    """`prepare` gives the model, and whether its variables hold a plan to start from."""
    run.parameters(Parameters)
    for assumption in run.instance._assumed_by_models():
        run.note(assumption)
    with stopping_on_interrupt(run), live_progress(run, progress and not run.log):
        model, warm = prepare()
        changes = changes_to(model)
        if changes.loosened:
            _refuse_if_relaxed(model)
        elif start is not None:
            require_valid_start(start)
        warm = warm if start is None else _start_from(model, start.plan)
        by_entry = bool(run.problem.goal.entries) and not changes.own_objective
        if by_entry and not all(name in (model.component("measure") or ()) for name in run.problem.goal.entries):
            raise InputError(
                "the objective's entries are in `measure`, which the model lacks. Give it your own objective."
            )
        if by_entry and changes.rescored:
            return solve_rescored_entries(run, model, changes, warm)
        if changes.rescored:
            proof = RescoredProof(run, model, changes, warm)
            proof.conduct()
            return proof.result()
        if by_entry:
            _solve_entries(run, model, changes, warm)
        else:
            ModelProof(run, model, changes, warm).conduct()
            if not changes.times_tasks:
                start_early(run)
    return run.result()


def _solve_entries(run: Run, model: Any, changes: Changes, warm: bool) -> None:
    """The problem's own objective, where it is a list of measures. Each stage starts from the last one's plan."""

    def solve_stage(one: Run, stage: Stage) -> None:
        with posing_entry(model, stage, run.instance):
            proof = ModelProof(one, model, changes, warm or one.best is not None)
            proof.remember_values()
            proof.conduct()

    with by_entries(run) as listed:
        answer(listed, solve_stage)


def _refuse_if_relaxed(model: Any) -> None:
    were_whole = {id(one) for entries in origin_of(model).variables.values() for one, was in entries if was.integer}
    for variable in placing_variables(model):
        is_whole = variable.is_integer() or (variable.fixed and (variable.value or 0) % 1 == 0)
        if id(variable) in were_whole and not is_whole:
            raise InputError(
                f"{variable.name} is no longer an integer variable, so a solution need not be a plan. "
                "For the bound of the linear relaxation, call dlbp.relaxation(model)."
            )
