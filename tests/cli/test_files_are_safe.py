"""No command loses an input, or a result."""

import json
import os
import signal
import stat
import subprocess
import sys
import tempfile

import pytest

import dlbp_models as dlbp
from dlbp_models._files import write
from dlbp_models._files.atomic import replacing

TABLE = "problem,correlation\ncycle time,9\ntask,time,data: energy\nlid,3,2\npump,3,5\n"
EXTENSION = """
import pyomo.environ as pyo

def cap_energy(model, instance):
    def rule(model, station):
        return sum(task.data["energy"] * model.assign[task.id, station] for task in instance.tasks) <= 6

    model.energy = pyo.Constraint(sorted({station for _, station in model.assign}), rule=rule)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.csv").write_text(TABLE)
    (tmp_path / "plan.csv").write_text("task,station\nlid,1\npump,1\n")
    (tmp_path / "mine.py").write_text(EXTENSION)
    return tmp_path


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("command", "target"),
    [
        ("convert line.csv link.csv", "line.csv"),
        ("export line.csv link.lp", "line.csv"),
        ("export line.csv --extend mine.py:cap_energy link.lp", "mine.py"),
        ("show line.csv --plot link.svg", "line.csv"),
        ("check line.csv plan.csv --plot link.svg", "plan.csv"),
        ("solve line.csv --plot link.svg", "line.csv"),
        ("solve line.csv --warm-start plan.csv --out link.csv", "plan.csv"),
    ],
)
def test_no_command_replaces_an_input(cli, folder, command, target, link):
    before = (folder / target).read_text()
    link(target, command.split()[-1])
    status, _, err = cli(*command.split())
    assert (status, "would replace it" in err, (folder / target).read_text()) == (2, True, before)


def test_two_outputs_need_two_names(cli):
    status, _, err = cli("solve", "line.csv", "--out", "a.svg", "--plot", "./a.svg")
    assert status == 2 and "two outputs" in err


@pytest.mark.parametrize("error", [dlbp.InputError("a.json: the disk is full."), RuntimeError("a fault")])
def test_one_failed_output_does_not_cost_the_others(cli, folder, monkeypatch, error):
    def fail(result, path):
        raise error

    monkeypatch.setitem(write.RESULT_WRITERS, ".json", fail)
    status, out, err = cli("solve", "line.csv", "--out", "a.json", "--plot", "a.svg")
    assert (status, "optimal" in out, "a.json" in err, (folder / "a.svg").exists()) == (2, True, True, True)


def test_a_file_is_made_in_its_own_folder_with_the_usual_permissions(cli, folder, monkeypatch):
    moved, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda old, new: moved.append(os.path.dirname(old)) or replace(old, new))
    cli("convert", "line.csv", "a.json")
    assert moved == [str(folder.resolve())] and not list(folder.glob(".dlbp*"))
    assert (folder / "a.json").stat().st_mode == (folder / "line.csv").stat().st_mode
    (folder / "a.json").chmod(0o640)
    cli("convert", "line.csv", "a.json")
    assert sys.platform == "win32" or stat.S_IMODE((folder / "a.json").stat().st_mode) == 0o640


def test_an_extension_gets_the_tasks_own_data(cli, folder):
    flags = ["--extend", "mine.py:cap_energy"]
    assert json.loads(cli("solve", "line.csv", "--json")[1])["objective"] == 1
    assert (
        json.loads(cli("solve", "line.csv", *flags, "--solver-option", "presolve=off", "--json")[1])["objective"] == 2
    )
    assert cli("export", "line.csv", "a.lp", *flags)[0] == 0 and "energy" in (folder / "a.lp").read_text()
    assert "no function 'cap'" in cli("solve", "line.csv", "--extend", "mine.py:cap")[2]
    assert "presolv" in cli("solve", "line.csv", *flags, "--solver-option", "presolv=off")[2]


def test_show(cli, folder):
    (folder / "line.csv").write_text("task,Mean (s),after,or predecessors\na,3,,\nb,4,a,\nc,2,,a b\n")
    status, out, _ = cli("show", "line.csv", "--set", "cycle_time=9", "--plot", "a.svg")
    assert status == 0 and "3 tasks, 3 precedence relations, times in s from 'Mean (s)'" in out
    assert out.endswith("  a -> b, c (OR)\n    b -> c (OR)\n") and "<svg" in (folder / "a.svg").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_sigterm_keeps_the_plan_and_its_files(folder):
    dlbp.write(dlbp.generate("correlation", 150), "big.json")
    command = [sys.executable, "-m", "dlbp_models", "solve", "big.json", "--method", "milp", "--log", "--out", "a.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stderr.readline()  # the solver has begun
        process.send_signal(signal.SIGTERM)
        out, _ = process.communicate(timeout=100)
    assert process.returncode == 0 and "interrupted" in out
    assert dlbp.check("big.json", "a.json").valid


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("command", ["solve line.csv --out new.csv", "solve line.csv --json --out new.csv", "schema"])
def test_a_full_standard_output_gets_one_message_and_costs_no_file(command, folder):
    with open("/dev/full", "w") as full:
        arguments = [sys.executable, "-m", "dlbp_models", *command.split()]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.endswith("error: standard output cannot be written: No space left on device.\n")
    assert (folder / "new.csv").exists() == ("--out" in command)


def test_a_workbook_needs_no_temporary_folder(cli, folder, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "unusable"))
    assert cli("solve", "line.csv", "--out", "new.xlsx")[0] == 0
    assert dlbp.check("line.csv", "new.xlsx").valid


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_sigterm_while_a_file_is_written_leaves_the_old_one_alone(folder):
    before = sorted(folder.iterdir())
    with pytest.raises(KeyboardInterrupt), replacing(folder / "line.csv") as scratch:
        scratch.write_text("half")
        signal.raise_signal(signal.SIGTERM)
    assert (sorted(folder.iterdir()), (folder / "line.csv").read_text()) == (before, TABLE)
