"""The encodings: the default one reaches the exact optimum, and whatever either decodes is valid."""

import math
from itertools import permutations, product

import numpy as np
import pytest
from support.enumeration import optimum
from support.raw import Raw
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import ranking
from dlbp_models._heuristics.routes import all_routes
from dlbp_models._heuristics.sequences import repair, without_conflicts
from dlbp_models.decoders import Decoder

variants = pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)


def decoder_of(instance):
    return registry.get(instance.problem).decoder(instance, False)


def every_order(decoder):
    return np.array(list(permutations(range(len(decoder.ids)))))


def every_order_and_subset(decoder):
    tasks = range(len(decoder.ids))
    orders = [order for size in tasks for order in permutations(tasks, size + 1)]
    return decoder.genes(np.array([decoder.keys(order) for order in orders]))


def every_two_sided_string(decoder):
    """All genes at full fill, less those that differ only in what the decoder ignores; None if too many."""
    line, orders = decoder._line, every_order(decoder)
    own = list(
        {tuple(order[: repair(decoder.product, order, decoder.scratch)]): order for order in orders.copy()}.values()
    )
    for order in orders:
        repair(without_conflicts(decoder.product), order, decoder.scratch)
    sides = list(product(*([0, 1] if side == 2 else [0] for side in line.side)))
    parts = [np.unique(orders, axis=0)] * line.joint + [own] * len(line.share) + [sides] * line.strings
    parts += [[[0], [1], [2]]] * line.closable + [[[100]]]
    if math.prod(map(len, parts)) > 100_000:
        return None
    choices = np.indices([len(part) for part in parts]).reshape(len(parts), -1)
    return np.hstack([np.array(part)[choice] for part, choice in zip(parts, choices, strict=True)])


ENCODINGS = {"u_line": every_order_and_subset, "two_sided": every_two_sided_string}


def reaches_optimum(data):
    """False if the encoding is too large to enumerate."""
    instance = dlbp.create(**data)
    decoder = decoder_of(instance)
    genes = ENCODINGS.get(data["problem"], every_order)(decoder)
    if genes is None:
        return False
    costs, expected = decoder.costs(genes), optimum(data)
    if expected is None:
        assert costs.min() >= INFEASIBLE, data
    else:
        assert costs.min() < INFEASIBLE, data
        checked = dlbp.check(instance, decoder.plan(genes[costs.argmin()]))
        assert checked.valid, data
        assert checked.objective == pytest.approx(expected), data
    return True


@variants
def test_enumerating_the_default_encoding_reaches_the_optimum(problem, fields):
    assert sum(reaches_optimum(tiny(problem, seed, **fields)) for seed in range(40)) >= 25


def test_models_may_work_in_different_orders_at_a_common_station():
    tasks = [
        {"id": "x", "time": 2, "side": "L"},
        {"id": "y", "time": 2, "side": "L"},
        {"id": "u", "time": {"A": 2}, "side": "R", "after": ["x"]},
        {"id": "v", "time": {"B": 2}, "side": "R", "after": ["y"]},
    ]
    data = {"problem": "two_sided", "cycle_time": 4, "tasks": tasks, "models": {"A": 1, "B": 1}, "assignment": "common"}
    assert optimum(data) == [1, 2]
    assert reaches_optimum(data)


def test_a_small_station_of_the_u_keeps_a_task_that_fits_it():
    areas = {"a": 5, "b": 0, "c": 5, "d": 5}
    tasks = [{"id": task, "time": 1, "value": 9, "yields": [task]} for task in areas]
    parts = [{"id": part, "area": area} for part, area in areas.items()]
    instance = dlbp.create("u_line", cycle_time=9, tasks=tasks, parts=parts, station_area=[5, 1, 10])
    decoder = Decoder(instance)
    assert [row["station"] for row in decoder.plan(decoder.keys("abcd"))] == [1, 2, 3, 3]


def decodes_truly(data, kind, draws):
    """Returns how many random keys gave a plan."""
    instance = dlbp.create(**data)
    decoder, plans = Decoder(instance, kind), 0
    for keys in np.random.default_rng(0).random((draws, decoder.size)):
        plan, cost = decoder.plan(keys), decoder.cost(keys)
        if plan is not None:
            checked = dlbp.check(instance, plan)
            assert checked.valid, (data, plan, checked.violations)
            tie_break = checked.measures.get("smoothness", 0) / instance.cycle_time if "models" in data else 0
            stated = registry.get(instance.problem).cost(instance, checked.objective)
            assert cost == pytest.approx(stated + tie_break, abs=1e-6), (data, plan)
            plans += 1
    return plans


@variants
@pytest.mark.parametrize("kind", ["best", "greedy"])
def test_decoded_plans_pass_the_check_at_the_stated_cost(problem, fields, kind):
    assert sum(decodes_truly(tiny(problem, seed, **fields), kind, 8) for seed in range(40)) > 80


def test_the_greedy_decoder_can_miss_the_optimum():
    tasks = [{"id": "a", "time": 1}, {"id": "b", "time": 1, "after": ["a"]}, {"id": "c", "time": 1, "after": ["b"]}]
    instance = dlbp.create(cycle_time=2, tasks=tasks, correlations=[["b", "c", 5]])
    for kind, stations in (("greedy", [1, 1, 2]), ("best", [1, 2, 2])):
        decoder = Decoder(instance, kind)
        assert [row["station"] for row in decoder.plan(decoder.keys("abc"))] == stations


def test_repair_takes_the_first_ready_task_each_time():
    random = np.random.default_rng(0)
    large = [dlbp.generate("correlation", 150, kind=kind).to_dict() for kind in ("precedence", "and_or")]
    for data in large + [tiny("correlation", seed) for seed in range(50)]:
        raw, product_ = Raw(data), dlbp.create(**data).product
        order = random.permutation(len(product_.ids))
        priority, expected = [product_.ids[task] for task in order], []
        while ready := raw.addable(expected):
            expected.append(min(ready, key=priority.index))
        decoder = decoder_of(dlbp.create(**data))
        assert repair(decoder.product, order, decoder.scratch) == len(expected)
        assert [product_.ids[task] for task in order] == expected + [task for task in priority if task not in expected]


def test_all_routes_are_listed_up_to_the_stated_number():
    for data in (tiny("correlation", seed) for seed in range(100)):
        expected, product_ = Raw(data).routes(complete=True), dlbp.create(**data).product
        found = [[product_.ids[task] for task in route] for route in all_routes(product_, len(expected))]
        assert sorted(map(sorted, found)) == sorted(map(sorted, expected))
        assert all_routes(product_, len(expected) - 1) == []


def test_ranking_breaks_ties_by_index():
    keys = np.random.default_rng(0).integers(5, size=(3, 300)) / 4
    assert (ranking(keys) == keys.argsort(kind="stable")).all()


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda phone: Decoder(phone, "gredy"), "greedy"),
        (lambda phone: Decoder("phone"), "needs an instance"),
        (lambda phone: Decoder(phone).keys(["1", "x"]), "unknown task 'x'"),
        (lambda phone: Decoder(phone).keys(["1", "1"]), "twice"),
        (lambda phone: Decoder(phone).plan([0.5]), "52 numbers"),
        (lambda phone: Decoder(phone).plan([task.id for task in phone.tasks]), r"keys\(order\)"),
        (lambda phone: Decoder(phone).cost([math.nan] * 52), "from 0 to 1"),
    ],
)
def test_misuse_of_a_decoder_is_explained(misuse, message):
    with pytest.raises(dlbp.InputError, match=message):
        misuse(dlbp.read("phone"))
