"""A problem's Pyomo model, with the rows of the restrictions and of one stage."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.instance import Instance
from dlbp_models._core.stage import Stage
from dlbp_models._solving.backend import active_objective
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.balance import Balance
from dlbp_models.modelling.formulation import Formulation, Scope, holds
from dlbp_models.modelling.restrictions import add_restrictions
from dlbp_models.modelling.terms import Terms

# A row that counts in steps finer than this share of its size is beyond a solver's precision.
_FINEST_SHARE = 1e-7
# A solver's tolerance on a load counts several times over in its square.
_ROOM_IN_BALANCE = 1e-5


def build_stage(formulation: Formulation, stage: Stage, instance: Instance, incumbent_cost: float) -> pyo.ConcreteModel:
    """It holds a best plan of the stage, if there is one that costs no more than the incumbent."""
    problem = stage.question.problem
    model = formulation.build(instance, _scope(stage, instance, incumbent_cost))
    terms = (problem.terms or Terms)(model, instance)
    add_restrictions(terms)
    own = active_objective(model)
    _pose(model, stage, instance, {name: _cost(name, stage, terms, own) for name in stage.names})
    return model


@contextmanager
def posing_entry(model: pyo.ConcreteModel, stage: Stage, instance: Instance) -> Iterator[None]:
    """Within the block, a user's model of a problem with several entries stands for a stage that pursues one."""
    own = active_objective(model)
    expression = own.expr
    _pose(model, stage, instance, {name: model.measure[name].expr for name in stage.names})
    try:
        yield
    finally:
        own.expr = expression
        model.del_component(model.earlier_objectives)


def _pose(model: pyo.ConcreteModel, stage: Stage, instance: Instance, costs: Mapping[str, Any]) -> None:
    problem, own = stage.question.problem, active_objective(model)
    model.earlier_objectives = pyo.ConstraintList()
    for name, limit in stage.limits.items():
        step = stage.step(instance, name)
        size = instance.cycle_time**2 if name == "balance" else abs(limit)
        step = step if step >= _FINEST_SHARE * size else 0
        unit = step or (1e-3 * instance.cycle_time) ** 2 if name == "balance" else step or 1
        scale = problem.goal.scale(instance) if name == "default" and problem.goal.scale else 1 / unit
        # A little room, or rounding could cut off the very plans that the limit came from. The check holds the limit.
        room = 0.25 if step else 1e-6 + (_ROOM_IN_BALANCE if name == "balance" else _FINEST_SHARE) * scale * size
        model.earlier_objectives.add(holds(scale * costs[name] <= scale * limit + room))
    if stage.objective != "default":  # that one keeps its sense, and a user's target for it its sign
        own.expr, own.sense = costs.get(stage.objective or "", 0), pyo.minimize


def _scope(stage: Stage, instance: Instance, incumbent_cost: float) -> Scope:
    most = {**stage.limits, stage.objective or "": incumbent_cost}
    named = [station for restriction in instance._restrictions for station in restriction.stations]
    named += [station for _, station, *_ in stage.question.current or () if "moves" in stage.names]
    return Scope(
        extensible=False,
        incumbent_cost=most.get("default", math.inf),
        most_used=most.get("stations", math.inf),
        last_named=max(named, default=0),
    )


def _cost(name: str, stage: Stage, terms: Terms, own: Any) -> Any:
    if name == "default":
        return -own.expr if own.sense == pyo.maximize else own.expr
    if name == "stations":
        return terms.stations()
    if name == "moves":
        return sum(1 - terms.keeps(posting) for posting in sorted(stage.question.current or ()))
    if name == "balance" and name not in (terms.model.component("measure") or ()):
        balance = Balance(terms, stage.cycle)
        terms.model._refine = balance.refine
        return balance.total
    return _cycle(terms) if name == "cycle_time" else terms.model.measure[name]


def _cycle(terms: Terms) -> Any:
    units, block = Units(terms.instance.cycle_time), pyo.Block(concrete=True)
    terms.model.own_cycle = block
    block.time = pyo.Var(bounds=(0, None))
    block.covers = pyo.ConstraintList()
    for pace in terms.paces():
        block.covers.add(block.time >= pace / units.size)
    return units.size * block.time
