"""pareto: the trade-off between a problem's objectives."""

from collections.abc import Mapping
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing, suggest
from dlbp_models._core.extension import Extension, require_extension
from dlbp_models._core.front import Front, Proof, TradeOff, draw_front, non_dominated
from dlbp_models._core.instance import Instance
from dlbp_models._core.interrupt import stopping_on_interrupt
from dlbp_models._core.progress import live_progress
from dlbp_models._files.given import as_instance
from dlbp_models._files.read import PathLike
from dlbp_models._heuristics.own import Heuristic, execute_own
from dlbp_models._solving import running
from dlbp_models._solving.earliest import without_needless_waits


def pareto(
    instance: Instance | PathLike,
    method: str | Heuristic = "auto",
    *,
    solver: str | None = None,
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    extend: Extension | None = None,
    solver_options: Mapping[str, Any] | None = None,
    log: bool = False,
    progress: bool = False,
) -> Front:
    """The plans that no other beats in every objective.

    For `two_sided` the objectives are mated stations, stations and smoothness. For `classic` they are its four
    measures, and its one exact method is "auto" (or "dp"), which takes "memory_mb" and no extension.

    Args:
        method: "milp" (outer approximation), "minlp" (on SCIP), "auto" (whichever suits the solver), "paper" and
            "paper_minlp" (the same two on the paper's model), a heuristic such as "pso", "nsga2" or "spea2", or your
            own function from an instance and a seed to plans.
        time_limit: seconds for the whole front; None for no limit.
        parameters: the method's own settings. The exact methods take "longest", the most mated stations to search.
        extend: a function of the built model and the instance, which adds rules to the model. Only for exact methods.

    The other arguments are those of `solve`.
    """
    instance = as_instance(instance)
    trade_off = _trade_off(instance)
    instance._require_cycle_time()
    name = method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)
    settings: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "threads": threads, "seed": seed}
    settings |= {"log": log, "parameters": parameters, "solver_options": solver_options}
    run, proof = running.new_run(instance, name, **settings), Proof()
    methods = [*trade_off.methods, *run.problem.heuristics]
    if not callable(method) and method not in methods:
        raise InputError(f"pareto has no method '{method}' for {instance.problem}. {suggest(str(method), methods)}")
    if extend is not None:
        require_extension(extend)

    if isinstance(method, str) and method in trade_off.methods:
        with stopping_on_interrupt(run), live_progress(run, progress and not log):
            trade_off.methods[method](run, proof, extend)
    elif extend is not None or solver_options:
        raise InputError(
            f"the method '{name}' solves no Pyomo model, so it cannot honour "
            f"{'solver options' if extend is None else 'extend'}. Choose from: {listing(trade_off.methods)}."
        )
    elif callable(method):
        execute_own(run, method)
    else:
        running.execute(run, progress)
    if extend is None and not callable(method):
        run.points = [without_needless_waits(run, one) for one in non_dominated(run.points, trade_off.objectives)]
    return draw_front(run, trade_off.objectives, proof)


def _trade_off(instance: Instance) -> TradeOff:
    problem = registry.get(instance.problem)
    if problem.front is None:
        able = listing(name for name in registry.BUILT_IN if registry.get(name).front)
        raise InputError(f"{problem.name} has one objective, so no front. Use solve; pareto is for {able}.")
    return problem.front
