"""Tiny instances of the classic problem, and their answers by trying every sequence and every way to cut it."""

import random
from itertools import permutations

from support.questions import _restrict, obeys
from support.raw import Raw, exact
from support.tiny import tiny

MEASURES = ("stations", "balance", "hazard", "demand")
NAMES = ("default", *MEASURES, "cycle_time", "moves")


def tiny_classic(seed, *, restricted=False):
    """The products and times of `tiny`, with hazards, demands and increments."""
    dice, data = random.Random(f"classic {seed}"), tiny("correlation", seed, correlations=None)
    data |= {"problem": "classic", "name": f"tiny_classic_{seed}"}
    ids, demands = (
        [task["id"] for task in data["tasks"]],
        dice.choice([[0], [0, 0, 1], [0, 3, 5, 40], [0.1, 0.2, 2.75]]),
    )
    for task in data["tasks"]:
        task |= {"hazardous": dice.random() < 0.35, "demand": dice.choice(demands)}
    if dice.random() < 0.6:
        times = [float(exact(data["cycle_time"]) * share / 10) for share in (0, 1, 1, 2, 5)]
        data["increments"] = [[*pair, dice.choice(times)] for pair in permutations(ids, 2) if dice.random() < 0.15]
    if dice.random() < 0.6:
        data.pop("max_stations", None)
    if restricted:
        named = {part for task in data["tasks"] for part in [*task.get("yields", []), task.get("splits")] if part}
        data["parts"] = [{"id": part} for part in sorted(named)]
        _restrict(dice, data, ids)
    return data


def classic_question(seed):
    """An instance, a list of objectives, and a current plan."""
    dice, data = random.Random(f"classic question {seed}"), tiny_classic(seed, restricted=seed % 3 > 0)
    names = dice.sample(NAMES, dice.choice([1, 2, 2, 3]))
    if {"default", "cycle_time", "balance"} == set(names) and names[1] == "cycle_time":
        names.pop()  # two balances against different cycles are refused
    if names[0] == "cycle_time":
        data.setdefault("max_stations", 3)
    ids = [*(task["id"] for task in data["tasks"]), "gone"]
    return data, names, [{"task": task, "station": dice.randint(1, 3)} for task in ids if dice.random() < 0.8]


def _sequences(raw, done=()):
    if not (choices := raw.addable(set(done))):
        yield done
    for task in choices:
        yield from _sequences(raw, (*done, task))


def _cuts(times, cycle):
    """Each as a list of the stations' times."""
    if not times:
        yield []
    for size in range(1, len(times) + 1):
        if sum(times[:size]) <= cycle:
            yield from ([times[:size], *rest] for rest in _cuts(times[size:], cycle))


def lines(data):
    """Every valid plan, with its loads, hazard and demand."""
    raw = Raw(data)
    for sequence in _sequences(raw):
        tasks = [raw.tasks[task] for task in sequence]
        times = [exact(task["time"]) for task in tasks]
        for first, second, time in data.get("increments", []):
            if second in sequence and first not in sequence[: sequence.index(second)]:
                times[sequence.index(second)] += exact(time)
        hazard = sum(place for place, task in enumerate(tasks, 1) if task.get("hazardous"))
        demand = sum(place * exact(task.get("demand", 0)) for place, task in enumerate(tasks, 1))
        for cut in _cuts(times, raw.cycle_time):
            stations = [station for station, held in enumerate(cut, 1) for _ in held]
            plan = [{"task": task, "station": station} for task, station in zip(sequence, stations, strict=True)]
            if len(cut) <= (raw.limit or len(cut)) and obeys(raw, plan):
                yield plan, [sum(held) for held in cut], hazard, demand


def best(data, names=("default",), current=()):
    """The best list of values, as a result shows it; None if there is no plan."""
    names = [entry for name in names for entry in (MEASURES if name == "default" else [name])]
    found = []
    for plan, loads, hazard, demand in lines(data | ({"cycle_time": 10**9} if names[0] == "cycle_time" else {})):
        cycle, values = exact(data["cycle_time"]), []
        for name in names:
            cycle = max(loads) if name == "cycle_time" else cycle
            known = {"stations": len(loads), "hazard": hazard, "demand": demand, "cycle_time": cycle}
            if name == "balance":
                known[name] = sum((cycle - load) ** 2 for load in loads)
            values.append(sum(row not in plan for row in current) if name == "moves" else known[name])
        found.append(values)
    values = [float(value) for value in min(found, default=[])]
    return values[0] if len(values) == 1 else values or None


def front(data):
    cycle, kept = exact(data["cycle_time"]), []
    points = {(len(loads), sum((cycle - load) ** 2 for load in loads), *rest) for _, loads, *rest in lines(data)}
    for point in sorted(points):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in kept):
            kept.append(point)
    return [[float(value) for value in point] for point in kept]
