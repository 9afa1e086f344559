"""Building instances, storing them as JSON, and the messages for bad ones."""

import json
import pickle

import pytest
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp

GOOD = {
    "format": 1,
    "problem": "correlation",
    "cycle_time": 10,
    "tasks": [{"id": "a", "time": 4}, {"id": "b", "time": 5, "after": ["a"]}, {"id": "c", "time": 6, "after": ["b"]}],
}


def with_first_task(**fields):
    return {"tasks": [GOOD["tasks"][0] | fields, *GOOD["tasks"][1:]]}


@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_json_loses_nothing(problem, fields, tmp_path):
    for seed in range(10):
        data = tiny(problem, seed, **fields)
        instance = dlbp.create(**data)
        dlbp.write(instance, tmp_path / "line.json")
        assert json.loads((tmp_path / "line.json").read_text()) == data | {"format": 2}
        assert dlbp.read(tmp_path / "line.json") == instance == pickle.loads(pickle.dumps(instance))


def test_instances_are_immutable():
    instance = dlbp.create("two_sided", cycle_time=5, models={"A": 1}, tasks=[{"id": 1, "time": {"A": 2}}])
    with pytest.raises(ValueError, match="frozen"):
        instance.cycle_time = 6
    with pytest.raises(TypeError, match="immutable"):
        instance.tasks[0].time["A"] = 3
    assert (instance.replace(cycle_time=6).cycle_time, instance.cycle_time) == (6, 5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (with_first_task(after=["c"]), ["cycle: a -> b -> c -> a", "Remove"]),
        (with_first_task(after=["z"]), ["task 'a'", "unknown task 'z'"]),
        (with_first_task(id="b"), ["'b' is repeated"]),
        (with_first_task(time=-1), ["task 'a'", "0 or more"]),
        (with_first_task(time=float("nan")), ["task 'a'", "finite"]),
        (with_first_task(time=float("inf")), ["task 'a'", "finite"]),
        (with_first_task(time="four"), ["task 'a'", "must be a number"]),
        (with_first_task(aftr=["b"]), ["task 'a'", "Did you mean 'after'?"]),
        (with_first_task(conflicts=["a"]), ["conflicts with itself"]),
        ({"cycletime": 3}, ["Did you mean 'cycle_time'?"]),
        ({"cycle_time": 0}, ["cycle_time", "more than 0"]),
        ({"format": 3}, ["format 3 is newer", "Upgrade"]),
        ({"problem": "hazzard"}, ["Did you mean 'hazard'?"]),
        ({"tasks": []}, ["no tasks"]),
        ({"correlations": [["a", "b", 1], ["b", "a", 2]]}, ["listed twice"]),
        ({"correlations": [["a", "z", 1]]}, ["no task 'z'"]),
        ({"problem": "u_line", "area_cost": 1}, ["'station_area'"]),
        ({"problem": "u_line", "station_area": [1, 2], "station_cost": [1, 2, 3]}, ["differ in length"]),
    ],
)
def test_a_bad_instance_gets_one_plain_message(change, words, tmp_path, cli):
    (path := tmp_path / "bad.json").write_text(json.dumps(GOOD | change))
    status, out, err = cli("solve", path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert [word for word in ["bad.json", *words] if word not in err] == []


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"cycle_time": 1,\n "tasks" []}', "line 2"), ("[]", "a JSON object"), ('{"name": 1, "name": 2}', "twice")],
)
def test_bad_json(text, message, tmp_path):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.read(tmp_path / "bad.json")


def test_a_misspelt_bundled_name():
    with pytest.raises(dlbp.InputError, match="Did you mean 'phone'"):
        dlbp.read("phnoe")


D = [[-1, 0, 0], [1, -1, -1], [0, 1, 0], [0, 0, 1]]


def test_tasks_from_matrices():
    tasks = dlbp.tasks_from_matrices([4, 9, 5], D=D, S=[[0, 1, 1], [0, 0, -1], [0, -1, 0]])
    assert tasks[1] == {"id": "2", "time": 9, "splits": "2", "yields": ["3"], "conflicts": ["3"]}
    result = dlbp.solve(dlbp.create(cycle_time=9, tasks=tasks))
    assert result.plan == [{"task": "1", "station": 1}, {"task": "3", "station": 1}]


def test_matrix_s_is_held_against_d():
    with pytest.raises(dlbp.InputError, match="2 before 1"):
        dlbp.tasks_from_matrices([4, 9, 5], D=D, S=[[0, 1, 1], [1, 0, 0], [0, 0, 0]])
    with pytest.raises(dlbp.InputError, match="3 columns, but there are 2"):
        dlbp.tasks_from_matrices([4, 9], D=D)


def test_the_product_offers_its_arcs_and_exclusions():
    tasks = [{"id": "c", "after": ["a"]}, {"id": "a", "conflicts": ["b"]}, {"id": "b"}]
    product = dlbp.create(cycle_time=1, tasks=[task | {"time": 1} for task in tasks]).product
    assert list(product.graph.edges) == [("a", "c")]
    assert product.exclusion_matrix.tolist() == [[False, False, True], [False, False, True], [True, True, False]]
