"""A mixed-model two-sided line (Watanasungsuit, Jomtong, Inthawongse and Pornsing, 2025)."""

from dlbp_models._core.problem import Problem
from dlbp_models.problems.two_sided import rules
from dlbp_models.problems.two_sided.data import TwoSidedInstance
from dlbp_models.problems.two_sided.goal import LineLength

PROBLEM = Problem(
    name="two_sided",
    title="two-sided line for mixed models; fewest mated stations, then fewest stations",
    instance=TwoSidedInstance,
    goal=LineLength(maximise=False, step=lambda instance: 1),
    rules=rules.check,
    columns=lambda instance: ("task", "station", "side", "model", "start"),
    defaults=lambda instance: {"model": next(iter(instance.models))} if len(instance.models) == 1 else {},
    formulations={
        "milp": ".models.strong:FORMULATION",
        "paper": ".models.paper:FORMULATION",
        "minlp": ".models.strong:NONLINEAR",
    },
    methods={"minlp": "._front.methods:minlp", "dp": "._search.method:solve", "auto": "._search.auto:auto"},
    heuristics={
        "pso": ".heuristics.pso:pso",
        "nsga2": ".heuristics.rivals:nsga2",
        "spea2": ".heuristics.rivals:spea2",
        "random": "_heuristics.random_search:random_search",
    },
    hooks={
        "decoder": ".heuristics.decoder:TwoSidedDecoder",
        "front": "._front.methods:TRADE_OFF",
        "solve_milp": ".models.shrinking:solve",
        "first_plan": ".first_plan:start",
        "line": ".picture:line",
        "loads": ".picture:loads",
        "sheets": ".sheets:assume",
        "generator": ".generator:generate",
    },
)
