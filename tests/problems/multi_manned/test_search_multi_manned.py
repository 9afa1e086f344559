"""The multi-manned search. Most tests give it no first plan, so that it must find and prove everything itself."""

import json
import math
import random
from functools import cache

import pytest
from support import enumeration
from support.tiny import KINDS, tiny

import dlbp_models as dlbp
from dlbp_models._solving.running import new_run
from dlbp_models.problems.multi_manned._search import method
from dlbp_models.problems.multi_manned.bounds import Choices, least_counts
from dlbp_models.problems.multi_manned.shop import Shop

each_workload = pytest.mark.parametrize("workload", ["pooled", "scheduled"])


@cache
def _optimum(text):
    return enumeration.optimum(json.loads(text))


def optimum(data):
    return _optimum(json.dumps(data))


def lone_search(data):
    run = new_run(dlbp.create(**data), "dp", time_limit=None)
    return run, method.Search(run, Shop(run.instance))


def least_cost(data):
    return math.inf if (best := optimum(data)) is None else best


def assert_finds_optimum(data):
    """With exact passes alone, so that no relaxation can cover for a rule that cuts too much."""
    run, lone = lone_search(data)
    lone.relaxations = []
    lone.widen()
    assert run.proven, data["name"]
    assert run.best_cost == pytest.approx(least_cost(data), abs=1e-11), data["name"]


@each_workload
@pytest.mark.parametrize("kind", KINDS)
def test_merging_states_and_skipping_schedules_keeps_the_optimum(kind, workload):
    for seed in range(KINDS.index(kind), 80, len(KINDS)):
        assert_finds_optimum(tiny("multi_manned", seed, kind, workload=workload))


@each_workload
def test_full_loads_keep_the_optimum_when_operators_work_alone(workload):
    for seed in range(40):
        assert_finds_optimum(tiny("multi_manned", seed, workload=workload, max_operators_per_station=1))


def test_full_loads_are_not_required_of_crews():
    """Task 2 fits beside task 1, but only its machine lets the second station have the two operators it needs."""
    tasks = [
        {"id": "1", "time": 1, "machines": ["a", "c"]},
        {"id": "2", "time": 1, "machines": ["a"]},
        {"id": "3", "time": 15, "machines": ["b"], "after": ["1"]},
    ]
    operators = [{"id": f"u{number}", "machines": list(known)} for number, known in enumerate(["ac", "ab", "ab"])]
    data = {"problem": "multi_manned", "name": "crew", "cycle_time": 10, "tasks": tasks, "operators": operators}
    data |= {"max_operators_per_station": 2, "max_machines_per_station": 2, "workload": "pooled"}
    assert optimum(data) is not None
    assert_finds_optimum(data)


@each_workload
def test_hiring_identical_operators_in_order_keeps_the_optimum(workload):
    for seed in range(30):
        data = tiny("multi_manned", seed, workload=workload)
        model, *twins = random.Random(seed).sample(data["operators"], 2 + seed % 2)
        for twin in twins:
            twin["machines"] = model["machines"]
            for times in (task["time"] for task in data["tasks"] if isinstance(task["time"], dict)):
                times[twin["id"]] = times.setdefault(model["id"], 0)
        assert_finds_optimum(data)


@each_workload
@pytest.mark.parametrize("kind", [method.ANONYMOUS, method.NAMED, method.EXACT])
def test_no_pass_of_any_width_bounds_past_the_optimum(kind, workload):
    tight = 0
    for seed in range(50):
        data = tiny("multi_manned", seed, workload=workload)
        best, (run, lone) = least_cost(data), lone_search(data)
        run.raise_bound = lambda cost, by, bounds=(bounds := []): bounds.append(cost)
        for lone.scale in (1, 2, 1000):
            lone._pass(kind)
        assert max(bounds) <= best + 1e-11, seed
        tight += max(bounds) >= best - 1e-11
    assert tight >= 25


@each_workload
def test_no_line_has_fewer_than_the_least_counts(workload):
    for seed in range(60):
        data = tiny("multi_manned", seed, workload=workload)
        shop = Shop(dlbp.create(**data))
        assert shop.objective(shop.price(least_counts(Choices(shop)))) <= least_cost(data) + 1e-11


