"""The classic problem's check, exact methods, front and decoder, against enumeration."""

import json
import random
import re
from itertools import permutations
from pathlib import Path

import pytest
from support.classic import best, classic_question, front, lines, tiny_classic
from support.optima import optima

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models.decoders import Decoder

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def narrow(monkeypatch):
    """Sweeps that must drop states even on a tiny product."""
    monkeypatch.setattr("dlbp_models.problems.classic._search.method._FIRST_WIDTH", 1)


def assert_answers(result, expected):
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.objective == (expected and pytest.approx(expected))
    assert not any("Fault" in note for note in result.notes)


def three_tasks(**fields):
    tasks = [{"id": "a", "time": 4, "demand": 2}, {"id": "b", "time": 0}, {"id": "c", "time": 5, "hazardous": True}]
    return dlbp.create(problem="classic", **{"cycle_time": 10, "tasks": tasks, "increments": [["c", "a", 3]]} | fields)


def rows(*stations):
    return [{"task": task, "station": station} for station, tasks in enumerate(stations, 1) for task in tasks]


def test_an_increment_counts_unless_the_other_task_came_first():
    assert dlbp.check(three_tasks(), rows("cba")).objective == [1, 1, 1, 6]
    assert dlbp.check(three_tasks(), rows("ab", "c")).objective == [2, 9 + 25, 3, 2]
    assert [found.rule for found in dlbp.check(three_tasks(), rows("abc")).violations] == ["cycle_time"]


@pytest.mark.parametrize(("pair", "message"), [(["a", "c", -1], "0 or more"), (["a", "x", 1], "no task 'x'")])
def test_a_bad_increment_is_refused(pair, message):
    with pytest.raises(dlbp.InputError, match=message):
        three_tasks(increments=[pair])


def test_the_search_agrees_with_enumeration(narrow):
    for seed in range(60):
        data = tiny_classic(seed, restricted=seed % 4 == 0)
        assert_answers(dlbp.solve(dlbp.create(**data), ["dp", "auto"][seed % 2], threads=1), best(data))


def test_the_bound_by_work_done_keeps_the_optimum(narrow, monkeypatch):
    monkeypatch.setattr("dlbp_models.problems.classic._search.method._WIDTH_TO_PROFILE", 1)
    for seed in range(30):
        data = tiny_classic(5 * seed) | {"increments": []}  # every fifth product is a plain precedence graph
        assert_answers(dlbp.solve(dlbp.create(**data), "dp", threads=1), best(data))


