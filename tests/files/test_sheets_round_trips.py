"""Instances, plans and fronts written to files and read back."""

import csv
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.enumeration import best_plan
from support.tables import first_front, first_result
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp
from dlbp_models import _bundled

SCHEMA = Path(__file__).parents[2] / "docs" / "instance.schema.json"
variants = pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)


def through(instance, path):
    dlbp.write(instance, path)
    return dlbp.read(path)


@pytest.mark.parametrize("name", _bundled.instances())
def test_convert_gives_a_bundled_instance_back(cli, tmp_path, name):
    assert cli("convert", name, tmp_path / "a.xlsx") == (0, "", "")
    assert cli("convert", tmp_path / "a.xlsx", tmp_path / "b.json") == (0, "", "")
    assert json.loads((tmp_path / "b.json").read_bytes()) == json.loads(_bundled.instances()[name].read_bytes())


@variants
@pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")
def test_a_workbook_holds_every_kind_of_instance(tmp_path, problem, fields):
    for seed in range(10):
        instance = dlbp.create(**tiny(problem, seed, **fields))
        assert through(instance, tmp_path / "a.xlsx") == instance


def test_a_workbook_holds_the_reference_instances(shared, tmp_path):
    for path in sorted((shared / "reference").glob("*.json"))[::5]:
        assert through(dlbp.read(path), tmp_path / "a.xlsx").to_dict() == dlbp.read(path).to_dict()


def test_csv_holds_an_instance_or_says_what_it_would_lose(tmp_path):
    assert through(dlbp.read("washer"), tmp_path / "a.csv") == dlbp.read("washer")
    with pytest.raises(dlbp.InputError, match="would lose the correlations"):
        dlbp.write(dlbp.read("phone_generated_correlations"), tmp_path / "a.csv")
    assert dlbp.read(tmp_path / "a.csv").name == "washer"


_WORDS = ["-", "none", "1", "1.0", "01", "4.5", "4, 5", "a", "A", "a b", " a", "Total", "time", "0", "'=a", '"a"', "s"]
_ID = (st.sampled_from(_WORDS) | st.text(max_size=4) | st.text("1,.;\"' -=\n", max_size=4)).filter(str.strip)
_TIME = st.floats(0, 1e9) | st.sampled_from([1.234, 1234, 0.1 + 0.2])


@given(st.lists(_ID, min_size=4, max_size=4, unique=True), st.text(max_size=6), _TIME)
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@pytest.mark.parametrize("form", ["xlsx", "csv"])
@pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")
def test_any_text_and_any_number_come_back(tmp_path_factory, form, ids, name, time):
    a, b, c, d = ids
    tasks = [
        {"id": a, "name": name, "time": {a: time, b: 1}, "yields": [b, c]},
        {"id": b, "time": time, "after": [a], "splits": c},
        {"id": c, "time": {b: 2}, "after_any": [a, b], "yields": [d]},
        {"id": d, "time": 0, "conflicts": [c]},
    ]
    instance = dlbp.create("two_sided", name=name, cycle_time=time + 1, models={a: 1, b: 2}, tasks=tasks)
    assert through(instance, tmp_path_factory.mktemp("text") / f"a.{form}") == instance


def test_the_published_schema_is_current(cli):
    assert cli("schema") == (0, SCHEMA.read_text(), ""), "run: dlbp schema > docs/instance.schema.json"


def test_the_schema_accepts_instances_and_refuses_mistakes():
    schema = json.loads(SCHEMA.read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in _bundled.instances().values():
        validator.validate(json.loads(path.read_bytes()))
    for problem, fields in VARIANTS:
        data = tiny(problem, 4, **fields)
        validator.validate(data | {"$schema": SCHEMA.name})
        wrong_tasks = [[], [data["tasks"][0] | {"time": -1}], [data["tasks"][0] | {"afer": []}]]
        for mistake in [{"problem": "x"}, {"cycle_time": 0}, {"cycle": 1}, *({"tasks": t} for t in wrong_tasks)]:
            assert not validator.is_valid(data | mistake)


@variants
@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
@pytest.mark.filterwarnings("error::dlbp_models.DlbpWarning")
def test_check_reads_back_a_written_plan(tmp_path, problem, fields, form):
    instance = dlbp.generate(problem, 12, **fields).replace(max_stations=None)
    result = first_result(instance)
    dlbp.write(result, tmp_path / f"plan.{form}")
    verdict = dlbp.check(instance, tmp_path / f"plan.{form}")
    assert (verdict.valid, verdict.objective, verdict.plan) == (True, result.objective, result.plan)


def test_check_judges_an_edited_csv_plan(cli, tmp_path):
    dlbp.write(first_result("phone"), tmp_path / "plan.csv")
    rows = list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))
    assert rows[0] == ["task", "station", "time", "format"]
    rows[-1][1] = "1,0"
    (tmp_path / "plan.csv").write_text("\n".join(";".join(row) for row in rows).upper(), encoding="utf-16")
    status, out, _ = cli("check", "phone", tmp_path / "plan.csv")
    assert status == 1 and f"Task '{rows[-1][0]}' at station 1 needs" in out and "over the cycle time" in out


