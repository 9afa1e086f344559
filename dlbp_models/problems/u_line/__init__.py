"""A U-shaped line with area limits (Zhang, Bai, Wang, Guo, Qin and Qi, 2022)."""

from dlbp_models._core import objectives, restrictions
from dlbp_models._core.clock import common_step
from dlbp_models._core.goal import Goal
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.problem import Problem
from dlbp_models._core.registry import register
from dlbp_models.problems.u_line import rules
from dlbp_models.problems.u_line.data import ULineInstance

with lazy_imports():
    from dlbp_models._heuristics.random_search import random_search
    from dlbp_models.problems.u_line._search.auto import auto
    from dlbp_models.problems.u_line._search.method import dp
    from dlbp_models.problems.u_line.first_plan import start
    from dlbp_models.problems.u_line.generator import generate
    from dlbp_models.problems.u_line.heuristics.decoder import ULineDecoder
    from dlbp_models.problems.u_line.heuristics.iaga import iaga
    from dlbp_models.problems.u_line.models.by_route import solve as solve_milp
    from dlbp_models.problems.u_line.models.paper import FORMULATION as PAPER
    from dlbp_models.problems.u_line.models.paper import NONLINEAR
    from dlbp_models.problems.u_line.models.strong import FORMULATION as STRONG
    from dlbp_models.problems.u_line.models.terms import ULineTerms
    from dlbp_models.problems.u_line.picture import line, loads


def _step(instance: ULineInstance) -> float:
    stations = range(1, min(instance.station_limit or 1, len(instance.tasks)) + 1)
    return common_step([*map(instance.profit, instance.tasks), *map(instance.opening_cost, stations)])


_HEURISTICS = {"iaga": iaga, "random": random_search}

PROBLEM = Problem(
    name="u_line",
    title="U-shaped line; most profit from partial disassembly, within each station's area",
    instance=ULineInstance,
    goal=Goal(maximise=True, step=_step),
    rules=rules.check,
    objectives=objectives.NAMES,
    partial=True,
    signs=(("value",), ("area", "station_area", "area_cost", "area_rule")),
    terms=ULineTerms,
    columns=lambda instance: ("task", "station", "side"),
    formulations={"milp": STRONG, "paper": PAPER, "minlp": NONLINEAR},
    solve_milp=solve_milp,
    methods={"auto": auto, "dp": dp},
    heuristics=_HEURISTICS,
    keeps=dict.fromkeys(["decoder", *_HEURISTICS], restrictions.KINDS),
    first_plan=start,
    decoder=ULineDecoder,
    generator=generate,
    pictures={"line": line, "loads": loads},
)
register(PROBLEM)
