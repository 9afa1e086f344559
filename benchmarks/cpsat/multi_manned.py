"""Fewest stations, machines and operators. Tasks and operators are each given a station, and tasks an operator."""

from fractions import Fraction
from typing import Any

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExprT

from benchmarks.cpsat.data import Data
from benchmarks.cpsat.shared import (
    Goal,
    Line,
    Route,
    Variables,
    achieved_cycle,
    choose_route,
    flags,
    in_order,
    open_stations,
    place,
    precedence,
    total,
    weighted,
)

Job = tuple[str, str]  # a task and an operator who can do it


def build(model: CpModel, data: Data) -> Line:
    fields, time = data.fields, _times(data)
    skills = {operator["id"]: set(operator["machines"]) for operator in fields["operators"]}
    headcount = min(len(skills), fields.get("max_operators") or len(skills))
    stations, scheduled = min(data.most_stations, headcount), fields.get("workload") == "scheduled"
    done = choose_route(model, data, complete=True)
    at, station = place(model, done, stations)
    opened = open_stations(model, [[at[task][index] for task in done] for index in range(stations)])
    does = {job: model.new_bool_var("") for job in time}
    jobs = {one: [(task, one) for task in done if (task, one) in time] for one in skills}
    hired = dict(
        zip(
            skills,
            open_stations(model, [[does[job] for job in jobs[one]] for one in skills], from_first=False),
            strict=True,
        )
    )
    works, post = place(model, hired, stations)
    for task in done:
        model.add_exactly_one(~done[task], *(does[task, one] for one in skills if (task, one) in time))
    for (task, one), literal in does.items():
        model.add(station[task] == post[one]).only_enforce_if(literal)
    most = data.cycle * (1 if scheduled else fields["max_operators_per_station"])
    load = {one: [model.new_int_var(0, most, "") for _ in range(stations)] for one in skills}
    for one in skills:
        model.add(sum(load[one]) == total((time[job], does[job]) for job in jobs[one]))

    types = sorted({machine for task in data.tasks.values() for machine in task["machines"]})
    quickest = {task: min((time[task, one] for one in skills if (task, one) in time), default=0) for task in done}
    machines: list[IntVar] = []
    pools = []
    for index in range(stations):
        users = [[at[task][index] for task in done if machine in data.tasks[task]["machines"]] for machine in types]
        has = dict(zip(types, open_stations(model, users, from_first=False), strict=True))
        for one, known in skills.items():
            model.add_bool_and(~has[kind] for kind in types if kind not in known).only_enforce_if(works[one][index])
            model.add(load[one][index] <= most * works[one][index])
        crew = sum(works[one][index] for one in skills)
        pools.append((sum(load[one][index] for one in skills), crew))
        model.add(pools[index][0] <= data.cycle * crew)
        model.add(total((quickest[task], at[task][index]) for task in done) <= data.cycle * crew)  # implied
        model.add(crew >= opened[index])
        model.add(crew <= sum(has.values()))
        model.add(crew <= fields["max_operators_per_station"] * opened[index])
        model.add(sum(has.values()) <= fields["max_machines_per_station"] * opened[index])
        machines += has.values()
    operators = list(hired.values())
    model.add(sum(operators) <= headcount)

    start, end = _schedule(model, data, time, does, done, station) if scheduled else ({}, {})
    for first, task, relies in precedence(model, data, done):
        model.add(station[first] <= station[task]).only_enforce_if(relies)
        if scheduled:
            model.add(end[first] <= start[task]).only_enforce_if(relies)

    mosts = (1, fields["max_machines_per_station"], fields["max_operators_per_station"])
    weights = [Fraction(1, max(len(done) * most - 1, 1)) for most in mosts]
    counted = zip(weights, (opened, machines, operators), strict=True)
    costs = [(weight, literal) for weight, literals in counted for literal in literals]
    ends = (end[task] - data.cycle * station[task] for task in end)
    cycle = achieved_cycle(model, data, ends if scheduled else (_share(model, data, *pool) for pool in pools))

    def row(solver: CpSolver, task: str) -> dict[str, Any]:
        index = solver.value(station[task])
        one = next(one for one in skills if (task, one) in time and solver.value(does[task, one]))
        timing = {"start": (solver.value(start[task]) - index * data.cycle) / data.scale} if scheduled else {}
        return {"task": task, "station": index + 1, "operator": one} | timing

    return Line(
        [Route(done, at)],
        [(sum(load[one]), hired[one]) for one in skills],
        cycle,
        {"default": weighted(costs, lambda cost: cost - sum(weights)), "stations": Goal(sum(opened))},
        lambda solver: [row(solver, task) for task in in_order(solver, done, station)],
    )


def _share(model: CpModel, data: Data, work: LinearExprT, crew: LinearExprT) -> IntVar:
    """A station's work for each of its crew. The ticks are fine enough to divide."""
    share, sizes = model.new_int_var(0, data.cycle, ""), flags(model, data.largest_pool + 1)
    model.add_exactly_one(sizes)
    model.add(crew == total(enumerate(sizes)))
    for size, literal in enumerate(sizes):
        model.add(max(size, 1) * share == work).only_enforce_if(literal)
    return share


def _times(data: Data) -> dict[Job, int]:
    times = {}
    for task, fields in data.tasks.items():
        for operator in data.fields["operators"]:
            time = fields["time"].get(operator["id"]) if isinstance(fields["time"], dict) else fields["time"]
            if time is not None and set(fields["machines"]) <= set(operator["machines"]):
                times[task, operator["id"]] = data.ticks(time)
    return times


def _schedule(
    model: CpModel, data: Data, time: dict[Job, int], does: dict[Job, IntVar], done: Variables, station: Variables
) -> tuple[Variables, Variables]:
    """Starts and ends on a clock that runs on from station to station."""
    horizon = data.most_stations * data.cycle
    start, end = ({task: model.new_int_var(0, horizon, "") for task in station} for _ in range(2))
    for task in station:
        model.add(start[task] >= data.cycle * station[task])
        model.add(end[task] <= data.cycle * (station[task] + 1))
        model.add(end[task] == 0).only_enforce_if(~done[task])
    intervals: dict[str, list[Any]] = {}
    for (task, one), ticks in time.items():
        chosen = does[task, one]
        model.add(end[task] == start[task] + ticks).only_enforce_if(chosen)
        if ticks:
            interval = model.new_optional_fixed_size_interval_var(start[task], ticks, chosen, "")
            intervals.setdefault(one, []).append(interval)
    for own in intervals.values():
        model.add_no_overlap(own)
    return start, end
