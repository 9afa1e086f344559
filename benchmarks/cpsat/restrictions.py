"""The restrictions of a real line, for every problem."""

from itertools import permutations

from ortools.sat.python.cp_model import CpModel

from benchmarks.cpsat.data import Data
from benchmarks.cpsat.shared import Route


def restrict(model: CpModel, data: Data, route: Route) -> None:
    done, at = route.done, route.at
    for task, fields in data.tasks.items():
        if fields.get("required") or data.fields.get("require_all"):
            model.add_bool_or(done[task])
        if allowed := fields.get("allowed_stations"):
            model.add(sum(there for station, there in enumerate(at[task], 1) if station not in allowed) == 0)
    for part, fields in data.parts.items():
        if fields.get("required"):
            model.add_bool_or(done[task] for task in data.yielders.get(part, ()))
            model.add_bool_and(~done[task] for task in data.splitters.get(part, ()))
    for group in data.fields.get("apart", []):
        for at_one_station in zip(*(at[task] for task in group), strict=True):
            model.add(sum(at_one_station) <= 1)
    places = route.sides or {task: dict(enumerate(at[task])) for task in at}
    for group in data.fields.get("together", []):
        for a, b in permutations(group, 2):
            for spot, there in places[a].items():
                model.add_bool_or(~there, ~done[b], places[b].get(spot, False))
