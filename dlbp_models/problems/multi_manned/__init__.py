"""Multi-manned stations with resource limits (Chen, Pourhejazy and Liu, 2023)."""

from dlbp_models._core import objectives, restrictions
from dlbp_models._core.goal import Goal
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.problem import Problem
from dlbp_models._core.registry import register
from dlbp_models.problems.multi_manned import rules
from dlbp_models.problems.multi_manned.data import MultiMannedInstance
from dlbp_models.problems.multi_manned.evening import row_load, station_price

with lazy_imports():
    from dlbp_models._heuristics.random_search import random_search
    from dlbp_models.problems.multi_manned._search.auto import auto
    from dlbp_models.problems.multi_manned._search.method import dp
    from dlbp_models.problems.multi_manned.first_plan import start
    from dlbp_models.problems.multi_manned.generator import generate
    from dlbp_models.problems.multi_manned.heuristics.annealing import gsa, hsa
    from dlbp_models.problems.multi_manned.heuristics.decoder import MultiMannedDecoder
    from dlbp_models.problems.multi_manned.models.paper import FORMULATION as PAPER
    from dlbp_models.problems.multi_manned.models.shapes import solve as solve_milp
    from dlbp_models.problems.multi_manned.models.shared import objective_scale
    from dlbp_models.problems.multi_manned.models.strong import FORMULATION as STRONG
    from dlbp_models.problems.multi_manned.models.terms import MultiMannedTerms
    from dlbp_models.problems.multi_manned.picture import line, loads
    from dlbp_models.problems.multi_manned.sheets import assume
    from dlbp_models.problems.multi_manned.sweeps import train_operators


def _columns(instance: MultiMannedInstance) -> tuple[str, ...]:
    return ("task", "station", "operator", *(["start"] if instance.workload == "scheduled" else []))


_HEURISTICS = {"hsa": hsa, "gsa": gsa, "random": random_search}

PROBLEM = Problem(
    name="multi_manned",
    title="straight line with crews; fewest stations, machines and operators, weighted",
    instance=MultiMannedInstance,
    goal=Goal(maximise=False, scale=objective_scale),
    rules=rules.check,
    objectives=objectives.NAMES,
    terms=MultiMannedTerms,
    columns=_columns,
    formulations={"milp": STRONG, "paper": PAPER},
    methods={"auto": auto, "dp": dp},
    heuristics=_HEURISTICS,
    keeps=dict.fromkeys(["decoder", *_HEURISTICS], restrictions.KINDS),
    first_plan=start,
    row_load=row_load,
    station_price=station_price,
    solve_milp=solve_milp,
    decoder=MultiMannedDecoder,
    generator=generate,
    pictures={"line": line, "loads": loads},
    sweeps={"skills": train_operators},
    signs=(("max_operators_per_station", "max_machines_per_station"),),
    assume=assume,
)
register(PROBLEM)
