"""What the two Pyomo models share: their variables, their objective, and the way between those and plans."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import lcm, log10
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from dlbp_models._core.clock import fits
from dlbp_models._core.plan import Row, by_station
from dlbp_models.modelling._starts import settle_starts
from dlbp_models.modelling._units import Units
from dlbp_models.modelling.formulation import add_measures, choose, chosen
from dlbp_models.modelling.route import add_route
from dlbp_models.modelling.stations import binaries

if TYPE_CHECKING:
    from dlbp_models._core.plan import Plan
    from dlbp_models._core.product import Clause
    from dlbp_models.problems.multi_manned.data import MultiMannedInstance

Slot = tuple[str, int, str]  # task, station, operator


def _units(instance: MultiMannedInstance) -> Units:
    return Units(instance.cycle_time, most=min(instance.max_operators_per_station, len(instance.skills)))


class Assignments:
    """Sums of `assign` over the `slots`, where an operator might do a task at a station."""

    def __init__(self, model: pyo.ConcreteModel, instance: MultiMannedInstance) -> None:
        self._instance = instance
        self.units = _units(instance)
        self._operators: dict[tuple[str, int], list[str]] = defaultdict(list)
        self._tasks: dict[tuple[int, str], list[str]] = defaultdict(list)
        self._assign = model.assign
        for task, station, operator in model.slots:
            self._operators[task, station].append(operator)
            self._tasks[station, operator].append(task)

    def at(self, task: str, station: int) -> Any:
        return sum(self._assign[task, station, operator] for operator in self._operators[task, station])

    def duration(self, task: str, station: int) -> Any:
        return sum(self._work(task, station, operator) for operator in self._operators[task, station])

    def tasks(self, station: int, operator: str) -> Any:
        return pyo.quicksum(self._assign[task, station, operator] for task in self._tasks[station, operator])

    def load(self, station: int, operator: str) -> Any:
        return pyo.quicksum(self._work(task, station, operator) for task in self._tasks[station, operator])

    def _work(self, task: str, station: int, operator: str) -> Any:
        return self.units(self._instance.task[task].time_for(operator) or 0) * self._assign[task, station, operator]


def new_model(
    instance: MultiMannedInstance, stations: int, slots: Iterable[Slot], equations: Mapping[str, str], *, stock: bool
) -> pyo.ConcreteModel:
    """The sets, the decisions, the route and the objective. `equations` has the paper's numbers for them."""

    def doc(component: str, meaning: str) -> str:
        return f"{equations[component]}: {meaning}" if component in equations else meaning.capitalize()

    model = pyo.ConcreteModel(name=instance.name)
    model._for_user = not stock
    model.time_unit = pyo.Param(initialize=_units(instance).size, doc="The instance's time that is 1 in this model.")
    model.tasks = pyo.Set(initialize=instance.product.ids)
    model.stations = pyo.RangeSet(stations)
    model.operators = pyo.Set(initialize=list(instance.skills))
    model.machines = pyo.Set(initialize=sorted({machine for task in instance.tasks for machine in task.machines}))
    model.slots = pyo.Set(initialize=list(slots), dimen=3, doc="Task, station and operator.")
    add_route(model, instance.product, complete=True, equations=equations)
    about = doc("assign", "the operator does the task at the station.")
    model.assign = binaries(model.slots, model.tasks, model.stations, model.operators, everywhere=not stock, doc=about)
    for name, sets, meaning in [
        ("equipped", [model.stations, model.machines], "the station has the machine type."),
        ("opened", [model.stations], "the station is used."),
        ("staffed", [model.stations, model.operators], "the operator works at the station."),
    ]:
        model.add_component(name, pyo.Var(*sets, within=pyo.Binary, doc=doc(name, meaning)))
    for name, variable, meaning in [
        ("operator_count", model.staffed, "the operators on the line."),
        ("machine_count", model.equipped, "the machine types, counted at each station."),
        ("station_count", model.opened, "the stations used."),
    ]:
        model.add_component(name, pyo.Expression(expr=pyo.quicksum(variable.values()), doc=doc(name, meaning)))
    add_measures(model, stations=model.station_count, machines=model.machine_count, operators=model.operator_count)
    counts = model.measure.values()
    model.objective = pyo.Objective(
        expr=sum((count - 1) / span for count, span in zip(counts, instance.denominators, strict=True)),
        doc=doc("objective", "stations, machines and operators, each as a share of its range."),
    )
    return model


