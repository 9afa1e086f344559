"""Seeded questions whose plans differ by a hair, as fine as a solver's tolerances or finer."""

import random

from support.questions import question

LISTS = [
    ["cycle_time"],
    ["cycle_time"],
    ["default"],
    ["balance"],
    ["default", "cycle_time"],
    ["cycle_time", "stations"],
    ["cycle_time", "balance"],
    ["balance", "cycle_time", "stations"],
    ["default", "stations"],
]


def hairline(problem, seed, places, **fields):
    """A raw instance and a list of objectives. Its numbers are small and whole, plus a few units of 10^-places."""
    dice, data = random.Random(f"hairline {problem} {seed}"), question(problem, seed, listed=False, size=5, **fields)[0]

    def near(number, low, high):
        if isinstance(number, dict):
            return {key: near(one, low, high) for key, one in number.items()}
        if isinstance(number, list):
            return [near(one, low, high) for one in number]
        return round(dice.randint(low, high) + dice.randint(0, 3) * 10**-places, places)

    for task in data["tasks"]:
        task["time"] = near(task["time"], 1, 3)
        task.pop("cost_rate", None)
        if problem in ("u_line", "hazard"):
            task["value"] = near(0, 4, 5)
    data["cycle_time"], data["max_stations"] = near(0, 4, 6), data.get("max_stations", 3)
    for pair in [*data.get("correlations", []), *data.get("switching", [])]:
        pair[2] = near(pair[2], 0, 1)
    data.pop("switching_cost", None)
    names = dice.choice(LISTS)
    if problem in ("u_line", "hazard") and names[0] != "default":
        data["require_all"] = not any(task.get("conflicts") or task.get("splits") for task in data["tasks"])
        data["tasks"][0]["required"] = True
    return data, names
