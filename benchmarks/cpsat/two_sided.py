"""Fewest mated stations, then stations. Each model has a clock that runs along the line, and two machines on it."""

from itertools import product
from typing import Any

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from benchmarks.cpsat.data import Data, exact, scale_of
from benchmarks.cpsat.shared import (
    Goal,
    Line,
    Route,
    achieved_cycle,
    choose_route,
    in_order,
    open_stations,
    precedence,
    total,
)

Place = tuple[int, str]
Places = dict[str, dict[Place, IntVar]]  # by task


def build(model: CpModel, data: Data) -> Line:
    times = {name: _times(data, name) for name in data.fields.get("models", ["A"])}
    slowest = {task: max(time[task] for time in times.values()) for task in data.tasks}
    # The fewest open sides need not come with the fewest mated stations.
    stations = data.stations_if_fewest(slowest) if data.objectives[0] == "default" else data.most_stations
    places = [(index, side) for index in range(stations) for side in "LR"]
    common = _places(model, data, places) if data.fields.get("assignment") == "common" else None
    # With no choice of route, the models of a common assignment share their literals.
    shared = None if any(data.rivals.values()) else common
    lines = {
        name: _Schedule(model, data, time, shared or _places(model, data, places), stations)
        for name, time in times.items()
    }
    timed = [
        [at[spot] for line in lines.values() for task, at in line.at.items() if spot in at and line.time[task]]
        for spot in places
    ]
    opened = dict(zip(places, open_stations(model, timed, from_first=False), strict=True))
    mated = open_stations(model, [[opened[index, side] for side in "LR"] for index in range(stations)])
    for line in lines.values():
        for spot in places:
            model.add(line.load(spot) <= data.cycle * opened[spot])  # implied, and the source of the bounds
            model.add_bool_and(~at[spot] for at in line.at.values() if spot in at).only_enforce_if(~mated[spot[0]])
    for task, spots in common.items() if common and not shared else ():
        model.add_exactly_one(spots.values())
        for line, (spot, literal) in product(lines.values(), spots.items()):
            model.add(line.at[task][spot] == literal).only_enforce_if(line.done[task])
    demands = data.fields.get("models", {"A": 1})
    shares = {name: int(exact(demand) * scale_of([demands])) for name, demand in demands.items()}
    loads = [sum(shares[name] * line.load(spot) for name, line in lines.items()) for spot in places]
    weight = 2 * stations + 1
    return Line(
        [line.route(name) for name, line in lines.items()],
        list(zip(loads, opened.values(), strict=True)),
        achieved_cycle(model, data, (end for line in lines.values() for end in line.ends.values())),
        {"default": Goal(weight * sum(mated) + sum(opened.values()), lambda cost: list(divmod(cost, weight)))},
        lambda solver: [row | {"model": name} for name, line in lines.items() for row in line.rows(solver)],
        load_scale=sum(shares.values()),
    )


def _times(data: Data, name: str) -> dict[str, int]:
    given = {task: fields["time"] for task, fields in data.tasks.items()}
    return {task: data.ticks(time.get(name, 0) if isinstance(time, dict) else time) for task, time in given.items()}


def _places(model: CpModel, data: Data, places: list[Place]) -> Places:
    return {
        task: {spot: model.new_bool_var("") for spot in places if fields.get("side", "E") in ("E", spot[1])}
        for task, fields in data.tasks.items()
    }


class _Schedule:
    """One product model's route, places and starts."""

    def __init__(self, model: CpModel, data: Data, time: dict[str, int], at: Places, stations: int) -> None:
        self.data, self.time, self.at, self.stations = data, time, at, stations
        self.done = done = choose_route(model, data, complete=True)
        self.station = station = {task: model.new_int_var(0, stations - 1, "") for task in done}
        self.start = start = {task: model.new_int_var(0, stations * data.cycle, "") for task in done}
        self.ends = {task: start[task] + time[task] * done[task] - data.cycle * station[task] for task in done}
        intervals: dict[str, list[Any]] = {"L": [], "R": []}
        for task in done:
            sides = data.tasks[task].get("side", "E").replace("E", "LR")
            model.add_exactly_one(~done[task], *at[task].values())
            model.add(station[task] == total((spot[0], literal) for spot, literal in at[task].items()))
            model.add(start[task] >= data.cycle * station[task])
            model.add(self.ends[task] <= data.cycle)
            model.add(start[task] == 0).only_enforce_if(~done[task])
            for side in sides if time[task] else "":
                chosen = model.new_bool_var("")
                model.add_exactly_one(~chosen, *(literal for spot, literal in at[task].items() if spot[1] == side))
                intervals[side].append(model.new_optional_fixed_size_interval_var(start[task], time[task], chosen, ""))
        for own in intervals.values():
            model.add_no_overlap(own)
        for first, task, relies in precedence(model, data, done):
            model.add(station[first] <= station[task]).only_enforce_if(relies)
            model.add(start[first] + time[first] <= start[task]).only_enforce_if(relies)

    def load(self, spot: Place) -> LinearExpr:
        return total((self.time[task], at[spot]) for task, at in self.at.items() if spot in at)

    def route(self, name: str) -> Route:
        at = {
            task: [sum(spots.get((index, side), 0) for side in "LR") for index in range(self.stations)]
            for task, spots in self.at.items()
        }
        return Route(self.done, at, self.at, name)

    def rows(self, solver: CpSolver) -> list[dict[str, Any]]:
        rows = []
        for task in in_order(solver, self.done, self.station, self.start):
            index, side = next(spot for spot, literal in self.at[task].items() if solver.value(literal))
            start = (solver.value(self.start[task]) - index * self.data.cycle) / self.data.scale
            rows.append({"task": task, "station": index + 1, "side": side, "start": start})
        return rows
