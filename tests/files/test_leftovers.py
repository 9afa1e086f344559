"""Every cell is read or left over. What is left over is harmless and listed, or else stops the run."""

import json
import re
import shlex
from datetime import time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.optima import optima
from support.tables import workbook

import dlbp_models as dlbp

pytestmark = pytest.mark.filterwarnings("error::dlbp_models.DlbpWarning")

WORKBOOKS = Path(__file__).parents[1] / "fixtures" / "workbooks"
HEADER = "Task,Time (s),Predecessors\n"
BODY = "cover,5,\nfilter,6,cover\npump,7,filter\nmotor,9,pump\n"
ROWS = [["Task", "Time (s)", "Predecessors"], ["cover", 5], ["filter", 6, "cover"], ["pump", 7, "filter"]]


@pytest.fixture
def read(tmp_path):
    def from_text(text, name="line.csv", **fields):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return dlbp.read(tmp_path / name, **{"cycle_time": 30} | fields)

    return from_text


def with_columns(**columns):
    lines = (HEADER + BODY).splitlines()
    more = zip(*([title.replace("_", " "), *cells] for title, cells in columns.items()), strict=True)
    return "".join(",".join([line, *map(str, cells)]) + "\n" for line, cells in zip(lines, more, strict=True))


def times(instance):
    return [task.time for task in instance.tasks]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}{BODY}Total,27,\nAverage,6.8,\nLongest task,9,\n",
        f"{HEADER}Total,27,\n{BODY}",
        f"{HEADER}{BODY}Source: time study of May 2026,,\n",
        f"Fan line 4\nRevision,3\nProduct weight (kg),12\n\n{HEADER}{BODY}",
        with_columns(No=[1, 2, 3, 4], Part_number=[4711, 4712, 815, 42], Std_dev=[2, 1, 3, 2], Jig=[0, 1, 1, 0]),
        f"{HEADER}== Housing ==\n{BODY}{HEADER}Median,6.5,\nEnd of list\n",
        f"Model year,2019\nWeek,37\nMax stations,3,as agreed\n\n{HEADER}{BODY}",
        with_columns(Manual_time=[4, 6, 5, 8], Walking_time=[1, "", 2, 1]),
        with_columns(Time_per_piece=[2.5, 2, 7, 3], Qty=[2, 3, 1, 3]),
    ],
)
def test_a_harmless_leftover_is_listed(read, text):
    instance = read(text)
    assert (instance.problem, times(instance)) == ("correlation", [5, 6, 7, 9])
    assert dlbp.solve(instance).assumptions[-1].startswith("Not used: ")


