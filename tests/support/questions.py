"""Seeded instances with restrictions and lists of objectives, and their answers by trying every plan."""

import random
from collections import defaultdict
from fractions import Fraction
from itertools import permutations, product

from support.enumeration import fitness, model_time, operator_time, plans, shares, u_line_profit
from support.raw import Raw, at_station, exact
from support.tiny import tiny

NAMES = ("default", "stations", "cycle_time", "balance", "moves")
AMPLE = 10**6


def question(problem, seed, *, restricted=True, listed=True, size=4, **fields):
    """A raw instance of a few tasks, a list of objectives, and a current plan."""
    dice, data = random.Random(f"question {problem} {seed}"), tiny(problem, seed, **fields)
    if problem == "two_sided":
        data["models"] = dict(list(data["models"].items())[:2])
        for task in (task for task in data["tasks"] if isinstance(task["time"], dict)):
            task["time"] = {model: time for model, time in task["time"].items() if model in data["models"]}
    most = 3 if len(data.get("models", "")) > 1 else 4 if problem in ("two_sided", "multi_manned") else size
    ids = _shrink(data, most)
    if restricted:
        _restrict(dice, data, ids)
    names = dice.sample(NAMES, dice.choice([1, 2, 2, 3])) if listed else ["default"]
    if names[0] == "cycle_time" or problem == "two_sided":
        data.setdefault("max_stations", 3)
    if problem in ("u_line", "hazard") and names[0] not in ("default", "moves"):
        dice.choice(data["tasks"])["required"] = True
    current = [
        {"task": task, "station": dice.randint(1, 3)} | ({"model": model, "side": dice.choice("LR")} if model else {})
        for model in data.get("models", [None])
        for task in [*ids, "gone"]
        if dice.random() < 0.8
    ]
    return data, names, current


def _shrink(data, size):
    ids = [str(number) for number in range(1, min(size, len(data["tasks"])) + 1)]
    data["tasks"] = [task for task in data["tasks"] if task["id"] in ids]
    for task in data["tasks"]:
        task["conflicts"] = [other for other in task.get("conflicts", []) if other in ids]
    for field in {"correlations", "switching"} & data.keys():
        data[field] = [pair for pair in data[field] if {*pair[:2]} <= {*ids}]
    named = {part for task in data["tasks"] for part in [*task.get("yields", []), task.get("splits")] if part}
    listed = {part["id"]: part for part in data.get("parts", [])}
    data["parts"] = [listed.get(part, {"id": part}) for part in sorted(named)]
    return ids


def _restrict(dice, data, ids):
    for task in data["tasks"]:
        if dice.random() < 0.2:
            task["allowed_stations"] = dice.sample([1, 2, 3], dice.choice([1, 2, 2]))
        if dice.random() < 0.1:
            task["required"] = True
    for part in data["parts"]:
        if dice.random() < 0.05:
            part["required"] = True
    for kind in ("together", "apart"):
        data[kind] = [dice.sample(ids, dice.choice([2, 2, 2, 3])) for _ in range(dice.choice([0, 0, 1, 1, 2]))]
    data["require_all"] = dice.random() < 0.05


def answer(data, names, current=()):
    """The best list of values, as a result shows it; None if there is no plan."""
    raw, best = Raw(data | ({"cycle_time": AMPLE} if names[0] == "cycle_time" else {})), None
    sign = -1 if data["problem"] in ("u_line", "hazard") else 1
    wanted = {_posting(row) for row in current}
    for plan, default, stations, loads, cycle in _LINES[data["problem"]](raw):
        if cycle <= raw.cycle_time and obeys(raw, plan):
            own = "balance" in names and "cycle_time" in names[: names.index("balance")]
            values = {
                "default": default if isinstance(default, list) else [default],
                "stations": [stations],
                "cycle_time": [cycle],
                "balance": [sum(((cycle if own else raw.cycle_time) - load) ** 2 for load in loads)],
                "moves": [len(wanted - set(map(_posting, plan)))],
            }
            costs = [value * (sign if name == "default" else 1) for name in names for value in values[name]]
            found = costs, [float(value) for name in names for value in values[name]]
            best = min(best or found, found)
    return best and (best[1] if len(best[1]) > 1 else best[1][0])


def _posting(row):
    return row["task"], row["station"], *((row["model"], row["side"]) if "model" in row else ())


def obeys(raw, plan):
    data = raw.data
    for model in data.get("models", [None]):
        rows = {row["task"]: row for row in plan if row.get("model") == model}
        for task, fields in raw.tasks.items():
            if task not in rows and (fields.get("required") or data.get("require_all")):
                return False
            if task in rows and rows[task]["station"] not in fields.get("allowed_stations", [rows[task]["station"]]):
                return False
        for part in (part for part, fields in raw.parts.items() if fields.get("required")):
            done = [raw.tasks[task] for task in rows]
            if all(part not in task.get("yields", []) for task in done) or part in [one.get("splits") for one in done]:
                return False
        for group in data.get("together", []):
            if len({(rows[task]["station"], model and rows[task]["side"]) for task in group if task in rows}) > 1:
                return False
        for group in data.get("apart", []):
            stations = [rows[task]["station"] for task in group if task in rows]
            if len(set(stations)) < len(stations):
                return False
    return True


