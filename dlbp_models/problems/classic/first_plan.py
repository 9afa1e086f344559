"""A greedy plan and a crude bound, so that even a run cut short has an answer."""

from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.clock import fits
from dlbp_models._core.frontier import follow_route
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, Row, tasks_of
from dlbp_models._core.run import Run
from dlbp_models._core.trial import Trial, trial
from dlbp_models.problems.classic.data import ClassicInstance
from dlbp_models.problems.classic.rules import increments


def start(run: Run) -> None:
    instance: ClassicInstance = run.instance
    plain = plain_line(run)
    plain.problem.first_plan(plain)
    if plain.bound == float("inf"):
        run.prove_infeasible(" ".join(plain.notes), by="bound")
        return
    offer_cut(run, tasks_of(plain.best_plan or []))
    if run.best is None:
        offer_cut(run, follow_route(instance.product, instance.product.rank) or [])
    run.raise_bound(run.problem.cost(instance, [plain.bound, 0, 0, 0]), by="bound")


def plain_line(run: Run, seconds: float = float("inf"), **settings: Any) -> Trial:
    """A trial for the fewest stations with no increments: `correlation`, with no correlations. Its bound holds here."""
    problem = registry.get("correlation")
    shared = {name: getattr(run.instance, name) for name in Instance.model_fields if name != "problem"}
    instance = problem.instance.model_construct(**shared)
    vars(instance)["product"] = run.instance.product
    return trial(run, seconds, instance=instance, problem=problem, **settings)


def offer_cut(run: Run, sequence: list[str]) -> None:
    """Fill the stations in turn with this sequence, and offer the plan if it is valid."""
    instance: ClassicInstance = run.instance
    plan: Plan = []
    station, load = 1, 0.0
    for task, increment in zip(sequence, increments(instance, sequence), strict=True):
        time = instance.task[task].time + increment
        station, load = (station, load + time) if fits(load + time, instance.cycle_time) else (station + 1, time)
        plan.append(Row(task=task, station=station))
    if plan and (check := run.problem.check(instance, plan)).valid:
        run.keep(check)