@pytest.mark.parametrize(
    ("text", "handle"),
    [
        (f"Lunch,30 min\n\n{HEADER}{BODY}", "Lunch"),
        (f"Max weight per station,60\n\n{HEADER}{BODY}", "Max weight per station"),
        (f"Name,fan,,Allowance,10%\n\n{HEADER}{BODY}", "Allowance"),
        (f"At most 3 stations\n{HEADER}{BODY}", "row 1"),
        (f"{HEADER}{BODY}Note: motor must not share a station with pump,,\n", "row 6"),
        (f"{HEADER}{BODY}Stations available,2,\n", "row 6"),
        (f"{HEADER}{BODY}\nScrap rate,4,\n", "row 7"),
        (f"{HEADER}{BODY}Average,8,\n", "row 6"),
        (f"{HEADER}Front,11,\ncover,5,\nfilter,6,cover\nNote: rear\npump,7,filter\nmotor,9,pump\n", "row 2"),
        (f"{HEADER}{BODY}Std dev,1.7,\n", "row 6"),
        (f"{HEADER}{BODY}Total,27,\nPitch,12,\n", "row 7"),
        ("Task,Time\n1,5\n2,6\n3,7\n4,9\nPitch,12\n", "row 6"),
        (f"Max stations,3,or two at night\n{HEADER}{BODY}", "cell C1"),
        (f"Motor before pump\n{HEADER}{BODY}", "row 1"),
        (with_columns(Frequency=["1/1", "1/2", "1/1", "1/5"]), "Frequency"),
        (with_columns(Rating=[100, 110, 90, 100]), "Rating"),
        (with_columns(Fixed_at=["", "WS2", "", ""]), "Fixed at"),
        (with_columns(Include=["Y", "N", "Y", "Y"]), "Include"),
        (with_columns(Anzahl=[2, 1, 1, 1]), "Anzahl"),
        (with_columns(Screws=["4x", "2x", "", ""]), "Screws"),
        (with_columns(Walk=[0, 1, 0, 1]), "Walk"),
        (with_columns(Operators=[1, 2, 1, 1]), "Operators"),
        (with_columns(Parallel_stations=[1, 2, 1, 1]), "Parallel stations"),
        (with_columns(Side=["A", "B", "A", "B"]), "Side"),
        (with_columns(Seite=["L", "R", "L", "R"]), "Seite"),
        (with_columns(Std_time=[6, 7, 8, 11]), "Std time"),
    ],
)
def test_any_other_stops_the_run_until_it_is_ignored(read, text, handle):
    with pytest.raises(dlbp.InputError, match=f'--column ignore="?{handle}'):
        read(text)
    assert times(read(text, columns={"ignore": handle})) == [5, 6, 7, 9]


def test_a_verdict_on_nothing_is_refused(read):
    with pytest.raises(dlbp.InputError, match=r"nothing called 'Qtty' to ignore. Did you mean"):
        read(with_columns(Qty=[1, 1, 1, 1]), columns={"ignore": "Qtty"})


def test_settings_beside_the_table_are_all_read(read):
    beside = {"_": ["", "", "", ""], "Max_stations": ["Breaks", "Working time", "", ""], "3": ["30 min", "8 h", "", ""]}
    instance = read(with_columns(**beside))
    assert (instance.max_stations, instance.breaks, instance.working_time) == (3, 1800, 28800)
    with pytest.raises(dlbp.InputError, match="Scrap"):
        read(with_columns(**beside | {"Max_stations": ["Scrap", "Working time", "", ""]}))


def test_times_are_summed_and_multiplied_on_request(read):
    text = "Task,Manual (s),Walking (min),Qty\na,0.1,0.05,3\nb,4,,\n"
    columns = {"time": "Manual (s)", "add_time": "Walking (min)", "quantity": "Qty"}
    result = dlbp.solve(read(text, columns=columns))
    assert [row["time"] for row in sorted(result.rows, key=lambda row: row["task"])] == [9.3, 4]
    assert "A task's time is 'Manual (s)' plus 'Walking (min)', multiplied by 'Qty'." in result.assumptions


def test_a_name_in_two_rows_is_one_task_only_on_request(read):
    text = f"{HEADER}cover,5,\nlid,3,\npump,7,cover\npump,7,lid\n"
    with pytest.raises(dlbp.InputError, match="keep=repeats"):
        read(text)
    assert read(text, columns={"keep": "repeats"}).task["pump"].after == ("cover", "lid")


