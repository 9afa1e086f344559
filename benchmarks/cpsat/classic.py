"""Stations, balance, hazard and demand. Each task has a station and a position in the sequence."""

from ortools.sat.python.cp_model import CpModel, IntVar

from benchmarks.cpsat.data import Data, exact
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


def build(model: CpModel, data: Data) -> Line:
    time = {task: data.ticks(fields["time"]) for task, fields in data.tasks.items()}
    stations = data.stations_if_fewest(time) if data.objectives[0] in ("default", "stations") else data.most_stations
    done = choose_route(model, data, complete=True)
    at, station = place(model, done, stations)
    position = _sequence(model, done, at, stations)
    for first, task, relies in precedence(model, data, done):
        model.add(station[first] <= station[task]).only_enforce_if(relies)
        model.add(position[first] < position[task]).only_enforce_if(relies)
    opened = open_stations(model, [[at[task][index] for task in done] for index in range(stations)])
    work = [[(time[task], at[task][index]) for task in done] for index in range(stations)]
    for first, task, increment in data.fields.get("increments", []):
        cleared, spent = model.new_bool_var(f"{first} before {task}"), flags(model, stations)
        model.add_implication(cleared, done[first])
        model.add(position[first] < position[task]).only_enforce_if(cleared)
        model.add(position[first] > position[task]).only_enforce_if(~cleared, done[first], done[task])
        model.add_exactly_one(cleared, ~done[task], *spent)
        for index, literal in enumerate(spent):
            model.add_implication(literal, at[task][index])
            work[index].append((data.ticks(increment), literal))
    loads = list(map(total, work))
    workers, cycle = list(zip(loads, opened, strict=True)), achieved_cycle(model, data, loads)
    for load, used in workers:
        model.add(load <= data.cycle * used)
    # Implied, but it propagates differently.
    slots = [model.new_optional_fixed_size_interval_var(station[task], 1, done[task], "") for task in done]
    model.add_cumulative(slots, [time[task] for task in done], cycle)
    hazard = total((int(bool(data.tasks[task].get("hazardous"))), position[task]) for task in done)
    demand = weighted([(exact(data.tasks[task].get("demand")), position[task]) for task in done])
    return Line(
        [Route(done, at)],
        workers,
        cycle,
        {"hazard": Goal(hazard), "demand": demand},
        lambda solver: [
            {"task": task, "station": solver.value(station[task]) + 1} for task in in_order(solver, done, position)
        ],
        default=("stations", "balance", "hazard", "demand"),
    )


def _sequence(model: CpModel, done: Variables, at: dict[str, list[IntVar]], stations: int) -> Variables:
    """Each task's position, from 1, between its station's cuts; 0 if it is not done."""
    position = {task: model.new_int_var(0, len(done), f"position {task}") for task in done}
    model.add_no_overlap(model.new_optional_fixed_size_interval_var(position[task], 1, done[task], "") for task in done)
    cuts = [0, *(model.new_int_var(0, len(done), f"cut {index}") for index in range(stations))]
    for index in range(stations):
        model.add(cuts[index + 1] == cuts[index] + sum(at[task][index] for task in done))
        for task in done:
            model.add(position[task] > cuts[index]).only_enforce_if(at[task][index])
            model.add(position[task] <= cuts[index + 1]).only_enforce_if(at[task][index])
    for task in done:
        model.add(position[task] == 0).only_enforce_if(~done[task])
    return position
