"""Exhaustive enumeration of tiny raw instances, in exact arithmetic, with no bounds and no dominance."""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import sqrt

from support.raw import Raw, at_station, exact, subsets

NOTHING = frozenset()


def optimum(data):
    """The best objective, rounded to a float only at the end ([mated, stations] for two_sided); None if infeasible."""
    found = _BEST[data["problem"]](Raw(data))
    if found is None:
        return None
    return list(found[0]) if isinstance(found[0], tuple) else float(found[0])


def best_plan(data):
    """One optimal plan as row dicts, or None."""
    found = _BEST[data["problem"]](Raw(data))
    return None if found is None else found[1]


def plans(data):
    """Every valid plan of a correlation (one order per station), u_line or hazard instance, lazily."""
    return {"correlation": _correlation_plans, "u_line": _u_plans, "hazard": _hazard_plans}[data["problem"]](Raw(data))


def front(data):
    """The two_sided Pareto front as sorted (mated stations, stations, smoothness)."""
    raw = Raw(data)
    lines = _two_sided_lines(raw, lambda loads: tuple(sorted(loads)))
    points = {(mated, len(loads), squared_smoothness(loads)) for mated, loads in lines}
    kept = []
    for point in sorted(points):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in kept):
            kept.append(point)
    return [(mated, stations, sqrt(square)) for mated, stations, square in kept]


def squared_smoothness(loads):
    return Fraction(sum((max(loads) - load) ** 2 for load in loads), len(loads))


def _first(pair):
    return pair[0]


def _stations(raw):
    """Without a limit, a station per task is all a single-model line can use."""
    return len(raw.tasks) if raw.limit is None else raw.limit


# correlation


def _correlation_plans(raw):
    time = {task: exact(fields["time"]) for task, fields in raw.tasks.items()}

    @cache
    def loads(route, done):
        fitting = [block for block in raw.blocks(route, done) if block and sum(map(time.get, block)) <= raw.cycle_time]
        return [raw.ordered(block, done) for block in fitting]

    def extend(route, done, station):
        if done == route:
            yield []
        elif station <= _stations(raw):
            for load in loads(route, done):
                for rest in extend(route, done.union(load), station + 1):
                    yield [{"task": task, "station": station} for task in load] + rest

    for route in raw.routes(complete=True):
        yield from extend(route, NOTHING, 1)


def _best_correlation(raw):
    pairs = [(a, b, exact(r)) for a, b, r in raw.data.get("correlations", [])]

    def cost(plan):
        station = {row["task"]: row["station"] for row in plan}
        return plan[-1]["station"] - sum(r for a, b, r in pairs if a in station and station[a] == station.get(b))

    return min(((cost(plan), plan) for plan in _correlation_plans(raw)), key=_first, default=None)


# u_line


def u_line_profit(raw, route, stations):
    tasks, line = raw.tasks, range(1, stations + 1)
    area, rent, fixed = (raw.data.get(key) or 0 for key in ("station_area", "area_cost", "station_cost"))
    work = sum(
        exact(tasks[t].get("cost", 0)) + exact(tasks[t].get("cost_rate", 0)) * exact(tasks[t]["time"]) for t in route
    )
    floor = sum(at_station(rent, s) * at_station(area, s) + at_station(fixed, s) for s in line)
    return sum(map(raw.gain, route)) - work - floor


def _u_lines(raw):
    return [(route, m) for route in raw.routes(complete=False) for m in range(1, min(len(route), _stations(raw)) + 1)]


def _u_layouts(raw, route, stations):
    line = range(1, stations + 1)
    places = [(s, "front") for s in line] + [(s, "back") for s in reversed(line)]
    split = {raw.tasks[task].get("splits") for task in route}
    time = {t: exact(raw.tasks[t]["time"]) for t in route}
    stores = {t: sum(raw.part(p, "area") for p in raw.tasks[t].get("yields", []) if p not in split) for t in route}
    peak = raw.data.get("area_rule") == "peak"
    holds = {t: raw.part(raw.tasks[t].get("splits"), "area") if peak else 0 for t in route}
    area = raw.data.get("station_area")
    dead_ends = set()

    @cache
    def fits(task, station, present):
        needed = sum(map(stores.get, present)) + max(stores[task], holds[task])
        roomy = area is None or needed <= at_station(area, station)
        return roomy and sum(map(time.get, present)) + time[task] <= raw.cycle_time

    def extend(placed, position):
        state = (frozenset(placed.items()), position)
        if state in dead_ends or stations - len(set(placed.values())) > len(route) - len(placed):
            return
        dead = len(placed) < len(route)
        if not dead:
            yield []
        ready = [task for task in sorted(route) if task not in placed and raw.ready(task, placed)]
        for task, later in product(ready, range(position, len(places))):
            station, side = places[later]
            if fits(task, station, frozenset(t for t in placed if placed[t] == station)):
                for rest in extend(placed | {task: station}, later):
                    dead = False
                    yield [{"task": task, "station": station, "side": side}, *rest]
        if dead:
            dead_ends.add(state)

    return extend({}, 0)


