"""Models that users build, extend and hand back. They are solved in this process, so their variables get values."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, suggest
from dlbp_models._core.goal import Goal
from dlbp_models._core.instance import Instance
from dlbp_models._core.interrupt import stopping_on_interrupt
from dlbp_models._core.progress import live_progress
from dlbp_models._core.result import Result
from dlbp_models._core.rules import Check, tidy
from dlbp_models._core.run import Parameters, Run
from dlbp_models._files.given import checked_start
from dlbp_models._solving import running
from dlbp_models._solving.backend import Call, active_objective
from dlbp_models._solving.proof import Proof
from dlbp_models.modelling.formulation import Formulation, Scope


@dataclass(frozen=True)
class _Origin:
    """Kept on a built model; it survives `clone`."""

    instance: Instance
    formulation: str
    objective: Any
    sense: Any
    variables: frozenset[str]


def _formulation(instance: Instance, name: str) -> Formulation:
    problem = registry.get(instance.problem)
    if name not in problem.formulations:
        raise InputError(f"{problem.name} has no formulation '{name}'. {suggest(name, problem.formulations)}")
    return problem.formulations[name]


def build_model(instance: Instance, formulation: str) -> pyo.ConcreteModel:
    model = _formulation(instance, formulation).build(instance, Scope())
    variables = frozenset(variable.name for variable in model.component_objects(pyo.Var))
    model._dlbp_origin = _Origin(instance, formulation, model.objective.expr, model.objective.sense, variables)
    return model


def extended_model(instance: Instance, formulation: str, extend: Callable[[Any, Any], object]) -> pyo.ConcreteModel:
    if not callable(extend):
        raise InputError(f"extend must be a function of the model and the instance, not {extend!r}.")
    model = build_model(instance, formulation)
    returned = extend(model, instance)
    if isinstance(returned, pyo.ConcreteModel) and returned is not model:
        raise InputError("the function given as extend returns another model. Change the one that it is given.")
    return model


def solve_model(model: Any, method: Any, warm_start: Any, progress: bool, settings: dict[str, Any]) -> Result:
    origin: _Origin | None = getattr(model, "_dlbp_origin", None)
    if origin is None:
        raise InputError("this Pyomo model did not come from dlbp.build, so no plan can be read from it.")
    if method not in ("auto", origin.formulation):
        raise InputError(f"a built model is solved as it stands, by '{origin.formulation}'. Leave out the method.")
    instance, formulation = origin.instance, _formulation(origin.instance, origin.formulation)
    run = running.new_run(instance, origin.formulation, **settings)
    run.parameters(Parameters)
    if warm_start is not None:
        formulation.start(model, instance, checked_start(instance, warm_start).plan)
    objective, stock_problem = active_objective(model), run.problem
    replaced = objective.expr is not origin.objective or objective.sense != origin.sense
    if replaced:
        run.problem = replace(stock_problem, goal=Goal(maximise=objective.sense == pyo.maximize))

    def examine() -> Check:
        check = stock_problem.check(instance, formulation.extract(model, instance))
        if not replaced:
            return check
        measures = check.measures | {"stock_objective": check.objective}
        return replace(check, objective=tidy(round(pyo.value(objective), 9)), measures=measures)

    scale = run.problem.goal.scale(instance) if run.problem.goal.scale else 1
    proof = _ModelProof(Call(model, run, warm=warm_start is not None, tuning=formulation.tuning), examine, scale)
    with (
        stopping_on_interrupt(run),
        live_progress(run, progress and not run.log),
        _scaled(objective, scale),
        _fixed_by_rows(model, origin),
    ):
        if proof.conduct().ending == "stopped":
            run.should_stop()
    return replace(run.result(), _objective_name=objective.name, _maximise=run.problem.goal.maximise)


@contextmanager
def _scaled(objective: Any, scale: float) -> Iterator[None]:
    expression = objective.expr
    objective.expr = expression if scale == 1 else scale * expression
    try:
        yield
    finally:
        objective.expr = expression


@contextmanager
def _fixed_by_rows(model: pyo.ConcreteModel, origin: _Origin) -> Iterator[None]:
    """Hold our variables that the user has fixed by constraints instead.

    Pyomo judges a row with no free variable itself, with no tolerance, and would find that 0.1 + 0.2 exceeds 0.3.
    """
    ours = [variable for variable in model.component_objects(pyo.Var) if variable.name in origin.variables]
    fixed = [(entry, entry.value) for variable in ours for entry in variable.values() if entry.fixed]
    if unset := [entry.name for entry, value in fixed if value is None]:
        raise InputError(f"{unset[0]} is fixed, but has no value. Give one, as in .fix(1).")
    model._fixed_values = pyo.ConstraintList()
    try:
        for entry, value in fixed:
            entry.unfix()
            model._fixed_values.add(entry == value)
        yield
    finally:
        model.del_component("_fixed_values")
        for entry, value in fixed:
            entry.fix(value, skip_validation=True)


class _ModelProof(Proof):
    """Keeps the result's plan the one that the model's variables hold, also among plans that score the same."""

    def _take_solution(self) -> Check:
        check = super()._take_solution()
        run: Run = self.run
        if check.valid and run.problem.cost(run.instance, check.objective) <= run.best_cost:
            run.best = check
        return check