def test_two_parts_with_only_a_space_between_are_refused(read):
    text = "id,time,splits,yields\n1,4,mixer,{}\n2,5,head,gear\n"
    with pytest.raises(dlbp.InputError, match="'head stand' may be several parts"):
        read(text.format("head stand"))
    assert read(text.format("head; head stand")).task["1"].yields == ("head", "head stand")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (with_columns(Tool=["saw"] * 4, Cost=[1, 2, 3, 5], Value=[0] * 4, Side=[""] * 4), "correlation"),
        (with_columns(Hazardous=["yes", "no", "", ""]), "classic"),
        (with_columns(Hazard=[0, 1, 0, 0]), "classic"),
        (with_columns(Demand=[0, 500, 0, 20]), "classic"),
        (with_columns(Side=["LHS", "RHS", "either", ""]), "two_sided"),
        ("Station area,4\n" + with_columns(Value=[9, 0, 0, 0]), "u_line"),
        (with_columns(Value=[9, 0, 0, 0], Penalty=[0, 1, 0, 0]), "hazard"),
        (with_columns(Value=[9, 0, 0, 0]), None),
        (with_columns(Cost=[-9, 0, 0, 0]), None),
        ("Station area,4\n" + with_columns(Value=[9, 0, 0, 0], Penalty=[0, 1, 0, 0]), None),
        (with_columns(Side=["L", "R", "E", "L"], Hazardous=[1, 0, 0, 0]), None),
        (f"U-shaped line\n{HEADER}{BODY}", None),
    ],
)
def test_a_file_gets_the_one_problem_that_honours_it(read, text, problem):
    if problem:
        assert read(text).problem == problem
        return
    with pytest.raises(dlbp.InputError, match="Choose one") as error:
        read(text)
    for name in re.findall(r"--problem (\w+)", str(error.value)):
        assert read(text, problem=name).problem == name


@pytest.mark.parametrize(
    ("name", "text"),
    [("arcs.csv", "from,to\na,b\nb,c\n"), ("arcs.txt", "a b\nb c\n"), ("arcs.csv", "0,1,0\n0,0,1\n0,0,0\n")],
)
def test_precedence_from_a_second_file(cli, tmp_path, name, text):
    (tasks := tmp_path / "tasks.csv").write_text("task,time\na,10\nb,25\nc,20\n")
    (arcs := tmp_path / name).write_text(text)
    flags = [tasks, "--set", "cycle_time=30", "--precedence", arcs]
    assert json.loads(cli("solve", *flags, "--json")[1])["objective"] == 3
    assert "would replace it" in cli("convert", *flags, arcs)[2]
    arcs.write_text("b,a\nc,b\n")
    assert "runs against the order" in cli("solve", *flags)[2]
    arcs.write_text("from,to\na,z\n")
    assert f"{name}: row 2, column B (to): there is no task 'z'" in cli("solve", *flags)[2]
    frame = pd.DataFrame({"from": ["a"], "to": ["c"]})
    assert dlbp.read(tasks, cycle_time=30, precedence=frame).task["c"].after == ("a",)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([["Cycle time", 12]], "--column settings=More"),
        ([["Task", "Qty"], ["cover", 2], ["pump", 1]], "'Qty'"),
        ([["Task", "Side"], ["cover", "L"], ["pump", "R"]], "'Side'"),
        ([["motor", 25], ["drum", 25]], "could change the answer"),
    ],
)
def test_a_sheet_with_figures_that_could_count_stops_the_run(tmp_path, rows, said):
    path = workbook(tmp_path / "line.xlsx", Tasks=ROWS, More=rows)
    with pytest.raises(dlbp.InputError, match=said):
        dlbp.read(path, max_stations=3)
    assert dlbp.read(path, max_stations=3, columns={"ignore": "More"}).cycle_time is None
    if "settings" in said:
        assert dlbp.read(path, columns={"settings": "More"}).cycle_time == 12


def test_ordinary_other_sheets_are_only_listed(tmp_path):
    others = {"Lists": [["Yes"], ["No"]], "Summary": [["Total time", 18]], "BOM": [["Item", "Qty"], ["screw", 12]]}
    instance = dlbp.read(workbook(tmp_path / "line.xlsx", Tasks=ROWS, **others), cycle_time=30)
    assert instance._assumptions == ("Not used: sheet 'Lists', sheet 'Summary', sheet 'BOM'.",)


