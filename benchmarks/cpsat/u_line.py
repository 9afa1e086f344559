"""Most profit on a U-line. Its places are the front sides going out, then the back sides coming home."""

from fractions import Fraction
from operator import neg
from typing import Any

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar

from benchmarks.cpsat.data import Data, exact, scale_of
from benchmarks.cpsat.shared import (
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
    stations, fields = data.stations_for_profit(), data.fields
    limited = fields.get("station_area") is not None
    peak = limited and fields.get("area_rule") == "peak"
    done = choose_route(model, data, complete=False)
    model.add_bool_or(done.values())
    on, position = place(model, done, 2 * stations)
    at = {task: flags(model, stations) for task in done}
    for task in done:
        for index in range(stations):
            model.add_exactly_one(~at[task][index], on[task][index], on[task][-1 - index])
    # Only the peak rule cares about the order of tasks within a place.
    turn = _turns(model, position, 2 * stations) if peak else position
    for first, task, relies in precedence(model, data, done):
        model.add(turn[first] + int(peak) <= turn[task]).only_enforce_if(relies)
    opened = open_stations(model, [[at[task][index] for task in done] for index in range(stations)])
    time = {task: data.ticks(own["time"]) for task, own in data.tasks.items()}
    loads = [total((time[task], at[task][index]) for task in done) for index in range(stations)]
    workers = list(zip(loads, opened, strict=True))
    for load, used in workers:
        model.add(load <= data.cycle * used)
    if limited:
        _limit_area(model, data, done, at, opened, turn if peak else None)

    costs: list[tuple[Fraction, IntVar]] = []
    for task, own in data.tasks.items():
        cost = exact(own.get("cost")) + exact(own.get("cost_rate")) * exact(own["time"])
        costs.append((cost - data.gain(task), done[task]))
    for index in range(stations):
        area, rent, fixed = (exact(fields.get(name), index) for name in ("station_area", "area_cost", "station_cost"))
        costs.append((area * rent + fixed, opened[index]))

    def row(solver: CpSolver, task: str) -> dict[str, Any]:
        out = solver.value(position[task])
        home = 2 * stations - 1 - out
        return {"task": task, "station": min(out, home) + 1, "side": "front" if out < home else "back"}

    return Line(
        [Route(done, at)],
        workers,
        achieved_cycle(model, data, loads),
        {"default": weighted(costs, neg)},
        lambda solver: [row(solver, task) for task in in_order(solver, done, turn)],
    )


def _turns(model: CpModel, position: Variables, places: int) -> Variables:
    """A number for each task that rises along the line."""
    tasks = len(position)
    turn = {task: model.new_int_var(0, places * tasks - 1, f"turn {task}") for task in position}
    for task in position:
        model.add_linear_constraint(turn[task] - tasks * position[task], 0, tasks - 1)
    return turn


def _limit_area(
    model: CpModel,
    data: Data,
    done: Variables,
    at: dict[str, list[IntVar]],
    opened: list[IntVar],
    turn: Variables | None,
) -> None:
    scale = scale_of([data.fields["station_area"], *(part.get("area") for part in data.parts.values())])
    area = {part: int(data.part(part, "area") * scale) for part in data.parts}
    room = [int(exact(data.fields["station_area"], index) * scale) for index in range(len(opened))]
    released = {task: [part for part in data.tasks[task].get("yields", []) if area.get(part)] for task in done}

    def stored(task: str, *conditions: Any) -> list[tuple[int, IntVar]]:
        """The task's parts, each counted if all the conditions hold and no task splits it."""
        counts = flags(model, len(released[task]))
        for part, count in zip(released[task], counts, strict=True):
            splitters = (done[splitter] for splitter in data.splitters.get(part, ()))
            model.add_bool_or(count, *splitters, *(~condition for condition in conditions))
        return [(area[part], count) for part, count in zip(released[task], counts, strict=True)]

    for index, literal in enumerate(opened):
        model.add(total(term for task in done for term in stored(task, at[task][index])) <= room[index] * literal)
    if turn is None:
        return
    station = {task: model.new_int_var(0, len(opened) - 1, f"station {task}") for task in done}
    for task in done:
        model.add(station[task] == total(enumerate(at[task])))
    for task in done:
        if held := area.get(data.tasks[task].get("splits")):
            beside = []
            for other in done:
                if other != task and other not in data.excludes[task]:
                    apart, later = flags(model, 2)
                    model.add(station[other] != station[task]).only_enforce_if(apart)
                    model.add(turn[other] > turn[task]).only_enforce_if(later)
                    beside += stored(other, done[task], done[other], ~apart, ~later)
            model.add(total(beside) + held * done[task] <= total(zip(room, at[task], strict=True)))
