import json

import pytest
from support.enumeration import optimum
from support.raw import Raw
from support.tiny import VARIANT_IDS, VARIANTS

import dlbp_models as dlbp

KINDS = ["precedence", "and_or"]
PROBLEMS = list(dict.fromkeys(problem for problem, _ in VARIANTS))
BUNDLED = {
    "phone": "phone",
    "phone_generated_correlations": "phone_generated_correlations",
    "washer": "washer_71_per_model",
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_size_is_met_exactly_and_every_task_is_on_some_route(kind):
    for size in [*range(1, 70), 300]:
        instance = dlbp.generate("correlation", size, kind, seed=size)
        assert len(instance.tasks) == len(instance.product.possible) == size


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_enumeration_finds_a_plan(problem, fields, kind):
    for seed in range(12):
        cycle = [{}, {"cycle_time": 12.5}, {"cycle_time": 0.5}][seed % 3]
        assert optimum(dlbp.generate(problem, 1 + seed % 4, kind, seed, **fields, **cycle).to_dict()) is not None


def test_each_route_of_an_and_or_graph_frees_every_part_once():
    for seed in range(5):
        raw = Raw(dlbp.generate("hazard", 11, "and_or", seed).to_dict())
        routes = raw.routes(complete=True)
        assert len(routes) > 1
        for route in routes:
            freed = [part for task in route for part in raw.tasks[task]["yields"] if part.startswith("P")]
            assert sorted(freed) == sorted(part for part in raw.parts if part.startswith("P"))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_seed_decides_the_instance_and_the_source_says_so(problem):
    first, again, other = (dlbp.generate(problem, 20, seed=seed, source="For a test.") for seed in (1, 1, 2))
    assert first == again
    assert first.tasks != other.tasks
    assert first.source.startswith("Generated")
    assert first.source.endswith("For a test.")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_large_instance_stays_small_enough_to_read_back(problem, tmp_path):
    instance = dlbp.generate(problem, 1500, "and_or")
    dlbp.write(instance, tmp_path / "large.json")
    assert (tmp_path / "large.json").stat().st_size < 5e6
    assert dlbp.read(tmp_path / "large.json") == instance


def test_the_draws_follow_the_given_fields():
    assert set(dlbp.generate("two_sided", 5, models={"X": 1, "Y": 3}).tasks[0].time) == {"X", "Y"}
    assert len(dlbp.generate("hazard", 5, station_cost=[1, 2, 3, 4, 5, 6]).tasks[0].time) == 6
    assert dlbp.generate("u_line", 5, station_area=None).area_cost is None
    assert dlbp.generate("u_line", 30, max_stations=2).station_limit == 2
    crew = [{"id": "Ann", "machines": ["saw", "drill"]}]
    instance = dlbp.generate("multi_manned", 9, operators=crew, max_machines_per_station=1)
    assert {task.machines for task in instance.tasks} == {("saw",), ("drill",)}


@pytest.mark.parametrize(
    ("arguments", "fields", "message"),
    [
        (("hazzard", 5), {}, "hazard"),
        (("hazard", 0), {}, "number of tasks"),
        (("hazard", 10**9), {}, "number of tasks"),
        (("hazard", 5, "andor"), {}, "and_or"),
        (("hazard", 5, "and_or", "x"), {}, "seed"),
        (("hazard", 5), {"cycle_time": "fast"}, "cycle_time"),
        (("hazard", 5), {"cycle_time": 0}, "cycle_time"),
        (("hazard", 5), {"cycletime": 30}, "cycle_time"),
        (("two_sided", 5), {"models": 3}, "models"),
        (("multi_manned", 5), {"operators": []}, "operators"),
        (("multi_manned", 5), {"operators": [{"id": "Ann", "machines": []}]}, "machines"),
    ],
)
def test_bad_arguments_are_named(arguments, fields, message):
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.generate(*arguments, **fields)


def test_the_command_prints_or_writes_the_same_instance(cli, tmp_path):
    arguments = ["generate", "two_sided", 12, "--kind", "and_or", "--seed", 3, "--set", "assignment=common"]
    expected = dlbp.generate("two_sided", 12, "and_or", 3, assignment="common")
    status, out, _ = cli(*arguments)
    assert (status, json.loads(out)) == (0, expected.to_dict())
    assert cli(*arguments, "--out", tmp_path / "line.json")[:2] == (0, "")
    assert dlbp.read(tmp_path / "line.json") == expected
    status, _, error = cli(*arguments, "--set", "seed=4")
    assert status == 2
    assert "--seed" in error


@pytest.mark.parametrize(("name", "file"), BUNDLED.items())
def test_bundled_published_data_equal_the_reference(name, file, shared):
    assert dlbp.read(name).replace(name=file, source=None) == dlbp.read(shared / "reference" / f"{file}.json")


@pytest.mark.parametrize("name", ["phone_generated_correlations", "washer_13_u_line", "washer_13_hazard"])
def test_bundled_generated_data_say_so(name):
    assert "generated" in dlbp.read(name).source