def test_a_verdict_on_another_sheet_spares_the_tasks(tmp_path):
    path = workbook(tmp_path / "line.xlsx", Tasks=ROWS, settings=[["Cycle time", 30], ["At most 3 stations"]])
    with pytest.raises(dlbp.InputError, match='ignore="settings row 2"'):
        dlbp.read(path)
    assert times(dlbp.read(path, columns={"ignore": "settings row 2"})) == [5, 6, 7]


def test_what_a_cells_format_says(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path / "line.xlsx", Tasks=ROWS))
    book.active["B2"].number_format, book.active["A4"].font = '0.0 "min"', openpyxl.styles.Font(strike=True)
    book.save(path)
    with pytest.raises(dlbp.InputError, match=r"row 4 .*struck through"):
        dlbp.read(path, cycle_time=400)
    assert times(dlbp.read(path, cycle_time=400, columns={"ignore": "hidden"})) == [300, 6]


def test_a_hidden_row_counts_only_on_request():
    def read(**columns):
        return times(dlbp.read(WORKBOOKS / "hidden_row.xlsx", cycle_time=9, columns=columns))

    with pytest.raises(dlbp.InputError, match=r"row 3 .*hidden"):
        read()
    assert (read(keep="hidden"), read(ignore="hidden")) == ([5, 6, 7], [5, 7])


@pytest.mark.parametrize("title", ["Wages", "data: wages", "Description", "Lohn"])
@pytest.mark.parametrize("flags", [[], ["--column", "keep=hidden"]])
def test_a_hidden_column_is_in_no_output(cli, tmp_path, title, flags):
    rows = [[*row, *[None] * (3 - len(row)), more] for row, more in zip(ROWS, [title, 7771, 7772, 7773], strict=True)]
    book = openpyxl.load_workbook(path := workbook(tmp_path / "line.xlsx", Tasks=rows))
    book.active.column_dimensions.group("D", "F", hidden=True)
    book.save(path)
    outputs = [tmp_path / f"out.{form}" for form in ("json", "html", "xlsx")]
    status, out, err = cli("solve", path, "--set", "cycle_time=30", *flags, *(f"--out={one}" for one in outputs))
    page = re.sub(r"base64,[^\"]*", "", outputs[1].read_text())
    cells = [str(list(sheet.values)) for sheet in openpyxl.load_workbook(outputs[2])]
    shown = " ".join([out, err, outputs[0].read_text(), page, *cells]).replace(str(tmp_path), "")
    assert status == 0 and title not in shown and not re.search(r"\b777\d", shown)


def test_clocks_in_a_workbook(tmp_path):
    assert dlbp.solve(instance := dlbp.read(WORKBOOKS / "cycle_25.xlsx")).objective == 3
    assert (instance.cycle_time, instance.tasks[0].time) == (1500, 750)
    assert times(dlbp.read(WORKBOOKS / "hm_secs.xlsx", cycle_time=130)) == [60, 80, 120]
    book = openpyxl.load_workbook(
        workbook(path := tmp_path / "a.xlsx", Tasks=[["id", "time"], [1, time(0, 2)], [2, time(0, 3)]])
    )
    for cell in book.active["B"]:
        cell.number_format = "h:mm"
    book.save(path)
    with pytest.raises(dlbp.InputError, match="time_unit=h"):
        dlbp.read(path, cycle_time="4 min")
    assert dlbp.solve(dlbp.read(path, cycle_time="4 min", time_unit="h")).objective == 2


def test_a_formula_of_text_that_was_never_calculated_is_not_empty():
    with pytest.raises(dlbp.InputError, match="formula =A2 has no saved result"):
        dlbp.read(WORKBOOKS / "str_formula.xlsx", cycle_time=10)


def test_excels_escapes_are_decoded(tmp_path):
    rows = [["id", "time", "after"], ["a_x000D_", 1], ["b", 1], ["c", 1, "a_x000D_\nb"]]
    assert dlbp.read(workbook(tmp_path / "a.xlsx", Tasks=rows), cycle_time=3).task["c"].after == ("a", "b")


