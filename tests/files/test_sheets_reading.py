"""Task tables as people save them."""

import re
import warnings
import zipfile
from datetime import datetime

import pytest
from support.tables import workbook

import dlbp_models as dlbp

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")

CLEAN = 'task,name,time,predecessors\n1,Gehäuse,4.5,\n2,Lid,12,1\n3,Pump,7.25,1\n4,Board,9,"2, 3"\n'
TASKS = [
    {"id": "1", "name": "Gehäuse", "time": 4.5},
    {"id": "2", "name": "Lid", "time": 12, "after": ["1"]},
    {"id": "3", "name": "Pump", "time": 7.25, "after": ["1"]},
    {"id": "4", "name": "Board", "time": 9, "after": ["2", "3"]},
]
SEMICOLONS = "task;name;time;predecessors\n1;Gehäuse;4,5;\n2;Lid;12;1\n3;Pump;7,25;1\n4;Board;9;2,3\n"
TABS = "task\tname\ttime\tpredecessors\n1\tGehäuse\t4.5\t\n2\tLid\t12\t1\n3\tPump\t7.25\t1\n4\tBoard\t9\t2 3\n"
HEADER = "task,name,time,predecessors"
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": TABS.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "cp1252": SEMICOLONS.encode("cp1252"),
    "semicolons and decimal commas": SEMICOLONS.encode(),
    "declared separator": f"sep=;\n{SEMICOLONS}".encode(),
    "tabs": TABS.encode(),
    "Windows line ends": CLEAN.replace("\n", "\r\n").encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()).encode(),
    "synonyms": CLEAN.replace(HEADER, "Task No.,Description,Duration (s),Immediate Predecessor(s)").encode(),
    "field names": CLEAN.replace(HEADER, "id,name,time,after").encode(),
    "a lone time with a remark": CLEAN.replace("time", "time taken").encode(),
    "stray spaces": TABS.replace("\t", " \t\N{NO-BREAK SPACE}").encode(),
    "empty rows": ("\n,,,\n" + CLEAN.replace("\n", "\n\n,,,\n-,,-,\n")).encode(),
    "title": f"Line 4, March,,,\n\n{CLEAN}".encode(),
    "title and semicolons": f"Line 4, March\n{SEMICOLONS}".encode(),
    "units and totals": (CLEAN.replace(HEADER, f"{HEADER}\n,,s,") + "Total,,32.75,\n").encode(),
    "dash for none": CLEAN.replace("4.5,", "4.5,-").encode(),
    "zero for none": CLEAN.replace("4.5,", "4.5,0").encode(),
    "ids as decimals": CLEAN.replace("\n1,", "\n1.0,").replace("\n2,", "\n2.0,").replace(",1\n", ",1.0\n").encode(),
    "list with semicolons": CLEAN.replace('"2, 3"', "2;3").encode(),
    "list with spaces": CLEAN.replace('"2, 3"', "2 3").encode(),
    "successors": "task,name,time,successors\n1,Gehäuse,4.5,2 3\n2,Lid,12,4\n3,Pump,7.25,4\n4,Board,9,\n".encode(),
}


@pytest.fixture
def read(tmp_path):
    def from_text(content, **fields):
        path = tmp_path / "tasks.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return dlbp.read(path, **{"cycle_time": 30} | fields)

    return from_text


@pytest.mark.parametrize("form", FORMS)
def test_a_messy_file_reads_like_a_clean_one(read, form):
    assert read(FORMS[form]) == dlbp.create(name="tasks", cycle_time=30, tasks=TASKS)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Écran cassé"),
        ("cp1250", "Płyta główna"),
        ("cp1251", "Снять крышку"),
        ("gbk", "拆卸主板和显示屏"),
        ("cp932", "カバーを外す"),
        ("cp949", "덮개 제거"),
    ],
)
def test_windows_code_pages_are_told_apart_with_a_warning(read, encoding, name):
    with pytest.warns(dlbp.DlbpWarning, match=f"read as {encoding}"):
        assert read(f"id,name,time\n1,{name},3\n".encode(encoding)).tasks[0].name == name


def test_one_stray_byte_does_not_garble_the_rest(read):
    content = "id,name,time\n1,Gehäuse öffnen,3\n2,Tür lösen,3\n".encode() + "3,Zubehör,3\n".encode("cp1252")
    assert [task.name for task in read(content).tasks] == ["Gehäuse öffnen", "Tür lösen", "Zubehör"]


