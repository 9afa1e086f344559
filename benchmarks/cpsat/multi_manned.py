"""Fewest stations, machines and operators, with a literal for each task, operator and station."""

from fractions import Fraction
from typing import Any

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar

from benchmarks.cpsat.data import Data
from benchmarks.cpsat.shared import (
    Reading,
    Variables,
    choose_route,
    flags,
    in_order,
    minimise,
    open_stations,
    place,
    precedence,
    total,
)

Job = tuple[str, str]  # a task and an operator who can do it


def build(model: CpModel, data: Data) -> Reading:
    fields, time = data.fields, _times(data)
    skills = {operator["id"]: set(operator["machines"]) for operator in fields["operators"]}
    headcount = min(len(skills), fields.get("max_operators") or len(skills))
    stations, scheduled = min(data.most_stations, headcount), fields.get("workload") == "scheduled"
    done = choose_route(model, data, complete=True)
    at, station = place(model, done, stations)
    opened = open_stations(model, [[at[task][index] for task in done] for index in range(stations)])
    does = {job: flags(model, stations) for job in time}
    types = sorted({machine for task in data.tasks.values() for machine in task["machines"]})
    crews, machines = [], []
    for index in range(stations):
        by_operator = {one: [(task, one) for task in done if (task, one) in time] for one in skills}
        jobs = [[does[job][index] for job in own] for own in by_operator.values()]
        crew = dict(zip(skills, open_stations(model, jobs, from_first=False), strict=True))
        users = [[at[task][index] for task in done if machine in data.tasks[task]["machines"]] for machine in types]
        has = dict(zip(types, open_stations(model, users, from_first=False), strict=True))
        for task in done:
            model.add_exactly_one(~at[task][index], *(does[task, one][index] for one in skills if (task, one) in time))
        for one, known in skills.items():
            model.add_bool_and(~has[machine] for machine in types if machine not in known).only_enforce_if(crew[one])
            if scheduled:
                model.add(total((time[job], does[job][index]) for job in by_operator[one]) <= data.cycle * crew[one])
        size = sum(crew.values())
        model.add(total((time[job], does[job][index]) for job in time) <= data.cycle * size)
        model.add(size >= opened[index])
        model.add(size <= sum(has.values()))
        model.add(size <= fields["max_operators_per_station"] * opened[index])
        model.add(sum(has.values()) <= fields["max_machines_per_station"] * opened[index])
        crews.append(crew)
        machines += has.values()
    for one in skills:
        model.add_at_most_one(crew[one] for crew in crews)
    operators = [literal for crew in crews for literal in crew.values()]
    model.add(sum(operators) <= headcount)

    start, end = _schedule(model, data, time, does, station) if scheduled else ({}, {})
    for first, task, relies in precedence(model, data, done):
        model.add(station[first] <= station[task]).only_enforce_if(relies)
        if scheduled:
            model.add(end[first] <= start[task]).only_enforce_if(relies)

    mosts = (1, fields["max_machines_per_station"], fields["max_operators_per_station"])
    weights = [Fraction(1, max(len(done) * most - 1, 1)) for most in mosts]
    counted = zip(weights, (opened, machines, operators), strict=True)
    scale = minimise(model, [(weight, literal) for weight, literals in counted for literal in literals])

    def row(solver: CpSolver, task: str) -> dict[str, Any]:
        index = solver.value(station[task])
        one = next(one for one in skills if (task, one) in time and solver.value(does[task, one][index]))
        timing = {"start": (solver.value(start[task]) - index * data.cycle) / data.scale} if scheduled else {}
        return {"task": task, "station": index + 1, "operator": one} | timing

    return Reading(
        lambda cost: float(Fraction(cost, scale) - sum(weights)),
        lambda solver: [row(solver, task) for task in in_order(solver, done, station)],
    )


def _times(data: Data) -> dict[Job, int]:
    times = {}
    for task, fields in data.tasks.items():
        for operator in data.fields["operators"]:
            time = fields["time"].get(operator["id"]) if isinstance(fields["time"], dict) else fields["time"]
            if time is not None and set(fields["machines"]) <= set(operator["machines"]):
                times[task, operator["id"]] = data.ticks(time)
    return times


def _schedule(
    model: CpModel, data: Data, time: dict[Job, int], does: dict[Job, list[IntVar]], station: Variables
) -> tuple[Variables, Variables]:
    """Starts and ends on a clock that runs on from station to station."""
    horizon = data.most_stations * data.cycle
    start, end = ({task: model.new_int_var(0, horizon, "") for task in station} for _ in range(2))
    for task in station:
        model.add(start[task] >= data.cycle * station[task])
        model.add(end[task] <= data.cycle * (station[task] + 1))
    intervals: dict[str, list[Any]] = {}
    for (task, one), ticks in time.items():
        chosen = model.new_bool_var("")
        model.add_exactly_one(~chosen, *does[task, one])
        model.add(end[task] == start[task] + ticks).only_enforce_if(chosen)
        if ticks:
            interval = model.new_optional_fixed_size_interval_var(start[task], ticks, chosen, "")
            intervals.setdefault(one, []).append(interval)
    for own in intervals.values():
        model.add_no_overlap(own)
    return start, end
