"""What a result says when it has no plan or no proof, and what solvers must not say."""

import json
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from support.plans import assert_proves

import dlbp_models as dlbp
from dlbp_models._solving import other_solvers, remote, solvers
from dlbp_models._solving.running import new_run
from dlbp_models.modelling import formulation

FAULTS = Path(__file__).parents[1] / "fixtures/faults"
CREW = {"operators": [{"id": one, "machines": ["m"]} for one in "wxyz"], "max_operators_per_station": 1}
pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")


def line(problem, times, **fields):
    """Every task must be done. A field named after a task adds to it."""
    own = {"machines": ["m"]} if problem == "multi_manned" else {}
    tasks = [{"id": task, "time": time} | own | fields.pop(task, {}) for task, time in zip("abcd", times, strict=False)]
    fields |= CREW | {"max_machines_per_station": 1} if own else {}
    return dlbp.create(problem, **{"cycle_time": 10, "tasks": tasks, "require_all": True} | fields)


def test_a_model_too_large_to_go_on_with_is_named(monkeypatch, solver_here):
    monkeypatch.setattr(formulation, "MOST_MODEL_TERMS", 1)
    result = dlbp.solve(line("hazard", [4, 4, 4], a={"allowed_stations": [3]}))
    assert (result.status, result.stopped_by) == ("unknown", None)
    assert "past the model size limit" in result.notes[0] and "auto" not in result.notes[0]


def test_a_solver_that_reports_no_bound_is_named(other_solver, monkeypatch, solver_here):
    monkeypatch.setattr(other_solvers, "_bound", lambda *_: None)
    result = dlbp.solve(line("correlation", [4, 4, 4]), "paper", solver=other_solver)
    assert result.status == "feasible" and "gives no usable bound" in result.notes[0]


def test_the_other_interface_to_cbc_proves_too():
    if not pyo.SolverFactory("cbc").available(exception_flag=False):
        pytest.skip("cbc is not installed")
    assert_proves(dlbp.solve(line("correlation", [4, 4, 4]), "paper", solver="appsi_cbc"), 2)


def test_a_method_that_gives_up_in_silence_is_not_left_unexplained(monkeypatch):
    monkeypatch.setattr(remote, "_supervise", lambda *_: None)
    result = dlbp.solve(line("correlation", [4, 4, 4]), "paper")
    assert result.status == "feasible" and "could get no further" in result.notes[0]


@pytest.mark.parametrize("time", [12345.678912, 12345.6789123456, 1234567890.125, 12000.0000004, 40000 / 3])
def test_an_advised_cycle_suffices(time, cli, tmp_path):
    instance = dlbp.read(FAULTS / "advice.csv", cycle_time=12000).replace(tasks=[{"id": "a", "time": time}])
    (advised,) = re.findall(r"cycle_time=(\S+) would suffice", " ".join(dlbp.solve(instance).notes))
    assert time * (1 - 1e-12) < float(advised) <= time + 1e-6
    assert_proves(dlbp.solve(instance.replace(cycle_time=float(advised))), 1)


def test_the_terminal_does_not_round_a_cycle_down(cli):
    out = cli("solve", FAULTS / "advice.csv", "--set", "max_stations=1")[1]
    assert re.search(r"^objective +12345\.678912$", out, re.MULTILINE)


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("problem", ["correlation", "classic", "u_line", "hazard", "two_sided", "multi_manned"])
def test_every_task_that_is_too_long_is_named(problem, method):
    result = dlbp.solve(line(problem, [12, 30, 10, 14]), method)
    assert "Too long for the cycle time of 10: 'b' (30), 'd' (14), 'a' (12)." in result.notes


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_long_task_that_no_plan_needs_is_not_blamed(method):
    instance = line("correlation", [6, 6, 50], require_all=False, max_stations=1, c={"conflicts": ["a"]})
    notes = " ".join(dlbp.solve(instance, method).notes)
    assert "'c'" not in notes and ("cycle_time is 10; max_stations is 1" in notes or method == "milp")


def test_an_empty_station_is_named():
    (note,) = dlbp.solve(dlbp.read(FAULTS / "fixed_machine.csv", cycle_time=60)).notes
    assert note.endswith("'degas' is allowed only at station 3. A station would be empty, and none may be.")


@pytest.mark.parametrize("problem", ["correlation", "classic", "u_line", "two_sided", "multi_manned"])
def test_only_an_empty_station_is_called_one(problem):
    late = line(problem, [4, 4], a={"allowed_stations": [4]})
    assert "A station would be empty" in dlbp.solve(late).notes[0]
    backwards = line("correlation", [4] * 4, a={"allowed_stations": [3]}, b={"allowed_stations": [2], "after": ["a"]})
    assert "cannot all hold" in (notes := " ".join(dlbp.solve(backwards).notes)) and "empty" not in notes


def test_the_largest_seed_suits_every_solver(other_solver):
    for solver in ("highs", "scip", other_solver):
        assert_proves(dlbp.solve(line("correlation", [4, 4, 4]), "paper", solver=solver, seed=2**31 - 1), 2)


def test_no_seed_is_past_gurobis_largest(monkeypatch, solver_here):
    seeds = []
    solver = SimpleNamespace(solve=lambda _, options, **__: seeds.append(options["Seed"]), available=lambda **_: True)
    monkeypatch.setattr(solvers, "_installed", lambda name: True)
    monkeypatch.setattr(pyo, "SolverFactory", lambda name: solver)
    with pytest.raises(AttributeError):  # the stand-in gives no results
        dlbp.solve(line("correlation", [4, 4, 4]), "paper", solver="gurobi", seed=2**31 - 1)
    assert 0 < seeds[0] <= 2_000_000_000


@pytest.mark.parametrize("log", [False, True])
def test_what_a_solver_prints_is_shown_only_with_the_log(log, capfd):
    def chatter(run):
        import os

        os.write(1, b"licence ")
        os.write(2, b"GMP ")
        print("warning")

    remote.dismiss_workers()  # a new one has this test's standard error
    remote.in_worker(new_run(line("correlation", [4]), "milp", log=log), chatter)
    remote.dismiss_workers()
    assert capfd.readouterr() == ("", "licence GMP warning\n" if log else "")


def test_a_licence_notice_stays_out_of_the_json():
    script = """
import os, pyomo.environ as pyo
from dlbp_models._cli.app import main
class Noisy:
    def __init__(self, **_): pass
    def available(self, exception_flag): return bool(os.write(1, b"Restricted license"))
pyo.SolverFactory.register("noisy")(Noisy)
main(["solve", "phone", "--solver", "noisy", "--json"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["objective"] == 8 and "Restricted" not in done.stderr