def test_the_narrowest_pass_bounds_each_route_by_its_work():
    """Either route holds 12 cycles of work, in tasks that no plan has to do, with too many loads to try."""
    tasks = [{"id": "a", "conflicts": ["b"]}, {"id": "b", "conflicts": ["c"]}, {"id": "c"}]
    tasks += [{"id": f"{first}{n}", "after": [first]} for first in "ab" for n in range(46)]
    tasks = [task | {"time": 5, "machines": ["m"]} for task in tasks]
    operators = [{"id": f"u{n}", "machines": ["m"]} for n in range(14)]
    limits = {"max_operators_per_station": 1, "max_machines_per_station": 1}
    instance = dlbp.create("multi_manned", cycle_time=20, tasks=tasks, operators=operators, **limits)
    run, shop = new_run(instance, "dp", threads=1), Shop(instance)
    method.Search(run, shop).widen(until=2)
    assert run.bound == pytest.approx(shop.objective(12 * sum(shop.prices)))


@each_workload
@pytest.mark.parametrize("method", ["dp", "auto"])
def test_the_methods_agree_with_enumeration(method, workload):
    for seed in range(25):
        data = tiny("multi_manned", seed, workload=workload)
        result, best = dlbp.solve(dlbp.create(**data), method), optimum(data)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", pytest.approx(best))


@each_workload
def test_thirds_fill_a_cycle(workload):
    tasks = [{"id": str(number), "time": 1 / 3, "machines": ["ab"[number % 2]]} for number in range(6)]
    operators = [{"id": one, "machines": ["a", "b"]} for one in "uvw"]
    limits = {"max_operators_per_station": 2, "max_machines_per_station": 2, "workload": workload}
    result = dlbp.solve(dlbp.create("multi_manned", cycle_time=1, tasks=tasks, operators=operators, **limits), "dp")
    assert (result.status, result.measures["stations"], result.measures["operators"]) == ("optimal", 1, 2)


@each_workload
@pytest.mark.parametrize(("kind", "tasks"), [("precedence", 11), ("and_or", 24)])
def test_dp_agrees_with_milp_past_enumeration(kind, tasks, workload):
    instance = dlbp.generate("multi_manned", tasks, kind, seed=1, workload=workload)
    ours, solvers = (dlbp.solve(instance, method, threads=1, time_limit=None) for method in ("dp", "milp"))
    assert (ours.status, solvers.status, ours.objective) == ("optimal", "optimal", solvers.objective)


def test_a_memory_cap_ends_dp_with_a_true_bound_and_auto_with_the_solvers_proof():
    instance = dlbp.generate("multi_manned", 35, "and_or", seed=2)
    best, small = dlbp.solve(instance, "dp"), {"parameters": {"memory_mb": 0.001}, "threads": 1, "time_limit": None}
    capped, helped = (dlbp.solve(instance, method, **small) for method in ("dp", "auto"))
    assert capped.status == "feasible"
    assert capped.bound < best.objective <= capped.objective
    assert "memory_mb" in capped.notes[0]
    assert (helped.status, helped.objective, helped.proven_by) == ("optimal", best.objective, "highs")


def stopped_run(instance, looks):
    """A run that is interrupted at its n-th look at the clock after its first plans."""
    run = new_run(instance, "dp", time_limit=None)
    run.problem.first_plan(run)
    should_stop, left = run.should_stop, iter(range(looks))

    def look():
        run.interrupted = next(left, None) is None
        return should_stop()

    run.should_stop = look
    method.dp(run)
    return run.result()


@each_workload
def test_a_search_stopped_anywhere_has_a_plan_and_a_true_bound(workload):
    instance = dlbp.generate("multi_manned", 35, "and_or", seed=2, workload=workload)
    best = dlbp.solve(instance, "dp")
    results = [stopped_run(instance, looks) for looks in (0, 1, 3, 8, 20, 40)]
    assert best.status == "optimal"
    assert results[0].stopped_by == "interrupt"
    for result in results:
        assert dlbp.check(instance, result)
        assert result.bound <= best.objective <= result.objective


@each_workload
@pytest.mark.parametrize("kind", ["precedence", "and_or"])
def test_500_tasks_get_a_plan_and_a_bound(kind, workload):
    instance = dlbp.generate("multi_manned", 500, kind, workload=workload)
    result = stopped_run(instance, looks=5)
    assert dlbp.check(instance, result)
    assert result.objective / 2 < result.bound < result.objective


def test_auto_takes_what_the_search_cannot():
    machines = [f"m{number}" for number in range(70)]
    tasks = [{"id": str(half), "time": 1, "machines": machines[half::2]} for half in (0, 1)]
    operators = [{"id": one, "machines": machines} for one in "uv"]
    limits = {"max_operators_per_station": 1, "max_machines_per_station": 40}
    instance = dlbp.create("multi_manned", cycle_time=5, tasks=tasks, operators=operators, **limits)
    with pytest.raises(dlbp.InputError, match="70 machine types"):
        dlbp.solve(instance, "dp")
    result = dlbp.solve(instance)
    assert (result.status, result.measures["stations"]) == ("optimal", 2)
