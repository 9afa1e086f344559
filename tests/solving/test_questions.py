"""Restrictions and chosen objectives, held against trying every plan."""

import csv
import json
import random
import re

import pytest
from support.plans import assert_proves, rows
from support.questions import answer, obeys, question
from support.raw import Raw
from support.tiny import VARIANT_IDS, VARIANTS

import dlbp_models as dlbp

every_variant = pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")


def line(times, cycle_time=10, problem="correlation", **fields):
    """Tasks a, b, c, ... with these times; a field named after a task adds to it."""
    tasks = [{"id": task, "time": time} | fields.pop(task, {}) for task, time in zip("abcdefgh", times, strict=False)]
    return dlbp.create(problem, cycle_time=cycle_time, tasks=tasks, **fields)


@every_variant
@pytest.mark.parametrize(("method", "seeds"), [("auto", range(12)), ("milp", range(12, 17)), ("paper", range(17, 20))])
def test_a_mix_agrees_with_enumeration(problem, fields, method, seeds):
    for seed in seeds:
        data, names, current = question(problem, seed, restricted=seed % 4 > 0, listed=seed % 5 != 1, **fields)
        result = dlbp.solve(dlbp.create(**data), method, objective=names, current=current, threads=1)
        assert_proves(result, answer(data, names, current))


@every_variant
def test_a_built_model_keeps_the_restrictions(problem, fields):
    for seed in range(20, 24):
        data, names, _ = question(problem, seed, listed=False, **fields)
        assert_proves(dlbp.solve(dlbp.build(dlbp.create(**data)), threads=1), answer(data, names))


@every_variant
def test_check_sees_just_the_restrictions_that_are_broken(problem, fields):
    seen = set()
    for seed in range(40):
        data, dice = question(problem, seed, listed=False, **fields)[0], random.Random(seed)
        sides = ["L", "R"] if problem == "two_sided" else ["front", "back"]
        plan = [
            {
                "task": task["id"],
                "station": dice.randint(1, 2),
                "side": dice.choice(sides),
                "operator": "u1",
                "start": 0,
            }
            | ({"model": model} if model else {})
            for model in data.get("models", [None])
            for task in data["tasks"]
            if dice.random() < 0.85
        ]
        broken = {violation.rule for violation in dlbp.check(dlbp.create(**data), plan).violations}
        broken &= {"allowed_stations", "required", "together", "apart"}
        assert obeys(Raw(data), plan) == (not broken)
        seen |= broken
    assert len(seen) == 4


def test_a_pooled_crew_makes_the_cycle_a_fraction():
    tasks = [{"id": task, "time": time, "machines": [task]} for task, time in zip("abc", [8, 1, 1], strict=True)]
    crew = {"operators": [{"id": one, "machines": list("abc")} for one in "xyz"], "max_operators_per_station": 3}
    instance = dlbp.create("multi_manned", tasks=tasks, max_stations=1, max_machines_per_station=3, **crew)
    instance = instance.replace(workload="pooled")
    assert_proves(dlbp.solve(instance), 10 / 3)


def test_times_that_are_no_decimals_give_the_shortest_cycle():
    assert_proves(dlbp.solve(line([1 / 3, 1 / 7, 2 / 7, 1 / 6], max_stations=2), objective="cycle_time"), 10 / 21)


def test_a_u_line_can_be_made_to_do_every_task():
    instance = line([4, 4, 4], problem="u_line", station_cost=5, a={"value": 9})
    assert len(dlbp.solve(instance).plan) < 3
    assert_proves(dlbp.solve(instance.replace(require_all=True)), -1)


def test_a_result_speaks_the_plants_language():
    tasks = [{"id": "a", "time": 20}, {"id": "b", "time": 26, "after": ["a"]}]
    instance = dlbp.create(demand=900, working_time=27000, tasks=tasks)
    assert (instance.cycle_time, instance.replace(demand=450).cycle_time) == (30, 60)
    assert instance.replace(cycle_time=40).demand is None
    wanted = {"bottleneck": "station 2", "cycle_achieved": 26, "output_per_shift": 1038}
    for measures in (dlbp.solve(instance).measures, dlbp.check(instance, rows("a:1 b:2")).measures):
        assert measures.items() >= wanted.items()
        assert measures["smoothness"] == pytest.approx(18**0.5)


def test_an_instance_with_no_cycle_time_asks_for_the_shortest():
    instance = dlbp.create(max_stations=2, tasks=[{"id": task, "time": 3} for task in "abc"])
    result = dlbp.solve(instance)
    assert_proves(result, 6)
    assert dlbp.check(instance, result).valid
    for refused in (dlbp.build, dlbp.decoders.Decoder, lambda one: dlbp.solve(one, objective="stations")):
        with pytest.raises(dlbp.InputError, match="cycle_time"):
            refused(instance)


@pytest.mark.parametrize(
    ("instance", "arguments", "message"),
    [
        (line([1, 2]), {"objective": "speed"}, "no objective 'speed'"),
        (line([1, 2]), {"objective": "stations,stations"}, "twice"),
        (line([1, 2]), {"objective": []}, "one or more"),
        (line([1, 2]), {"objective": "moves"}, "--current"),
        (line([1, 2]), {"objective": "cycle_time"}, "max_stations"),
        (line([0, 0], max_stations=2), {"objective": "cycle_time"}, "every time is 0"),
        (line([1, 2], problem="u_line", a={"value": 1}), {"objective": "stations"}, "next to nothing"),
        (line([1, 2]), {"objective": "balance", "method": "aga"}, "'aga' cannot pursue the objective 'balance'"),
        (line([1, 2]), {"objective": "balance", "method": lambda *_: None}, "cannot pursue"),
        (line([1, 2]), {"objective": "balance", "extend": lambda *_: None}, "objective of the model"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(instance, arguments, message):
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.solve(instance, **arguments)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"a": {"allowed_stations": []}}, "one or more stations"),
        ({"a": {"allowed_stations": [0]}}, "1 or more"),
        ({"a": {"required": "maybe"}}, "true or false"),
        ({"apart": [["a", "z"]]}, "no task 'z'"),
        ({"together": [["a", "a"]]}, "two or more"),
        ({"demand": 5}, "working_time"),
    ],
)
def test_a_faulty_restriction_is_refused(fields, message):
    with pytest.raises(dlbp.InputError, match=message):
        line([1, 2], **fields)


