"""check, solve, build and export."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

from dlbp_models import problems as _problems
from dlbp_models._core import result
from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance, require_format
from dlbp_models._core.problem import load
from dlbp_models._core.result import Result
from dlbp_models._core.rules import Check
from dlbp_models._files.read import PathLike, naming, read, read_plan
from dlbp_models._solving import running


def as_instance(instance: Instance | PathLike) -> Instance:
    if isinstance(instance, str | os.PathLike):
        return read(instance)
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an instance or a path, not a {type(instance).__name__}. See dlbp.create, dlbp.read."
        )
    return instance


def _is_model(thing: object) -> bool:
    return hasattr(thing, "component_objects")


def check(instance: Instance | PathLike, plan: Any) -> Check:
    """A plan's objective, measures and every broken rule, with no solver. `plan` is rows, a result or a path."""
    instance = as_instance(instance)
    stored = isinstance(plan, str | os.PathLike)
    with naming(plan) if stored else nullcontext():
        plan = read_plan(plan, instance) if stored else plan
        if isinstance(plan, Mapping) and "plan" in plan:
            require_format(plan.get("format", result.FORMAT), result.FORMAT)
            plan = plan["plan"]
        return _problems.get(instance.problem).check(instance, plan.plan if isinstance(plan, Result) else plan)


def solve(
    instance: Any,
    method: str | running.Heuristic = "auto",
    *,
    solver: str | None = None,
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    warm_start: Any = None,
    log: bool = False,
    progress: bool = False,
) -> Result:
    """Solve an instance (or a path, or a bundled name), or a model from `build`.

    Args:
        method: a name from `dlbp list`, or your own function from an instance and a seed to a plan.
        solver: "highs" (the default; "scip" for `minlp`), "scip", or any installed Pyomo solver.
        time_limit: seconds, model building included; None for no limit.
        threads: the most cores to use; by default all, up to 8.
        parameters: the method's own settings, such as {"population": 50}.
        warm_start: a plan or result to start from.
        log: print the solver's log on standard error.
        progress: show the best plan, bound and gap live, if standard error is a terminal.
    """
    settings: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "threads": threads, "seed": seed}
    settings |= {"log": log, "parameters": parameters}
    if _is_model(instance):
        return load("_solving.user_model:solve_model")(instance, method, warm_start, progress, settings)
    name = method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)
    run = running.new_run(as_instance(instance), name, **settings)
    if warm_start is not None:
        run.keep(checked_start(run.instance, warm_start))
    if callable(method):
        running.execute_own(run, method)
    else:
        running.execute(run, progress)
    return run.result()


def checked_start(instance: Instance, plan: Any) -> Check:
    start = check(instance, plan)
    if not start.valid:
        raise InputError(f"the warm start is not a valid plan. {start.violations[0]}")
    return start


def build(instance: Instance | PathLike, formulation: str = "milp") -> Any:
    """A Pyomo ConcreteModel that admits every valid plan. Extend it, and hand it to `solve`."""
    return load("_solving.user_model:build_model")(as_instance(instance), formulation)


def export(instance: Any, path: PathLike, formulation: str = "milp") -> None:
    """Write an instance's model, or a model from `build`, as an .lp or .mps file."""
    load("_solving.export:export_model")(
        lambda: instance if _is_model(instance) else build(instance, formulation), path
    )