def _u_plans(raw):
    for route, stations in _u_lines(raw):
        yield from _u_layouts(raw, route, stations)


def _best_u_line(raw):
    for route, stations in sorted(_u_lines(raw), key=lambda line: -u_line_profit(raw, *line)):
        for plan in _u_layouts(raw, route, stations):
            return u_line_profit(raw, route, stations), plan
    return None


# hazard


def _hazard_moves(raw):
    """A function giving each (task, station, load there, profit) that may follow a state."""
    switching = {(a, b): time for a, b, time in raw.data.get("switching", [])}

    @cache
    def step(last, task, station):
        fields = raw.tasks[task]
        switch = at_station(switching.get((last, task), 0), station)
        profit = raw.gain(task) - sum(at_station(fields.get(key, 0), station) for key in ("cost", "hazard"))
        profit -= exact(raw.data.get("switching_cost", 0)) * switch
        profit -= at_station(raw.data.get("station_cost", 0), station) if last is None else 0
        return switch + at_station(fields["time"], station), profit

    def moves(done, station, load, last):
        for task, later in product(raw.addable(done), range(max(station, 1), _stations(raw) + 1)):
            time, profit = step(last if later == station else None, task, later)
            time += load if later == station else 0
            if time <= raw.cycle_time:
                yield task, later, time, profit

    return moves


def _hazard_plans(raw):
    moves = _hazard_moves(raw)

    def extend(done, *state):
        yield []
        for task, station, load, _ in moves(done, *state):
            for rest in extend(done | {task}, station, load, task):
                yield [{"task": task, "station": station}, *rest]

    return extend(NOTHING, 0, 0, None)


def _best_hazard(raw):
    moves = _hazard_moves(raw)

    @cache
    def best(done, *state):
        options = [(0, [])]
        for task, station, load, profit in moves(done, *state):
            more, rest = best(done | {task}, station, load, task)
            options.append((profit + more, [{"task": task, "station": station}, *rest]))
        return max(options, key=_first)

    return best(NOTHING, 0, 0, None)


# multi_manned


def fitness(raw, stations, machines, operators):
    n = len(raw.tasks)
    most = (n, n * raw.data["max_machines_per_station"], n * raw.data["max_operators_per_station"])
    return sum(Fraction(a - 1, max(b - 1, 1)) for a, b in zip((stations, machines, operators), most, strict=True))


def operator_time(raw, task, operator):
    time = raw.tasks[task]["time"]
    time = time.get(operator) if isinstance(time, dict) else time
    return None if time is None else exact(time)


def _staff(raw, block, done, crew, times):
    """Rows (without the station) in which this crew does the block, or None."""
    order = raw.ordered(block, done)
    for choice in product(crew, repeat=len(order)):
        worker = dict(zip(order, choice, strict=True))
        time = {task: times[task, worker[task]] for task in order}
        if len(set(choice)) < len(crew) or None in time.values() or sum(time.values()) > raw.cycle_time * len(crew):
            continue
        if raw.data.get("workload") != "scheduled":
            return [{"task": task, "operator": worker[task]} for task in order]
        if all(sum(time[task] for task in order if worker[task] == one) <= raw.cycle_time for one in crew):
            starts = raw.schedule(worker, time, done)
            if starts is not None:
                return [{"task": task, "operator": worker[task], "start": float(starts[task])} for task in starts]
    return None


