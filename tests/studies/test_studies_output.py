"""What a study writes and shows: its folder, its summary, its LaTeX, and folders from earlier releases."""

import csv
import io
import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from support.studies import PAIRS, by_seed, line_of, own_study

import dlbp_models as dlbp
from dlbp_models._studies import figures
from dlbp_models._studies.job import Job
from dlbp_models._studies.table import Table

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "tests/fixtures/format_1/study"


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(figures, "save", lambda *_: None)


def compare(instances=PAIRS, methods=by_seed, **more):
    return dlbp.compare(instances, methods, **{"runs": 2, "reference": None, "jobs": 1} | more)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_failed_figure_costs_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setitem(figures._FIGURES, "box_plots", lambda *_: [][0])
    report = compare(methods="random", parameters={"evaluations": 9}, out=tmp_path)
    assert report.faults == ["comparison-box_plots.png could not be made: IndexError: list index out of range"]
    written = {path.name for path in (tmp_path / "comparison").iterdir()}
    assert {"comparison.csv", "comparison.tex", "runs.csv", "comparison-convergence.png"} <= written
    pictures = re.findall(r"!\[.*\]\((.*)\)", (tmp_path / "comparison.md").read_text(encoding="utf-8"))
    assert pictures == ["comparison/comparison-convergence.png"]


def test_a_table_that_cannot_be_written_does_not_cost_the_others(tmp_path, no_figures):
    report = compare(out=tmp_path)
    for name in ("comparison.csv", "comparison.tex"):
        (tmp_path / "comparison" / name).unlink()
    (tmp_path / "comparison/comparison.csv").mkdir()
    with pytest.raises(dlbp.InputError, match=r"comparison\.csv: is a folder"):
        report.save(tmp_path)
    assert (tmp_path / "comparison/comparison.tex").is_file()


def test_two_studies_in_one_folder_keep_their_own_tables(tmp_path, no_figures):
    compare(out=tmp_path)
    first = contents(tmp_path)
    second = compare(PAIRS.replace(cycle_time=11), out=tmp_path)
    assert second.saved == [tmp_path / "comparison-2.md"] and first.items() <= contents(tmp_path).items()
    assert r"\label{tab:comparison-2}" in (tmp_path / "comparison-2/comparison.tex").read_text(encoding="utf-8")
    assert compare(out=tmp_path).saved == [tmp_path / "comparison.md"]
    assert second.differences(tmp_path) == []


def test_study_files_of_one_name_stay_apart_and_an_edited_one_leaves_no_old_table(tmp_path):
    def pages(folder, more=""):
        (tmp_path / folder).mkdir(exist_ok=True)
        return [page.name for page in dlbp.validate(own_study(tmp_path / folder, more), out=out, jobs=1).saved]

    out = tmp_path / "out"
    assert [pages("a"), pages("b"), pages("a", 'tables = ["line"]')] == [["study.md"], ["study-2.md"], ["study.md"]]
    assert sorted(path.name for path in out.glob("study/*.csv")) == ["runs.csv", "trial-line.csv"]


def test_an_input_is_never_overwritten(cli, tmp_path, no_figures):
    def sweep(source):
        return cli("sweep", source, "cycle_time=10", "--methods", "milp", "--out", tmp_path, "--jobs", 1)

    (tmp_path / "sweep").mkdir()
    (source := tmp_path / "sweep/runs.csv").write_text("id,time\na,5\n")
    assert sweep(source)[0] == 0
    shutil.copy(source, inside := tmp_path / "sweep-2/runs.csv")
    status, _, err = sweep(inside)
    assert status == 2 and "is an input" in err and source.read_text() == inside.read_text() == "id,time\na,5\n"


def test_a_study_stored_by_the_first_release_opens_whole(tmp_path, monkeypatch):
    """A run's key holds the version that made it. Under that key, this version must find every figure of it."""
    keys = {
        ("milp", 0, False): "48de2838ae33eecca6eb98277a71387f",
        ("random", 0, False): "9a6a676dbe4efd81ca2d9823b5f6b5ea",
        ("random", 1, False): "618e2baeddb387267b730f1c7ca76f3a",
        ("milp", 0, True): "c7d5633f1ba99346954bd15d919ea340",
    }
    monkeypatch.setattr(Job, "key", property(lambda job: keys[job.method.name, job.seed, job.front]))
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    results = tmp_path / "results"
    before = contents(results)
    report = dlbp.validate(tmp_path / "trial.toml", out=results, jobs=1)
    assert (report.made, report.reused, report.faults) == (0, 4, [])
    assert [run["seconds"] for run in report.runs] == [0.0158, 0.002, 0.0027, 0.1548]
    for job, record in (trial for section in report._pages[0].sections for trial in section.outcome.trials):
        stored = json.loads((results / f".runs/{job.key}.json").read_bytes())
        assert json.loads(record.model_dump_json(exclude_unset=True)) == stored
    assert report.differences(RELEASED / "results") == []
    assert before.items() <= contents(results).items()


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.parametrize("moment", ["draw", "replacing"])
def test_sigterm_while_a_figure_is_drawn_keeps_the_earlier_one(moment, cli, tmp_path, monkeypatch):
    command = ["validate", own_study(tmp_path, 'figures = ["box_plots"]'), "--out", tmp_path / "out", "--jobs", 1]
    assert cli(*command)[0] == 0
    before = contents(tmp_path / "out")
    assert [path for path in before if path.suffix == ".png"]
    monkeypatch.setattr(figures, moment, lambda *_: signal.raise_signal(signal.SIGTERM))
    assert cli(*command)[0] == 130
    assert contents(tmp_path / "out") == before


