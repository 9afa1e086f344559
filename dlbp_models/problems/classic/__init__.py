"""The classic problem: stations, then balance, then hazardous parts early, then demanded parts early."""

from dlbp_models._core import objectives
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.problem import Problem
from dlbp_models._core.registry import register
from dlbp_models._core.restrictions import KINDS
from dlbp_models.problems.classic import rules
from dlbp_models.problems.classic.data import ClassicInstance
from dlbp_models.problems.classic.goal import MEASURES, FourMeasures

with lazy_imports():
    from dlbp_models._heuristics.random_search import random_search
    from dlbp_models._solving.questions.answering import search_within_limits, solve_entries
    from dlbp_models.problems.classic._search.front import TRADE_OFF
    from dlbp_models.problems.classic._search.method import search
    from dlbp_models.problems.classic.first_plan import start
    from dlbp_models.problems.classic.generator import generate
    from dlbp_models.problems.classic.heuristics.decoder import ClassicDecoder
    from dlbp_models.problems.classic.heuristics.lahc import lahc
    from dlbp_models.problems.classic.models.strong import FORMULATION as STRONG
    from dlbp_models.problems.classic.models.terms import ClassicTerms
    from dlbp_models.problems.classic.picture import line

PROBLEM = Problem(
    name="classic",
    title="straight line; fewest stations, then balance, then hazardous and demanded parts early",
    instance=ClassicInstance,
    goal=FourMeasures(entries=MEASURES),
    rules=rules.check,
    objectives=(*objectives.NAMES, "hazard", "demand"),
    signs=(("hazardous", "demand", "increments"),),
    terms=ClassicTerms,
    formulations={"milp": STRONG},
    methods={"auto": solve_entries, "dp": solve_entries, "milp": solve_entries},
    search_list=search,
    search_stage=search_within_limits,
    keeps={"dp": (*KINDS, *MEASURES, "moves")} | dict.fromkeys(["decoder", "lahc", "random"], KINDS),
    first_plan=start,
    heuristics={"lahc": lahc, "random": random_search},
    front=TRADE_OFF,
    decoder=ClassicDecoder,
    generator=generate,
    pictures={"line": line, "loads": line},
)
register(PROBLEM)
