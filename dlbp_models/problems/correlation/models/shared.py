"""What the Pyomo models of this problem share. Each has `assign[task, station]`."""

from typing import Any

import pyomo.environ as pyo

from dlbp_models.modelling._gauge import Gauge
from dlbp_models.problems.correlation.data import CorrelationInstance


def fit_cycle_time(model: pyo.ConcreteModel, instance: CorrelationInstance, doc: str) -> None:
    gauge = Gauge(instance.cycle_time)

    @model.Constraint(model.stations, doc=doc)
    def cycle_time(model: pyo.ConcreteModel, station: int) -> Any:
        work = pyo.quicksum(gauge(task.time) * model.assign[task.id, station] for task in instance.tasks)
        return work <= gauge.limit * model.opened[station]
