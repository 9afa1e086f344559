"""What the searches work out from a product, against enumeration and against the plain definitions."""

import random
from itertools import combinations, product

import numpy as np
import pytest
from support.raw import Raw

import dlbp_models as dlbp
from dlbp_models._core.bin_packing import fewest_bins, rounded_down
from dlbp_models._kernels.profit import costing


def tangled(seed):
    """Any mixture of arcs, conflicts and parts, even parts that are yielded twice."""
    dice, tasks = random.Random(seed), []
    for number in range(8):
        earlier, cut = [str(other) for other in range(number)], number // 2
        task = {"id": str(number), "time": 1}
        if seed % 3:
            task["yields"] = dice.sample([f"p{part}" for part in range(cut + 1, 6)], dice.randint(1, 2))
            task |= {"splits": f"p{cut}"} if dice.random() < 0.9 else {}
        for field, most in (("after", 1), ("after_any", 2), ("conflicts", 1)):
            if seed % 3 != 1 and len(earlier) >= most and dice.random() < 0.35:
                task[field] = dice.sample(earlier, most)
        tasks.append(task)
    return {"problem": "correlation", "cycle_time": 9, "tasks": tasks}


@pytest.mark.filterwarnings("ignore")
def test_routes_ancestors_and_exclusions_agree_with_enumeration():
    quick = 0
    for seed in range(300):
        data = tangled(seed)
        found, plans = dlbp.create(**data).product, Raw(data).routes(complete=False)
        routes = [sorted(found.order[task] for task in route) for route in found.numbered.routes(256)]
        assert sorted(routes) == sorted(map(sorted, Raw(data).routes(complete=True)))
        assert found.possible >= set().union(*plans)
        for task, bits in zip(found.order, found.numbered.ancestors(), strict=True):
            before = {first for first, rank in found.rank.items() if bits >> rank & 1}
            assert all(before <= set(plan) for plan in plans if task in plan)
        for tasks in filter(found.exclusive, [*found.yielders.values(), *combinations(found.ids, 2)]):
            assert all(len(set(tasks) & set(plan)) <= 1 for plan in plans), data
        quick += len(found._rival_yielders)
    assert quick > 30


@pytest.mark.parametrize("kind", ["precedence", "and_or"])
def test_exclusions_across_words_are_those_of_the_definition(kind):
    found = dlbp.generate("correlation", 300, kind).product
    table, known = np.zeros((300, 300), bool), -1
    for task, rivals in enumerate(found.numbered.conflicts):
        table[task, rivals] = True
    while known < (known := table.sum()):
        for task, clauses in enumerate(found.numbered.needs):
            for clause in clauses:
                table[task] |= table[clause].all(axis=0)
            table[task] |= table[task, task]
        table |= table.T
    assert (found.exclusions.table() == table).all()


@pytest.mark.parametrize("parts", [2, 3, 4, 5])
def test_no_load_weighs_more_than_a_station(parts):
    loads = np.array([load for load in product(range(13), repeat=4) if sum(load) <= 12])
    weights, most = rounded_down(loads, 12, parts)
    assert weights.sum(axis=1).max() == most


def test_halves_and_thirds_see_what_total_time_misses():
    assert (fewest_bins([6] * 5, 10), fewest_bins([4] * 5, 10), fewest_bins([4] * 5, 10, [2])) == (5, 3, 2)


def test_switching_times_are_the_same_without_the_square_table(monkeypatch):
    instance = dlbp.generate("hazard", 12)
    with_table = dlbp.solve(instance, "dp", threads=1)
    monkeypatch.setattr(costing, "_MOST_TASKS_IN_TABLE", 0)
    without = dlbp.solve(instance, "dp", threads=1)
    assert (without.status, without.objective, without.notes) == ("optimal", with_table.objective, [])