def test_several_instances_end_with_a_summary(cli, tmp_path):
    def using(stations):
        return lambda instance, seed: line_of(stations)

    lines = [PAIRS.replace(name=f"line {number}") for number in range(6)]
    report = compare(lines, {"good": using(3), "fair": using(4), "poor": using(6)}, reference="milp")
    exact, good, fair, poor = report.tables[-1].rows
    assert [row["mean_gap_percent"] for row in (exact, good, fair, poor)] == pytest.approx([0, 0, 100 / 3, 100])
    assert [row.get("mean_rank") for row in (exact, good, fair, poor)] == [None, 1, 2, 3]
    # Six cases agree on one of six orders; and two of the 64 ways to sign six differences are as extreme, twice over.
    assert (good["friedman_p_value"], poor["wilcoxon_p_value"]) == pytest.approx((1 / 6**5, 2 * 2 / 64))
    assert "differ on 7 cases or more" in report.tables[-1].notes[1]

    dlbp.write(PAIRS, path := tmp_path / "pairs.json")
    _, out, err = cli("compare", path, path, "--methods", "milp,paper", "--format", "csv", "--jobs", 1)
    assert len(list(csv.DictReader(io.StringIO(out)))) == 4 and "Friedman" in err


def test_a_sweep_takes_a_range_and_says_why_a_row_has_no_plan(cli, tmp_path):
    dlbp.write(PAIRS.replace(max_stations=3), path := tmp_path / "pairs.json")
    flags = ["--methods", "milp", "--threads", 2, "--format", "csv", "--jobs", 1]
    _, out, _ = cli("sweep", path, "cycle_time=4,9.8:10.1:0.1,30:15:-15", *flags)
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [row["case"].partition("=")[2] for row in rows] == ["4", "9.8", "9.9", "10", "10.1", "30", "15"]
    assert [bool(row["reason"]) for row in rows] == [row["status"] == "infeasible" for row in rows]
    assert "cycle time" in rows[0]["reason"] and rows[1]["reason"] and "2 threads" in rows[0]["hardware"]


def test_a_study_shows_in_a_notebook_and_fills_a_data_frame():
    report = compare(methods={"<b>": by_seed, "none": lambda instance, seed: None})
    frame = pytest.importorskip("pandas").DataFrame(report.rows).set_index("method")
    assert frame.loc["<b>", "mean"] == 3.5 and frame["mean"].isna().tolist() == [False, True]
    page = report._repr_html_()
    assert "<table" in page and "<td>&lt;b&gt;</td>" in page


def awkward_tables():
    names = [
        "洗衣机",
        "Größe İstanbul Łódź ą",
        "W" * 90,
        "a_b " * 40,
        r"[$x$] \oops{ 50% & #1 ~^ -- α ≤ 2²",
        "",
        "😀\x07",
    ]
    columns = {"case": "Case", "method": "Method"} | {f"c{number}": f"Heading number {number}" for number in range(20)}
    for count in (1, 7, 30):
        rows = [
            {"case": name, "method": name[::-1], "c0": name, "time_limited": True}
            | {f"c{number}": -(7.0**number) for number in range(1, 20)}
            for name in (names * 30)[:count]
        ]
        yield Table(columns, rows, names, " ".join(names[:3]), name=f"洗 {count}")
    yield Table({"case": "Case"}, [])


def test_a_name_in_chinese_is_explained():
    with pytest.warns(dlbp.DlbpWarning, match="pdflatex cannot print"):
        text = next(awkward_tables()).to_latex()
    assert "% U+6D17 is 洗" in text and "code points stand in" in text
    assert all(line.isascii() or line.startswith("%") for line in text.splitlines())


@pytest.mark.skipif(
    not shutil.which("pdflatex"), reason="pdflatex is not installed (Debian: texlive-latex-recommended)"
)
@pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")
@pytest.mark.parametrize("points", [10, 12])
def test_every_table_fits_an_article(tmp_path, points):
    tables = [table.to_latex() for table in awkward_tables()]
    tables += [path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("validation/*/*.tex"))]
    labels = [label for table in tables for label in re.findall(r"\\caption\{.+\\label\{(.+)\}", table)]
    assert len(set(labels)) == len(tables)
    start = rf"\documentclass[{points}pt]{{article}}\usepackage{{array,booktabs,graphicx,longtable}}\begin{{document}}"
    (tmp_path / "paper.tex").write_text("\n".join([start, *tables, r"\end{document}"]), encoding="utf-8")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], cwd=tmp_path, capture_output=True)
    log = (tmp_path / "paper.log").read_text(encoding="latin-1")
    assert done.returncode == 0 and not re.findall(r"Overfull.*|Float too large.*|Missing character.*", log)
