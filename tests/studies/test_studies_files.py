"""Study files: the bundled ones, and what a faulty one is told."""

import re
import runpy
import tomllib
from pathlib import Path

import pytest
from support.studies import own_study

import dlbp_models as dlbp
from dlbp_models import _bundled
from dlbp_models._core import registry
from dlbp_models._core.run import Run
from dlbp_models._solving.running import new_run
from dlbp_models._studies import workers
from dlbp_models._studies.job import Point, Record

STUDIES = ["chen", "cheng", "classic", "watanasungsuit", "zhang", "zhao"]


def test_the_wheel_ships_a_study_for_each_paper_and_none_of_their_output():
    assert sorted(path.stem for path in _bundled.folder("validation").glob("*.toml")) == STUDIES
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    shipped = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert {source: place for source, place in shipped.items() if source.startswith("validation")} == {
        f"validation/{study}.toml": f"dlbp_models/_data/validation/{study}.toml" for study in STUDIES
    }


def test_the_findings_that_open_the_readme_are_those_of_the_claims():
    script = runpy.run_path(str(Path(__file__).parents[2] / "validation/findings.py"))
    assert script["readme"]() == (script["HERE"] / "README.md").read_text(encoding="utf-8"), "run findings.py"
    rows = [
        "| Claim | Verdict |",
        "| --- | --- |",
        "| Up. | holds (1 undecided) |  |",
        "| Down. † | does not hold |  |",
    ]
    assert (
        script["findings"]("\n".join(["| Tally |", "## A", *rows])) == "| Tally |\n\nA:\n\n- Down. **Does not hold.**\n"
    )


class Accepted(Exception):
    pass


def require_known_parameters(job):
    """Start the real heuristic, and leave it once it has read its parameters."""
    run = new_run(job.case.instance, job.method.name, parameters=job.method.parameters)

    def read_and_leave(kind):
        Run.parameters(run, kind)
        raise Accepted

    run.parameters = read_and_leave
    with pytest.raises(Accepted):
        run.problem.heuristics[run.method](run)


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("study", STUDIES)
def test_a_bundled_study_fits_its_tables(monkeypatch, study, quick):
    """Every run is replaced by the problem's first plan, so this tests the file and not the methods."""
    records = {}

    def first_plan(job):
        if not job.method.exact and job.seed == 0:
            require_known_parameters(job)
        if job.case.key not in records:
            run = new_run(job.case.instance, "first")
            registry.get(job.case.instance.problem).first_plan(run)
            result = run.result()
            record = Record(status="feasible", objective=result.objective, measures=result.measures, plan=result.plan)
            if job.front:
                measures = {name: result.measures[name] for name in run.problem.front.objectives}
                record.points = [Point(measures=measures, bound=None, proven=False, plan=result.plan)]
            records[job.case.key] = record
        return records[job.case.key]

    monkeypatch.setattr(workers, "execute", first_plan)
    monkeypatch.setattr("dlbp_models._studies.api.find_faults", lambda trials: [])
    report = dlbp.validate(study, quick=quick, jobs=1)

    assert bool(report.claims) == (study != "classic")  # which has no paper to make any
    assert report.tables and all(table.rows for table in report.tables)
    lacking = {table.name for table in report.tables if "rows that this table lacks" in table.to_markdown()}
    assert quick or lacking <= {"schemes"}  # one plan makes one scheme
    assert all("published" in table.setup["data"] or "generated" in table.setup["data"] for table in report.tables)


def test_a_bundled_study_runs_in_any_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, _ = cli("validate", "zhang", "--quick", "--jobs", 1)
    assert status == 0 and "IAGA's profit is close to the optimum" in out
    page = (tmp_path / "dlbp-validation/zhang.md").read_text(encoding="utf-8")
    pictures = re.findall(r"!\[.*\]\((.*)\)", page)
    assert (
        "quick form" in page and pictures and all((tmp_path / "dlbp-validation" / name).is_file() for name in pictures)
    )


