"""A U-shaped line with area limits (Zhang, Bai, Wang, Guo, Qin and Qi, 2022)."""

from dlbp_models._core.clock import common_step
from dlbp_models._core.goal import Goal
from dlbp_models._core.problem import Problem
from dlbp_models.problems.u_line import rules
from dlbp_models.problems.u_line.data import ULineInstance


def _step(instance: ULineInstance) -> float:
    stations = range(1, min(instance.station_limit or 1, len(instance.tasks)) + 1)
    return common_step([*map(instance.profit, instance.tasks), *map(instance.opening_cost, stations)])


PROBLEM = Problem(
    name="u_line",
    title="U-shaped line; most profit from partial disassembly, within each station's area",
    instance=ULineInstance,
    goal=Goal(maximise=True, step=_step),
    rules=rules.check,
    columns=lambda instance: ("task", "station", "side"),
    formulations={
        "milp": ".models.strong:FORMULATION",
        "paper": ".models.paper:LINEAR",
        "minlp": ".models.paper:NONLINEAR",
    },
    methods={"auto": "._search.auto:auto", "dp": "._search.method:dp"},
    heuristics={
        "iaga": ".heuristics.iaga:iaga",
        "random": "_heuristics.random_search:random_search",
    },
    hooks={
        "decoder": ".heuristics.decoder:ULineDecoder",
        "first_plan": ".first_plan:start",
        "line": ".picture:line",
        "loads": ".picture:loads",
        "generator": ".generator:generate",
    },
)