@pytest.mark.parametrize(
    ("start", "status", "said"), [(500, 1, "past the cycle time"), ("soon", 2, "sheet 'plan', row 2, column E (start)")]
)
def test_check_judges_an_edited_workbook_plan(cli, tmp_path, start, status, said):
    dlbp.write(first_result("washer"), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book["plan"]["E2"] = start
    book.save(tmp_path / "plan.xlsx")
    found, out, err = cli("check", "washer", tmp_path / "plan.xlsx")
    assert found == status and said in out + err


def test_a_newer_csv_plan_is_refused(tmp_path):
    (tmp_path / "plan.csv").write_text("task,station,format\n1,1,2\n")
    with pytest.raises(dlbp.InputError, match="format 2 is newer"):
        dlbp.check("phone", tmp_path / "plan.csv")


def test_a_newer_workbook_is_refused(tmp_path):
    dlbp.write(first_result("phone"), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book["result"]["B2"] = 2
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(dlbp.InputError, match="format 2 is newer"):
        dlbp.check("phone", tmp_path / "plan.xlsx")


def test_a_front_as_tables(tmp_path):
    front = first_front("washer")
    front.points.append(front.points[0])
    for form in ("json", "csv", "xlsx"):
        dlbp.write(front, tmp_path / f"front.{form}")
    point = front.points[0]
    assert json.loads((tmp_path / "front.json").read_text())["points"][0]["plan"] == point.plan
    first, _ = csv.DictReader((tmp_path / "front.csv").read_text().splitlines())
    assert {name: float(first[name]) for name in point.measures} == point.measures
    with pytest.raises(dlbp.InputError, match="Keep the rows of one point"):
        dlbp.check("washer", tmp_path / "front.xlsx")
    book = openpyxl.load_workbook(tmp_path / "front.xlsx")
    book["plans"].delete_rows(2, len(point.plan))
    book.save(tmp_path / "front.xlsx")
    assert dlbp.check("washer", tmp_path / "front.xlsx").plan == point.plan


@pytest.mark.parametrize("form", ["json", "csv", "xlsx", "html"])
@pytest.mark.parametrize("command", ["solve", "pareto"])
def test_out_follows_the_extension(cli, tmp_path, command, form):
    tasks = [{"id": "lid", "time": 2}, {"id": "drum", "time": 3, "after": ["lid"]}]
    dlbp.write(dlbp.create("two_sided", cycle_time=5, tasks=tasks), tmp_path / "a.json")
    assert cli(command, tmp_path / "a.json", "--method", "milp", "--out", tmp_path / f"b.{form}")[0] == 0
    starts = {"json": b"{", "csv": b"task," if command == "solve" else b"point,", "xlsx": b"PK", "html": b"<!doctype"}
    assert (tmp_path / f"b.{form}").read_bytes().startswith(starts[form])


def test_an_unknown_extension_is_refused_before_solving(cli, tmp_path):
    status, out, err = cli("solve", "phone", "--out", tmp_path / "plan.doc")
    assert (status, out) == (2, "") and ".xlsx" in err


@variants
def test_the_report_is_one_page_with_a_work_list_per_station(tmp_path, problem, fields):
    data, plan = next((d, p) for seed in range(20) if (p := best_plan(d := tiny(problem, seed, **fields))))
    result = dlbp.solve(dlbp.create(**data), lambda instance, seed: plan)
    dlbp.write(result, tmp_path / "report.html")
    page, tags = (tmp_path / "report.html").read_text(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    sources = [attributes["src"] for _, attributes in tags if "src" in attributes]
    assert len(sources) >= 2 and all(source.startswith("data:image/svg+xml") for source in sources)
    assert not {"script", "link", "a"} & {tag for tag, _ in tags}
    assert all(f"<dt>{name.replace('_', ' ')}</dt>" in page for name in result.measures)
    lists = re.findall(r"<h3>Station (\d+)(.*?)</section>", page, re.S)
    listed = [(task, int(station)) for station, rows in lists for task in re.findall("<tr><td[^>]*>(.*?)</td>", rows)]
    listed = [entry for entry in listed if entry[0] != "(extra time)"]
    assert sorted(listed) == sorted((row["task"], row["station"]) for row in plan)