def test_a_papers_figure_stands_only_in_a_column_marked_as_the_papers(tmp_path):
    more = """
    paper.comparison = { columns = ["best"], rows = { "pairs.json / own" = [16905.06], "laptop / own" = [1] } }
    claims = [{ says = "It always finds three.", column = "worst", test = "at_most", value = 3 }]
    """
    report = dlbp.validate(own_study(tmp_path, more), out=tmp_path / "out", jobs=1)
    [table] = report.tables
    assert [table.columns[key] for key, value in table.rows[0].items() if value == 16905.06] == ["Paper: best"]
    page = (tmp_path / "out/study.md").read_text(encoding="utf-8")
    assert "| 16905.06 |" in page and "rows that this table lacks: laptop." in page
    assert "| It always finds three. | does not hold |" in page


def test_with_no_study_named_all_are_run_and_one_page_sums_up_their_claims(cli, tmp_path, monkeypatch):
    claims = """claims = [
        { says = "It finds three.", column = "best", test = "equals", value = 3 },
        { says = "It always does.", column = "worst", test = "equals", value = 3 },
        { says = "It hits the optimum.", column = "hit_percent", test = "at_least", value = 1 },
    ]"""
    (tmp_path / "twin.toml").write_text(own_study(tmp_path, claims).read_text())
    monkeypatch.setattr(_bundled, "folder", lambda name: tmp_path)
    status, _, err = cli("validate", "--out", tmp_path / "out", "--jobs", 1)
    assert status == 0 and "Made 12 runs" in err
    assert cli("validate", "twin", "--out", tmp_path / "out", "--jobs", 1)[0] == 0
    page = (tmp_path / "out/claims.md").read_text(encoding="utf-8")
    assert "| study | 1 | 0 | 1 | 1 |" in page and "| twin | 1 | 0 | 1 | 1 |" in page


def test_a_calibration_finds_the_setting_that_matters(tmp_path):
    study = own_study(tmp_path, 'tables = ["calibration", "settings"]\nfigures = ["main_effects"]\n')
    with study.open("a") as file:
        file.write("box_behnken = { idle = [0, 1, 2], skill = [0, 1, 2], dull = [0.1, 0.2, 0.3] }")
    with (tmp_path / "own.py").open("a") as file:
        file.write(
            "plain = logged\ndef logged(instance, seed, idle=0, skill=0, dull=0): return plain(instance, 2 - skill)"
        )

    factors, settings = dlbp.validate(study, out=tmp_path / "out", jobs=1).tables
    assert [row["means"] for row in factors.rows] == [[4, 4, 4], [5, 4, 3], [4, 4, 4]]
    assert factors.rows[1]["fitted_best"] == 2
    assert [(row["method"], row["mean"]) for row in settings.rows] == [
        ("own", 5),
        ("best point", 3),
        ("centre", 4),
        ("worst point", 5),
    ]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("time_limt = 3", "experiments.trial: unknown field 'time_limt'. Did you mean 'time_limit'?"),
        ("quick = { runs = 0 }", "experiments.trial.runs"),
        ("tables = ['comparison', 'tukey']", "separate experiments"),
        ("tables = ['calibration']", "3 to 7 parameters"),
        ("tables = ['indicators']", "no front"),
        ("parameters = { pace = 1 }", "unknown parameter 'pace'"),
        ("claims = [{ says = 'So.', column = 'men', test = 'falls' }]", "Did you mean 'mean'?"),
        ("claims = [{ says = 'So.', column = 'status', test = 'at_most', value = 1 }]", "needs numbers"),
        ("[experiments.'../up']\ninstances = ['phone']\nmethods = ['auto']", "../up"),
        ("seed = one\n", "line 9"),
    ],
)
def test_a_faulty_file_gets_one_message(cli, tmp_path, more, message):
    study = own_study(tmp_path, more)
    status, _, err = cli("validate", study, "--out", tmp_path / "out", "--jobs", 1)
    [error] = set(err.splitlines()) - {"starting"}
    assert status == 2 and error.startswith(f"error: {study}: ") and message in error


def test_a_newer_format_is_refused(cli, tmp_path):
    (tmp_path / "study.toml").write_text("format = 3")
    status, _, err = cli("validate", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert status == 2 and "Upgrade" in err
