"""The cycle, bottleneck, output and station sheets of lines with crews or two sides."""

from pathlib import Path

import openpyxl
import pyomo.environ as pyo
import pytest
from support.plans import needless_waits, rows
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._core import registry

FAULTS = Path(__file__).parents[1] / "fixtures/faults"
TIMED = [("multi_manned", {"workload": "scheduled"}), ("two_sided", {"assignment": "common"}), ("two_sided", {})]
pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")


def pace(result):
    return [result.measures.get(name) for name in ("cycle_achieved", "bottleneck", "output_per_shift")]


def test_a_lone_operator_does_not_wait():
    assert pace(dlbp.solve(FAULTS / "lone_wait.json")) == [50, "operator W2 at station 2", 540]


@pytest.mark.parametrize(("problem", "fields"), TIMED)
def test_no_method_leaves_a_needless_wait(problem, fields):
    known = registry.get(problem)
    for seed in range(30):
        small, larger = dlbp.create(**tiny(problem, seed, **fields)), dlbp.generate(problem, 12, seed=seed)
        for instance in (small, larger.replace(**fields)):
            results = [dlbp.solve(instance, threads=1)]
            results += [dlbp.solve(instance, method, parameters={"evaluations": 100}) for method in known.heuristics]
            results += [dlbp.solve(instance, extend=lambda *_: None)] if instance is small and seed < 8 else []
            results += dlbp.pareto(instance, "pso", parameters={"evaluations": 100}).points if known.front else []
            for result in results:
                assert not needless_waits(instance, result.plan), seed
                assert not result.plan or dlbp.check(instance, result.plan).valid


@pytest.mark.parametrize("method", ["milp", "paper"])
@pytest.mark.parametrize("as_bound", [False, True])
def test_a_wait_that_the_user_asks_for_stays(method, as_bound):
    def cool_down(model, instance):
        if as_bound:
            model.start["d"].setlb(45)
        else:
            model.cool = pyo.Constraint(expr=model.end["d"] >= 55)

    result = dlbp.solve(FAULTS / "lone_wait.json", method, extend=cool_down)
    assert next(row["start"] for row in result.plan if row["task"] == "d") >= 45


def test_the_bottleneck_is_where_the_work_is():
    instance = dlbp.read(FAULTS / "bottleneck.csv", problem="two_sided")
    assert pace(dlbp.solve(instance))[:2] == [60, "station 1R"]
    # The left side is open, and for model A has only a task of time 0, which ends last.
    plan = rows("screws:1:R:A:0 wifi:1:L:A:60 screws:1:R:B:0 wifi:1:L:B:30", "side", "model", "start")
    assert pace(dlbp.check(instance, plan))[:2] == [60, "station 1R"]


def test_a_plan_that_cannot_run_has_no_output():
    result = dlbp.solve(dlbp.read(FAULTS / "long_task_crew.csv", workload="pooled"))
    assert (result.measures["runnable"], pace(result)) == (False, [57.5, "station 1", None])


@pytest.mark.parametrize(("after", "cycle"), [([], 40), (["a"], 60)])
def test_a_pooled_plans_output_is_that_of_a_way_to_run_it(after, cycle):
    """The crew's mean load is 35. Its first operator needs 40, and a bad order or waiting more."""
    tasks = [{"id": "a", "time": 30, "machines": ["m"]}, {"id": "b", "time": 30, "machines": ["n"], "after": after}]
    tasks += [{"id": "c", "time": 10, "machines": ["m"]}]
    crew = {"operators": [{"id": one, "machines": ["m", "n"]} for one in "xy"], "max_operators_per_station": 2}
    line = {"cycle_time": 70, "working_time": 27000, "max_machines_per_station": 2, "workload": "pooled"}
    plan = rows("c:1:x a:1:x b:1:y", "operator")
    check = dlbp.check(dlbp.create("multi_manned", tasks=tasks, **crew, **line), plan)
    assert (pace(check), check.measures["running_cycle"]) == ([35, "station 1", 27000 // cycle], cycle)


def sheet_and_report(result, folder):
    dlbp.write(result, folder / "plan.xlsx")
    dlbp.write(result, folder / "plan.html")
    _, header, *lines = openpyxl.load_workbook(folder / "plan.xlsx")["station 1"].values
    report = (folder / "plan.html").read_text(encoding="utf-8").partition("Work lists")[2]
    return [dict(zip(header, line, strict=True)) for line in lines], report


def test_a_station_sheet_leaves_out_what_a_model_lacks(tmp_path):
    sheet, report = sheet_and_report(dlbp.solve(dlbp.read(FAULTS / "bottleneck.csv", problem="two_sided")), tmp_path)
    assert [(row["model"], row["task"]) for row in sheet[:-1]] == [
        *[("A", "screws"), ("A", "Total")],
        *[("B", "screws"), ("B", "wifi"), ("B", "Total")],
    ]
    assert report.count("wifi") == 1


def test_a_station_sheet_names_tools_and_hazards(tmp_path):
    sheet, report = sheet_and_report(dlbp.solve(dlbp.read(FAULTS / "long_task_crew.csv", cycle_time=120)), tmp_path)
    assert (sheet[0]["task"], sheet[0]["machines"]) == ("load", "hoist") and "hoist" in report
    tasks = [{"id": "acid", "time": 1, "hazardous": True}, {"id": "lid", "time": 1}]
    sheet, _ = sheet_and_report(dlbp.solve(dlbp.create("classic", cycle_time=9, tasks=tasks)), tmp_path)
    assert [row["hazardous"] for row in sheet[:2]] == ["yes", None]