@pytest.mark.parametrize("kind", ["float32", "Float32", "category"])
def test_narrow_floats_keep_their_digits(kind):
    frame = pd.DataFrame({"id": ["a", "b", "c"], "time": pd.Series([12.3, 17.7, 30], dtype="float32").astype(kind)})
    assert dlbp.solve(dlbp.read(frame, cycle_time=np.float32(30))).objective == 2
    pairs = np.array([[1, 2, 0.1]], "float32")
    tasks = [{"id": n, "time": 1} for n in (1, 2)]
    assert dlbp.create(tasks=tasks, cycle_time=3, correlations=pairs).correlations == (("1", "2", 0.1),)


def test_odd_cells_of_a_frame():
    frame = pd.DataFrame({"id": ["a", "b"], "time": pd.to_timedelta([1_000_400, 1_500], "ns")})
    assert times(dlbp.read(frame, cycle_time="1 s")) == [0.0010004, 0.0000015]
    frame = pd.DataFrame({"id": ["a", "b"], "time": [1, 2], "notes": [{"by": {"Ann"}, 2: np.int64(3)}, None]})
    assert dlbp.read(frame, cycle_time=3).tasks[0].data == {"notes": {"by": ("Ann",), "2": 3}}
    for title in ("after", "time"):
        with pytest.raises(dlbp.InputError):
            dlbp.read(frame.assign(**{title: [{"b": object()}, {"b": object()}]}), "correlation", cycle_time=3)


def test_assumptions_reach_every_output(cli, tmp_path):
    (path := tmp_path / "line.csv").write_text("cycle time,30\n" + with_columns(Side=["L"] * 4, Weight=[3, 2, 2, 1]))
    said = "Not used: column E ('Weight')."
    for command in (["solve"], ["tradeoff", "--stations=2"], ["pareto"], ["check", tmp_path / "solve.json"]):
        outputs = [tmp_path / f"{command[0]}.{form}" for form in ("json", "html", "xlsx")]
        _, out, err = cli(command[0], path, *command[1:], *(f"--out={one}" for one in outputs))
        assert said in out + err and said in json.loads(outputs[0].read_text())["assumptions"]
        assert said.replace("'", "&#x27;") in outputs[1].read_text()
        assert said in [value for _, value in openpyxl.load_workbook(outputs[2])["result"].values]
    assert said[:-1] in dlbp.sweep(path, {"cycle_time": [20]}, jobs=1).tables[0].setup["assumptions"]


def test_the_plants_workbooks(cli, shared):
    status, out, err = cli("show", shared / "plant" / "battery.xlsx")
    assert (status, err, out.count("Not used: ")) == (0, "", 1)
    assert dlbp.read(shared / "plant" / "battery_shifts.xlsx").cycle_time == 382.5
    for name in ("televisions", "battery_crews_absent", "battery_crews_pinned"):
        status, _, err = cli("show", path := shared / "plant" / f"{name}.xlsx")
        assert status == 2 and ("`line`" in err) == (name == "televisions")
        for flags in re.findall(r"^(--problem .*?) \(", err, re.M):
            assert cli("show", path, *shlex.split(flags.replace("=N", "=4")))[0] == 0


def test_the_public_files_that_need_more_say_so(shared):
    def first(folder):
        return shared / "public" / folder / optima(shared / "public" / folder)[0]["file"]

    for folder, said in [("workers", "`line`"), ("robots", "`line`"), ("random_times", "random"), ("profit", "u_line")]:
        with pytest.raises(dlbp.InputError, match=said):
            dlbp.read(first(folder))
    task = dlbp.read(first("random_times"), columns={"ignore": "z_alpha"}).tasks[0]
    assert f"{task.id} {task.time} {task.data['variance']}" in first("random_times").read_text()
    assert dlbp.solve(shared / "public" / "sequence" / "P10-40.txt").objective == [5, 67, 5, 9605]
