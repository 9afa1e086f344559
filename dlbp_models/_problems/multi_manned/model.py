"""What the two Pyomo models share: their variables, their objective, and the way between those and plans."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from dlbp_models._milp.formulation import choose, chosen
from dlbp_models._milp.route import add_route
from dlbp_models._problems.multi_manned.shop import Job, Shop

if TYPE_CHECKING:
    from dlbp_models._core.plan import Plan
    from dlbp_models._problems.multi_manned.data import MultiMannedInstance

Slot = tuple[str, int, str]  # task, station, operator


class Assignments:
    """Sums of `assign`, which exists only where an operator might do a task at a station."""

    def __init__(self, model: pyo.ConcreteModel, instance: MultiMannedInstance) -> None:
        self._instance = instance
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
        return self._instance.task[task].time_for(operator) * self._assign[task, station, operator]


def new_model(
    instance: MultiMannedInstance, stations: int, slots: Iterable[Slot], equations: Mapping[str, str]
) -> pyo.ConcreteModel:
    """The sets, the decisions, the route and the objective. `equations` numbers the components, for the paper's model."""

    def doc(component: str, meaning: str) -> str:
        return f"{equations[component]}: {meaning}" if component in equations else meaning.capitalize()

    model = pyo.ConcreteModel(name=instance.name)
    model.tasks = pyo.Set(initialize=instance.product.ids)
    model.stations = pyo.RangeSet(stations)
    model.operators = pyo.Set(initialize=list(instance.skills))
    model.machines = pyo.Set(initialize=sorted({machine for task in instance.tasks for machine in task.machines}))
    model.slots = pyo.Set(initialize=list(slots), dimen=3, doc="Task, station and operator.")
    add_route(model, instance.product, complete=True, equations=equations)
    for name, sets, meaning in [
        ("assign", [model.slots], "the operator does the task at the station."),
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
    counts = (model.station_count, model.machine_count, model.operator_count)
    model.objective = pyo.Objective(
        expr=sum((count - 1) / span for count, span in zip(counts, instance.denominators, strict=True)),
        doc=doc("objective", "stations, machines and operators, each as a share of its range."),
    )
    return model


def set_plan(model: pyo.ConcreteModel, instance: MultiMannedInstance, plan: Plan) -> None:
    choose(model.assign, [(row["task"], row["station"], row["operator"]) for row in plan])
    choose(model.done, [row["task"] for row in plan])
    choose(model.opened, [row["station"] for row in plan])
    choose(model.staffed, [(row["station"], row["operator"]) for row in plan])
    choose(model.equipped, [(row["station"], one) for row in plan for one in instance.task[row["task"]].machines])


def get_plan(model: pyo.ConcreteModel, instance: MultiMannedInstance) -> Plan:
    shop = Shop(instance)
    stations: dict[int, dict[str, str]] = defaultdict(dict)
    for task, station, operator in chosen(model.assign):
        stations[station][task] = operator
    line, done = [], set[str]()
    for _, worker in sorted(stations.items()):
        if model.component("start") is None:
            line.append(_one_after_another(shop, worker))
        else:
            line.append(_timetable(shop, worker, done, {task: model.start[task].value or 0 for task in worker}))
        done.update(worker)
    return shop.rows(line)


def _ticks(shop: Shop, task: str, operator: str) -> int:
    return shop.clock.ticks(shop.instance.task[task].time_for(operator) or 0)


def _one_after_another(shop: Shop, worker: dict[str, str]) -> list[Job]:
    jobs, start = [], 0
    for task in sorted(worker, key=shop.number.__getitem__):
        jobs.append(Job(task, worker[task], start))
        start += _ticks(shop, task, worker[task])
    return jobs


def _timetable(shop: Shop, worker: dict[str, str], done: set[str], starts: dict[str, float]) -> list[Job]:
    """The solver's schedule in whole ticks, free of its rounding errors.

    Its starts are kept, since a user's constraints may rest on them, unless a task would then end past the cycle.
    """
    wished = {task: shop.clock.ticks(max(0, round(start, 9))) for task, start in starts.items()}
    times = {task: _ticks(shop, task, one) for task, one in worker.items()}
    # Midpoints order one operator's tasks safely even when the starts are a little off.
    order = sorted(worker, key=lambda task: (2 * starts[task] * shop.clock.scale + times[task], shop.number[task]))
    for floor in (wished, dict.fromkeys(worker, 0)):
        begin = _settle(shop, order, worker, times, done, floor)
        if all(begin[task] + times[task] <= shop.cycle for task in worker):
            break
    return [Job(task, worker[task], begin[task]) for task in worker]


def _settle(
    shop: Shop, order: list[str], worker: dict[str, str], times: dict[str, int], done: set[str], floor: dict[str, int]
) -> dict[str, int]:
    """The earliest starts from `floor` on, with each operator's tasks in this order."""
    begin = dict(floor)
    for _ in order:
        before, free = dict(begin), dict.fromkeys(worker.values(), 0)
        for task in order:
            for clause in filter(done.isdisjoint, shop.needs[task]):
                ends = [begin[first] + times[first] for first in clause if first in worker]
                begin[task] = max(begin[task], min(ends, default=0))
            if times[task]:
                begin[task] = max(begin[task], free[worker[task]])
                free[worker[task]] = begin[task] + times[task]
        if begin == before:
            break
    return begin
