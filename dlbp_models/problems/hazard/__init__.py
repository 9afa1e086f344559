"""Hazardous parts and switching times (Zhao, Xiao, Wang, Liu, Guo, Qin and Tang, 2024)."""

from dlbp_models._core.clock import common_step
from dlbp_models._core.fields import each
from dlbp_models._core.goal import Goal
from dlbp_models._core.problem import Problem
from dlbp_models.problems.hazard import rules
from dlbp_models.problems.hazard.data import HazardInstance


def _step(instance: HazardInstance) -> float:
    terms = {term for task in instance.tasks for term in (instance.gain(task), *each(task.cost), *each(task.hazard))}
    terms.update(instance.switching_cost * time for times in instance.switches.values() for time in each(times))
    return common_step([*terms, *each(instance.station_cost)])


PROBLEM = Problem(
    name="hazard",
    title="straight line of unlike stations; most profit after hazard penalties and switching",
    instance=HazardInstance,
    goal=Goal(maximise=True, step=_step),
    rules=rules.check,
    formulations={"milp": ".models.strong:FORMULATION", "paper": ".models.paper:FORMULATION"},
    methods={"auto": "._search.auto:auto", "dp": "._search.method:dp"},
    heuristics={
        "ibo": ".heuristics.ibo:ibo",
        "gwo": ".heuristics.rivals:gwo",
        "woa": ".heuristics.rivals:woa",
        "doa": ".heuristics.rivals:doa",
        "cpa": ".heuristics.rivals:cpa",
        "random": "_heuristics.random_search:random_search",
    },
    hooks={
        "decoder": ".heuristics.decoder:HazardDecoder",
        "first_plan": ".first_plan:start",
        "line": ".picture:line",
        "loads": ".picture:line",
        "generator": ".generator:generate",
    },
)
