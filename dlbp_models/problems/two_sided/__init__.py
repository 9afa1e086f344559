"""A mixed-model two-sided line (Watanasungsuit, Jomtong, Inthawongse and Pornsing, 2025)."""

from dlbp_models._core import objectives, restrictions
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.problem import Problem
from dlbp_models._core.registry import register
from dlbp_models.problems.two_sided import rules
from dlbp_models.problems.two_sided.data import TwoSidedInstance
from dlbp_models.problems.two_sided.evening import row_load
from dlbp_models.problems.two_sided.goal import LineLength

with lazy_imports():
    from dlbp_models._heuristics.random_search import random_search
    from dlbp_models.problems.two_sided._front.methods import TRADE_OFF, minlp
    from dlbp_models.problems.two_sided._search.auto import auto
    from dlbp_models.problems.two_sided._search.method import solve as dp
    from dlbp_models.problems.two_sided.first_plan import start
    from dlbp_models.problems.two_sided.generator import generate
    from dlbp_models.problems.two_sided.heuristics.decoder import TwoSidedDecoder
    from dlbp_models.problems.two_sided.heuristics.pso import pso
    from dlbp_models.problems.two_sided.heuristics.rivals import nsga2, spea2
    from dlbp_models.problems.two_sided.models.paper import FORMULATION as PAPER
    from dlbp_models.problems.two_sided.models.paper import NONLINEAR as PAPER_NONLINEAR
    from dlbp_models.problems.two_sided.models.shrinking import solve as solve_milp
    from dlbp_models.problems.two_sided.models.strong import FORMULATION as STRONG
    from dlbp_models.problems.two_sided.models.strong import NONLINEAR
    from dlbp_models.problems.two_sided.models.terms import TwoSidedTerms
    from dlbp_models.problems.two_sided.picture import line, loads
    from dlbp_models.problems.two_sided.sheets import assume

_HEURISTICS = {"pso": pso, "nsga2": nsga2, "spea2": spea2, "random": random_search}

PROBLEM = Problem(
    name="two_sided",
    title="two-sided line for mixed models; fewest mated stations, then fewest stations",
    instance=TwoSidedInstance,
    goal=LineLength(maximise=False, step=lambda instance: 1),
    rules=rules.check,
    objectives=objectives.NAMES,
    terms=TwoSidedTerms,
    columns=lambda instance: ("task", "station", "side", "model", "start"),
    defaults=lambda instance: {"model": next(iter(instance.models))} if len(instance.models) == 1 else {},
    formulations={"milp": STRONG, "paper": PAPER, "minlp": NONLINEAR, "paper_minlp": PAPER_NONLINEAR},
    nonlinear=("minlp", "paper_minlp"),
    methods={"minlp": minlp, "paper_minlp": minlp, "dp": dp, "auto": auto},
    heuristics=_HEURISTICS,
    keeps=dict.fromkeys(["decoder", *_HEURISTICS], restrictions.KINDS),
    first_plan=start,
    row_load=row_load,
    solve_milp=solve_milp,
    front=TRADE_OFF,
    decoder=TwoSidedDecoder,
    generator=generate,
    pictures={"line": line, "loads": loads},
    signs=(("side", "assignment"),),
    assume=assume,
)
register(PROBLEM)