def objective_scale(instance: MultiMannedInstance) -> int:
    """Makes the objective whole or, where that would take too many digits, lifts its steps clear of tolerances."""
    return min(lcm(*instance.denominators), 10**7)


def set_plan(model: pyo.ConcreteModel, instance: MultiMannedInstance, plan: Plan) -> None:
    choose(model.assign, [(row["task"], row["station"], row["operator"]) for row in plan])
    choose(model.done, [row["task"] for row in plan])
    choose(model.opened, [row["station"] for row in plan])
    choose(model.staffed, [(row["station"], row["operator"]) for row in plan])
    choose(model.equipped, [(row["station"], one) for row in plan for one in instance.task[row["task"]].machines])


def get_plan(model: pyo.ConcreteModel, instance: MultiMannedInstance) -> Plan:
    number = {task: number for number, task in enumerate(instance.product.order)}
    stations: dict[int, dict[str, str]] = defaultdict(dict)
    for task, station, operator in sorted(chosen(model.assign), key=lambda slot: (slot[1], number[slot[0]])):
        stations[station][task] = operator
    plan: Plan = []
    done: set[str] = set()
    for station, worker in stations.items():
        starts = _starts(model, instance, worker, done) if instance.workload == "scheduled" else {}
        for task, operator in worker.items():
            plan.append(Row(task=task, station=station, operator=operator))
            if starts:
                plan[-1]["start"] = starts[task]
        done.update(worker)
    return plan


def plan_as_written(model: pyo.ConcreteModel, instance: MultiMannedInstance) -> Plan:
    slots = sorted(chosen(model.assign), key=lambda slot: (slot[1], instance.product.rank[slot[0]]))
    plan = [Row(task=task, station=station, operator=operator) for task, station, operator in slots]
    if instance.workload != "scheduled":
        return plan
    for row in plan:
        row["start"] = pyo.value(model.time_unit) * (model.start[row["task"]].value or 0)
    for rows in by_station(plan).values():
        settle_starts(instance, rows, lambda row: row["operator"])
    return plan


def _starts(
    model: pyo.ConcreteModel, instance: MultiMannedInstance, worker: dict[str, str], done: set[str]
) -> dict[str, float]:
    """One station's schedule, free of the solver's rounding errors. `worker` is in an order that obeys precedence.

    A user's constraints may rest on the solver's starts, so a built model keeps them unless a task would end too late.
    """
    times = {task: instance.task[task].time_for(operator) or 0 for task, operator in worker.items()}
    needs = {task: list(filter(done.isdisjoint, instance.product.needs[task])) for task in worker}
    order, floors = list(worker), [dict.fromkeys(worker, 0.0)]
    if model.component("start") is not None:
        unit = pyo.value(model.time_unit)
        given = {task: unit * max(model.start[task].value or 0, 0) for task in worker}
        # Midpoints order one operator's tasks safely even when the starts are a little off.
        order.sort(key=lambda task: given[task] + times[task] / 2)
        floors.insert(0, {task: round(start, 6 - round(log10(unit))) for task, start in given.items()})
    for starts in floors if model._for_user else floors[-1:]:
        for _ in order:
            if not _delay(starts, order, worker, times, needs):
                break
        if all(fits(starts[task] + times[task], instance.cycle_time) for task in worker):
            break
    return {task: int(start) if start % 1 == 0 else start for task, start in starts.items()}


def _delay(
    starts: dict[str, float],
    order: list[str],
    worker: dict[str, str],
    times: dict[str, float],
    needs: dict[str, list[Clause]],
) -> bool:
    """Move each start past what the task waits for and its operator's previous task. True if any moved."""
    before, free = dict(starts), dict.fromkeys(worker.values(), 0.0)

    def end(task: str) -> float:
        return float(f"{starts[task] + times[task]:.15g}")

    for task in order:
        waits = [min((end(first) for first in clause if first in worker), default=0) for clause in needs[task]]
        starts[task] = max(starts[task], *waits, free[worker[task]] if times[task] else 0)
        if times[task]:
            free[worker[task]] = end(task)
    return starts != before
