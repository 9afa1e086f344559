"""Writing loses nothing: neither a user's workbook, nor a section, nor a digit."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from support.tables import first_result, workbook

import dlbp_models as dlbp

FIXTURES = Path(__file__).parents[1] / "fixtures"
EDITS = {
    "a sheet": lambda book: book.create_sheet("Notes").append(["mine"]),
    "a copy of a sheet": lambda book: book.copy_worksheet(book.worksheets[0]),
    "a column": lambda book: book.worksheets[0].cell(1, 30, "Checked by"),
    "a formula": lambda book: book.worksheets[0].cell(40, 2, "=SUM(B2:B9)"),
    "a value": lambda book: book.worksheets[0].cell(2, 2, 77),
}


@pytest.mark.parametrize("command", [["solve", "phone", "--out"], ["convert", "phone"]])
@pytest.mark.parametrize("edit", EDITS)
def test_a_workbook_with_a_users_work_is_replaced_only_by_force(cli, tmp_path, command, edit):
    path = tmp_path / "out.xlsx"
    assert cli(*command, path)[0] == cli(*command, path)[0] == 0
    openpyxl.load_workbook(path).save(path)
    assert cli(*command, path)[0] == 0
    EDITS[edit](book := openpyxl.load_workbook(path))
    book.save(path)
    before = path.read_bytes()
    status, out, err = cli(*command, path)
    assert (status, out, "--force" in err, path.read_bytes()) == (2, "", True, before)
    assert cli(*command, path, "--force")[0] == 0 and path.read_bytes() != before


def test_only_our_own_kind_of_workbook_is_replaced(tmp_path):
    result, path = first_result("phone"), tmp_path / "out.xlsx"
    shutil.copy(FIXTURES / "format_1" / "hazard_result.xlsx", path)
    dlbp.write(result, path)
    for make in (
        lambda: workbook(path, plan=[["task", "station"]], result=[["format", 1]]),
        lambda: shutil.copy(FIXTURES / "format_1" / "hazard.xlsx", path),
        lambda: path.write_text("no workbook"),
    ):
        make()
        with pytest.raises(dlbp.InputError, match="force=True"):
            dlbp.write(result, path)


def test_convert_drops_no_section(cli, tmp_path):
    source, target = tmp_path / "line.txt", tmp_path / "line.json"
    source.write_text((FIXTURES / "defaults" / "increments.txt").read_text().replace("<end>", "<GHG saved>\n2 7.5\n"))
    assert cli("convert", source, target)[0] == 0
    stored = json.loads(target.read_text())
    assert stored["increments"] == [["1", "2", 3], ["2", "1", 3]]
    assert (stored["tasks"][1]["hazardous"], stored["tasks"][1]["data"]) == (True, {"GHG saved": 7.5})
    status, _, err = cli("convert", source, target, "--problem", "correlation")
    assert status == 2 and "<Sequence dependencies> would be lost" in err
    assert (
        cli("convert", source, target, "--problem", "correlation", "--column", "ignore=sequence dependencies")[0] == 0
    )
    assert json.loads(target.read_text())["tasks"][1]["data"] == {"hazardous": 1, "Demand": 0, "GHG saved": 7.5}


def test_an_endless_fraction_is_stored_whole_and_as_a_number(tmp_path):
    instance = dlbp.create(name="a", cycle_time=1, tasks=[{"id": "a", "time": 7 / 60}])
    dlbp.write(instance, tmp_path / "a.xlsx")
    assert 7 / 60 in list(openpyxl.load_workbook(tmp_path / "a.xlsx")["tasks"].values)[1]
    assert dlbp.read(tmp_path / "a.xlsx") == instance


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit to set")
def test_a_long_line_is_saved_with_few_open_files(tmp_path):
    script = """
import resource, sys, dlbp_models as dlbp
line = dlbp.create(cycle_time=1, tasks=[{"id": n, "time": 1} for n in range(1, 261)])
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
dlbp.write(dlbp.check(line, [{"task": str(n), "station": n} for n in range(1, 261)]), sys.argv[1])
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.xlsx"], check=True)
    assert "station 260" in openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True).sheetnames


@pytest.mark.parametrize("form", ["xlsx", "csv", "html", "svg", "png", "pdf"])
def test_a_control_character_in_a_models_name(tmp_path, form):
    models = {"a\x07b": 1, "c": 1}
    instance = dlbp.create("two_sided", cycle_time=9, models=models, tasks=[{"id": "t", "time": models}])
    dlbp.write(result := dlbp.solve(instance), path := tmp_path / f"plan.{form}")
    assert dlbp.check(instance, path).plan == result.plan if form in ("xlsx", "csv") else path.stat().st_size


def test_a_pooled_plan_that_cannot_be_run_says_so_first(cli, tmp_path):
    crew = [FIXTURES / "defaults" / "crew_that_must_wait.csv", "--set", "workload=pooled"]
    _, out, _ = cli("solve", *crew, *(f"--out={tmp_path}/a.{form}" for form in ("xlsx", "html", "csv")))
    said = "This pooled plan cannot be run"
    assert out.startswith(said) and openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[0]["A1"].value.startswith(
        said
    )
    assert (tmp_path / "a.html").read_text().split("</h1>")[1].splitlines()[1].count(said) == 1
    assert (
        cli("check", crew[0], tmp_path / "a.csv", *crew[1:])[0]
        == cli("check", crew[0], tmp_path / "a.xlsx", *crew[1:])[0]
        == 0
    )


def test_a_built_hazard_model_reaches_every_allowed_station():
    instance = dlbp.create("hazard", cycle_time=5, tasks=[{"id": "a", "time": 1, "value": 4, "allowed_stations": [30]}])
    with pytest.warns(dlbp.DlbpWarning, match="max_stations=41"):
        result = dlbp.solve(dlbp.build(instance))
    assert result.objective == 4 and "max_stations=41" in result.notes[0]
