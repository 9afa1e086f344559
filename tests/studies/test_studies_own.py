"""A user's own heuristic, extension and problem in a study."""

import csv
import io
import json
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from support.studies import PAIRS, by_seed, line_of

import dlbp_models as dlbp
from dlbp_models._studies import figures
from dlbp_models._studies.fingerprint import fingerprint
from dlbp_models.decoders import Decoder

SIDED = dlbp.create(
    "two_sided",
    name="sided",
    cycle_time=9,
    models={"A": 1},
    tasks=[{"id": "a", "time": 2}, {"id": "b", "time": 4}, {"id": "c", "time": 5, "after": ["a"]}],
)


def column(report, key):
    return {row["method"]: row[key] for row in report.rows}


def endless(instance, seed):
    decoder = Decoder(instance)
    while True:
        decoder.cost([0.5] * decoder.size)


def test_a_function_with_no_history_gets_no_curve(tmp_path):
    budget = {"evaluations": 30}
    report = dlbp.compare(PAIRS, [by_seed, endless, "random"], runs=2, parameters=budget, reference=None, jobs=1)
    assert column(report, "evaluations") == {"by_seed": None, "endless": 30, "random": 30}
    assert "by_seed called no Decoder" in str(report.tables[0])
    [ax] = figures.draw("convergence", report._pages[0].sections[0].outcome).axes
    ends = {line.get_gid(): line.get_ydata()[-1] for line in ax.lines}
    assert ends == {"endless": 3, "random": 3, "best found": 3}
    assert "No history: by_seed" in ax.get_xlabel()
    dlbp.compare(PAIRS, by_seed, runs=2, reference=None, jobs=1, out=tmp_path)
    assert [path.name for path in tmp_path.rglob("*.png")] == ["comparison-box_plots.png"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_exception_shows_the_users_line(jobs):
    def brittle(instance, seed):
        return json.loads("{")

    [fault] = dlbp.compare(PAIRS, brittle, runs=2, reference=None, jobs=jobs).faults
    line = brittle.__code__.co_firstlineno + 1
    assert "JSONDecodeError" in fault and f'test_studies_own.py, line {line}: return json.loads("{{")' in fault


def test_a_parameter_can_go_to_one_method():
    def fixed(instance, seed, stations=3):
        return line_of(stations)

    def best(parameters):
        methods = {"a": fixed, "b": fixed}
        return column(dlbp.compare(PAIRS, methods, runs=1, parameters=parameters, reference=None, jobs=1), "best")

    assert best({"a.stations": 5}) == {"a": 5, "b": 3}
    assert best({"b.stations": 6, "stations": 4}) == {"a": 4, "b": 6}
    swept = dlbp.sweep(PAIRS, {"param.a.stations": [4, 5]}, {"a": fixed, "b": fixed}, runs=1, jobs=1)
    assert column(swept, "best") == {"a, stations=4": 4, "a, stations=5": 5, "b": 3}
    with pytest.raises(dlbp.InputError, match="unknown method 'c'"):
        best({"c.stations": 5})


def test_a_users_front_is_held_against_the_proven_one():
    exact = dlbp.pareto(SIDED, "milp")

    def whole(instance, seed):
        return [point.plan for point in exact.points]

    def spread_out(instance, seed):
        return [[{"task": task, "station": place, "side": "L", "start": 0} for place, task in enumerate("abc", 1)]]

    report = dlbp.compare(SIDED, [whole, spread_out], front=True, runs=2, reference="milp", jobs=1)
    distance = column(report, "igd")
    assert not report.faults and distance["whole"] == distance["milp"] == 0 < distance["spread_out"]
    assert set(column(report, "reference").values()) == {"proven"}
    assert column(report, "ratio")["milp"] is None and column(report, "ratio")["spread_out"] == 0


def late(model, instance):
    """Put task 1 as late as it can go."""
    model.objective.deactivate()
    place = sum(station * entry for (task, station), entry in model.assign.items() if task == "1")
    model.lateness = pyo.Objective(expr=place, sense=pyo.maximize)


def test_an_extension_is_solved_on_every_case_and_keys_the_stored_runs(tmp_path, monkeypatch):
    def study(**more):
        return dlbp.sweep(PAIRS, {"max_stations": [2, 4, 5]}, "milp", out=tmp_path, jobs=1, **more)

    monkeypatch.setattr(figures, "save", lambda *_: None)
    stock, extended = study(), study(extend=late)
    assert [row["objective"] for row in stock.rows] == [None, 3, 3]
    assert [row["objective"] for row in extended.rows] == [None, 4, 5] and not extended.faults
    assert extended.tables[0].columns["objective"] == "lateness"
    assert [extended.reused, study(extend=late).reused, study(solver_options={"presolve": "off"}).reused] == [0, 3, 0]


def test_a_maximised_objective_of_the_users_ranks_the_right_way():
    report = dlbp.compare(PAIRS.replace(max_stations=5), "milp", extend=late, jobs=1)
    [trial] = report._pages[0].sections[0].outcome.trials
    assert trial.cost_of(5) < trial.cost_of(4) and column(report, "hit_percent") == {"milp": 100}


def test_the_command_takes_an_extension_and_shows_where_it_fails(cli, tmp_path):
    (tmp_path / "mine.py").write_text("def rule(model, instance):\n    model.no_such_thing\n")
    status, _, err = cli("compare", "phone", "--methods", "milp", "--extend", f"{tmp_path}/mine.py:rule", "--jobs", 1)
    assert status == 1 and "AttributeError" in err and "mine.py, line 2: model.no_such_thing" in err


@pytest.mark.parametrize("method", ["aga", "dp", by_seed])
def test_a_method_that_cannot_honour_an_extension_or_options_is_refused_by_name(method):
    name = getattr(method, "__name__", method)
    with pytest.raises(dlbp.InputError, match=f"'{name}' .* cannot honour extend"):
        dlbp.compare(PAIRS, ["milp", method], extend=late)
    with pytest.raises(dlbp.InputError, match=f"no solver is run by {name}"):
        dlbp.sweep(PAIRS, {}, method, solver_options={"presolve": "off"})


def test_the_commands_take_columns_and_a_sheet(cli, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    sheet = book.create_sheet("Measured")
    for row in [("id", "Slowest", "Mean (s)"), ("a", 9, 5), ("b", 9, 5)]:
        sheet.append(row)
    book.save(tmp_path / "line.xlsx")
    flags = ["--methods", "milp", "--column", "time=Mean (s)", "--sheet", "Measured", "--format", "csv", "--jobs", 1]
    for command, key in [("compare", "best"), ("sweep", "objective")]:
        cycle = ["--set"] * (command == "compare") + ["cycle_time=10"]
        _, out, err = cli(command, tmp_path / "line.xlsx", *cycle, *flags)
        assert [row[key] for row in csv.DictReader(io.StringIO(out))] == ["1"], err


NOTEBOOK = """
from functools import cached_property
import pyomo.environ as pyo
import dlbp_models as dlbp
from dlbp_models._core.rules import Check
from dlbp_models.modelling.formulation import Formulation, chosen

class Roomy(dlbp.Instance):
    most: int = 2

    @cached_property
    def ids(self):
        return [task.id for task in self.tasks]

def room(instance):
    return instance.most + SPARE

def rules(instance, plan):
    return Check([], objective=max(row["station"] for row in plan), plan=plan)

def build(instance, scope):
    model, stations = pyo.ConcreteModel(), range(1, len(instance.ids) + 1)
    model.assign, model.length = pyo.Var(instance.ids, stations, domain=pyo.Binary), pyo.Var()
    model.rows = pyo.ConstraintList()
    for task in instance.ids:
        model.rows.add(sum(model.assign[task, :]) == 1)
        model.rows.add(sum(station * model.assign[task, station] for station in stations) <= model.length)
    for station in stations:
        model.rows.add(sum(model.assign[:, station]) <= room(instance))
    model.objective = pyo.Objective(expr=model.length)
    return model

def extract(model, instance):
    return [{"task": task, "station": station} for task, station in chosen(model.assign)]

def define():
    milp = Formulation(build, extract, lambda *_: None)
    dlbp.register(dlbp.Problem(name="roomy", instance=Roomy, rules=rules, formulations={"milp": milp}))
    return dlbp.create("roomy", cycle_time=9, tasks=[{"id": task, "time": 1} for task in "abcd"])

def study(jobs):
    report = dlbp.sweep(define(), {"most": [1, 2]}, out="out", jobs=jobs)
    print([row["objective"] for row in report.rows], report.reused, report.faults)

from dlbp_models._studies import figures
figures.save = lambda *_: None
SPARE = 0
"""
EDITED = """
study(1)
def room(instance):
    return 2 * instance.most
study(1)
def second(instance, seed):
    return [{"task": task, "station": 2} for task in instance.ids]
print(dlbp.compare(define(), second, jobs=1).rows[1]["gap_percent"])
"""


def test_a_problem_from_a_notebook_runs_in_workers_and_its_runs_follow_its_code(tmp_path):
    def session(more):
        done = subprocess.run([sys.executable, "-c", NOTEBOOK + more], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    assert session("study(2)") == ["[4, 2] 0 []"]
    assert session(EDITED) == ["[4, 2] 2 []", "[2, 1] 0 []", "100.0"]


def test_a_fingerprint_follows_the_code_that_a_function_reaches():
    def of(limit=1, method="return LIMIT", unused=0):
        names = {"__name__": "notebook"}
        exec(f"LIMIT, UNUSED = {limit}, {unused}\nclass A:\n def size(self): {method}\ndef f(): return A(), f", names)
        return fingerprint(names["f"])

    assert of() == of() == of(unused=1)
    assert len({of(), of(limit=2), of(method="return -LIMIT")}) == 3
