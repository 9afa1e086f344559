"""With no objective asked for, `auto` and `dp` even the loads, and change nothing else."""

from random import Random

import pytest
from support.questions import answer, question
from support.tiny import VARIANT_IDS, VARIANTS

import dlbp_models as dlbp
from dlbp_models._core.objectives import imbalance
from dlbp_models._solving.evening.levelling import even_loads
from dlbp_models._solving.running import new_run

variants = pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)


def balance(instance, plan):
    return imbalance(dlbp.check(instance, plan).workloads.values(), instance.cycle_time)


def loads(result):
    return [row["load"] for row in result.stations]


def chain(times, **fields):
    tasks = [{"id": str(at), "time": time, "after": [str(at - 1)] if at else []} for at, time in enumerate(times)]
    return dlbp.create("correlation", tasks=tasks, **fields)


def evened(instance, plan, **state):
    run = new_run(instance, "auto")
    run.offer(plan)
    vars(run).update(state)
    even_loads(run)
    return run.best


def in_turn(*stations):
    return [{"task": str(task), "station": at} for at, tasks in enumerate(stations, 1) for task in tasks]


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_a_48_task_table_comes_out_nearly_level(method):
    dice = Random(0)
    tasks = [
        {"id": task, "time": dice.randint(4, 30), "after": dice.sample(range(task)[-10:], min(task, 1))}
        for task in range(48)
    ]
    instance = dlbp.create("correlation", tasks=tasks, cycle_time=int(sum(task["time"] for task in tasks) / 8.4))
    plain, even = dlbp.solve(instance, method, objective="default"), dlbp.solve(instance, method)
    assert (
        (even.status, even.objective, even.bound) == (plain.status, plain.objective, plain.bound) == ("optimal", 9, 9)
    )
    assert max(loads(plain)) - min(loads(plain)) > 25
    assert max(loads(even)) - min(loads(even)) <= 8
    assert dlbp.solve(instance, method).plan == even.plan


@variants
def test_every_problem_gains_in_balance_at_the_same_objective(problem, fields):
    gains = 0
    for seed in range(6):
        instance = dlbp.generate(
            problem, 14, seed=seed, **fields, **{"correlation": {"correlations": []}}.get(problem, {})
        )
        if problem == "hazard":
            tasks = [task.to_dict() | {"cost": 0, "hazard": 0} for task in instance.tasks]
            instance = instance.replace(tasks=tasks, switching=[])
        run = new_run(instance, "auto")
        run.problem.first_plan(run)
        after = evened(instance, run.best.plan)
        assert dlbp.check(instance, after.plan).valid
        assert after.objective == run.best.objective
        assert balance(instance, after.plan) <= balance(instance, run.best.plan)
        gains += balance(instance, after.plan) < balance(instance, run.best.plan)
    assert gains >= 2


@variants
@pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")
def test_restrictions_hold_and_the_best_balance_is_never_beaten(problem, fields):
    for seed in range(8):
        data, _, _ = question(problem, seed, listed=False, **fields)
        instance, best = dlbp.create(**data), answer(data, ["default", "balance"])
        if best is not None:
            result = dlbp.solve(instance, threads=1)
            assert dlbp.check(instance, result.plan).valid
            assert result.status == "optimal"
            assert balance(instance, result.plan) >= best[-1] - 1e-9


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, [3, 3]),
        ({"together": [["2", "3"]]}, [4, 2]),
        ({"apart": [["3", "5"]]}, [4, 2]),
        ({"correlations": [["2", "3", 0.1]]}, [4, 2]),
        ({"correlations": [["3", "5", 0.1]]}, [4, 2]),  # a better objective is not the pass's to claim
    ],
)
def test_the_pass_stops_at_what_it_may_not_change(fields, expected):
    assert loads(evened(chain([1] * 6, cycle_time=5, **fields), in_turn(range(5), [5]))) == expected


def test_tasks_are_swapped_where_no_single_move_fits():
    tasks = [{"id": at, "time": time} for at, time in enumerate([6, 6, 4, 4])]
    instance = dlbp.create("correlation", tasks=tasks, cycle_time=12)
    assert loads(evened(instance, in_turn([0, 1], [2, 3]))) == [10, 10]


def test_the_shortest_cycle_is_evened_within_that_cycle():
    result = dlbp.solve(chain([9, 2, 2, 2, 2, 2, 2], max_stations=3))
    assert (result.status, result.objective, loads(result)) == ("optimal", 9, [9, 6, 6])


def test_an_interrupted_run_and_other_methods_keep_their_plan():
    instance, plan = chain([1] * 6, cycle_time=5), in_turn(range(5), [5])
    for state in [{"interrupted": True}, *({"method": method} for method in ("milp", "minlp", "aga"))]:
        assert evened(instance, plan, **state).plan == plan
