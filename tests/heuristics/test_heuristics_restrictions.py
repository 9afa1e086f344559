"""Decoders and heuristics keep every restriction, and still reach the optimum."""

import numpy as np
import pytest
from support.questions import answer, obeys, question
from support.raw import Raw
from support.tiny import VARIANT_IDS, VARIANTS

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models.decoders import Decoder

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")
variants = pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)


def questions(problem, fields, count):
    for seed in range(count):
        data, names, _ = question(problem, seed, listed=False, **fields)
        yield data, dlbp.create(**data), answer(data, names)


@variants
def test_decoded_plans_keep_the_restrictions_and_the_best_is_optimal(problem, fields):
    registered = registry.get(problem)
    for data, instance, expected in questions(problem, fields, 25):
        for greedy in (True, False):
            decoder, found = registered.decoder(instance, greedy), None
            genes = decoder.genes(np.random.default_rng(0).random((1500, decoder.size)))
            costs, rows = np.unique(decoder.costs(genes), return_index=True)
            for row in rows[costs < INFEASIBLE][:4]:
                check = dlbp.check(instance, decoder.plan(genes[row]))
                assert check.valid, data
                assert obeys(Raw(data), check.plan), data
                found = check.objective if found is None else found
        assert found == pytest.approx(expected), data


@variants
def test_every_heuristic_nearly_always_finds_the_restricted_optimum(problem, fields):
    cases = list(questions(problem, fields, 8))
    for method in registry.get(problem).heuristics:
        hits = 0
        for data, instance, expected in cases:
            result = dlbp.solve(instance, method, parameters={"evaluations": 300})
            assert result.objective is None or obeys(Raw(data), result.plan), data
            hits += result.objective == pytest.approx(expected)
        assert hits >= len(cases) - 1, method


@pytest.mark.parametrize("method", ["pso", "nsga2", "spea2", "own"])
def test_a_heuristic_front_keeps_the_restrictions(method):
    def own(instance, seed):
        decoder = Decoder(instance)
        for keys in np.random.default_rng(seed).random((300, decoder.size)):
            decoder.cost(keys)

    tasks = [{"id": task, "time": time} for task, time in zip("abcdef", [2, 3, 4, 2, 3, 1], strict=True)]
    tasks[0]["allowed_stations"] = [2]
    data = {"problem": "two_sided", "cycle_time": 7, "tasks": tasks, "together": [["b", "c"]], "apart": [["a", "f"]]}
    front = dlbp.pareto(dlbp.create(**data), own if method == "own" else method, parameters={"evaluations": 400})
    assert front.points
    for point in front.points:
        assert obeys(Raw(data | {"models": {"A": 1}}), point.plan)


def test_a_hazard_line_skips_to_a_distant_allowed_station():
    tasks = [{"id": "a", "time": 1, "value": 1, "allowed_stations": [10**9]}, {"id": "b", "time": 1, "value": 1}]
    decoder = Decoder(dlbp.create("hazard", cycle_time=1, tasks=tasks))
    assert [row["station"] for row in decoder.plan(decoder.keys("ab"))] == [10**9, 10**9 + 1]


def test_the_penalty_grows_with_the_distance_from_an_allowed_station():
    tasks = [{"id": task, "time": 1, "allowed_stations": [1] if task == "a" else None} for task in "abcd"]
    instance = dlbp.create("correlation", cycle_time=1, tasks=tasks)
    greedy, mending = Decoder(instance, "greedy"), Decoder(instance)
    assert [greedy.penalty(greedy.keys(order)) for order in ("abcd", "bacd", "bcda")] == [0, 1, 3]
    assert mending.plan(mending.keys("bcda"))[0] == {"task": "a", "station": 1}


def test_aga_meets_many_restrictions_at_once(shared):
    instance = dlbp.read(shared / "real_lines" / "restricted_P111_11570_ARC.json")
    assert dlbp.solve(instance, "aga", parameters={"evaluations": 1000}).objective in (14, 15)
