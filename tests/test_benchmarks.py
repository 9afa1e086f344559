"""The side-by-side runner in benchmarks/, and its CP-SAT models where OR-Tools is installed."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support.enumeration import best_plan, optimum
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp

pytest.importorskip("psutil")

from benchmarks.exact import judge, tables
from benchmarks.exact.process import Solver
from benchmarks.exact.sets import Case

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
    assert "its optimum of 3 is beaten by 2 from optima.csv" in second.stdout


@pytest.mark.parametrize(
    ("change", "known", "fault"),
    [
        ({}, 3, None),
        ({"status": "feasible", "bound": 2}, 3, None),
        ({}, 4, "beats the optimum"),
        ({"status": "feasible", "bound": 4}, 3, "bound of 4 is beaten"),
        ({"objective": 4}, 3, "scores 3"),
        ({"plan": [{"task": name, "station": 1} for name in "abc"]}, 3, "fails the check"),
        ({"status": "infeasible", "objective": None, "bound": None}, 3, "no plan exists"),
        ({"status": "error", "objective": None, "bound": None}, 3, "died"),
    ],
)
def test_planted_faults_are_caught(change, known, fault):
    case = Case("three", dlbp.create(**THREE), known, known_optimal=True)
    answer = {"status": "optimal", "objective": 3, "bound": 3, "plan": best_plan(THREE)} | change
    found = list(judge.faults(case, {"auto": judge.checked(case, answer)}))
    assert fault in found[0] if fault else not found


def test_more_profit_is_better():
    case = Case("profit", dlbp.generate("hazard", 2))
    assert judge.beats(case, 2, 1)
    assert not judge.beats(case, 1 + 1e-7, 1)


def test_an_unproven_run_counts_at_its_limit_in_the_shifted_mean():
    runs = [{"status": "optimal", "seconds": 0.3}, {"status": "feasible", "seconds": 1, "time_limit": 9.9}]
    assert tables.mean_time(runs) == pytest.approx(1.9)


@pytest.mark.skipif(not CPSAT, reason="OR-Tools is not installed, and CPSAT_PYTHON names no interpreter that has it")
@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_the_cpsat_models_agree_with_enumeration(problem, fields):
    solver = Solver([CPSAT, "-m", "benchmarks.cpsat"])
    try:
        for seed in range(15):
            data = tiny(problem, seed, **fields)
            case, expected = Case(data["name"], dlbp.create(**data)), optimum(data)
            run = judge.checked(case, solver.solve(data, 60))
            assert (run["status"], run["faults"]) == ("infeasible" if expected is None else "optimal", [])
            assert run["objective"] == run["bound"] == (expected and pytest.approx(expected))
    finally:
        solver.close()
