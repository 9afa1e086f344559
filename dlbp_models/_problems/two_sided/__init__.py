"""A mixed-model two-sided line (Watanasungsuit, Jomtong, Inthawongse and Pornsing, 2025)."""

from dlbp_models._core.problem import Problem
from dlbp_models._problems.two_sided import rules
from dlbp_models._problems.two_sided.data import TwoSidedInstance
from dlbp_models._problems.two_sided.goal import LineLength

PROBLEM = Problem(
    name="two_sided",
    title="two-sided line for mixed models; fewest mated stations, then fewest stations",
    instance=TwoSidedInstance,
    goal=LineLength(maximise=False, step=lambda instance: 1),
    rules=rules.check,
    columns=lambda instance: ("task", "station", "side", "model", "start"),
    defaults=lambda instance: {"model": next(iter(instance.models))} if len(instance.models) == 1 else {},
    formulations={"milp": ".strong:FORMULATION", "paper": ".paper:FORMULATION", "minlp": ".strong:NONLINEAR"},
    methods={"minlp": ".methods:minlp", "dp": ".search.method:solve", "auto": ".search.auto:auto"},
    heuristics={
        "pso": ".pso:pso",
        "nsga2": ".rivals:nsga2",
        "spea2": ".rivals:spea2",
        "random": "_heuristics.random_search:random_search",
    },
    hooks={
        "decoder": ".decoder:TwoSidedDecoder",
        "front": ".methods:TRADE_OFF",
        "solve_milp": ".shrinking:solve",
        "first_plan": ".first_plan:start",
        "line": ".picture:line",
        "loads": ".picture:loads",
        "sheets": ".sheets:assume",
        "generator": ".generator:generate",
    },
)
