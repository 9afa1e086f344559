"""Restrictions, demand and working time in tables, as people write them."""

import pandas as pd
import pytest
from support.tables import workbook

import dlbp_models as dlbp

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")

TASKS = [["task", "time (s)", "after"], [1, 4, None], [2, 5, 1], [3, 6, 1], [4, 7, 2]]


def table(tmp_path, title=None, cells=(), above="cycle time,20\n", below="", **fields):
    rows = [[*row, *more] for row, more in zip(TASKS, [[title], *zip(cells)] if title else [[]] * 5, strict=True)]
    lines = (",".join("" if cell is None else f'"{cell}"' for cell in row) for row in rows)
    (tmp_path / "line.csv").write_text(above + "\n".join(lines) + "\n" + below, encoding="utf-8")
    return dlbp.read(tmp_path / "line.csv", **fields)


@pytest.mark.parametrize("problem", [None, "u_line"])
@pytest.mark.parametrize("title", ["allowed_stations", "Fixed station", "Stations allowed", "Alowed stations"])
def test_allowed_stations(tmp_path, title, problem):
    instance = table(tmp_path, title, [None, "3", "2; 3", "2-4"], problem=problem)
    assert [task.allowed_stations for task in instance.tasks] == [None, (3,), (2, 3), (2, 3, 4)]
    instance = table(tmp_path, title, ["any", "WS1 or WS3", "1 2, 4 to 5", "Station 2"], problem=problem)
    assert [task.allowed_stations for task in instance.tasks] == [None, (1, 3), (1, 2, 4, 5), (2,)]


@pytest.mark.parametrize("cell", ["2.3", "4-2", "0", "press", "2-Apr", "not 3", "-3", "3+", ">2", "[]"])
def test_what_is_no_list_of_stations_is_refused(tmp_path, cell):
    with pytest.raises(dlbp.InputError, match="row 4, column D"):
        table(tmp_path, "Allowed stations", [None, cell, None, 1])


@pytest.mark.parametrize("cells", [["yes", "no", None, "Y"], [1, 0, 0, 1], ["x", None, None, "x"]])
def test_required(tmp_path, cells):
    assert [task.required for task in table(tmp_path, "Required", cells).tasks] == [True, False, False, True]


@pytest.mark.parametrize("problem", [None, "correlation"])
@pytest.mark.parametrize(
    ("title", "cells"),
    [("Required", ["gloves", None, "mask", "no"]), ("Demand", ["high", "low", None, "low"])],
)
def test_a_label_column_stays_the_users_own(tmp_path, title, cells, problem):
    instance = table(tmp_path, title, cells, problem=problem)
    assert [task.data.get(title) for task in instance.tasks] == cells
    assert (instance._restrictions, instance.cycle_time, instance.demand) == ([], 20, None)


def test_a_slip_among_flags_is_refused(tmp_path):
    with pytest.raises(dlbp.InputError, match="'yse' is neither yes nor no"):
        table(tmp_path, "Required", ["yes", "yse", None, None])


@pytest.mark.parametrize(
    ("title", "cells", "kind", "groups"),
    [
        ("Same station as", [None, 3, 2, None], "together", ["23"]),
        ("Together", ["A", "B", "A", "B"], "together", ["13", "24"]),
        ("Together group", [1, 1, 2, 2], "together", ["12", "34"]),
        ("Apart from", ["2; 3", None, None, None], "apart", ["12", "13"]),
        ("Not same station as", [None, 4, None, None], "apart", ["24"]),
    ],
)
def test_groups_in_a_column(tmp_path, title, cells, kind, groups):
    assert [(one.kind, "".join(one.tasks)) for one in table(tmp_path, title, cells)._restrictions] == [
        (kind, group) for group in groups
    ]


def test_labels_that_may_be_tasks_are_refused(tmp_path):
    with pytest.raises(dlbp.InputError, match="two ways"):
        table(tmp_path, "Together", [1, 1, 2, 2])


def test_groups_among_the_settings(tmp_path):
    above = 'cycle time,20\ntogether,1,2\ntogether,"3, 4"\nrequire all,yes\n'
    instance = table(tmp_path, above=above, below="\napart,1,4\n")
    assert (instance.together, instance.apart) == ((("1", "2"), ("3", "4")), (("1", "4"),))
    assert instance.require_all and len(instance.tasks) == 4