def test_the_cause_of_no_plan_is_a_small_set():
    instance = line([1] * 5, together=[["a", "b"], ["d", "e"]], apart=[["c", "d"], ["a", "b"]], max_stations=4)
    (cause,) = dlbp.solve(instance).notes
    assert cause == "These cannot all hold: tasks 'a', 'b' stay together; tasks 'a', 'b' stay apart."


@pytest.mark.parametrize("problem", ["hazard", "multi_manned", "two_sided"])
def test_a_cause_leaves_out_the_restrictions_that_play_no_part(problem, monkeypatch):
    monkeypatch.setattr("dlbp_models._solving.questions.causes._SECONDS", 60)
    data = dlbp.generate(problem, 14, seed=3).to_dict() | {"apart": [["3", "4"]]}
    data["tasks"][0] |= {"allowed_stations": [3]}
    data["tasks"][5] |= {"allowed_stations": [2], "required": True, "after": ["1"]}
    cause = next(note for note in dlbp.solve(dlbp.create(**data), threads=1).notes if "cannot all hold" in note)
    assert "only at station 3" in cause and "only at station 2" in cause
    assert "apart" not in cause and "cycle_time" not in cause


def test_a_required_subassembly_is_explained():
    parts = [{"id": "motor", "required": True}]
    result = dlbp.solve(line([1, 1], a={"yields": ["motor"]}, b={"splits": "motor"}, parts=parts))
    assert "every part that can be split is split" in result.notes[0]


@every_variant
def test_advice_that_is_followed_works(problem, fields):
    followed = 0
    for seed in range(30, 42):
        data = question(problem, seed, restricted=seed % 3 == 0, listed=False, **fields)[0]
        data |= {"cycle_time": data["cycle_time"] / 2} | ({"require_all": True} if problem == "hazard" else {})
        instance = dlbp.create(**data)
        notes = " ".join(dlbp.solve(instance, threads=1).notes)
        for field, value in re.findall(r"(\w+)=(\S+) would suffice", notes):
            assert dlbp.solve(instance.replace(**{field: json.loads(value)}), threads=1).status == "optimal", notes
            followed += 1
    assert followed


def test_the_advice_for_long_tasks_covers_the_longest():
    notes = " ".join(dlbp.solve(line([12, 30, 14])).notes)
    assert "Task 'b' takes 30" in notes
    assert "cycle_time=30 would suffice" in notes


@pytest.mark.parametrize("name", ["phone_impossible", "shortest_hazard_10", "new_takt_multi_manned_14"])
def test_a_real_line_has_its_known_value(shared, name):
    folder = shared / "real_lines"
    with (folder / "cases.csv").open() as file:
        (case,) = (row for row in csv.DictReader(file) if row["file"] == f"{name}.json")
    current = folder / case["current"] if case["current"] else None
    result = dlbp.solve(folder / case["file"], objective=case["objective"], current=current, time_limit=None)
    assert (result.status, result.objective) == (case["status"], pytest.approx(json.loads(case["value"]), abs=1e-6))


def test_a_shortest_cycle_of_eleven_digits_is_exact():
    instance = line([10**10 + time for time in (6, 6, 0, 4, 8, 7)], max_stations=2)
    assert dlbp.solve(instance, objective="cycle_time").objective == 30_000_000_016


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_balance_in_tiny_units_is_not_taken_for_zero(method):
    instance = line([time * 1e-6 for time in (5, 4, 3, 3, 2, 1)], cycle_time=1e-5)
    result = dlbp.solve(instance, method, objective="stations,balance")
    assert result.objective == [2, pytest.approx(2e-12, rel=1e-9, abs=0)]


def test_a_warm_start_may_wait_longer_than_all_the_work_takes():
    instance = line([4, 5], 30, "two_sided", max_stations=1, a={"side": "L"}, b={"side": "R"})
    late = rows("a:1:L:0 b:1:R:20", "side", "start")
    assert_proves(dlbp.solve(instance, "milp", objective="cycle_time", warm_start=late), 5)


@every_variant
def test_times_in_hours_give_the_same_answers(problem, fields):
    def in_hours(time):
        if isinstance(time, dict):
            return {key: in_hours(value) for key, value in time.items()}
        return list(map(in_hours, time)) if isinstance(time, list) else time / 3600

    for seed, names in enumerate([["cycle_time", "moves"], ["balance", "moves"]] * 2):
        data, _, current = question(problem, seed, restricted=False, **fields | {"max_stations": 3, "switching": None})
        data["tasks"][0]["required"] = True
        seconds = answer(data, names, current)
        data["tasks"] = [task | {"time": in_hours(task["time"])} for task in data["tasks"]]
        instance = dlbp.create(**data | {"cycle_time": in_hours(data["cycle_time"])})
        result = dlbp.solve(instance, objective=names, current=current, threads=1)
        unit = 3600 ** (1 + (names[0] == "balance"))
        assert result.objective == (seconds and [pytest.approx(seconds[0] / unit, rel=1e-9, abs=1e-18), seconds[1]])
