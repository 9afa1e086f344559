"""The search under restrictions and lists of objectives, against a plain recursion with no bounds and no dominance."""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations

import pytest
from support.plans import assert_proves
from support.questions import NAMES, answer, question
from support.raw import Raw, exact
from support.tiny import KINDS

import dlbp_models as dlbp
from dlbp_models._kernels.compiled import rehearsals
from dlbp_models._solving.running import new_run
from dlbp_models.problems.correlation._search import method
from dlbp_models.problems.correlation._search.stages import passes


def awkward(seed):
    """6 to 11 tasks of any kind of product, with restrictions that some line nearly keeps."""
    dice, kind = random.Random(f"stages {seed}"), ["precedence", *KINDS][seed % (len(KINDS) + 1)]
    size, cycle, unit = dice.randint(6, 9), dice.choice([6, 10, 12, 25]), dice.choice([1, 1, 10])
    if kind in ("and_or", "mixed"):
        tasks = dlbp.generate("correlation", size + 2, "and_or", seed).to_dict()["tasks"]
    else:
        tasks = [{"id": str(number)} for number in range(size)]
    ids, longest = [task["id"] for task in tasks], cycle * dice.choice([2, 3, 4]) // 4
    for index, task in enumerate(tasks):
        task["time"] = (0 if dice.random() < 0.08 else dice.randint(1, longest)) / unit
        near = ids[max(0, index - 4) : index]
        if kind not in ("and_or", "mixed") and near:
            task["after"] = dice.sample(near, min(len(near), dice.choice([0, 1, 1, 2])))
            if kind != "precedence" and len(near) > 1 and dice.random() < 0.3:
                task["after_any"] = dice.sample(near, 2)
        if kind in ("conflicts", "mixed") and near and dice.random() < 0.2:
            task["conflicts"] = [dice.choice(near)]
        if dice.random() < 0.15:
            task["allowed_stations"] = list({max(1, index * 2 // 3 + dice.randint(-2, 1)) for _ in range(2)})
        if dice.random() < 0.04:
            task["required"] = True
    data = {"problem": "correlation", "cycle_time": cycle / unit, "tasks": tasks}
    parts = sorted({part for task in tasks for part in task.get("yields", [])})
    data["parts"] = [{"id": part, "required": dice.random() < 0.05} for part in parts]
    pairs = dice.sample(list(combinations(ids, 2)), dice.choice([0, 0, 0, 2, 8]))
    data["correlations"] = [[a, b, dice.choice([-3, -1, -0.5, 0.3, 1, 2])] for a, b in pairs]
    for group, counts in (("together", [0, 0, 0, 1, 2]), ("apart", [0, 1, 2, 3])):
        data[group] = [dice.sample(ids, dice.choice([2, 2, 2, 3])) for _ in range(dice.choice(counts))]
    names = dice.choice([["default"], ["stations"], dice.sample(NAMES, 2), dice.sample(NAMES, 3)])
    if names[0] == "cycle_time" or dice.random() < 0.3:
        data["max_stations"] = dice.randint(3, 6)
    rows = [(task, max(1, index // 2 + dice.randint(0, 2))) for index, task in enumerate(ids)]
    current = [{"task": task, "station": station} for task, station in [*rows, (ids[0], 3)]]
    return data, names, current


def by_recursion(data, names, current):
    """The best list of values; None if there is no plan. It tries every load at every station."""
    raw, running = Raw(data), {(row["task"], row["station"]) for row in current}
    time = {task: exact(fields["time"]) for task, fields in raw.tasks.items()}
    routes = [frozenset(route) for route in raw.routes(complete=True) if _has_the_required(raw, route)]

    @cache
    def loads(route, done):
        found, walk = set(), [frozenset()]
        for load in walk:
            grown = {load | {task} for task in route - done - load if raw.ready(task, done | load)} - found
            walk += grown
            found |= grown
        return [(load, sum(map(time.get, load))) for load in found if _keeps_groups(data, route, load)]

    def best_at(cycle):
        @cache
        def finish(route, done, station):
            if done == route:
                return (0,) * len(names)
            options = []
            for load, work in loads(route, done) if station <= (raw.limit or len(route)) else ():
                allowed = all(station in raw.tasks[task].get("allowed_stations", [station]) for task in load)
                if allowed and work <= cycle and (rest := finish(route, done | load, station + 1)):
                    own = names[0] == "cycle_time" or "cycle_time" in names[: [*names, "balance"].index("balance")]
                    costs = {
                        "default": 1 - sum(exact(r) for a, b, r in data["correlations"] if {a, b} <= load),
                        "stations": 1,
                        "balance": ((cycle if own else raw.cycle_time) - work) ** 2,
                        "moves": -sum((task, station) in running for task in load),
                        "cycle_time": 0,
                    }
                    options.append(tuple(costs[name] + later for name, later in zip(names, rest, strict=True)))
            return min(options, default=None)

        best = min(filter(None, (finish(route, frozenset(), 1) for route in routes)), default=None)
        extra = {"moves": len(running), "cycle_time": cycle}
        return best and [cost + extra.get(name, 0) for name, cost in zip(names, best, strict=True)]

    cycles = [raw.cycle_time]
    if "cycle_time" in names:
        most = sum(time.values()) if names[0] == "cycle_time" else raw.cycle_time
        step = Fraction(1, (max(one.denominator for one in time.values()) > 1 and 10) or 1)
        cycles = [step * count for count in range(int(most / step) + 1)]
    lists = filter(None, map(best_at, cycles))
    best = best_at(cycles[-1]) and (next(lists) if names[0] == "cycle_time" else min(lists))
    return best and ([*map(float, best)] if len(best) > 1 else float(best[0]))


def _has_the_required(raw, route):
    done = [raw.tasks[task] for task in route]
    left = {part for task in done for part in task.get("yields", [])} - {task.get("splits") for task in done}
    tasks = all(task in route for task, fields in raw.tasks.items() if fields.get("required"))
    return tasks and all(part in left for part, fields in raw.parts.items() if fields.get("required"))


def _keeps_groups(data, route, load):
    together = all(route & {*group} <= load for group in data["together"] if load & {*group})
    return together and all(len(load & {*group}) < 2 for group in data["apart"])


def solved(data, names, current, way="dp", **settings):
    return dlbp.solve(dlbp.create(**data), way, objective=names, current=current, **{"threads": 1} | settings)


@pytest.mark.parametrize("seed", range(40))
def test_tiny_questions_agree_with_enumeration(seed):
    data, names, current = question("correlation", seed)
    if any(task["time"] for task in data["tasks"]):
        assert_proves(solved(data, names, current), answer(data, names, current))


@pytest.mark.parametrize("seed", range(60))
def test_awkward_questions_agree_with_recursion(seed, monkeypatch):
    if seed % 2:  # all routes at once
        monkeypatch.setattr(method, "_MOST_TASKS_IN_ROUTES", 0)
    data, names, current = awkward(seed)
    assert_proves(solved(data, names, current), by_recursion(data, names, current))


def test_a_pin_keeps_the_stations_before_it_in_use():
    """Maximal loads would put a and b at station 1, and leave station 2 empty."""
    tasks = [{"id": "a", "time": 1}, {"id": "b", "time": 1}, {"id": "c", "time": 1, "allowed_stations": [3]}]
    assert_proves(solved({"problem": "correlation", "cycle_time": 9, "tasks": tasks}, None, None), 3)


def test_a_search_short_of_memory_says_so_and_claims_nothing():
    data = dlbp.generate("correlation", 60, "precedence", 1).to_dict()
    data["apart"] = [[task["id"] for task in data["tasks"][:2]]]
    result = solved(data, None, None, parameters={"memory_mb": 0.01})
    assert result.status == "feasible"
    assert any("memory_mb" in note for note in result.notes)


def test_the_rehearsal_reaches_the_search(monkeypatch):
    calls, expand = [], passes.expand_stage
    monkeypatch.setattr(passes, "expand_stage", lambda *given: calls.append(1) or expand(*given))
    run = new_run(dlbp.generate("correlation", 14), "dp")
    run.problem.first_plan(run)
    rehearsals["correlation"](run)
    assert calls