def test_three_columns_and_a_cycle_time_are_enough(cli, tmp_path):
    (tmp_path / "tasks.csv").write_text("task,time,predecessors\n1,20,\n2,15,1\n3,10,1\n")
    status, out, err = cli("solve", tmp_path / "tasks.csv", "--set", "cycle_time=30", "--json")
    assert status == 0 and '"status": "optimal", "objective": 2' in out
    assert "warning" not in err and '"assumptions": []' in out
    status, _, err = cli("solve", tmp_path / "tasks.csv")
    assert status == 2 and "--set cycle_time" in err


@pytest.mark.parametrize("titles", ["time A,time B", "Time (A),Time (B)", "time_A,time_B", "Model A,Model B"])
def test_a_time_column_per_model(read, titles):
    instance = read(f"id,{titles},side\n1,4,5,left\n2,6,-,R\n")
    assert (instance.problem, instance.models) == ("two_sided", {"A": 1, "B": 1})
    assert [(task.time, task.side) for task in instance.tasks] == [({"A": 4, "B": 5}, "L"), ({"A": 6}, "R")]


def test_a_model_may_be_named_like_a_unit(read):
    assert read("id,time S,time M,time L\n1,4,5,6\n", problem="two_sided").tasks[0].time == {"S": 4, "M": 5, "L": 6}


def test_a_time_column_per_operator(read):
    text = "id,time Ann,time Bo,machines\n1,4,,saw\n2,6,7,saw; drill\n"
    instance = read(text, max_operators_per_station=2, max_machines_per_station=2)
    assert instance.problem == "multi_manned"
    assert [task.time for task in instance.tasks] == [{"Ann": 4}, {"Ann": 6, "Bo": 7}]
    assert instance.skills == {"Ann": {"saw", "drill"}, "Bo": {"saw", "drill"}}


def test_a_column_per_station(read):
    instance = read("id,time 2,time 1,hazard station 1,hazard station 2,value\n1,4,5,2,,9\n")
    assert (instance.problem, instance.tasks[0].time, instance.tasks[0].hazard) == ("hazard", (5, 4), (2, 0))


def test_settings_above_the_header(read):
    instance = read("Station area,2.5\nproblem,U line\n\nid,time,splits,yields\n1,4,AB,A B\n")
    assert (instance.problem, instance.station_area, instance.tasks[0].yields) == ("u_line", 2.5, ("A", "B"))


@pytest.mark.parametrize("title", ["colour", "predecesors", "", "time notes", "cost centre", "side"])
def test_no_column_is_dropped_silently(read, title):
    instance = read(f"id,time,{title}\n1,4,L\n", problem="correlation")
    assert instance._assumptions == (f"Not used: column C ('{title}')." if title else "Not used: column C.",)
    assert instance == dlbp.create(name="tasks", cycle_time=30, tasks=[{"id": "1", "time": 4}])
    assert instance.tasks[0].data == ({title: "L"} if title else {})


def test_a_clean_file_gets_no_warning(read):
    with warnings.catch_warnings(action="error"):
        assert len(read(CLEAN, problem="correlation").tasks) == 4


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,time,after\n4,1,\n5,1,\n6,1,4.5\n", r"row 4, column C \(after\): the number 4.5 is ambiguous"),
        ("id,time,after\n4,1,\n5,1,\n6,1,04-May\n", r"row 4, column C \(after\).*became a date"),
        ("id,time,after\n4,1,\n5,1,\n6,1,4,5\n", "row 4, column D: the row has more cells"),
        ("id,time,after\n4,1,7\n", "row 2, column C .*there is no task '7'"),
        ('id,time\n1,"1,234"\n', r"row 2, column B \(time\): '1,234' can be read two ways"),
        ("id,time\n1,soon\n", "row 2, column B .*'soon' is not a number"),
        ("id,time\n1,\n", "row 2, column B .*a number is missing"),
        ("id,time\n1,-3\n", "task '1'.*0 or more"),
        ("id,time\n1,2\n1.0,3\n", "row 3, column A .*also in row 2"),
        ("id,time,duration\n1,2,3\n", "already gives 'time'"),
        ('id,time\n1,"2\n2,3\n', "row 2: a double quote is never closed"),
        ("problem,multi_manned\nid,time,machines\n1,2,saw\n2,3,\n", "row 4, column C .*no machines"),
        ("id,length\n1,2\n", "no 'time' column"),
        ("id,time\n", "no tasks below the header"),
        ("", "empty"),
    ],
)
def test_a_doubtful_cell_is_refused_by_its_place(read, text, said):
    with pytest.raises(dlbp.InputError, match=f"tasks.csv: .*{said}"):
        read(text)


