"""solve, build, relaxation and export."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.objectives import ask
from dlbp_models._core.progress import live_progress
from dlbp_models._core.result import Result
from dlbp_models._core.rules import require_valid_start
from dlbp_models._files.atomic import replacing, require_writable
from dlbp_models._files.given import as_instance, check, rows_of
from dlbp_models._files.read import PathLike
from dlbp_models._files.request import is_model
from dlbp_models._heuristics.own import Heuristic, execute_own
from dlbp_models._solving import running
from dlbp_models._solving.earliest import start_early
from dlbp_models._solving.evening.levelling import even_loads
from dlbp_models._solving.questions.answering import ranking

with lazy_imports():
    from dlbp_models._solving.export import write_model
    from dlbp_models._solving.origin import origin_of
    from dlbp_models._solving.relaxation import relaxed_bound
    from dlbp_models._solving.user_model import build_model, solve_extended, solve_model


def solve(
    instance: Any,
    method: str | Heuristic = "auto",
    *,
    objective: str | Sequence[str] | None = None,
    current: Any = None,
    solver: str | None = None,
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    warm_start: Any = None,
    extend: Callable[[Any, Any], object] | None = None,
    solver_options: Mapping[str, Any] | None = None,
    log: bool = False,
    progress: bool = False,
) -> Result:
    """Solve an instance (or a path, or a bundled name), or a model from `build`.

    Args:
        method: a name from `dlbp list`, or your own function from an instance and a seed to a plan.
        objective: what to optimise, in order, from "default", "stations", "cycle_time", "balance" and "moves".
            Left out, it is "default", and `auto` and `dp` then even the loads as far as a quick pass can.
        current: the plan of the line as it runs today, for "moves".
        solver: "highs" (the default; "scip" for `minlp`), "scip", or any installed Pyomo solver.
        time_limit: seconds, model building included; None for no limit.
        threads: the most cores to use; by default all, up to 8.
        parameters: the method's own settings, such as {"population": 50}.
        warm_start: a plan or result to start from.
        extend: a function of the built model and the instance, which changes the model. `auto` then means `milp`.
        solver_options: the solver's own settings, such as {"mip_rel_gap": 0.01}.
        log: print the solver's log on standard error.
        progress: show the best plan, bound and gap live, if standard error is a terminal.
    """
    settings: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "threads": threads, "seed": seed}
    settings |= {"log": log, "parameters": parameters, "solver_options": solver_options}
    model, instance = (instance, origin_of(instance).instance) if is_model(instance) else (None, as_instance(instance))
    today = None if current is None else rows_of(instance, current)
    question = ask(registry.get(instance.problem), instance, objective, today)
    is_listed = question.names != ("default",)
    if is_listed and (model is not None or extend is not None):
        raise InputError("an extended model is solved for the objective of the model. Set yours there.")
    if is_listed and callable(method):
        raise InputError("a function cannot pursue chosen objectives. Use an exact method, such as auto.")
    judged = instance._varied(cycle_time=None) if question.names[0] == "cycle_time" else instance
    start = None if warm_start is None else check(judged, warm_start)
    if model is not None and extend is not None:
        raise InputError("extend is for an instance. Call your function on the built model yourself, and solve that.")
    if model is not None:
        return question.compared(solve_model(model, method, start, progress, settings))
    if extend is not None:
        formulation = running.formulation_to_extend(registry.get(instance.problem), method)
        run = running.new_run(instance, formulation, **settings)
        return question.compared(solve_extended(run, extend, start, progress))
    if start is not None:
        require_valid_start(start)
    name = method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)
    run = running.new_run(instance, name, **settings)
    if solver_options and not running.uses_solver(run.problem, method):
        raise InputError(f"the method '{name}' runs no solver, so it cannot honour solver options.")
    run = ranking(run, question, start) if is_listed else run
    if start is not None:
        run.keep(start)
    if callable(method):
        with live_progress(run, progress):
            execute_own(run, method)
    else:
        running.execute(run, progress)
        start_early(run)
        if objective is None:
            even_loads(run, at_own_cycle=is_listed)
    return question.compared(run.result())


def build(instance: Instance | PathLike, formulation: str = "milp") -> Any:
    """A Pyomo ConcreteModel that admits every valid plan. Extend it, and hand it to `solve`."""
    return build_model(as_instance(instance), formulation)


def relaxation(instance: Any, formulation: str = "milp", *, time_limit: float | None = 60) -> float:
    """The bound of the linear relaxation of an instance's model, or of a model from `build`.

    It is in the units of the model's objective, and infinite if the relaxation has no optimum. A model is left with
    the fractional point in its variables, and with duals and reduced costs in any suffixes `dual` and `rc`.
    """
    model = instance if is_model(instance) else build(instance, formulation)
    return relaxed_bound(
        running.new_run(origin_of(model).instance, "milp", solver="highs", time_limit=time_limit), model
    )


def export(instance: Any, path: PathLike, formulation: str = "milp") -> None:
    """Write an instance's model, or a model from `build`, as an .lp or .mps file."""
    path = Path(path)
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: the name of a model file must end in .lp or .mps.")
    require_writable(path)
    model = instance if is_model(instance) else build(instance, formulation)
    with replacing(path) as scratch:
        write_model(model, scratch)
