"""Multi-manned stations with resource limits (Chen, Pourhejazy and Liu, 2023)."""

from dlbp_models._core.goal import Goal
from dlbp_models._core.problem import Problem
from dlbp_models.problems.multi_manned import rules
from dlbp_models.problems.multi_manned.data import MultiMannedInstance


def _columns(instance: MultiMannedInstance) -> tuple[str, ...]:
    return ("task", "station", "operator", *(["start"] if instance.workload == "scheduled" else []))


PROBLEM = Problem(
    name="multi_manned",
    title="straight line with crews; fewest stations, machines and operators, weighted",
    instance=MultiMannedInstance,
    goal=Goal(maximise=False),
    rules=rules.check,
    columns=_columns,
    formulations={"milp": ".models.strong:FORMULATION", "paper": ".models.paper:FORMULATION"},
    methods={"auto": "._search.auto:auto", "dp": "._search.method:dp"},
    heuristics={
        "hsa": ".heuristics.annealing:hsa",
        "gsa": ".heuristics.annealing:gsa",
        "random": "_heuristics.random_search:random_search",
    },
    hooks={
        "sweep skills": ".sweeps:train_operators",
        "decoder": ".heuristics.decoder:MultiMannedDecoder",
        "first_plan": ".first_plan:start",
        "solve_milp": ".models.shapes:solve",
        "objective_scale": ".models.shared:objective_scale",
        "line": ".picture:line",
        "loads": ".picture:loads",
        "sheets": ".sheets:assume",
        "generator": ".generator:generate",
    },
)
