"""Fewest mated stations, then stations. Each model has a clock that runs along the line, and two machines on it."""

from typing import Any

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar

from benchmarks.cpsat.data import Data
from benchmarks.cpsat.shared import Reading, choose_route, flags, in_order, open_stations, precedence, total

Place = tuple[int, str]


def build(model: CpModel, data: Data) -> Reading:
    times = {name: _times(data, name) for name in data.fields.get("models", ["A"])}
    stations = data.greedy_stations({task: max(time[task] for time in times.values()) for task in data.tasks})
    places = [(index, side) for index in range(stations) for side in "LR"]
    lines = {name: _Line(model, data, time, places) for name, time in times.items()}
    timed = [
        [at[spot] for line in lines.values() for task, at in line.at.items() if spot in at and line.time[task]]
        for spot in places
    ]
    opened = dict(zip(places, open_stations(model, timed, from_first=False), strict=True))
    mated = open_stations(model, [[opened[index, side] for side in "LR"] for index in range(stations)])
    for line in lines.values():
        for spot in places:
            here = [(line.time[task], at[spot]) for task, at in line.at.items() if spot in at]
            model.add(total(here) <= data.cycle * opened[spot])  # implied, and the source of the bounds
            model.add_bool_and(~literal for _, literal in here).only_enforce_if(~mated[spot[0]])
    if data.fields.get("assignment") == "common":
        for task in data.order:
            spots = list(next(iter(lines.values())).at[task])
            common = flags(model, len(spots))
            model.add_exactly_one(common)
            for line in lines.values():
                for spot, literal in zip(spots, common, strict=True):
                    model.add_implication(line.at[task][spot], literal)
                    model.add_bool_or(line.at[task][spot], ~literal, ~line.done[task])
    weight = 2 * stations + 1
    model.minimize(weight * sum(mated) + sum(opened.values()))
    return Reading(
        lambda cost: list(divmod(cost, weight)),
        lambda solver: [row | {"model": name} for name, line in lines.items() for row in line.rows(solver)],
    )


def _times(data: Data, name: str) -> dict[str, int]:
    given = {task: fields["time"] for task, fields in data.tasks.items()}
    return {task: data.ticks(time.get(name, 0) if isinstance(time, dict) else time) for task, time in given.items()}


class _Line:
    """One product model's route, places and starts."""

    def __init__(self, model: CpModel, data: Data, time: dict[str, int], places: list[Place]) -> None:
        self.data, self.time, last = data, time, places[-1][0]
        self.done = done = choose_route(model, data, complete=True)
        self.station = station = {task: model.new_int_var(0, last, "") for task in done}
        self.start = start = {task: model.new_int_var(0, (last + 1) * data.cycle, "") for task in done}
        self.at: dict[str, dict[Place, IntVar]] = {}
        intervals: dict[str, list[Any]] = {"L": [], "R": []}
        for task in done:
            sides = data.tasks[task].get("side", "E").replace("E", "LR")
            self.at[task] = at = {spot: model.new_bool_var("") for spot in places if spot[1] in sides}
            model.add_exactly_one(~done[task], *at.values())
            model.add(station[task] == total((spot[0], literal) for spot, literal in at.items()))
            model.add(start[task] >= data.cycle * station[task])
            model.add(start[task] + time[task] * done[task] <= data.cycle * (station[task] + 1))
            for side in sides if time[task] else "":
                chosen = model.new_bool_var("")
                model.add_exactly_one(~chosen, *(literal for spot, literal in at.items() if spot[1] == side))
                intervals[side].append(model.new_optional_fixed_size_interval_var(start[task], time[task], chosen, ""))
        for own in intervals.values():
            model.add_no_overlap(own)
        for first, task, relies in precedence(model, data, done):
            model.add(station[first] <= station[task]).only_enforce_if(relies)
            model.add(start[first] + time[first] <= start[task]).only_enforce_if(relies)

    def rows(self, solver: CpSolver) -> list[dict[str, Any]]:
        rows = []
        for task in in_order(solver, self.done, self.station, self.start):
            index, side = next(spot for spot, literal in self.at[task].items() if solver.value(literal))
            start = (solver.value(self.start[task]) - index * self.data.cycle) / self.data.scale
            rows.append({"task": task, "station": index + 1, "side": side, "start": start})
        return rows
