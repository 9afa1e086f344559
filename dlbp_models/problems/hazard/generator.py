"""Generated data for the line with hazards and switching times."""

from functools import partial

from dlbp_models._generate.draft import Draft, by_station
from dlbp_models._generate.products import Fields


def generate(draft: Draft) -> Fields:
    between, stations = draft.dice.randint, draft.line_length()
    per_task = partial(by_station, stations, len(draft.tasks))
    for task in draft.tasks:
        task["time"] = per_task(partial(draft.varied, draft.base_time()))
        task["cost"] = per_task(partial(between, 3, 20))
        if draft.dice.random() < 0.2:
            task["hazard"] = per_task(partial(between, 10, 90))
    pairs = [ordered for pair in draft.near_pairs() for ordered in (pair, pair[::-1])]
    return {
        "cycle_time": draft.cycle_time(),
        "station_cost": [between(15, 50) for _ in range(stations)],
        "switching_cost": 2,
        "switching": [[*pair, by_station(stations, len(pairs), partial(between, 0, 5))] for pair in pairs],
        "parts": draft.parts(),
    }
