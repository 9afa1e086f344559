"""What an engineer types and prints for a running line."""

import json
import re

import openpyxl
import pytest
from matplotlib.figure import Figure

import dlbp_models as dlbp
from dlbp_models._files.drawing import picture_of

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")

TASKS = "task,time,after,allowed stations,Tool\na,6,,,pliers\nb,4,a,,\nc,5,b,2-4,saw\nd,5,c,,\ne,1,d,,\n"
TODAY = "task,station\na,1\nb,2\nc,2\nd,3\ngone,3\ne,\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.csv").write_text("demand,10\nworking time,110\n" + TASKS)
    (tmp_path / "open.csv").write_text("max stations,2\n" + TASKS)
    (tmp_path / "today.csv").write_text(TODAY)
    (tmp_path / "plan.csv").write_text('station,tasks\n1,"a, b"\n2,"c, d, e"\n')


def values(path, sheet):
    return list(openpyxl.load_workbook(path)[sheet].values)


def test_rebalancing_shows_what_moves(cli, tmp_path):
    flags = ["--objective", "stations,moves", "--current", "today.csv", "--out", "r.xlsx", "--out", "r.html"]
    status, out, _ = cli("solve", "line.csv", "--method", "milp", *flags)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert {"optimised stations, then moves", "objective [2, 3]", "bottleneck station 2", "b moved 2 1"} <= set(lines)
    assert values("r.xlsx", "moves")[1:] == [
        ("b", "moved", 2, 1),
        ("d", "moved", 3, 2),
        ("gone", "deleted", 3, None),
        ("e", "new", None, 2),
    ]
    assert values("r.xlsx", "station 1")[1:] == [
        ("task", "time", "change", "Tool"),
        ("a", 6, None, "pliers"),
        ("b", 4, "from station 2", None),
        ("Total", 10, None, None),
        ("Cycle time", 11, None, None),
    ]
    page = re.sub("<[^>]*>", " ", (tmp_path / "r.html").read_text())
    assert "gone deleted 3" in " ".join(page.split()) and "saw" in page and "allowed only at station 2, 3, 4" in page
    assert dlbp.check("line.csv", "r.xlsx").valid


@pytest.mark.parametrize("problem", ["u_line", "multi_manned", "two_sided"])
def test_a_current_plan_needs_only_the_places(tmp_path, problem):
    instance = dlbp.generate(problem, 5)
    more = (",model,side", f",{next(iter(instance.models))},left") if problem == "two_sided" else ("", "")
    (tmp_path / "old.csv").write_text(f"task,station{more[0]}\ngone,1{more[1]}\n")
    assert dlbp.check(instance, [], current="old.csv").measures["moves"] == 1


def test_check_reports_a_plan_that_breaks_rules(cli, tmp_path):
    flags = ["--set", "cycle_time=10", "--current", "today.csv", "--out", "c.html", "--out", "c.xlsx"]
    assert cli("check", "line.csv", "plan.csv", *flags)[0] == 1
    facts = dict(values("c.xlsx", "result"))
    assert (facts["status"], facts["moves"]) == ("not valid", 3)
    assert facts["broken rule 1"] == "Station 2 takes 11, over the cycle time of 10."
    assert facts["broken rule 1"] in (tmp_path / "c.html").read_text()


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("show open.csv", 0),
        ("convert open.csv open.xlsx", 0),
        ("check open.csv plan.csv --plot plan.svg", 0),
        ("export open.csv open.lp", 2),
        ("pareto open.csv --problem two_sided", 2),
        ("compare open.csv --problem two_sided --methods auto --front", 2),
    ],
)
def test_no_cycle_time_works_or_is_refused(cli, command, status):
    found, _, err = cli(*command.split())
    assert found == status and ("'cycle_time' is missing" in err) == bool(status)


def test_pictures_mark_restrictions_and_moves():
    verdict = dlbp.check("line.csv", "plan.csv", current="today.csv")
    for draw in (dlbp.plot.line, dlbp.plot.product):
        ax = draw(verdict, Figure().add_subplot())
        assert {"only at station 2, 3, 4", "moved or new"} <= {text.get_text() for text in ax.get_legend().get_texts()}
        assert [len(one.get_paths()) for one in ax.collections if one.get_label() == "moved or new"] == [3]


def test_a_large_graph_is_printed_in_pieces_that_miss_no_task():
    graph = picture_of(dlbp.generate("correlation", 150))
    pieces = graph.pieces(6, 5)
    assert len(pieces) > 2 and all(piece.size[0] <= 6 and piece.size[1] <= 5 for piece in pieces)
    for x, y in graph.layout.nodes.values():
        assert any(p.bounds.contains(x - 0.3, y - 0.38) and p.bounds.contains(x + 0.3, y + 0.38) for p in pieces)


def test_the_trade_off_runs_until_stations_gain_nothing(cli):
    status, out, _ = cli("tradeoff", "line.csv", "--method", "milp", "--json", "--out", "t.xlsx")
    front = json.loads(out)
    assert (status, front["status"], front["complete"]) == (0, "optimal", True)
    # The chain 6, 4, 5, 5, 1, whose third task cannot be at station 1.
    assert [list(point["measures"].values())[:3] for point in front["points"]] == [[2, 11, 10], [3, 9, 12], [4, 6, 18]]
    assert "no plan with a limit of 1" in front["notes"][0]
    assert len(values("t.xlsx", "points")) == 4
    assert cli("tradeoff", "line.csv", "--stations", "3-1")[0] == 2


def test_studies_take_objectives():
    swept = dlbp.sweep("open.csv", {"max_stations": [2, 3]}, "milp", jobs=1)
    assert ([row["objective"] for row in swept.tables[0].rows], swept.faults) == ([11, 9], [])
    compared = dlbp.compare("line.csv", ["milp", "paper"], objective="stations,moves", current="today.csv", jobs=1)
    assert ([row["best"] for row in compared.tables[0].rows], compared.faults) == ([[2, 3]] * 2, [])
    with pytest.raises(dlbp.InputError, match="cannot pursue"):
        dlbp.compare("line.csv", [lambda instance, seed: []], objective="stations", jobs=1)


def test_a_study_runs_on_a_folder_of_the_users(cli, tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "mine.txt").write_text("<cycle time>\n10\n<task times>\n1 6\n2 6\n<hazardous>\n1 0\n2 1\n")
    (tmp_path / "own.py").write_text(
        "def one_each(instance, seed):\n"
        "    return [{'task': t.id, 'station': n} for n, t in enumerate(instance.tasks, 1)]"
    )
    (tmp_path / "study.toml").write_text(
        '[instances.made]\ngenerate = {problem = "classic", tasks = 4}\n'
        '[experiments.all]\ninstances = ["made"]\nmethods = ["milp"]\nruns = 1\n'
    )
    status, out, _ = cli(
        "validate", "study.toml", "--instances", "files", "--methods", "own.py:one_each", "--jobs", "1"
    )
    assert status == 0 and "mine" in out and "2, 32, 1, 0" in out and "2, 32, 2, 0" in out


def test_solve_takes_a_users_function(cli, tmp_path):
    code = "def each(instance, seed):\n    return [{'task': t, 'station': s} for s, t in enumerate('abcde', 1)]\n"
    (tmp_path / "mine.py").write_text(code)
    status, out, _ = cli("solve", "line.csv", "--method", "mine.py:each", "--json")
    assert (status, json.loads(out)["objective"], json.loads(out)["method"]) == (0, 5, "each")
