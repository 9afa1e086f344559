"""pareto: the trade-off between a problem's objectives."""

from collections.abc import Mapping
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing, suggest
from dlbp_models._core.front import Front, Proof, TradeOff, draw_front
from dlbp_models._core.instance import Instance
from dlbp_models._core.interrupt import stopping_on_interrupt
from dlbp_models._core.progress import live_progress
from dlbp_models._files.given import as_instance
from dlbp_models._files.read import PathLike
from dlbp_models._solving import running


def pareto(
    instance: Instance | PathLike,
    method: str = "auto",
    *,
    solver: str | None = None,
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    log: bool = False,
    progress: bool = False,
) -> Front:
    """The plans that no other beats in every objective: for `two_sided`, mated stations, stations and smoothness.

    Args:
        method: "milp" (outer approximation), "minlp" (on SCIP), "auto" (whichever suits the solver), "paper" (like
            "milp", on the paper's model), or a heuristic such as "pso", "nsga2" or "spea2".
        time_limit: seconds for the whole front; None for no limit.
        parameters: the method's own settings. The exact methods take "longest", the most mated stations to search.

    The other arguments are those of `solve`.
    """
    instance = as_instance(instance)
    trade_off = _trade_off(instance)
    settings: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "threads": threads, "seed": seed}
    run, proof = running.new_run(instance, method, log=log, parameters=parameters, **settings), Proof()
    methods = [*trade_off.methods, *run.problem.heuristics]
    if method not in methods:
        raise InputError(f"pareto has no method '{method}' for {instance.problem}. {suggest(method, methods)}")
    if method in trade_off.methods:
        with stopping_on_interrupt(run), live_progress(run, progress and not log):
            trade_off.methods[method](run, proof)
    else:
        running.execute(run, progress)
        run.points += [run.best] if run.best is not None else []
    return draw_front(run, trade_off.objectives, proof)


def _trade_off(instance: Instance) -> TradeOff:
    problem = registry.get(instance.problem)
    if problem.front is None:
        able = listing(name for name in registry.BUILT_IN if registry.get(name).front)
        raise InputError(f"{problem.name} has one objective, so no front. Use solve; pareto is for {able}.")
    return problem.front