@pytest.mark.parametrize(
    "rows",
    [
        [["1, 2"], ["3, 4"]],
        [["Task 1", "Task 2", "Reason"], [1, 2, "one tool"], [3, 4]],
        [["Task 1", "Task 2"], [1, 2], [3, 4]],
        [["Group", "Task"], [3, 1], [3, 2], [1, 3], [1, 4]],
    ],
)
def test_groups_and_required_parts_in_a_workbook(tmp_path, rows):
    parts = [["Part", "Required"], ["cell", "yes"], ["lid"]]
    path = workbook(tmp_path / "line.xlsx", Tasks=TASKS, Parts=parts, **{"Same station": rows})
    instance = dlbp.read(path, cycle_time=20)
    assert instance.together == (("1", "2"), ("3", "4"))
    assert [part.required for part in instance.parts] == [True, False]


@pytest.mark.parametrize(
    "pace",
    [
        "demand,900\nworking_time,27000\n",
        "Demand per shift,900 units\nAvailable time (min),450\n",
        "Daily demand,900\nWorking time per day,7.5 h\n",
        "Demand (units/shift),900\nShift length,7:30\n",
        "Demand: 900\nWorking time: 7 h 30 min\n",
        "Demand,900\nWorking time,7.5,h\nTakt time,30\n",
    ],
)
@pytest.mark.parametrize("place", ["above", "below"])
def test_demand_and_working_time(tmp_path, pace, place):
    instance = table(tmp_path, **{"above": ""} | {place: pace})
    assert (instance.cycle_time, instance.working_time, len(instance.tasks)) == (30, 27000, 4)
    assert instance.problem == "correlation"


def test_a_pace_that_is_unclear_is_refused(tmp_path):
    assert table(tmp_path, demand=880, working_time="7:20").cycle_time == 30
    with pytest.raises(dlbp.InputError, match="per day, but the working time is per shift"):
        table(tmp_path, above="Demand per day,900\nShift length,8 h\n")
    with pytest.raises(dlbp.InputError, match="times have no unit"):
        dlbp.read(pd.DataFrame({"id": [1, 2], "time": [3, 4]}), demand=900, working_time="8 h")
    with pytest.raises(dlbp.InputError, match="--set cycle_time"):
        table(tmp_path, "Demand", [9] * 4, above="")


@pytest.mark.parametrize("pace", [{"demand": 7, "working_time": 100}, {"max_stations": 3}])
@pytest.mark.parametrize("form", ["json", "csv", "xlsx", "frame"])
def test_everything_survives_every_format(tmp_path, form, pace):
    tasks = [
        {"id": "top cover", "time": 1, "allowed_stations": [1, 3], "required": True, "data": {"Required": "mask"}},
        {"id": "2", "time": 2, "allowed_stations": [2], "required": False},
        {"id": "together", "time": 3},
    ]
    line = {"together": [["2", "top cover"], ["together", "2"]], "apart": [["together", "top cover"]], **pace}
    line["name"] = "line"
    instance = dlbp.create(tasks=tasks, require_all=True, **line)
    if form == "frame":
        again = dlbp.create(tasks=pd.DataFrame(instance.rows), require_all=True, **line)
    else:
        dlbp.write(instance, tmp_path / f"line.{form}")
        again = dlbp.read(tmp_path / f"line.{form}")
    assert again == instance and again.tasks[0].data == {"Required": "mask"}


def test_hazard_and_demand_columns(tmp_path):
    assert table(tmp_path, "Hazardous", [0, 1, 0, 0], problem="correlation").tasks[1].data == {"Hazardous": 1}
    hazards = table(tmp_path, "Hazard", ["no", "yes", None, 0], problem="classic")
    assert [task.hazardous for task in hazards.tasks] == [False, True, False, False]
    demands = table(tmp_path, "Demand", [9] * 4, above="Demand,10\nWorking time,200\n", problem="classic")
    assert ([task.demand for task in demands.tasks], demands.cycle_time) == ([9] * 4, 20)


@pytest.mark.parametrize("remark", ["Shift,2", "Demand,high", "Shift time,06:00-14:00", "Shift length,8 h"])
def test_remarks_on_the_shift_do_not_stop_a_table_with_a_cycle_time(tmp_path, remark):
    (tmp_path / "line.csv").write_text(f"{remark}\ncycle time,20\ntask,time\na,4\nb,5\n")
    instance = dlbp.read(tmp_path / "line.csv", "correlation")
    assert instance._assumptions[0].startswith("Not used: ")
    assert (instance.cycle_time, instance.working_time) == (20, None)
