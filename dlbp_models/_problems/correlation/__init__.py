"""Task correlation (Cheng, Chen, Pourhejazy and Lee, 2022)."""

from dlbp_models._core.clock import common_step
from dlbp_models._core.goal import Goal
from dlbp_models._core.problem import Problem
from dlbp_models._problems.correlation import rules
from dlbp_models._problems.correlation.data import CorrelationInstance


def _step(instance: CorrelationInstance) -> float:
    return common_step([1, *(correlation for _, _, correlation in instance.correlations)])


PROBLEM = Problem(
    name="correlation",
    title="straight line; fewest stations, less the correlation of tasks that share one",
    instance=CorrelationInstance,
    goal=Goal(maximise=False, step=_step),
    rules=rules.check,
    formulations={"milp": ".strong:FORMULATION", "paper": ".paper:LINEAR", "minlp": ".paper:NONLINEAR"},
    methods={"auto": ".auto:auto", "dp": ".search.method:dp"},
    heuristics={
        "aga": ".aga:aga",
        "random": "_heuristics.random_search:random_search",
    },
    hooks={
        "sweep correlation_scale": ".sweeps:scale_correlations",
        "decoder": ".decoder:CorrelationDecoder",
        "first_plan": ".first_plan:start",
        "line": ".picture:line",
        "loads": ".picture:line",
        "generator": ".generator:generate",
    },
)
