"""compare and sweep: their numbers, their files, and what they say to bad input."""

import csv
import io
from statistics import fmean, stdev

import pytest
from support.studies import PAIRS, by_seed, line_of, own_study, plant

import dlbp_models as dlbp
from dlbp_models._studies import figures

AWKWARD = ["=SUM(A1)", "<b>", "[red]", "$x_1$", "50% & more", "a|b", "_under", r"$\oops$"]


def rows_by_method(report):
    return {row["method"]: row for row in report.tables[0].rows}


def test_comparison_summarises_each_method_against_the_proven_optimum():
    def poor(instance, seed):
        return line_of(6)

    rows = rows_by_method(dlbp.compare(PAIRS, [by_seed, poor], runs=8, reference="milp", jobs=1))

    assert (rows["milp"]["status"], rows["milp"]["best"]) == ("optimal", 3)
    found = [3, 4, 5, 3, 4, 5, 3, 4]
    own = rows["by_seed"]
    assert (own["best"], own["worst"], own["hit_percent"], own["gap_to"]) == (3, 5, 37.5, "optimum")
    assert [own["mean"], own["deviation"]] == pytest.approx([fmean(found), stdev(found)])
    assert own["gap_percent"] == pytest.approx(100 * (fmean(found) - 3) / 3)
    assert (own["standing"], rows["poor"]["standing"], rows["poor"]["gap_percent"]) == ("first", "worse", 100)


def test_methods_with_the_same_results_share_the_lead():
    report = dlbp.compare(PAIRS, {"a": by_seed, "b": by_seed}, runs=3, reference=None, jobs=1)
    assert [row["standing"] for row in report.tables[0].rows] == ["joint first"] * 2


def test_for_a_profit_the_best_is_the_highest():
    tasks = [{"id": "a", "time": 1, "value": 10}, {"id": "b", "time": 1, "value": 30}]
    instance = dlbp.create("hazard", cycle_time=2, tasks=tasks)

    def one_task(instance, seed):
        return [{"task": "ab"[seed % 2], "station": 1}]

    row = rows_by_method(dlbp.compare(instance, ["milp", one_task], runs=2, jobs=1))["one_task"]
    assert (row["best"], row["worst"], row["hit_percent"], row["gap_percent"]) == (30, 10, 0, 50)


def test_without_a_proof_the_gap_says_what_it_is_measured_to(monkeypatch):
    plant(monkeypatch, "weak", lambda run: (run.take_bound(), run.raise_bound(2)))
    to_bound = rows_by_method(dlbp.compare(PAIRS, ["weak", by_seed], runs=3, jobs=1))["by_seed"]
    to_best = rows_by_method(dlbp.compare(PAIRS, by_seed, runs=3, reference=None, jobs=1))["by_seed"]

    assert (to_bound["gap_to"], to_bound["gap_percent"]) == ("best bound", 100)
    assert (to_best["gap_to"], to_best["gap_percent"]) == ("best found", pytest.approx(100 / 3))
    assert "hit_percent" not in to_bound and "hit_percent" not in to_best


def test_a_row_cut_by_the_time_limit_is_marked(monkeypatch):
    def until_stopped(run):
        run.take_bound()
        while not run.should_stop():
            pass

    plant(monkeypatch, "slow", until_stopped)
    table = dlbp.compare(PAIRS, "slow", time_limit=0.01, jobs=1).tables[0]
    assert table.rows[0]["time_limited"] and "pairs †" in table.to_markdown()