def plain_product(seed):
    dice = random.Random(seed)
    cycle, unit, density = dice.randint(6, 20), dice.choice([1, 1, 0.1]), dice.choice([0.05, 0.15, 0.4])
    tasks = [
        {
            "id": str(task),
            "time": round(unit * dice.choice([0, dice.randint(1, cycle), dice.randint(cycle // 3, cycle)]), 1),
            "after": [str(first) for first in range(task) if dice.random() < density],
            "hazardous": dice.random() < 0.3,
            "demand": dice.choice([0, 0.5, dice.randint(0, 50)]),
        }
        for task in range(dice.randint(4, 12))
    ]
    return {"problem": "classic", "cycle_time": round(unit * cycle, 1), "tasks": tasks}


def test_the_bounds_by_prices_and_blocks_keep_the_optimum(narrow, monkeypatch, seeds=range(25)):
    """Each direction is tried alone, since the other's plan could hide a bound that is too high."""
    from dlbp_models.problems.classic._search import method

    used, widen = set(), method._widen

    def watch(name):
        own = getattr(method, name)
        monkeypatch.setattr(method, name, lambda *given: used.add(name) or own(*given))

    watch("with_prices")
    watch("find_blocks")
    monkeypatch.setattr(method, "_WIDTH_TO_POLISH", 10**9)
    monkeypatch.setattr(method, "_suits_blocks", lambda run: True)
    for seed in seeds:
        data, backwards = plain_product(seed), seed % 2 == 1
        monkeypatch.setattr(method, "_WIDTH_FOR_BOUNDS", 10**9)
        monkeypatch.setattr(method, "_widen", widen)
        known = best(data) if len(data["tasks"]) <= 5 else dlbp.solve(dlbp.create(**data), "dp", threads=1).objective
        monkeypatch.setattr(method, "_WIDTH_FOR_BOUNDS", 1)
        monkeypatch.setattr(
            method,
            "_widen",
            lambda run, *more, way=backwards: widen(run, *more) if more[0].space.backwards == way else (_ for _ in ()),
        )
        assert_answers(dlbp.solve(dlbp.create(**data), "dp", threads=1), known)
    assert len(used) == 2


def test_the_search_answers_lists_of_objectives(narrow):
    for seed in range(50):
        data, names, current = classic_question(seed)
        result = dlbp.solve(dlbp.create(**data), "dp", objective=names, current=current, threads=1)
        assert_answers(result, best(data, names, current))
        assert result.objectives == names or names == ["default"]


@pytest.mark.parametrize(("solver", "seeds"), [("highs", range(5)), ("scip", range(5, 10))])
def test_the_model_agrees_with_enumeration(solver, seeds):
    for seed in seeds:
        data, names, current = classic_question(seed) if seed % 2 else (tiny_classic(seed), ["default"], [])
        result = dlbp.solve(dlbp.create(**data), "milp", objective=names, current=current, solver=solver)
        assert_answers(result, best(data, names, current))


def test_the_page_names_the_models_components():
    page = (Path(__file__).parents[3] / "formulations" / "classic.md").read_text("utf-8")
    named = [name for cell in re.findall(r"^\| (`.*?) \|", page, re.MULTILINE) for name in re.findall(r"\w+", cell)]
    model = dlbp.build(three_tasks())
    assert len(named) > 20
    assert [name for name in named if model.component(name) is None] == []


def test_the_front_agrees_with_enumeration(narrow):
    for seed in range(30):
        data = tiny_classic(seed, restricted=seed % 3 == 0)
        found, expected = dlbp.pareto(dlbp.create(**data)), front(data)
        assert found.status == ("optimal" if expected else "infeasible")
        assert [list(point.measures.values()) for point in found.points] == list(map(pytest.approx, expected))
        assert all(point.proven for point in found.points)


def test_the_decoder_cuts_each_valid_sequence_at_its_best():
    for seed in range(25):
        data = tiny_classic(seed, restricted=seed % 2 == 0)
        instance, scores = dlbp.create(**data), {}
        decoder = Decoder(instance)
        for plan, *_ in lines(data):
            scores.setdefault(tuple(row["task"] for row in plan), []).append(dlbp.check(instance, plan).objective)
        for sequence, cuts in list(scores.items())[:10]:
            keys = decoder.keys(sequence)
            assert dlbp.check(instance, decoder.plan(keys)).objective == pytest.approx(min(cuts))
            assert decoder.objectives(keys) == pytest.approx(min(cuts))


def test_the_last_entry_counts_beside_large_earlier_ones():
    """The balance is about 1e11 and the demands pass 1e9, so no one float holds both."""
    tasks = [{"id": task, "time": 100_001 + more, "demand": 10**9 + more} for more, task in enumerate("abcd")]
    instance = dlbp.create(problem="classic", cycle_time=700_000, tasks=tasks)
    decoder, optimum = Decoder(instance), [1, 299_990**2, 0, 10**10 + 10]
    assert decoder.cost(decoder.keys("dcba")) + 1 == decoder.cost(decoder.keys("dcab"))
    assert min(permutations("abcd"), key=lambda order: decoder.cost(decoder.keys(order))) == tuple("dcba")
    assert_answers(dlbp.solve(instance), optimum)
    for method in registry.get("classic").heuristics:
        assert dlbp.solve(instance, method, parameters={"evaluations": 500}).objective == optimum


def test_a_cycle_time_that_is_no_decimal_is_searched():
    instance = three_tasks(cycle_time=28 / 3)
    assert_answers(dlbp.solve(instance, "dp"), [1, 1 / 9, 1, 4])


def test_a_search_out_of_memory_keeps_its_plan_and_says_so():
    result = dlbp.solve(dlbp.generate("classic", 60), "dp", parameters={"memory_mb": 0.01})
    assert result.status == "feasible"
    assert result.bound < result.objective
    assert any("memory_mb" in note for note in result.notes)


def test_two_balances_against_different_cycles_are_refused():
    with pytest.raises(dlbp.InputError, match="different cycles"):
        dlbp.solve(three_tasks(), objective="balance,cycle_time,default")


@pytest.mark.parametrize("name", ["sequence/P25-18.txt", "classic/POR10-40.txt", "classic/P35_41_GUNTHER.txt"])
def test_public_optima(shared, name):
    path = shared / "public" / name
    known = {row["file"]: row["objective"] for row in optima(path.parent)}
    assert_answers(dlbp.solve(dlbp.read(path, "classic")), json.loads(known[path.name]))


def test_lahc_starts_again_when_it_is_stuck():
    """One climb ends in a local optimum within a few thousand moves, whatever its budget."""
    for seed in range(4):
        instance = dlbp.generate("classic", tasks=12, kind="precedence", seed=seed)
        best = dlbp.solve(instance, time_limit=None)
        found = [dlbp.solve(instance, "lahc", seed=run, time_limit=None).objective for run in range(3)]
        assert (best.status, found) == ("optimal", [best.objective] * 3)
