"""The field's benchmark files."""

import warnings

import pytest
from support.optima import optima

import dlbp_models as dlbp

BASE = (
    "<number of tasks>\n3\n<cycle time>\n10\n<task times>\n1 4\n2 5\n3 6\n<precedence relations>\n1,2\n1 3 2\n2 3 2\n"
)
PROFIT = (
    "<recycling value>\n1 9\n2 8\n3 7\n<cost of performing task>\n1 1\n2 2\n3 3\n"
    "<fix start-up cost of each workstation>\n2\n<cost of running a workstation per unit time>\n0.5\n"
)
SIDES = "<task directions>\n1 L\n2 R\n3 E\n"


def saved(tmp_path, text, name="line.alb"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize(("more", "problem"), [("", "correlation"), (SIDES, "two_sided")])
def test_the_problem_is_inferred(more, problem, tmp_path):
    instance = dlbp.read(saved(tmp_path, f"{BASE}{more}<end>"))
    assert instance.problem == problem
    assert [(task.time, task.after, task.after_any) for task in instance.tasks] == [
        (4, (), ()),
        (5, ("1",), ()),
        (6, (), ("1", "2")),
    ]


def test_the_station_cost_follows_the_cycle_time(tmp_path):
    path = saved(tmp_path, BASE + PROFIT)
    assert dlbp.read(path, "hazard").station_cost == 2 + 0.5 * 10
    assert dlbp.read(path, "hazard", cycle_time=20).station_cost == 2 + 0.5 * 20


def test_an_unused_section_is_named(tmp_path):
    assert dlbp.read(saved(tmp_path, BASE + SIDES), "correlation")._assumptions == ("Not used: <task directions>.",)


@pytest.mark.parametrize("ending", ["", "-1,-1\n"])
def test_scholls_format(ending, tmp_path, cli):
    path = saved(tmp_path, f"3\n4\n5\n6\n1,2\n2,3\n{ending}", "LINE.IN2")
    status, _, err = cli("solve", path)
    assert (status, "--set cycle_time" in err) == (2, True)
    assert dlbp.solve(dlbp.read(path, "correlation", cycle_time=9)).objective == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 5", "2 five", "line 7: the time of task '2' must be a number"),
        ("2 5", "2 -5", "line 7: the time of task '2' must be 0 or more"),
        ("2 5", "1 5", "line 7: task '1' is repeated"),
        ("1,2", "1,9", "line 10: unknown task '9'"),
        ("1,2", "1 2 3", "line 10: a precedence row is"),
        ("3\n<cycle", "4\n<cycle", "line 2: 4 tasks are promised"),
    ],
)
def test_a_bad_row_is_named_by_its_line(old, new, message, tmp_path):
    with pytest.raises(dlbp.InputError, match=f"line.alb: {message}"):
        dlbp.read(saved(tmp_path, BASE.replace(old, new)), "correlation")


@pytest.mark.parametrize("folder", ["scholl", "and_or", "two_sided", "profit"])
def test_public_files_are_read(shared, folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dlbp.DlbpWarning)
        for row in optima(shared / "public" / folder)[::5]:
            path = shared / "public" / folder / row["file"]
            promised = int(path.read_text().split(">")[1].split()[0])
            assert len(dlbp.read(path, row["problem"]).tasks) == promised


@pytest.mark.parametrize(
    "more",
    ["<fixed tasks>\n2,3\n", "<my pairs>\n1 3\n", "<end>\n<linked tasks>\n1,2\n"],
)
def test_a_section_that_could_change_the_answer_is_refused(tmp_path, more):
    with pytest.raises(dlbp.InputError, match=more.split("\n")[-3]):
        dlbp.read(saved(tmp_path, BASE + more), "correlation")


@pytest.mark.parametrize(
    "more", ["<hazardous>\n1 0\n2 1\n3 1\n", "<Demand>\n1 2\n2 3\n3 1\n", "<mass>\n1 2\n2 3\n3 1\n"]
)
def test_a_section_of_another_problem_is_kept_as_data(tmp_path, more):
    title, *rows = more.splitlines()
    tasks = dlbp.read(saved(tmp_path, BASE + more), "correlation").tasks
    assert [f"{task.id} {task.data[title[1:-1]]}" for task in tasks] == rows


def test_a_number_of_stations_limits_the_line(tmp_path):
    assert dlbp.read(saved(tmp_path, BASE + "<number of stations>\n2\n"), "correlation").max_stations == 2


def test_linked_and_incompatible_tasks_are_restrictions(tmp_path):
    instance = dlbp.read(saved(tmp_path, BASE + "<linked tasks>\n1,3\n<incompatible tasks>\n1,2\n2 3\n"), "correlation")
    assert (instance.together, instance.apart) == ((("1", "3"),), (("1", "2"), ("2", "3")))
    with pytest.raises(dlbp.InputError, match="line 14: unknown task '9'"):
        dlbp.read(saved(tmp_path, BASE + "<linked tasks>\n1,9\n"), "correlation")


def test_stations_and_no_cycle_time_ask_for_the_shortest_cycle(tmp_path):
    text = BASE.replace("<cycle time>\n10", "<number of stations>\n2")
    result = dlbp.solve(dlbp.read(saved(tmp_path, text), "correlation"))
    assert (result.objectives, result.objective, result.status) == (["cycle_time"], 9, "optimal")
    with pytest.raises(dlbp.InputError, match="the cost of a station needs a cycle time"):
        dlbp.read(saved(tmp_path, text + PROFIT), "hazard")
    assert dlbp.read(saved(tmp_path, text + PROFIT), "hazard", demand=5, working_time=100).station_cost == 2 + 0.5 * 20


def test_the_classic_sections_give_the_classic_problem(tmp_path):
    more = "<hazardous>\n1 0\n2 1\n3 0\n<Demand>\n1 0\n2 0\n3 250\n<Sequence dependencies>\n2 3 1.5\n"
    instance = dlbp.read(saved(tmp_path, BASE + more))
    assert [(task.hazardous, task.demand) for task in instance.tasks] == [(False, 0), (True, 0), (False, 250)]
    assert (instance.increments, instance.demand) == ((("2", "3", 1.5),), None)
    dlbp.write(instance, tmp_path / "line.xlsx")
    assert dlbp.read(tmp_path / "line.xlsx") == instance
