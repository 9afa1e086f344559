"""A problem from outside the package: the example with random task times."""

import json
import random
import runpy
import subprocess
import sys
from dataclasses import replace
from math import sqrt
from pathlib import Path
from statistics import NormalDist

import pandas as pd
import pytest
from pydantic import BaseModel
from support.enumeration import plans
from support.plans import assert_proves
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._core import registry

EXAMPLE = Path(__file__).parents[2] / "examples" / "register_a_problem.py"
TABLE = "task,time,deviation,after\na,10,4,\nb,10,4,a\nc,5,0,b\n"


@pytest.fixture
def problem():
    yield runpy.run_path(str(EXAMPLE))["PROBLEM"]
    del registry._registered["random_times"]


def fewest_safe_stations(data, deviation, probability):
    time, z = {task["id"]: task["time"] for task in data["tasks"]}, NormalDist().inv_cdf(probability)

    def is_safe(tasks):
        spread = sqrt(sum(deviation[task] ** 2 for task in tasks))
        return sum(map(time.get, tasks)) + z * spread <= data["cycle_time"] + 1e-9

    lines = (
        [[row["task"] for row in plan if row["station"] == station] for station in {row["station"] for row in plan}]
        for plan in plans(data)
    )
    return min((len(line) for line in lines if all(map(is_safe, line))), default=None)


def test_its_model_agrees_with_enumeration(problem):
    for seed in range(15):
        data, dice = tiny("correlation", seed, correlations=None), random.Random(seed)
        deviation = {task["id"]: dice.choice([0, 0.1, 0.2]) * task["time"] for task in data["tasks"]}
        tasks = [task | {"deviation": deviation[task["id"]]} for task in data["tasks"]]
        instance = dlbp.create(**data | {"problem": "random_times", "tasks": tasks, "probability": 0.9})
        assert_proves(dlbp.solve(instance, threads=1), fewest_safe_stations(data, deviation, 0.9))


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_it_is_read_written_and_checked(problem, tmp_path, suffix):
    (tmp_path / "line.csv").write_text(TABLE)
    instance = dlbp.read(tmp_path / "line.csv", "random_times", cycle_time=25, probability=0.9)
    assert instance.task["a"].deviation == 4
    dlbp.write(instance, tmp_path / f"copy{suffix}")
    assert dlbp.read(tmp_path / f"copy{suffix}") == instance
    verdict = dlbp.check(instance, [{"task": task, "station": 1} for task in "abc"])
    assert [violation.rule for violation in verdict.violations] == ["probability"]


def test_it_is_built_exported_drawn_and_compared(problem, tmp_path):
    (tmp_path / "line.csv").write_text(TABLE)
    instance = dlbp.read(tmp_path / "line.csv", "random_times", cycle_time=25)
    result = dlbp.solve(dlbp.build(instance))
    assert_proves(result, 2)
    dlbp.export(instance, tmp_path / "line.lp")
    assert "in_time" in (tmp_path / "line.lp").read_text()
    dlbp.write(result, tmp_path / "line.html")
    assert "random_times" in (tmp_path / "line.html").read_text("utf-8")

    def station_each(instance, seed):
        return [{"task": task, "station": station} for station, task in enumerate(instance.task, 1)]

    table = dlbp.compare(instance, ["milp", station_each], runs=1)
    assert [row["best"] for row in table.rows] == [2, 3]


def test_an_entry_point_brings_it_to_the_command_line(tmp_path):
    (tmp_path / "line.csv").write_text(TABLE)
    (tmp_path / "mine.py").write_bytes(EXAMPLE.read_bytes())
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[dlbp_models.problems]\nrandom_times = mine:PROBLEM\n")
    command = "solve line.csv --problem random_times --set cycle_time=25 --json"
    ran = subprocess.run([sys.executable, "-m", "dlbp_models", *command.split()], cwd=tmp_path, capture_output=True)
    assert ran.returncode == 0, ran.stderr
    assert [json.loads(ran.stdout)[key] for key in ("problem", "status", "objective")] == ["random_times", "optimal", 2]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"name": "hazard"}, "built-in"),
        ({"name": "two words"}, "letters, digits"),
        ({"instance": dict}, "subclass"),
        ({"formulations": {}}, 'named "milp"'),
        ({"formulations": {"milp": print}}, "Formulation"),
    ],
)
def test_a_faulty_problem_is_refused(problem, fields, message):
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.register(replace(problem, **fields))


def test_what_it_lacks_is_refused_by_name(problem):
    with pytest.raises(dlbp.InputError, match="no generator"):
        dlbp.generate("random_times", 5)
    with pytest.raises(dlbp.InputError, match="no decoder"):
        dlbp.decoders.Decoder(dlbp.create("random_times", cycle_time=1, tasks=[{"id": "a", "time": 1}]))


def test_a_dataframe_may_hold_maps_for_the_fields_that_a_problem_keys_by_name(problem, monkeypatch):
    class Powered(dlbp.Task):
        energy: dict[str, float]

    class Tool(BaseModel):
        id: str
        demand: dict[str, float]

    class Line(dlbp.Instance):
        tasks: tuple[Powered, ...]
        tools: tuple[Tool, ...]

    monkeypatch.setitem(registry._registered, "powered", replace(problem, name="powered", instance=Line))
    tasks = [{"id": "a", "time": 1, "energy": {"A": 1.5, "B": 2}}, {"id": "b", "time": 2, "energy": {"B": 3}}]
    tools = [{"id": "saw", "demand": {"A": 4, "B": 5}}]
    listed = dlbp.create("powered", cycle_time=5, tasks=tasks, tools=tools)
    assert listed.task["a"].energy == {"A": 1.5, "B": 2}
    frames = {"tasks": pd.DataFrame(tasks), "tools": pd.DataFrame(tools)}
    for framed in (
        dlbp.create("powered", cycle_time=5, **frames),
        dlbp.read(frames["tasks"], "powered", cycle_time=5, tools=frames["tools"]),
    ):
        assert (framed.tasks, framed.tools) == (listed.tasks, listed.tools)
