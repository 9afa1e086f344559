"""solve, check, export and list, as a user runs them."""

import json
import subprocess
import sys

import highspy
import pyscipopt
import pytest
from support.enumeration import optimum
from support.tiny import tiny

import dlbp_models as dlbp

KEYS = {"format", "problem", "instance", "method", "status", "objective", "bound", "seconds", "measures", "plan"}


def test_the_phone_takes_eight_stations(cli):
    status, out, _ = cli("solve", "phone", "--json")
    result = json.loads(out)
    assert (status, result["status"], result["objective"], result["bound"]) == (0, "optimal", 8, 8)
    assert result.keys() >= KEYS


def test_the_default_output_is_a_table(cli):
    lines = [line.split() for line in cli("solve", "phone")[1].splitlines()]
    assert ["station", "tasks", "load", "idle"] in lines
    assert [line for line in (["objective", "8"], ["bound", "8"], ["gap", "0.00%"]) if line not in lines] == []


def test_check_passes_a_stored_result_and_fails_an_edited_one(cli, tmp_path):
    path = tmp_path / "plan.json"
    cli("solve", "phone", "--out", path)
    assert cli("check", "phone", path)[0] == 0
    path.write_text(json.dumps([row | {"station": 1} for row in json.loads(path.read_text())["plan"]]))
    status, out, _ = cli("check", "phone", path)
    assert (status, "over the cycle time of 30" in out) == (1, True)


def test_an_infeasible_instance_names_the_cause_and_spares_the_output_file(cli, tmp_path):
    (path := tmp_path / "plan.json").write_text("precious")
    status, out, _ = cli("solve", "phone", "--set", "cycle_time=2", "--out", path)
    assert (status, "infeasible" in out, "longer than the cycle time" in out) == (1, True, True)
    assert path.read_text() == "precious"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--solver", "nonesuch"], "not installed"),
        (["--method", "minlp", "--solver", "highs"], "HiGHS cannot take a nonlinear model"),
        (["--method", "mlp"], "Did you mean 'milp'?"),
        (["--set", "cycle_tim=3"], "Did you mean 'cycle_time'?"),
        (["--set", "cycle_time"], "KEY=VALUE"),
        (["--time-limit", "0"], "above 0"),
        (["--threads", "0"], "whole number"),
        (["--param", "size=3"], "size"),
        (["--out", "no/such/folder/plan.json"], "does not exist"),
    ],
)
def test_bad_flags(flags, message, cli):
    status, out, err = cli("solve", "phone", *flags)
    assert (status, out, message in err) == (2, "", True)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_log_goes_to_standard_error(solver, cli, tmp_path):
    dlbp.write(dlbp.create(**tiny("correlation", 5)), path := tmp_path / "line.json")
    _, out, err = cli("solve", path, "--method", "paper", "--solver", solver, "--log", "--json")
    assert json.loads(out)["status"] == "optimal"
    assert {"highs": "HiGHS", "scip": "SCIP Status"}[solver] in err


@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("formulation", ["milp", "paper"])
@pytest.mark.parametrize("problem", ["correlation", "u_line", "hazard"])
def test_an_exported_model_has_the_same_optimum(problem, formulation, kind, cli, tmp_path):
    dlbp.write(dlbp.create(**(data := tiny(problem, 5))), tmp_path / "line.json")
    path = tmp_path / f"model.{kind}"
    assert cli("export", tmp_path / "line.json", path, "--method", formulation)[0] == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(data))


def test_an_exported_nonlinear_model_has_the_same_optimum(tmp_path):
    dlbp.export(dlbp.create(**(data := tiny("correlation", 5))), tmp_path / "model.lp", "minlp")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "model.lp"))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(optimum(data))


@pytest.mark.parametrize("command", ["solve", "pareto"])
def test_a_result_never_replaces_its_instance(command, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = tmp_path / "tasks.csv"
    table.write_text("task,time,side\nlid,3,L\n")
    status, _, error = cli(command, "tasks.csv", "--set", "cycle_time=5", "--out", table)
    assert status == 2 and "would replace it" in error
    assert table.read_text() == "task,time,side\nlid,3,L\n"


def test_a_closed_pipe_does_not_lose_the_output_file(tmp_path):
    (tmp_path / "tasks.csv").write_text("task,time\nlid,3\n")
    command = [sys.executable, "-u", "-c", "from dlbp_models._cli.app import main; main()", "solve", "tasks.csv"]
    flags = ["--set", "cycle_time=5", "--out", "plan.csv"]
    with subprocess.Popen([*command, *flags], cwd=tmp_path, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert "lid,1" in (tmp_path / "plan.csv").read_text()


def test_list(cli):
    listed = json.loads(cli("list", "--json")[1])
    assert len(listed["problems"]) == 6
    assert {"phone", "washer"} <= {entry["instance"] for entry in listed["instances"]}


@pytest.mark.parametrize("arguments", [["--help"], ["check", "phone", "plan.json"]])
def test_help_and_check_import_no_solver(arguments, tmp_path):
    dlbp.write(dlbp.solve("phone"), tmp_path / "plan.json")
    command = [sys.executable, "-X", "importtime", "-m", "dlbp_models", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    packages = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in packages
    assert packages.isdisjoint({"pyomo", "highspy", "pyscipopt", "numba"})