@pytest.mark.parametrize(
    ("value", "said"),
    [(4.5, "ambiguous"), (datetime(2024, 4, 5), "date"), ("#REF!", "error #REF!"), ("=A2", "no saved result")],
)
def test_a_workbook_cell_is_refused_by_sheet_row_and_column(tmp_path, value, said):
    rows = [["Line 4"], [], ["Task", "Time", "Predecessors"], [4, 1], [5, 1], [6, 1, value]]
    with pytest.raises(dlbp.InputError, match=f"sheet 'Tasks', row 6, column C .*{said}"):
        dlbp.read(workbook(tmp_path / "line.xlsx", Tasks=rows), cycle_time=9)


def test_a_formula_counts_by_its_saved_result(tmp_path):
    workbook(tmp_path / "a.xlsx", Sheet1=[["id", "time"], [1, 4], [2, "=B2*2"]])
    with zipfile.ZipFile(tmp_path / "a.xlsx") as unsaved, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as saved:
        for name in unsaved.namelist():
            saved.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>8</v>", unsaved.read(name)))
    assert [task.time for task in dlbp.read(tmp_path / "b.xlsx", cycle_time=9).tasks] == [4, 8]


def test_a_models_sheet_names_the_time_columns(tmp_path):
    tasks, models = [["id", "basic", "deluxe"], [1, 4, 5]], [["Model", "Demand"], ["basic", 30], ["deluxe", 10]]
    instance = dlbp.read(workbook(tmp_path / "a.xlsx", tasks=tasks, models=models), "two_sided", cycle_time=9)
    assert (instance.shares, instance.tasks[0].time) == ({"basic": 0.75, "deluxe": 0.25}, {"basic": 4, "deluxe": 5})


def _with_pairs(tmp_path, problem=None, **sheets):
    tasks = [["id", "time"], [1.0, 3], [2.0, 4], [3.0, 5]]
    return dlbp.read(workbook(tmp_path / "line.xlsx", tasks=tasks, settings=[["Cycle time", 9]], **sheets), problem)


@pytest.mark.parametrize(
    "rows",
    [
        [["a", "b", "r"], [1, 2, 0.5], [2, 3, -1]],
        [[None, 1, 2, 3], [1, None, 0.5, 0], [2, 0.5, None, -1], [3, 0, -1, None]],
        [["Correlations"], ["task", 1, 2, 3], [1, "-", "0,5"], [2, None, "-", -1], [3]],
    ],
    ids=["list", "matrix", "triangle"],
)
def test_correlations_as_a_list_or_a_matrix(tmp_path, rows):
    assert _with_pairs(tmp_path, correlations=rows).correlations == (("1", "2", 0.5), ("2", "3", -1))


def test_a_correlation_matrix_must_be_symmetric(tmp_path):
    with pytest.raises(dlbp.InputError, match=r"sheet 'correlations', row 3, column B.*have 2 here and 1 in row 2"):
        _with_pairs(tmp_path, correlations=[[None, 1, 2], [1, 0, 1], [2, 2, 0]])


def test_switching_as_a_list_or_a_matrix_per_station(tmp_path):
    listed = _with_pairs(tmp_path, "hazard", switching=[["from", "to", "time 1", "time 2"], [1, 2, 1, 3], [2, 1, 2, 0]])
    matrices = {"switching 1": [[None, 1, 2], [1, 0, 1], [2, 2, 0]], "switching 2": [[None, 1, 2], [1, 0, 3]]}
    assert (
        listed.switching
        == _with_pairs(tmp_path, "hazard", **matrices).switching
        == (("1", "2", (1, 3)), ("2", "1", (2, 0)))
    )


def test_parts_and_stations_sheets(tmp_path):
    parts, stations = [["Part", "Value", "Area"], ["A", 5, 0.5]], [["Station", "Area", "Cost"], [2, 3, 8], [1, 2, 7]]
    instance = _with_pairs(tmp_path, Parts=parts, Stations=stations)
    assert (instance.problem, instance.station_area, instance.station_cost) == ("u_line", (2, 3), (7, 8))
    assert instance.area("A") == 0.5


def test_an_unknown_sheet_is_left_out_only_if_it_is_harmless(tmp_path):
    assert _with_pairs(tmp_path, About=[["Author", "Ann"]])._assumptions == ("Not used: sheet 'About'.",)
    with pytest.raises(dlbp.InputError, match=r"sheet 'setings'.*Did you mean 'settings'"):
        _with_pairs(tmp_path, setings=[["shifts", 2]])
    with pytest.raises(dlbp.InputError, match=r"sheet 'corelations'.*Did you mean 'correlations'"):
        _with_pairs(tmp_path, corelations=[["a", "b", "r"], [1, 2, 1]])
    with pytest.raises(dlbp.InputError, match=r"(?s)'switching'.*--problem hazard"):
        _with_pairs(tmp_path, switching=[["from", "to", "time"], [1, 2, 1]])
