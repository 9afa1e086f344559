"""Numbers and shapes that the tiny generator does not draw."""

import math

import pytest
from support.enumeration import optimum
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp


def assert_proves(data, expected, method):
    result = dlbp.solve(dlbp.create(**data), method, threads=1)
    assert not [note for note in result.notes if note.startswith("Fault")]
    if expected is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-9))


def scaled(value, factor):
    if isinstance(value, dict):
        return {key: one * factor for key, one in value.items()}
    return [one * factor for one in value] if isinstance(value, list) else value * factor


@pytest.mark.parametrize("method", ["milp", "paper"])
@pytest.mark.parametrize("factor", [1e-7, math.pi * 1e-11, 1e9])
@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_the_unit_of_time_changes_nothing(problem, fields, factor, method):
    for seed in (2, 13):
        data = tiny(problem, seed, switching_cost=None, **fields)
        for task in data["tasks"]:
            task.pop("cost_rate", None)
        expected = optimum(data)
        data["cycle_time"] *= factor
        for task in data["tasks"]:
            task["time"] = scaled(task["time"], factor)
        for switch in data.get("switching", []):
            switch[2] = scaled(switch[2], factor)
        assert_proves(data, expected, method)


@pytest.mark.parametrize("method", ["milp", "paper", "minlp"])
@pytest.mark.parametrize("rule", ["stored", "peak"])
def test_the_unit_of_area_changes_nothing(rule, method):
    data = tiny("u_line", 4, area_rule=rule, area_cost=None)
    expected = optimum(data)
    data["station_area"] = scaled(data["station_area"], 1e-7 / 3)
    for part in data["parts"]:
        part["area"] = part.get("area", 0) * 1e-7 / 3
    assert_proves(data, expected, method)


@pytest.mark.parametrize("method", ["milp", "paper"])
@pytest.mark.parametrize("too_long", [11, 1e12])
def test_a_predecessor_may_be_too_long_for_its_followers_station(too_long, method):
    tasks = [
        {"id": "cover", "time": [6, too_long], "value": -5},
        {"id": "motor", "time": 6, "value": 50, "after": ["cover"]},
        {"id": "cable", "time": 6, "value": 10},
    ]
    data = {"problem": "hazard", "cycle_time": 10, "tasks": tasks, "switching": [["cover", "cable", 1]]}
    assert_proves(data, 45, method)


def test_a_plan_that_earns_everything_is_not_rounded_out_of_the_model():
    tasks = [{"id": str(number), "time": 1, "value": value} for number, value in enumerate([0.1, 0.7])]
    assert_proves({"problem": "u_line", "cycle_time": 1, "tasks": tasks}, 0.8, "milp")