def test_one_failing_run_is_reported_and_the_rest_are_made():
    def brittle(instance, seed):
        return None if seed == 2 else line_of(3 + 0 // (seed - 1))

    report = dlbp.compare(PAIRS, [brittle, by_seed], runs=4, reference=None, jobs=1)

    [fault] = report.faults
    assert "brittle on pairs, seed 1 failed: ZeroDivisionError" in fault
    assert [run["status"] for run in report.runs[:4]] == ["feasible", "failed", "unknown", "feasible"]
    assert rows_by_method(report)["brittle"]["status"] == "1 of 4 failed"
    assert rows_by_method(report)["by_seed"]["status"] == "feasible"


def test_a_method_that_always_fails_has_no_time_and_no_rank():
    methods = {"broken": lambda instance, seed: line_of(3)[1:], "a": by_seed, "b": by_seed}
    broken, sound, _ = dlbp.compare(PAIRS, methods, runs=2, reference=None, jobs=1).tables[0].rows
    assert (broken["status"], broken["seconds"], broken.get("standing")) == ("2 of 2 failed", None, None)
    assert sound["standing"] == "joint first"


def test_sweep_solves_every_combination():
    report = dlbp.sweep(PAIRS, {"cycle_time": range(5, 20, 5), "max_stations": [3, 6]}, "milp", jobs=1)
    assert [(row["case"], row["objective"]) for row in report.tables[0].rows] == [
        ("cycle_time=5, max_stations=3", None),
        ("cycle_time=5, max_stations=6", 6),
        ("cycle_time=10, max_stations=3", 3),
        ("cycle_time=10, max_stations=6", 3),
        ("cycle_time=15, max_stations=3", 2),
        ("cycle_time=15, max_stations=6", 2),
    ]
    assert not report.faults


def test_sweep_varies_the_parameters_of_a_users_heuristic():
    def fixed(instance, seed, stations):
        return line_of(stations)

    report = dlbp.sweep(PAIRS, {"param.stations": [4, 6]}, fixed, runs=2, jobs=1)
    assert {name: row["mean"] for name, row in rows_by_method(report).items()} == {
        "fixed, stations=4": 4,
        "fixed, stations=6": 6,
    }


def test_sweep_scales_correlations():
    related = PAIRS.replace(correlations=[["1", "2", 3]])
    report = dlbp.sweep(related, {"correlation_scale": [0, 10]}, by_seed, runs=1, jobs=1)
    assert [row["objective"] for row in report.tables[0].rows] == [3, -27]


def test_sweep_gives_each_operator_so_many_skills():
    tasks = [{"id": machine, "time": 1, "machines": [machine]} for machine in "abc"]
    operators = [{"id": f"u{machine}", "machines": [machine]} for machine in "abc"]
    limits = {"max_operators_per_station": 3, "max_machines_per_station": 3}
    instance = dlbp.create("multi_manned", cycle_time=9, tasks=tasks, operators=operators, **limits)
    report = dlbp.sweep(instance, {"skills": [1, 2, 3]}, "milp", jobs=1)
    assert [row["operators"] for row in report.tables[0].rows] == [3, 2, 1]


def test_users_text_stays_text(tmp_path):
    report = dlbp.compare(PAIRS.replace(name="$a_b$"), dict.fromkeys(AWKWARD, by_seed), runs=2, reference=None, jobs=1)
    table = report.tables[0]

    rendered = pytest.importorskip("markdown_it").MarkdownIt().enable("table").parse(table.to_markdown())
    inline = [token.children for token in rendered if token.type == "inline"]
    assert {child.type for children in inline for child in children} == {"text"}
    assert set(AWKWARD) <= {"".join(child.content for child in children) for children in inline}
    assert r"\$x_1\$" in table.to_markdown()
    assert [row["method"] for row in csv.DictReader(io.StringIO(table.to_csv()))] == ["'=SUM(A1)", *AWKWARD[1:]]
    for escaped in [
        r"\textless{}b\textgreater{}",
        "{[}red{]}",
        r"\$x\_1\$",
        r"50\% \& more",
        r"\$\textbackslash{}oops",
    ]:
        assert escaped in table.to_latex()
    assert all(name in str(table) for name in AWKWARD)

    # Read as mathematics, the last name would make drawing fail.
    outcome = report._pages[0].sections[0].outcome
    figures.save("box_plots", outcome, tmp_path / "boxes.png")
    legend = figures.draw("times", outcome).legends[0]
    assert [text.get_text().replace(r"\$", "$") for text in legend.get_texts()] == AWKWARD


def test_the_command_takes_a_heuristic_from_a_file_and_records_the_setting(cli, tmp_path):
    own_study(tmp_path)
    arguments = ["compare", tmp_path / "pairs.json", "--methods", f"{tmp_path / 'own.py'}:logged", "--runs", 3]
    status, out, _ = cli(
        *arguments, "--seed", 5, "--reference", "milp", "--format", "csv", "--jobs", 1, "--out", tmp_path
    )

    assert status == 0
    assert [(row["method"], row["mean"]) for row in csv.DictReader(io.StringIO(out))] == [
        ("milp", "3"),
        ("logged", "4"),
    ]
    files = ["comparison.md", "comparison/comparison.tex", "comparison/comparison.csv"]
    for text in [out, *((tmp_path / name).read_text(encoding="utf-8") for name in files)]:
        assert "5 to 7 for each" in text and f"_models {dlbp.__version__}" in text and "logical cores" in text
        assert str(tmp_path) not in text
    assert (tmp_path / "comparison/comparison-box_plots.png").read_bytes().startswith(b"\x89PNG")


def test_the_sweep_command(cli):
    status, out, _ = cli("sweep", "phone", "cycle_time=10,19.5", "--methods", "milp", "--format", "latex", "--jobs", 1)
    assert status == 0 and r"cycle\_time=19.5 & milp & infeasible" in out and r"\toprule" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "phone", "--methods", "agga"], "Did you mean 'aga'?"),
        (["compare", "phone", "--methods", "aga", "--runs", "0"], "error: runs: "),
        (["compare", "phone", "--methods", "aga", "--jobs", "0"], "jobs must be 1 or more"),
        (["compare", "phone", "--methods", "aga", "--solver", "nonesuch"], "not installed"),
        (["compare", "phone", "--methods", "missing.py:plan"], "no such file"),
        (["compare", "phone", "--methods", "milp", "--param", "population=5"], "there is none"),
        (
            ["sweep", "phone", "cycle_time=30", "--methods", "aga", "--param", "populace=5", "--jobs", "1"],
            "'population'",
        ),
        (["sweep", "phone", "cycle_time"], "KEY=V1,V2"),
        (["sweep", "phone", "cycle_time=100:60:5"], "never reaches its end"),
        (["sweep", "phone", "cycle_time=1:99999999999"], "past the limit"),
        (["sweep", "phone", "cycle_tim=30"], "Did you mean 'cycle_time'?"),
        (["sweep", "phone", "cycle_time=30,-1"], "cycle_time=-1"),
        (["sweep", "phone", "correlation_scale=big"], "must be a number"),
        (["validate", "chang"], "Did you mean"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    status, out, err = cli(*arguments)
    (said,) = [line for line in err.splitlines() if not line.startswith("Compiling")]
    assert (status, out) == (2, "") and message in said
