"""Task correlation (Cheng, Chen, Pourhejazy and Lee, 2022)."""

from dlbp_models._core import objectives
from dlbp_models._core.clock import common_step
from dlbp_models._core.goal import Goal
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.problem import Problem
from dlbp_models._core.registry import register
from dlbp_models._core.restrictions import KINDS
from dlbp_models.problems.correlation import rules
from dlbp_models.problems.correlation.data import CorrelationInstance

with lazy_imports():
    from dlbp_models._heuristics.random_search import random_search
    from dlbp_models.problems.correlation._search.auto import auto
    from dlbp_models.problems.correlation._search.method import dp
    from dlbp_models.problems.correlation._search.stages.method import search_stage
    from dlbp_models.problems.correlation.first_plan import start
    from dlbp_models.problems.correlation.generator import generate
    from dlbp_models.problems.correlation.heuristics.aga import aga
    from dlbp_models.problems.correlation.heuristics.decoder import CorrelationDecoder
    from dlbp_models.problems.correlation.models.by_route import solve as solve_milp
    from dlbp_models.problems.correlation.models.paper import FORMULATION as PAPER
    from dlbp_models.problems.correlation.models.paper import NONLINEAR
    from dlbp_models.problems.correlation.models.strong import FORMULATION as STRONG
    from dlbp_models.problems.correlation.sweeps import scale_correlations


def _step(instance: CorrelationInstance) -> float:
    return common_step([1, *(correlation for _, _, correlation in instance.correlations)])


PROBLEM = Problem(
    name="correlation",
    title="straight line; fewest stations, less the correlation of tasks that share one",
    instance=CorrelationInstance,
    goal=Goal(maximise=False, step=_step),
    rules=rules.check,
    objectives=objectives.NAMES,
    plainest=lambda instance: instance._varied(correlations=()),
    formulations={"milp": STRONG, "paper": PAPER, "minlp": NONLINEAR},
    solve_milp=solve_milp,
    methods={"auto": auto, "dp": dp},
    heuristics={"aga": aga, "random": random_search},
    station_price=lambda instance, station, tasks: -rules.correlation_within(instance, set(tasks)),
    first_plan=start,
    search_stage=search_stage,
    keeps={"dp": (*KINDS, *objectives.NAMES)} | dict.fromkeys(["decoder", "aga", "random"], KINDS),
    decoder=CorrelationDecoder,
    generator=generate,
    sweeps={"correlation_scale": scale_correlations},
)
register(PROBLEM)