def _one_worker_lines(raw):
    """Each line is a plan, its own objective, its stations, its workers' loads, and the least cycle that it fits."""
    data = raw.data
    skips = {"max_stations": len(raw.tasks) + 3} if data["problem"] == "hazard" and raw.limit is None else {}
    switching = {(a, b): time for a, b, time in data.get("switching", [])}
    for plan in plans(data | skips):
        loads, switched, at = defaultdict(int), 0, {row["task"]: row["station"] for row in plan}
        for last, row in zip([{}, *plan], plan, strict=False):
            task, station = row["task"], row["station"]
            switch = (
                at_station(switching.get((last["task"], task), 0), station) if last.get("station") == station else 0
            )
            loads[station] += at_station(raw.tasks[task]["time"], station) + switch
            switched += switch
        if data["problem"] == "correlation":
            default = len(loads) - sum(
                exact(r) for a, b, r in data.get("correlations", []) if at.get(a, 0) == at.get(b)
            )
        elif data["problem"] == "u_line":
            default = u_line_profit(raw, at, len(loads))
        else:
            default = sum(map(raw.gain, at)) - exact(data.get("switching_cost", 0)) * switched
            default -= sum(
                at_station(raw.tasks[task].get(key, 0), at[task]) for task in at for key in ("cost", "hazard")
            )
            default -= sum(at_station(data.get("station_cost", 0), station) for station in loads)
        yield plan, default, len(loads), list(loads.values()), max(loads.values(), default=0)


def _in_order(raw, station):
    return all(raw.ready(task, {other for other in station if station[other] <= station[task]}) for task in station)


def _latest_end(raw, station, worker, time):
    """The least, over every order of each station's tasks."""

    def finish(order, done):
        ends = dict.fromkeys(done, 0)
        for position, task in enumerate(order):
            if not raw.ready(task, ends):
                return AMPLE + 1
            waits = [min(ends[first] for first in group if first in ends) for group in raw.needs[task]]
            waits += [ends[one] for one in order[:position] if worker[one] == worker[task] and time[one] and time[task]]
            ends[task] = max(waits, default=0) + time[task]
        return max(ends.values())

    blocks = [
        [[task for task in station if test(station[task])] for test in (at.__eq__, at.__gt__)]
        for at in {*station.values()}
    ]
    return max(min(finish(order, done) for order in permutations(block)) for block, done in blocks)


def _crew_lines(raw):
    data, skills = raw.data, {one["id"]: set(one["machines"]) for one in raw.data["operators"]}
    for route in map(sorted, raw.routes(complete=True)):
        for choice in product(skills, repeat=len(route)):
            worker, staff = dict(zip(route, choice, strict=True)), sorted(set(choice))
            time = {task: operator_time(raw, task, worker[task]) for task in route}
            if None in time.values() or len(staff) > data.get("max_operators", AMPLE):
                continue
            loads = {one: sum(time[task] for task in route if worker[task] == one) for one in staff}
            for posts in product(range(1, min(raw.limit or AMPLE, len(staff)) + 1), repeat=len(staff)):
                station = {task: posts[staff.index(worker[task])] for task in route}
                line = range(1, max(posts) + 1)
                crews = [{worker[task] for task in route if station[task] == at} for at in line]
                kits = [
                    {m for task in route if station[task] == at for m in raw.tasks[task]["machines"]} for at in line
                ]
                if _in_order(raw, station) and all(
                    0 < len(crew) <= min(len(kit), data["max_operators_per_station"])
                    and len(kit) <= data["max_machines_per_station"]
                    and all(kit <= skills[one] for one in crew)
                    for crew, kit in zip(crews, kits, strict=True)
                ):
                    cycle = max(Fraction(sum(map(loads.get, crew)), len(crew)) for crew in crews)
                    if data.get("workload") == "scheduled":
                        cycle = _latest_end(raw, station, worker, time)
                    plan = [{"task": task, "station": station[task]} for task in route]
                    yield (
                        plan,
                        fitness(raw, len(line), sum(map(len, kits)), len(staff)),
                        len(line),
                        loads.values(),
                        cycle,
                    )


def _two_sided_lines(raw):
    def layouts(model):
        for route in map(sorted, raw.routes(complete=True)):
            time = {task: model_time(raw, task, model) for task in route}
            sides = [raw.tasks[task].get("side", "E").replace("E", "LR") for task in route]
            for places in product(*(product(range(1, raw.limit + 1), own) for own in sides)):
                station, side = ({task: at[part] for task, at in zip(route, places, strict=True)} for part in (0, 1))
                if _in_order(raw, station) and (cycle := _latest_end(raw, station, side, time)) <= raw.cycle_time:
                    rows = [{"task": t, "model": model, "station": station[t], "side": side[t]} for t in route]
                    yield [row | {"load": share[model] * time[row["task"]]} for row in rows], cycle

    share = shares(raw)
    for choice in product(*map(layouts, share)):
        plan, loads = [row for rows, _ in choice for row in rows], defaultdict(int)
        for row in (row for row in plan if row["load"]):
            loads[row["station"], row["side"]] += row["load"]
        mated = max(row["station"] for row in plan)
        agree = len({(row["task"], row["station"], row["side"]) for row in plan}) == len({row["task"] for row in plan})
        if len({station for station, _ in loads}) == mated and (agree or raw.data.get("assignment") != "common"):
            yield plan, [mated, len(loads)], len(loads), loads.values(), max(cycle for _, cycle in choice)


_LINES = dict.fromkeys(["correlation", "u_line", "hazard"], _one_worker_lines)
_LINES |= {"multi_manned": _crew_lines, "two_sided": _two_sided_lines}
