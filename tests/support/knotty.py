"""Seeded hazard and u_line instances of any size, dense in what dominance rules get wrong.

They have OR predecessors, conflicts, shared subassemblies, zero times, decimals and losses, on tight stations.
"""

import random
from itertools import permutations

HAZARD_SHAPES = ("plain", "switching", "stations")  # alike stations; with switching; with per-station lists too
U_LINE_SHAPES = ("roomy", "stored", "peak")  # no area; the two area rules
SHAPES = HAZARD_SHAPES + U_LINE_SHAPES


def knotty(shape, seed, size):
    dice = random.Random(f"{shape} {seed} {size}")
    stations = max(2, size // 2 - dice.randrange(2))
    tasks = _tasks(dice, size, subassemblies=shape in ("stored", "peak") or dice.random() < 0.3)
    problem = "hazard" if shape in HAZARD_SHAPES else "u_line"
    data = {"problem": problem, "name": f"{shape}_{seed}_{size}", "cycle_time": 1, "tasks": tasks}
    data |= {"station_cost": dice.choice([0, 1, 2.5, 6]), "max_stations": stations}

    def each(draw, varies):
        return [draw() for _ in range(stations)] if varies else draw()

    for task in tasks:
        task["time"] = each(lambda: dice.choice([0, 1, 2, 3, 4, 5, 5, 6, 7, 10]) / 10, shape == "stations")
        task["cost"] = each(lambda: dice.choice([0, 0, 1, 2.5, 7]), shape == "stations")
    if shape in ("switching", "stations"):
        pairs = [pair for pair in permutations([task["id"] for task in tasks], 2) if dice.random() < 0.6]
        data["switching"] = [[*pair, each(lambda: dice.randint(0, 3) / 10, shape == "stations")] for pair in pairs]
        data["switching_cost"] = dice.choice([0, 5])
    if shape == "stations" or (problem == "u_line" and dice.random() < 0.5):
        data["station_cost"] = each(lambda: dice.choice([0, 1, 2.5, 6]), True)
    if shape in ("stored", "peak"):
        parts = sorted({part for task in tasks for part in task["yields"]})
        data["parts"] = [{"id": part, "area": dice.randint(0, 7 if part[0] == "A" else 4) / 10} for part in parts]
        data |= {"area_rule": shape, "station_area": each(lambda: dice.randint(4, 11) / 10, dice.random() < 0.6)}
    return data


def _tasks(dice, size, subassemblies):
    tasks = []
    for number in range(size):
        task = {"id": str(number), "yields": [f"P{number}"], "value": dice.choice([-2, 0, 0, 4, 7.25, 10, 15])}
        near = tasks[-5:]
        if len(near) > 1 and dice.random() < 0.5:
            task["after_any"] = [other["id"] for other in dice.sample(near, 2)]
        if near and dice.random() < 0.4:
            task["after"] = [other["id"] for other in dice.sample(near, min(len(near), dice.choice([1, 1, 2])))]
        if near and dice.random() < 0.1:
            task["conflicts"] = [dice.choice(near)["id"]]
        if near and subassemblies and dice.random() < 0.6:
            task["splits"] = near[-1].get("splits") if "splits" in near[-1] and dice.random() < 0.3 else f"A{number}"
            for maker in dice.sample(near, min(len(near), dice.choice([1, 1, 2]))):
                if task["splits"] == f"A{number}":
                    maker["yields"].append(task["splits"])
        tasks.append(task)
    return tasks
