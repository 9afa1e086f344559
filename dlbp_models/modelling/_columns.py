"""A binary for each station and each load that it could do. These make the tightest bounds that the models have."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from dlbp_models._core.plan import Plan, Row
from dlbp_models._core.product import Product
from dlbp_models.modelling._loads import Load
from dlbp_models.modelling.formulation import chosen, holds, skip_presolve
from dlbp_models.modelling.precedence import grouped_needs


class Column(NamedTuple):
    station: int
    # In the order done.
    tasks: Load


def needs_from_outside(product: Product, tasks: Load) -> frozenset[tuple[str, int]]:
    """The needs, as (task, number), that tasks done in this order leave to earlier stations."""
    return frozenset(
        (task, number)
        for position, task in enumerate(tasks)
        for number, clause in enumerate(product.needs[task])
        if not any(first in clause for first in tasks[:position])
    )


def add_columns(model: pyo.ConcreteModel, product: Product, columns: Sequence[Column]) -> list[tuple[Column, Any]]:
    """Tie `uses_load` to a straight line's placing. Returns each column that the windows allow, with its binary."""
    allowed = {index for index, variable in model.assign.items() if variable.ub}
    model._columns = [one for one in columns if all((task, one.station) in allowed for task in one.tasks)]
    model.uses_load = pyo.Var(range(len(model._columns)), within=pyo.Binary, doc="A station does exactly these tasks.")
    skip_presolve(model)
    used = list(zip(model._columns, model.uses_load.values(), strict=True))
    outside = {tasks: needs_from_outside(product, tasks) for tasks in {column.tasks for column in model._columns}}
    holding: dict[Any, list[Any]] = defaultdict(list)
    relying: dict[tuple[str, Sequence[str], int], list[Any]] = defaultdict(list)
    for (station, tasks), variable in used:
        for key in (station, *((task, station) for task in tasks)):
            holding[key].append(variable)
        for task, number in outside[tasks]:
            relying[task, product.needs[task][number], station].append(variable)

    @model.Constraint(model.stations, doc="An open station does one load.")
    def one_load(model: pyo.ConcreteModel, station: int) -> Any:
        return model.opened[station] == pyo.quicksum(holding[station])

    @model.Constraint(model.tasks, model.stations, doc="A station's tasks are those of its load.")
    def in_load(model: pyo.ConcreteModel, task: str, station: int) -> Any:
        return model.assign[task, station] == pyo.quicksum(holding[task, station])

    needs = grouped_needs(product)

    @model.Constraint(model.needs_in_order, doc="What a load does not do for itself, an earlier station has done.")
    def needs_met_earlier(model: pyo.ConcreteModel, task: str, number: int, station: int) -> Any:
        ways, clause = needs[task, number]
        here = pyo.quicksum(variable for way in ways for variable in relying[way, clause, station])
        before, met = (sum(model.done_by[one, station - 1] for one in side if station > 1) for side in (ways, clause))
        return holds(before + here <= met)

    return used


def chosen_plan(model: pyo.ConcreteModel) -> Plan:
    columns = sorted(model._columns[number] for number in chosen(model.uses_load))
    return [Row(task=task, station=station) for station, tasks in columns for task in tasks]
