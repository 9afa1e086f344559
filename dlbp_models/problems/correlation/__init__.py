"""Task correlation (Cheng, Chen, Pourhejazy and Lee, 2022)."""

from dlbp_models._core.clock import common_step
from dlbp_models._core.goal import Goal
from dlbp_models._core.problem import Problem
from dlbp_models.problems.correlation import rules
from dlbp_models.problems.correlation.data import CorrelationInstance


def _step(instance: CorrelationInstance) -> float:
    return common_step([1, *(correlation for _, _, correlation in instance.correlations)])


PROBLEM = Problem(
    name="correlation",
    title="straight line; fewest stations, less the correlation of tasks that share one",
    instance=CorrelationInstance,
    goal=Goal(maximise=False, step=_step),
    rules=rules.check,
    formulations={
        "milp": ".models.strong:FORMULATION",
        "paper": ".models.paper:LINEAR",
        "minlp": ".models.paper:NONLINEAR",
    },
    methods={"auto": "._search.auto:auto", "dp": "._search.method:dp"},
    heuristics={
        "aga": ".heuristics.aga:aga",
        "random": "_heuristics.random_search:random_search",
    },
    hooks={
        "sweep correlation_scale": ".sweeps:scale_correlations",
        "decoder": ".heuristics.decoder:CorrelationDecoder",
        "first_plan": ".first_plan:start",
        "line": ".picture:line",
        "loads": ".picture:line",
        "generator": ".generator:generate",
    },
)
