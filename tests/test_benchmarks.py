"""The side-by-side runner in benchmarks/, and its CP-SAT models where OR-Tools is installed."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import classic
from support.enumeration import best_plan, optimum
from support.questions import answer, question
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp

pytest.importorskip("psutil")

from benchmarks.exact import judge, tables, targets
from benchmarks.exact.process import Solver
from benchmarks.exact.sets import SETS, Case

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")

ROOT = Path(__file__).parents[1]
CPSAT = os.environ.get("CPSAT_PYTHON") or (find_spec("ortools") and sys.executable)
THREE = {"problem": "correlation", "cycle_time": 10, "tasks": [{"id": name, "time": 6} for name in "abc"]}


def test_the_runner_stores_resumes_and_flags_a_wrong_optimum(tmp_path):
    def run(*more):
        command = [sys.executable, "-m", "benchmarks.exact", tmp_path, "--sets", "reference", "--store", store, *more]
        return subprocess.run([*command, "--methods", "milp"], cwd=ROOT, capture_output=True, text=True)

    store, folder = tmp_path / "runs.jsonl", tmp_path / "reference"
    folder.mkdir()
    (folder / "three.json").write_text(json.dumps(THREE))
    (folder / "optima.csv").write_text("file,status,objective\nthree.json,optimal,3\n")
    first = run("--jobs", "2")
    assert first.returncode == 0, first.stderr
    assert "| `correlation` | 1 of 1 |" in first.stdout

    stored = store.read_text() + '\n{"cut short'
    store.write_text(stored)
    (folder / "optima.csv").write_text("file,status,objective\nthree.json,optimal,2\n")
    second = run()
    assert store.read_text() == stored
    assert second.returncode == 1
    assert "its optimum of 3 is beaten by 2 from the table" in second.stdout


@pytest.mark.parametrize(
    ("change", "known", "fault"),
    [
        ({}, 3, None),
        ({"status": "feasible", "bound": 2}, 3, None),
        ({}, 4, "beats 4, which the table says no plan can"),
        ({"status": "feasible", "bound": 4}, 3, "bound of 4 is beaten"),
        ({"objective": 4}, 3, "scores 3"),
        ({"objective": [3, 0]}, 3, "scores 3"),
        ({"bound": 4}, 3, "comes with a bound of 4"),
        ({"objective": None}, 3, "with no plan"),
        ({"plan": [{"task": name, "station": 1} for name in "abc"]}, 3, "fails the check"),
        ({"status": "infeasible", "objective": None, "bound": None}, 3, "no plan exists"),
        ({"status": "error", "objective": None, "bound": None}, 3, "died"),
    ],
)
def test_planted_faults_are_caught(change, known, fault):
    case = Case("three", dlbp.create(**THREE), known, known)
    _assert_verdict(case, {"objective": 3, "bound": 3, "plan": best_plan(THREE)} | change, fault)


def _assert_verdict(case, reply, fault):
    found = list(judge.faults(case, {"auto": judge.checked(case, {"status": "optimal"} | reply)}))
    assert fault in found[0] if fault else not found


@pytest.mark.parametrize(
    ("change", "table", "fault"),
    [
        ({}, {"known": [12, 36, 2], "floor": [12, 36, 2]}, None),
        ({}, {"known": [12], "floor": [12]}, None),
        ({}, {"known": [13, 0, 0], "floor": [11]}, None),
        ({"status": "feasible", "bound": [11, 99, 9]}, {}, None),
        ({"status": "feasible", "bound": [12, 37, 0]}, {}, "bound of [12, 37, 0] is beaten"),
        ({}, {"known": [12, 36, 1]}, "is beaten by [12, 36, 1]"),
        ({}, {"known": [11]}, "is beaten by [11]"),
        ({}, {"known": [14], "floor": [13]}, "beats [13]"),
        ({}, {"infeasible": True}, "no plan exists"),
        ({"objective": [12, 20, 2]}, {}, "scores [12, 36, 2]"),
        ({"objective": [12, 36, 1]}, {}, "scores [12, 36, 2]"),
    ],
)
def test_planted_faults_in_a_list_of_objectives_are_caught(change, table, fault):
    plan, current = (
        [{"task": task, "station": station} for task, station in zip(tasks, [1, 1, 2, 2], strict=False)]
        for tasks in ("abc", "acz")
    )
    instance = dlbp.create(**THREE, max_stations=2)
    case = Case("three", instance, objective=["cycle_time", "balance", "moves"], current=current, **table)
    _assert_verdict(case, {"objective": [12, 36, 2], "bound": [12, 36, 2], "plan": plan} | change, fault)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (None, (None, None, False)),
        ("file,status,objective,bound\nthree.json,feasible,87,84", (87, 84, False)),
        ("file,status,objective,stations\nthree.json,open,,8", ([8], [8], False)),
        ('file,status,objective,stations\nthree.json,optimal,"[3, 1]",3', ([3, 1], [3, 1], False)),
        ("file,objective,current,status,value\nthree.json,default,,infeasible,null", (None, None, True)),
    ],
)
def test_a_folder_is_read_with_any_kind_of_table_or_none(tmp_path, table, expected):
    (folder := tmp_path / "reference").mkdir()
    (folder / "three.json").write_text(json.dumps(THREE))
    if table:
        (folder / "optima.csv").write_text(table)
    [case] = SETS["reference"].cases(tmp_path, 0)
    assert (case.known, case.floor, case.infeasible) == expected


def test_a_sample_is_compared_on_its_own_files_and_a_target_is_judged_on_all():
    case = Case("three", dlbp.create(**THREE))
    runs = [{"status": "optimal" if at else "feasible", "seconds": 1, "time_limit": 20} for at in range(10)]
    runs = [run | {"threads": 1, "jobs": 2} for run in runs]
    outcomes = [
        tables.Outcome(case, {"auto": run} | ({} if at % 4 else {"cpsat": runs[1]}), at) for at, run in enumerate(runs)
    ]
    everything, sample = tables.like_for_like(outcomes, 10).split("The same sample of 3 files")
    assert "9 of 10" in everything and "cpsat" not in everything
    assert "one in every 4" in sample and "| 2 of 3 |" in sample and "| 3 of 3 |" in sample
    assert "1 thread, with 2 files at a time" in tables.conditions({"shortest_cycle": outcomes})
    whole = {("shortest_cycle", "auto")}
    assert "| 9 of 10 | yes |" in targets.targets({"shortest_cycle": outcomes}, whole)
    assert "| 8 of 9 | **no** |" in targets.targets({"shortest_cycle": outcomes[:9]}, whole)
    assert "| 9 of 10 | partial run |" in targets.targets({"shortest_cycle": outcomes}, set())


def test_more_profit_is_better():
    case = Case("profit", dlbp.generate("hazard", 2))
    assert judge.beats(case, 2, 1)
    assert not judge.beats(case, 1 + 1e-7, 1)
    listed = case._replace(objective=["cycle_time", "default", "balance"])
    assert judge.beats(listed, [5, 1, 9], [6, 2, 0])
    assert judge.beats(listed, [5, 2, 9], [5, 1, 0])
    assert judge.beats(listed, [5, 2 - 1e-7, 0], [5, 2, 1])


def test_an_unproven_run_counts_at_its_limit_in_the_shifted_mean():
    runs = [{"status": "optimal", "seconds": 0.3}, {"status": "feasible", "seconds": 1, "time_limit": 9.9}]
    assert tables.mean_time(runs) == pytest.approx(1.9)


@pytest.fixture(scope="module")
def cpsat():
    if not CPSAT:
        pytest.skip("OR-Tools is not installed, and CPSAT_PYTHON names no interpreter that has it")
    solver = Solver([CPSAT, "-m", "benchmarks.cpsat"])
    yield solver
    solver.close()


def _assert_proves(cpsat, case, expected):
    run = judge.checked(case, cpsat.solve(case.request() | {"workers": 1}, 60))
    assert (run["status"], run["faults"]) == ("infeasible" if expected is None else "optimal", [])
    assert run["objective"] == run["bound"] == (expected and pytest.approx(expected, abs=1e-6))


@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_the_cpsat_models_agree_with_enumeration(cpsat, problem, fields):
    for seed in range(15):
        data = tiny(problem, seed, **fields)
        _assert_proves(cpsat, Case(data["name"], dlbp.create(**data)), optimum(data))


@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_the_cpsat_models_keep_restrictions_and_pursue_lists(cpsat, problem, fields):
    for seed in range(24):
        data, names, current = question(problem, seed, restricted=seed % 4 > 0, **fields)
        instance = dlbp.create(**data)
        if any(instance._times()):
            case = Case(data["name"], instance, objective=names, current=current)
            _assert_proves(cpsat, case, answer(data, names, current))


def test_the_cpsat_model_of_classic_agrees_with_enumeration(cpsat):
    for seed in range(20):
        data, names, current = (
            classic.classic_question(seed) if seed % 2 else (classic.tiny_classic(seed), ["default"], ())
        )
        instance = dlbp.create(**data)
        if any(instance._times()):
            case = Case("classic", instance, objective=names, current=current)
            _assert_proves(cpsat, case, classic.best(data, names, current))


def test_the_cpsat_models_agree_with_the_real_lines(cpsat, shared):
    quick = ("restricted_u_line_and_or_13_peak", "restricted_two_sided_and_or_30", "phone_impossible")
    cases = {case.name: case for case in SETS["real_lines"].cases(shared, 0)}
    for name in quick:
        _assert_proves(cpsat, cases[name], cases[name].known)