def _best_multi_manned(raw):
    skills = {operator["id"]: set(operator["machines"]) for operator in raw.data["operators"]}
    times = {(task, one): operator_time(raw, task, one) for task in raw.tasks for one in skills}
    headcount = raw.data.get("max_operators") or len(skills)

    @cache
    def stations(route, done):
        found = []
        for block in raw.blocks(route, done):
            machines = {machine for task in block for machine in raw.tasks[task]["machines"]}
            if len(machines) > raw.data["max_machines_per_station"]:
                continue
            for crew in subsets(one for one in skills if machines <= skills[one]):
                if 0 < len(crew) <= min(len(machines), raw.data["max_operators_per_station"]):
                    found.append((block, crew, len(machines), _staff(raw, block, done, sorted(crew), times)))
        return [station for station in found if station[-1] is not None]

    @cache
    def best(route, done, hired, used, machines):
        if done == route:
            return fitness(raw, used, machines, len(hired)), []
        options = []
        for block, crew, more, rows in stations(route, done) if used < _stations(raw) else []:
            if hired.isdisjoint(crew) and len(hired | crew) <= headcount:
                rest = best(route, done | block, hired | crew, used + 1, machines + more)
                if rest is not None:
                    options.append((rest[0], [row | {"station": used + 1} for row in rows] + rest[1]))
        return min(options, key=_first, default=None)

    found = [best(route, NOTHING, NOTHING, 0, 0) for route in raw.routes(complete=True)]
    return min(filter(None, found), key=_first, default=None)


# two_sided


def model_time(raw, task, model):
    time = raw.tasks[task]["time"]
    return exact(time.get(model, 0) if isinstance(time, dict) else time)


def shares(raw):
    total = sum(map(exact, raw.data["models"].values()))
    return {model: Fraction(exact(share), total) for model, share in raw.data["models"].items()}


def _mated_loads(raw, model, route, done):
    """Every way to fill one mated station for one model: (side by task, left and right share of load, rows)."""
    time = {task: model_time(raw, task, model) for task in route}
    share, found = shares(raw)[model], []
    for block in map(sorted, raw.blocks(route, done)):
        for choice in product(*(raw.tasks[task].get("side", "E").replace("E", "LR") for task in block)):
            side = dict(zip(block, choice, strict=True))
            loads = [sum(time[task] for task in block if side[task] == one) for one in "LR"]
            starts = raw.schedule(side, time, done) if max(loads) <= raw.cycle_time else None
            if starts is not None:
                rows = [{"task": t, "model": model, "side": side[t], "start": float(starts[t])} for t in starts]
                found.append((side, [share * load if load else 0 for load in loads], rows))
    return found


def _agree(routes, choice):
    return all(
        first[0].get(task) == second[0].get(task)
        for (a, first), (b, second) in combinations(zip(routes, choice, strict=True), 2)
        for task in a & b
    )


def _two_sided_lines(raw, summary):
    """A plan for each distinct (mated stations, summary of the open sides' loads)."""
    models = list(raw.data["models"])
    common = raw.data.get("assignment") == "common"
    limit = len(models) * len(raw.tasks) if raw.limit is None else raw.limit
    fillings = cache(lambda *state: _mated_loads(raw, *state))

    @cache
    def lines(routes, done):
        if done == routes:
            return {(0, ()): []}
        steps, found = defaultdict(dict), {}
        for choice in product(*map(fillings, models, routes, done)):
            if not common or _agree(routes, choice):
                sides = zip(*(loads for _, loads, _ in choice), strict=True)
                opened = summary([sum(side) for side in sides if any(side)])
                after = tuple(before.union(filling[0]) for before, filling in zip(done, choice, strict=True))
                if opened:
                    steps[after].setdefault(opened, choice)
        for after, options in steps.items():
            for (opened, choice), ((mated, loads), rest) in product(options.items(), lines(routes, after).items()):
                if mated < limit:
                    found.setdefault((mated + 1, summary(opened + loads)), [choice, *rest])
        return found

    found = {}
    for routes in product(raw.routes(complete=True), repeat=len(models)):
        found |= lines(routes, (NOTHING,) * len(models))
    return found


def _best_two_sided(raw):
    lines = _two_sided_lines(raw, lambda loads: (1,) * len(loads))
    if not lines:
        return None
    mated, opened = min(lines)
    stations = list(enumerate(lines[mated, opened], 1))
    plan = [row | {"station": s} for k in range(len(raw.data["models"])) for s, each in stations for row in each[k][2]]
    return (mated, len(opened)), plan


_BEST = {
    "correlation": _best_correlation,
    "u_line": _best_u_line,
    "hazard": _best_hazard,
    "multi_manned": _best_multi_manned,
    "two_sided": _best_two_sided,
}
