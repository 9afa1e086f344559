"""Most profit on a straight line; a circuit for each station orders its tasks where switching takes time."""

from fractions import Fraction
from operator import neg

from ortools.sat.python.cp_model import CpModel, IntVar

from benchmarks.cpsat.data import Data, exact
from benchmarks.cpsat.shared import (
    Line,
    Route,
    Variables,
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
    stations = range(data.stations_for_profit())
    switching = {(a, b): time for a, b, time in data.fields.get("switching", [])}
    done = choose_route(model, data, complete=False)
    at, station = place(model, done, len(stations))
    rank = {task: model.new_int_var(0, len(done) - 1 if switching else 0, f"rank {task}") for task in done}
    for first, task, relies in precedence(model, data, done):
        model.add(station[first] <= station[task]).only_enforce_if(relies)
        if switching:
            model.add(rank[first] < rank[task]).only_enforce_if(relies)
    members = [{task: at[task][index] for task in done} for index in stations]
    skips_none = data.stations_alike and not data.last_named
    opened = open_stations(model, [list(here.values()) for here in members], from_first=skips_none)

    costs, loads = [(-data.gain(task), done[task]) for task in done], []
    per_tick = exact(data.fields.get("switching_cost")) / Fraction(data.scale)
    for index, here in enumerate(members):
        arcs = _sequence(model, data, here, opened[index], rank) if switching else {}
        switches = [(data.ticks(switching.get(pair, 0), index), arc) for pair, arc in arcs.items()]
        work = [(data.ticks(data.tasks[task]["time"], index), here[task]) for task in done]
        loads.append(total(work + switches))
        model.add(loads[index] <= data.cycle * opened[index])
        costs += [(per_tick * time, arc) for time, arc in switches]
        costs += [
            (exact(data.tasks[task].get(name), index), here[task]) for task in done for name in ("cost", "hazard")
        ]
        costs.append((exact(data.fields.get("station_cost"), index), opened[index]))
    return Line(
        [Route(done, at)],
        list(zip(loads, opened, strict=True)),
        achieved_cycle(model, data, loads),
        {"default": weighted(costs, neg)},
        lambda solver: [
            {"task": task, "station": solver.value(station[task]) + 1} for task in in_order(solver, done, station, rank)
        ],
    )


def _sequence(
    model: CpModel, data: Data, here: Variables, opened: IntVar, rank: Variables
) -> dict[tuple[str, str], IntVar]:
    """A literal for each task that may directly follow another at this station. Node 0 is the station itself."""
    node = {task: number for number, task in enumerate(here, 1)}
    circuit, follows = [(0, 0, ~opened)], {}
    for a in here:
        circuit += [(node[a], node[a], ~here[a]), (0, node[a], model.new_bool_var(""))]
        circuit.append((node[a], 0, model.new_bool_var("")))
        for b in here:
            if a != b and b not in data.excludes[a] and [b] not in data.needs[a]:
                follows[a, b] = model.new_bool_var("")
                circuit.append((node[a], node[b], follows[a, b]))
                model.add(rank[a] < rank[b]).only_enforce_if(follows[a, b])
    model.add_circuit(circuit)
    return follows
