"""`dp` and `auto` for the line with correlations, against enumeration and a search with no bounds and no dominance."""

import math
import random
import subprocess
import sys
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from support.clock import LIMIT
from support.enumeration import optimum
from support.optima import optima
from support.raw import Raw, exact
from support.tiny import KINDS, tiny

import dlbp_models as dlbp
from dlbp_models._kernels.bits import from_flags
from dlbp_models._kernels.lanes import IDLE, run_lanes
from dlbp_models._solving.running import new_run
from dlbp_models.problems.correlation._search import beam, groups, method, small
from dlbp_models.problems.correlation._search.anneal import anneal_lane
from dlbp_models.problems.correlation._search.branching import Branching
from dlbp_models.problems.correlation._search.graph import new_graph
from dlbp_models.problems.correlation._search.packing import _rounded_weights, packing_lane, reweighing_lane
from dlbp_models.problems.correlation._search.prices import price_lane, star_prices
from dlbp_models.problems.correlation._search.subproblem import Subproblem


def middling(seed, kind):
    """8 to 13 tasks. Often few of them are correlated, since the dominance rules apply only to the others."""
    dice = random.Random(f"{seed} {kind}")
    size, cycle, unit = dice.randint(8, 13), dice.choice([6, 10, 12, 25]), dice.choice([1, 1, 10])
    if kind in ("and_or", "mixed"):
        tasks = dlbp.generate("correlation", size + 5, "and_or", seed).to_dict()["tasks"]
    else:
        tasks = [{"id": str(number)} for number in range(size)]
    ids = [task["id"] for task in tasks]
    for index, task in enumerate(tasks):
        task["time"] = (0 if dice.random() < 0.08 else dice.randint(1, cycle * dice.choice([2, 3, 4]) // 4)) / unit
        near, share = ids[max(0, index - 4) : index], {"and_or": 0, "mixed": 0.2}.get(kind, 1)
        if kind != "precedence" and len(near) > 1 and dice.random() < 0.35 * share:
            task["after_any"] = dice.sample(near, 2)
        if near and dice.random() < 0.6 * share:
            task["after"] = dice.sample(near, min(len(near), dice.choice([1, 1, 2])))
        if kind in ("conflicts", "mixed") and near and dice.random() < 0.25 * share:
            task["conflicts"] = [dice.choice(ids[:index])]
    values = dice.choice([[1, 3, 5], [-3, -1, 1, 2], [-2, -0.5], [0.25, -0.1, 0.4], [1 / 3, -2 / 7, 0.9]])
    density = dice.choice([0, 0, 0.04, 0.1, 0.5])
    pairs = [[*pair, dice.choice(values)] for pair in combinations(ids, 2) if dice.random() < density]
    data = {"problem": "correlation", "cycle_time": cycle / unit, "tasks": tasks, "correlations": pairs}
    return data | ({"max_stations": dice.randint(3, 7)} if dice.random() < 0.4 else {})


def plain_optimum(data):
    """Try every load at every station, in exact arithmetic."""
    raw = Raw(data)
    time = {task: exact(fields["time"]) for task, fields in raw.tasks.items()}
    pairs = [({a, b}, r) for a, b, r in data.get("correlations", [])]
    graph = dlbp.create(**data).product

    @cache
    def addable(done):
        free = (task for task in raw.tasks if task not in done and done.isdisjoint(graph.conflicts[task]))
        return [task for task in free if graph.ready(task, done)]

    @cache
    def loads(done):
        rooms, waiting = {}, [(frozenset(), raw.cycle_time)]
        for load, room in waiting:
            for task in addable(done | load):
                if load | {task} not in rooms and time[task] <= room:
                    rooms[load | {task}] = room - time[task]
                    waiting.append((load | {task}, room - time[task]))
        return [(done | load, 1 - sum(r for pair, r in pairs if pair <= load)) for load in rooms]

    @cache
    def rest(done, stations):
        if not addable(done):
            return 0
        return min((cost + rest(more, stations - 1) for more, cost in loads(done) if stations), default=math.inf)

    return rest(frozenset(), data.get("max_stations", math.inf))


def tiny_case(seed, kind):
    data = tiny("correlation", seed, kind)
    best = optimum(data)
    return dlbp.create(**data), math.inf if best is None else best


def middling_case(seed, kind):
    data = middling(seed, kind)
    return dlbp.create(**data), plain_optimum(data)


@cache
def cases(kind):
    return [tiny_case(seed, kind) for seed in range(40)] + [middling_case(seed, kind) for seed in range(25)]


def bare_run(instance):
    """A run with no first plan, which would often hide an optimum that the search cuts off."""
    return new_run(instance, "dp", threads=1, time_limit=None)


def undivided(instance):
    part = Subproblem(bare_run(instance), new_graph(instance.product), [])
    part.parts.append(part)
    part.prices = star_prices(part.forward.space)
    return part


def assert_proves(run, best):
    assert (run.proven, run.best_cost, run.notes) == (True, pytest.approx(best), []), run.instance.to_dict()


def finish(part, backwards=False):
    for _ in beam.beam_lane(part, backwards, 50):
        if part.closed:
            break
    part.settle(-math.inf)
    return part.run


@pytest.mark.parametrize("kind", KINDS)
def test_dp_proves_the_optimum(kind):
    for instance, best in cases(kind):
        method.dp(run := bare_run(instance))
        assert_proves(run, best)


@pytest.mark.parametrize("kind", KINDS)
def test_the_plain_search_proves_the_optimum(kind):
    for instance, best in cases(kind):
        small.search_if_small(run := bare_run(instance))
        assert_proves(run, best)


@pytest.mark.parametrize("kind", KINDS)
def test_auto_proves_the_optimum(kind):
    for instance, best in cases(kind):
        result = dlbp.solve(instance)
        expected = ("infeasible", None) if best == math.inf else ("optimal", pytest.approx(best))
        assert (result.status, result.objective) == expected
        assert result.proven_by in ("dp", "bound")


@pytest.mark.parametrize("kind", KINDS)
def test_dominance_keeps_the_optimum_over_all_routes_at_once(kind):
    for instance, best in cases(kind):
        assert_proves(finish(undivided(instance)), best)


def test_dominance_keeps_the_optimum_from_the_end_of_the_line():
    for instance, best in cases("precedence"):
        assert_proves(finish(undivided(instance), backwards=True), best)


@pytest.mark.parametrize("kind", KINDS)
def test_the_cases_put_both_dominance_rules_to_work(kind):
    spaces = [undivided(instance).forward.space for instance, _ in cases(kind)]
    assert any(space.movable.any() and (space.correlation < 0).any() for space in spaces)
    assert any(space.dominators.any() and (space.correlation < 0).any() for space in spaces)
    assert any(space.dominators.any() and (space.times == 0).any() for space in spaces)


@pytest.mark.parametrize("rule", ["movable", "dominators"])
def test_the_cases_catch_a_dominance_rule_used_where_it_is_not_valid(rule):
    def is_caught(instance, best):
        part = undivided(instance)
        space, tasks = part.forward.space, len(instance.tasks)
        any_longer_task = from_flags(np.tri(tasks, k=-1, dtype=bool) & space.movable)
        planted = {"movable": np.ones(tasks, bool), "dominators": any_longer_task}
        part.forward.space = space._replace(**{rule: planted[rule]})
        return finish(part).best_cost > best + 1e-9

    assert any(is_caught(*case) for kind in ("precedence", "or") for case in cases(kind))


@pytest.mark.parametrize("clusters", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_prices_bound_the_optimum(kind, clusters, monkeypatch):
    if clusters:
        monkeypatch.setattr(groups, "_MOST_LOADS", 1)
    tight = 0
    for instance, best in cases(kind):
        part = undivided(instance)
        list(price_lane(part))
        assert part.floor <= best + 1e-9
        tight += part.floor > best - 1
        assert_proves(finish(part), best)
    assert tight


def check_tuning_lane(instance, best, lane_of, just_worse):
    """The lane alone finds and proves the optimum. Beside a plan that is `just_worse`, it leaves out most groups."""
    part = undivided(instance)
    list(price_lane(part))
    if not len(part.forward.space.correlation) or part.groups is None:
        return False
    if just_worse and best < math.inf:
        part.run.best_cost = best + max(part.run.step, 1e-3)
    for _ in lane_of(part):
        assert part.floor <= best + 1e-9 or part.run.best_cost <= best + 1e-9
        if part.closed:
            break
    part.settle(-math.inf)
    assert_proves(part.run, best)
    return True


TUNING_LANES = {
    "repricing": lambda part: beam.repricing_lane(part, 50),
    "branching": lambda part: Branching(part, lambda route: method._lanes_of(route, 10)).lane(),
}


@pytest.mark.parametrize("clusters", [False, True])
@pytest.mark.parametrize("lane", TUNING_LANES)
@pytest.mark.parametrize("kind", KINDS)
def test_prices_tuned_again_keep_the_optimum(kind, lane, clusters, monkeypatch):
    if clusters:
        monkeypatch.setattr(groups, "_MOST_LOADS", 1)
    tried = [check_tuning_lane(*case, TUNING_LANES[lane], number % 2) for number, case in enumerate(cases(kind))]
    assert sum(tried) > 10


def test_rounded_weights_never_overfill_a_station():
    dice = np.random.default_rng(0)
    for cycle in (1, 2, 7, 10, 12, 31, 1000):
        for _ in range(20):
            times = dice.integers(dice.integers(cycle // 2 + 1), cycle + 1, 9)
            loads = np.array(list(product((0, 1), repeat=9)))
            assert (loads[loads @ times <= cycle] @ _rounded_weights(times, cycle)).max() <= 1 + 1e-12
    assert _rounded_weights(np.array([70, 70, 70, 35, 35, 35, 35]), 100).sum() == 5


@pytest.mark.parametrize("kind", ["precedence", "or"])
def test_packing_weights_bound_the_optimum(kind):
    for instance, best in cases(kind):
        if not instance.correlations:
            part = undivided(instance)
            list(packing_lane(part))
            assert_proves(finish(part), best)


def test_packing_weights_see_what_time_halves_and_thirds_miss():
    tasks = [{"id": str(number), "time": 26} for number in range(40)]
    part = undivided(dlbp.create("correlation", cycle_time=100, tasks=tasks))
    list(packing_lane(part))
    assert part.run.bound == 14


def test_packing_weights_see_the_tasks_between_two_others():
    """The short tasks of a chain would fit in pairs, but a long one lies between any two."""
    tasks = [{"id": str(n), "time": (4, 8)[n % 2], "after": [str(n - 1)] * (n > 0)} for n in range(8)]
    part = undivided(dlbp.create("correlation", cycle_time=10, tasks=tasks))
    list(packing_lane(part))
    assert part.run.bound == 8


def check_reweighing(data, backwards):
    """Weights made for the nodes of a narrow beam lose no optimum. Returns how many were made."""
    data = {field: value for field, value in data.items() if field != "correlations"}
    part, best = undivided(dlbp.create(**data)), plain_optimum(data)
    list(packing_lane(part))
    part.packing[:], part.floor = 0, -math.inf  # or little would be left for further weights to do
    part.run.take_bound()
    if best < math.inf:
        part.run.best_cost = best  # seek a better plan, so that nodes are there to be ruled out
        lanes = [method._until_closed(part, beam.beam_lane(part, backwards, 50))]
        run_lanes(part.run, lanes)
        for work in reweighing_lane(part):
            if work == IDLE:
                break
    fresh = undivided(part.run.instance)
    fresh.extra_weights = part.extra_weights
    assert_proves(finish(fresh, backwards), best)
    return len(part.extra_weights)


@pytest.mark.parametrize(("kind", "backwards"), [("precedence", False), ("precedence", True), ("or", False)])
def test_weights_made_for_one_node_hold_for_all(kind, backwards, monkeypatch):
    monkeypatch.setattr(beam, "_WIDTH_FOR_REWEIGHING", 1)
    assert sum(check_reweighing(middling(seed, kind), backwards) for seed in range(150)) >= 3


@pytest.mark.parametrize("kind", KINDS)
def test_nodes_given_up_in_a_hurry_count_against_the_proof(kind, monkeypatch):
    monkeypatch.setattr(beam, "_FIRST_EFFORT", 1)
    for instance, best in cases(kind):
        assert_proves(finish(undivided(instance)), best)


@pytest.mark.parametrize("kind", KINDS)
def test_a_full_memory_leaves_a_true_bound(kind):
    unproven = 0
    for instance, best in cases(kind):
        result = dlbp.solve(instance, "dp", threads=1, parameters={"memory_mb": 0.0003})
        assert result.status != "infeasible" or best == math.inf
        assert result.bound is None or result.bound <= best + 1e-9
        if result.status in ("feasible", "unknown"):
            unproven += 1
            assert "memory_mb" in result.notes[0]
    assert unproven


@pytest.mark.parametrize("kind", ["conflicts", "and_or", "mixed"])
def test_every_complete_route_is_listed(kind):
    for seed in range(60):
        data = tiny("correlation", seed, kind)
        graph = new_graph(dlbp.create(**data).product)
        found = [sorted(graph.ids[task] for task in route) for route in graph.routes(256)]
        assert sorted(found) == sorted(map(sorted, Raw(data).routes(complete=True)))


def test_annealing_improves_on_the_first_plan():
    part = undivided(dlbp.generate("correlation", 60, seed=1))
    part.run.problem.first_plan(part.run)
    first = part.run.best_cost
    for _ in zip(range(60), anneal_lane(part.run, part.forward), strict=False):
        pass
    assert part.run.best_cost < first


def test_times_with_no_exact_decimal_fill_a_station():
    tasks = [{"id": str(number), "time": time} for number, time in enumerate([1 / 3, 2 / 3, 1 / 7, 6 / 7, 1 / 3] * 3)]
    result = dlbp.solve(dlbp.create("correlation", cycle_time=1, tasks=tasks), "dp")
    assert (result.status, result.objective) == ("optimal", 7)


def test_two_threads_agree_with_one():
    instance = dlbp.generate("correlation", 40, seed=2)
    one, two = (dlbp.solve(instance, "dp", threads=threads, time_limit=None) for threads in (1, 2))
    assert (two.status, two.objective) == ("optimal", one.objective)


@pytest.mark.parametrize("kind", ["precedence", "and_or"])
def test_a_large_instance_cut_short_has_a_plan_and_a_bound(kind, clock):
    instance = dlbp.generate("correlation", 300, kind)
    clock.runs_down_in(200)
    result = dlbp.solve(instance, "dp", time_limit=LIMIT)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert dlbp.check(instance, result.plan).objective == result.objective > result.bound


def test_past_its_size_limit_dp_keeps_the_first_plan_and_says_so(monkeypatch):
    monkeypatch.setattr(method, "_MOST_TASKS", 29)
    result = dlbp.solve(dlbp.generate("correlation", 30), "dp")
    assert result.status == "feasible"
    assert "at most 29 tasks" in result.notes[0]


def test_auto_turns_to_milp_when_the_search_gives_up(monkeypatch):
    monkeypatch.setattr(method, "_MOST_TASKS", 0)
    monkeypatch.setattr(small, "_MOST_TASKS", 0)
    instance = dlbp.generate("correlation", 9, seed=1)
    result = dlbp.solve(instance, threads=1, time_limit=None)
    assert (result.status, result.objective) == ("optimal", plain_optimum(instance.to_dict()))
    assert result.solver == "highs"


def test_the_phone_is_solved_without_numba_or_pyomo():
    script = """
import sys, dlbp_models as dlbp
results = [dlbp.solve(name) for name in ("phone", "phone_generated_correlations")]
print([(result.status, result.objective) for result in results], {"numba", "pyomo"} & set(sys.modules))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert output.strip() == "[('optimal', 8), ('optimal', -71)] set()"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("folder", "every"), [("reference", 1), ("public/and_or", 1), ("public/scholl", 7)])
def test_known_optima(shared, folder, every):
    rows = [row for row in optima(shared / folder) if row["status"] == "optimal"]
    rows = [row for row in rows if folder != "reference" or row["file"].startswith(("correlation", "phone"))]
    assert rows
    for row in rows[::every]:
        result = dlbp.solve(dlbp.read(shared / folder / row["file"], problem="correlation"), "dp", threads=1)
        assert (result.status, result.objective) == ("optimal", float(row["objective"])), row["file"]
