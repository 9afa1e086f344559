"""Hazardous parts and switching times (Zhao, Xiao, Wang, Liu, Guo, Qin and Tang, 2024)."""

from dlbp_models._core.clock import common_step
from dlbp_models._core.fields import each
from dlbp_models._core.goal import Goal
from dlbp_models._core.problem import Problem
from dlbp_models._problems.hazard import rules
from dlbp_models._problems.hazard.data import HazardInstance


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
    formulations={"milp": ".strong:FORMULATION", "paper": ".paper:FORMULATION"},
    methods={"auto": ".auto:auto", "dp": ".search:dp"},
    heuristics={
        "ibo": ".ibo:ibo",
        "gwo": ".rivals:gwo",
        "woa": ".rivals:woa",
        "doa": ".rivals:doa",
        "cpa": ".rivals:cpa",
        "random": "_heuristics.random_search:random_search",
    },
    hooks={
        "decoder": ".decoder:HazardDecoder",
        "first_plan": ".first_plan:start",
        "line": ".picture:line",
        "loads": ".picture:line",
        "generator": ".generator:generate",
    },
)
