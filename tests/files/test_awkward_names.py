"""Users' text is neither run nor garbled, wherever it goes."""

import ast
import csv
import re
from functools import cache
from html import unescape
from xml.etree import ElementTree

import highspy
import openpyxl
import pytest
from support.tables import first_result

import dlbp_models as dlbp
from dlbp_models._files.write import picture_writer
from dlbp_models._studies.table import Table

NAMES = ["=SUM(A1)", "<b>", "[red]", "$x_1$", "50% & more", "@a", "+1", "#N/A", r"\frac{", "[/red]"]
TITLE = "=<b>[red]$x_1$ 50% & more"
PROBLEMS = ["correlation", "u_line", "multi_manned", "hazard", "two_sided"]
problems = pytest.mark.parametrize("problem", PROBLEMS)


@cache
def instance_of(problem):
    """The names are the ids of the tasks, and of the operators, machines and models."""
    tasks = [{"id": name, "time": 5, "after": NAMES[:at][-1:], "value": 9} for at, name in enumerate(NAMES)]
    fields = {"models": {NAMES[0]: 1, NAMES[3]: 1}} if problem == "two_sided" else {}
    if problem == "multi_manned":
        tasks = [task | {"machines": NAMES[:1]} for task in tasks]
        fields = {"max_operators_per_station": 1, "max_machines_per_station": 1}
        fields["operators"] = [{"id": name, "machines": NAMES[:2]} for name in NAMES]
    return dlbp.create(problem, name=TITLE, cycle_time=10, max_stations=5, tasks=tasks, **fields)


@cache
def result_of(problem):
    return first_result(instance_of(problem))


@problems
def test_a_workbook_holds_them_as_text(tmp_path, problem):
    for thing in (instance_of(problem), result_of(problem)):
        dlbp.write(thing, path := tmp_path / f"{type(thing).__name__}.xlsx")
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
        assert not [cell.value for cell in cells if cell.data_type in "fe"]
        assert {cell.value for cell in cells} >= {*NAMES, TITLE}
    assert dlbp.read(tmp_path / f"{type(instance_of(problem)).__name__}.xlsx") == instance_of(problem)
    assert dlbp.check(instance_of(problem), tmp_path / "Result.xlsx").plan == result_of(problem).plan


@problems
def test_a_csv_file_starts_no_formula(tmp_path, problem):
    dlbp.write(result_of(problem), tmp_path / "plan.csv")
    cells = {cell for row in csv.reader((tmp_path / "plan.csv").read_text().splitlines()) for cell in row}
    assert "'=SUM(A1)" in cells and not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    assert dlbp.check(instance_of(problem), tmp_path / "plan.csv").plan == result_of(problem).plan


def test_a_typed_csv_file_is_read_as_text(tmp_path):
    (tmp_path / "a.csv").write_text("id,name,time\n" + "".join(f"{name},{name},1\n" for name in NAMES))
    tasks = dlbp.read(tmp_path / "a.csv", "correlation", cycle_time=9).tasks
    assert [task.id for task in tasks] == [task.name for task in tasks] == NAMES


@pytest.mark.parametrize("problem", ["multi_manned", "two_sided"])
def test_the_report_escapes_them(tmp_path, problem):
    dlbp.write(result_of(problem), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert "<b>" not in page
    assert set(map(unescape, re.findall(r"<(?:td|h1)[^>]*>([^<]*)<", page))) >= {*NAMES, TITLE}


@pytest.mark.parametrize(("problem", "kind"), [*((problem, "line") for problem in PROBLEMS), ("hazard", "product")])
def test_a_picture_shows_them_letter_for_letter(tmp_path, problem, kind):
    picture_writer(tmp_path / "a.svg", kind)(result_of(problem), tmp_path / "a.svg")
    texts = [text.text or "" for text in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")]
    assert set(texts) >= set(NAMES) and any(text.startswith(TITLE) for text in texts)
    assert problem != "two_sided" or any(f"model {NAMES[3]}" in text for text in texts)


@problems
def test_the_terminal_shows_them_letter_for_letter(cli, tmp_path, problem):
    dlbp.write(instance_of(problem), tmp_path / "a.json")
    dlbp.write(result_of(problem), tmp_path / "plan.json")
    status, out, _ = cli("check", tmp_path / "a.json", tmp_path / "plan.json")
    assert status == 0 and all(name in out for name in NAMES)


def test_control_codes_never_reach_the_terminal(cli, tmp_path):
    (tmp_path / "a.csv").write_text("id,time,after,\x1b[2J\n1,2,\x1b[31m,7\n")
    status, _, err = cli("solve", tmp_path / "a.csv", "--set", "cycle_time=9")
    assert status == 2 and "\x1b" not in err and r"\x1b[2J" in err and r"\x1b[31m" in err


@problems
def test_a_solver_reads_the_lp_file_as_it_reads_one_with_plain_names(tmp_path, problem):
    plain = repr(instance_of(problem).to_dict())
    for at, name in enumerate(NAMES):
        plain = plain.replace(repr(name), repr(f"n{at}"))
    shapes = []
    for instance in (instance_of(problem), dlbp.create(**ast.literal_eval(plain))):
        dlbp.export(instance, tmp_path / "a.lp")
        solver = highspy.Highs()
        solver.silent()
        assert solver.readModel(str(tmp_path / "a.lp")) == highspy.HighsStatus.kOk
        shapes.append((solver.getNumCol(), solver.getNumRow(), solver.getNumNz()))
    assert shapes[0] == shapes[1] and all(shapes[0])


def test_latex_escapes_them():
    rows = Table({"name": "Name"}, [{"name": name} for name in NAMES[:5]]).to_latex().splitlines()
    expected = ["=SUM(A1)", r"\textless{}b\textgreater{}", "{[}red{]}", r"\$x\_1\$", r"50\% \& more"]
    assert set(rows) >= {rf"{text} \\" for text in expected}
