"""Hazardous parts and switching times (Zhao, Xiao, Wang, Liu, Guo, Qin and Tang, 2024)."""

from dlbp_models._core import objectives, restrictions
from dlbp_models._core.clock import common_step
from dlbp_models._core.fields import each
from dlbp_models._core.goal import Goal
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.problem import Problem
from dlbp_models._core.registry import register
from dlbp_models.problems.hazard import rules
from dlbp_models.problems.hazard.data import HazardInstance
from dlbp_models.problems.hazard.evening import station_price

with lazy_imports():
    from dlbp_models._heuristics.random_search import random_search
    from dlbp_models.problems.hazard._search.auto import auto
    from dlbp_models.problems.hazard._search.method import dp
    from dlbp_models.problems.hazard.first_plan import start
    from dlbp_models.problems.hazard.generator import generate
    from dlbp_models.problems.hazard.heuristics.decoder import HazardDecoder
    from dlbp_models.problems.hazard.heuristics.ibo import ibo
    from dlbp_models.problems.hazard.heuristics.rivals import cpa, doa, gwo, woa
    from dlbp_models.problems.hazard.models.paper import FORMULATION as PAPER
    from dlbp_models.problems.hazard.models.strong import FORMULATION as STRONG
    from dlbp_models.problems.hazard.models.terms import HazardTerms
    from dlbp_models.problems.hazard.picture import line


def _step(instance: HazardInstance) -> float:
    terms = {term for task in instance.tasks for term in (instance.gain(task), *each(task.cost), *each(task.hazard))}
    terms.update(instance.switching_cost * time for times in instance.switches.values() for time in each(times))
    return common_step([*terms, *each(instance.station_cost)])


_HEURISTICS = {"ibo": ibo, "gwo": gwo, "woa": woa, "doa": doa, "cpa": cpa, "random": random_search}

PROBLEM = Problem(
    name="hazard",
    title="straight line of unlike stations; most profit after hazard penalties and switching",
    instance=HazardInstance,
    goal=Goal(maximise=True, step=_step),
    rules=rules.check,
    objectives=objectives.NAMES,
    partial=True,
    signs=(("value",), ("hazard", "switching", "switching_cost")),
    terms=HazardTerms,
    formulations={"milp": STRONG, "paper": PAPER},
    methods={"auto": auto, "dp": dp},
    heuristics=_HEURISTICS,
    keeps=dict.fromkeys(["decoder", *_HEURISTICS], restrictions.KINDS),
    first_plan=start,
    station_price=station_price,
    decoder=HazardDecoder,
    generator=generate,
    pictures={"line": line, "loads": line},
)
register(PROBLEM)
