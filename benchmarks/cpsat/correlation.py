"""Fewest stations, less the correlations of tasks that share one."""

from fractions import Fraction

from ortools.sat.python.cp_model import CpModel, IntVar

from benchmarks.cpsat.data import Data, exact
from benchmarks.cpsat.shared import (
    Line,
    Route,
    achieved_cycle,
    choose_route,
    in_order,
    open_stations,
    place,
    precedence,
    total,
    weighted,
)


def build(model: CpModel, data: Data) -> Line:
    time = {task: data.ticks(fields["time"]) for task, fields in data.tasks.items()}
    pairs = [(a, b, exact(r)) for a, b, r in data.fields.get("correlations", []) if r and b not in data.excludes[a]]
    stations = data.most_stations if pairs and data.objectives[0] != "stations" else data.stations_if_fewest(time)
    done = choose_route(model, data, complete=True)
    at, station = place(model, done, stations)
    for first, task, relies in precedence(model, data, done):
        model.add(station[first] <= station[task]).only_enforce_if(relies)
    opened = open_stations(model, [[at[task][index] for task in done] for index in range(stations)])
    loads = [total((time[task], at[task][index]) for task in done) for index in range(stations)]
    workers, cycle = list(zip(loads, opened, strict=True)), achieved_cycle(model, data, loads)
    for load, used in workers:
        model.add(load <= data.cycle * used)
    # Implied, but it propagates differently.
    slots = [model.new_optional_fixed_size_interval_var(station[task], 1, done[task], "") for task in done]
    model.add_cumulative(slots, [time[task] for task in done], cycle)

    costs = [(Fraction(1), literal) for literal in opened]
    company: dict[str, list[tuple[int, IntVar]]] = {task: [] for task in done}
    for a, b, correlation in pairs:
        together = model.new_bool_var(f"together {a} {b}")
        model.add_bool_and(done[a], done[b]).only_enforce_if(together)
        model.add(station[a] == station[b]).only_enforce_if(together)
        model.add(station[a] != station[b]).only_enforce_if(~together, done[a], done[b])
        costs.append((-correlation, together))
        company[a].append((time[b], together))
        company[b].append((time[a], together))
    for task in done:  # implied: without it the relaxation takes every correlation
        model.add(total(company[task]) <= (data.cycle - time[task]) * done[task])
    return Line(
        [Route(done, at)],
        workers,
        cycle,
        {"default": weighted(costs)},
        lambda solver: [
            {"task": task, "station": solver.value(station[task]) + 1} for task in in_order(solver, done, station)
        ],
    )
