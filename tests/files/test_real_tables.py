"""One product, written down in the ways that engineers do. Each table reads right, or is refused with the cure."""

import re
import warnings
import zipfile
from datetime import time, timedelta

import openpyxl
import pandas as pd
import pytest
from support.tables import workbook

import dlbp_models as dlbp

pytestmark = pytest.mark.filterwarnings("error::dlbp_models.DlbpWarning")

TIMES = [12, 30, 6, 24, 18, 9]
AFTER = [[], [1], [1], [2, 3], [4], [4]]
BEFORE = [[2, 3], [4], [4], [5, 6], [], []]
ARCS = [(first, task) for task, firsts in enumerate(AFTER, 1) for first in firsts]
NUMBERS, LETTERS = "123456", "ABCDEF"
NAMES = ["Open case", "Lift lid", "Cut cable", "Pull board", "Take fan", "Take pump"]
both_ids = pytest.mark.parametrize("ids", [NUMBERS, LETTERS])


def listed(ids, lists=AFTER, joint=", ", none="", form="{}"):
    return [joint.join(form.format(ids[task - 1]) for task in tasks) or none for tasks in lists]


def nth(ids, position):
    return listed(ids, [tasks[position : position + 1] for tasks in AFTER])


def grid(ids, lists=BEFORE, yes=1, no=0, form="{}"):
    return [(form.format(ids[n - 1]), [yes if n in tasks else no for tasks in lists]) for n in range(1, 7)]


def table(*columns):
    height = max(len(cells) for _, cells in columns)
    return [list(row) for row in zip(*([title, *cells, *[""] * (height - len(cells))] for title, cells in columns))]  # noqa: B905


def plain(ids, *more):
    return table(("Task", ids), ("Time", TIMES), ("Predecessors", listed(ids)), *more)


def bare(ids, *more):
    return table(("Task", ids), ("Time", TIMES), *more)


def timed(*columns):
    return table(("Task", LETTERS), *columns, ("Predecessors", listed(LETTERS)))


def scaled(factor):
    return [round(one * factor, 6) for one in TIMES]


def structure(instance):
    place = {task.id: position for position, task in enumerate(instance.tasks, 1)}
    assert instance.problem == "correlation" and instance.product.is_plain
    return [task.time for task in instance.tasks], [sorted(map(place.get, task.after)) for task in instance.tasks]


@pytest.fixture(params=["csv", "xlsx"])
def read(request, tmp_path):
    def from_rows(rows, **fields):
        path = tmp_path / f"line.{request.param}"
        if request.param == "csv":
            pd.DataFrame(rows, dtype=object).to_csv(path, header=False, index=False)
        else:
            workbook(path, Sheet1=[[int(c) if str(c) in list(NUMBERS) else c for c in row] for row in rows])
        return dlbp.read(path, **({} if "time" in str(rows[0][0]).lower() else {"cycle_time": 40}) | fields)

    return from_rows


def test_titles_of_predecessors_and_successors(read):
    earlier = ["Immediate predecessor task(s)", "Task Must Follow", "Tasks that must precede", "Preceding operations"]
    earlier += ["Prec.", "Depends upon", "Prior tasks", "Must be done after", "Precedence requirement", "Vorgänger"]
    later = ["Immediate follower(s)", "Next task", "Succeeding activities", "Following tasks", "Direct successors"]
    for lists, titles in [(AFTER, earlier), (BEFORE, later)]:
        for title in titles:
            assert structure(read(bare(NUMBERS, (title, listed(NUMBERS, lists))))) == (TIMES, AFTER), title


PRECEDENCE = {
    "numbered columns": lambda ids: bare(ids, ("Pred1", nth(ids, 0)), ("Pred2", nth(ids, 1))),
    "ordinal columns": lambda ids: bare(ids, ("1st predecessor", nth(ids, 0)), ("2nd predecessor", nth(ids, 1))),
    "one title twice": lambda ids: bare(ids, ("Predecessor", nth(ids, 0)), ("Predecessor", nth(ids, 1))),
    "one title over two": lambda ids: bare(ids, ("Predecessors", nth(ids, 0)), ("", nth(ids, 1))),
    "both directions": lambda ids: plain(ids, ("Successors", listed(ids, BEFORE))),
    "a row per predecessor": lambda ids: [
        ["Task", "Time", "Predecessor"],
        *([ids[n], TIMES[n], ids[first - 1] if first else "-"] for n in range(6) for first in AFTER[n] or [0]),
    ],
    "grid": lambda ids: bare(ids, *grid(ids)),
    "grid as pandas saves it": lambda ids: table(("Taak", ids), ("Time", TIMES), *grid(ids, yes="1.0", no="0.0")),
    "grid of predecessors": lambda ids: bare(ids, *grid(ids, AFTER, "x", "")),
    "grid with long titles": lambda ids: bare(ids, *grid(ids, form="Task {}")),
    "grid titled after": lambda ids: bare(ids, *grid(ids, AFTER, form="after {}")),
    "pairs": lambda ids: bare(ids, ("Precedence", [f"({ids[a - 1]}, {ids[b - 1]})" for a, b in ARCS])),
    "arrows": lambda ids: bare(ids, ("", []), ("Arcs", [f"{ids[a - 1]} -> {ids[b - 1]}" for a, b in ARCS])),
    "from and to": lambda ids: bare(ids, *zip(["From", "To"], ends(ids), strict=True)),
    "two ends": lambda ids: bare(ids, ("", []), *zip(["Predecessor", "Successor"], ends(ids), strict=True)),
    "before and after": lambda ids: bare(ids, ("", []), *zip(["Before", "After"], ends(ids), strict=True)),
    "a second table": lambda ids: bare(ids, ("", []), *zip(["Task", "Predecessor"], ends(ids)[::-1], strict=True)),
    "arcs below": lambda ids: [*bare(ids), [], ["From", "To"], *zip(*ends(ids), strict=True)],
    "pairs below": lambda ids: [*bare(ids), [], ["Precedence relations"], *zip(*ends(ids), strict=True)],
    "a bare predecessor": lambda ids: [*plain(ids)[:4], [ids[3], 24, ids[1]], ["", "", ids[2]], *plain(ids)[5:]],
    "and": lambda ids: bare(ids, ("Predecessors", listed(ids, joint=" and ", none="None."))),
    "ampersand": lambda ids: bare(ids, ("Predecessors", listed(ids, joint=" & ", none="/", form="Task {}"))),
    "plus": lambda ids: bare(ids, ("Predecessors", listed(ids, joint="+", none="(none)"))),
    "Python lists": lambda ids: bare(ids, ("Predecessors", [str([ids[n - 1] for n in tasks]) for tasks in AFTER])),
    "start": lambda ids: bare(ids, ("Predecessors", listed(ids, none="Start"))),
    "end": lambda ids: bare(ids, ("Successors", listed(ids, BEFORE, none="END"))),
    "by name": lambda ids: bare(ids, ("Description", NAMES), ("Predecessors", listed(NAMES))),
    "row number": lambda ids: table(("#", range(1, 7)), ("ID", ids), ("Time", TIMES), ("Preds", listed(ids))),
    "unknown id title": lambda ids: table(("Kürzel", ids), ("Time", TIMES), ("Preds", listed(ids))),
    "no header": lambda ids: plain(ids)[1:],
    "no header, successors": lambda ids: bare(ids, ("", NAMES), ("", listed(ids, BEFORE)))[1:],
    "a column per task": lambda ids: [list(line) for line in zip(*plain(ids), strict=True)],
    "total": lambda ids: [*plain(ids), ["Total work content", 99, ""], ["Average", 16.5, ""]],
    "total in another column": lambda ids: [*plain(ids, ("Name", NAMES)), ["", 99, "", "Sum"]],
    "subtotals": lambda ids: [*plain(ids)[:4], ["Subtotal", 48], *plain(ids)[4:], ["Subtotal", 51], ["Total", 99]],
    "remarks": lambda ids: [plain(ids)[0], ["Front module"], *plain(ids)[1:], ["Source: time study, May"]],
    "cycle time below": lambda ids: [*plain(ids), [], ["Cycle time", 40]],
}


def ends(ids):
    return [[ids[arc[end] - 1] for arc in ARCS] for end in (0, 1)]


@both_ids
@pytest.mark.parametrize("form", PRECEDENCE)
def test_layouts(read, form, ids):
    assert structure(read(PRECEDENCE[form](ids))) == (TIMES, AFTER)


def test_a_row_number_is_not_the_id_when_relations_name_another_column(read):
    tens = [10, 20, 30, 40, 50, 60]
    instance = read(table(("No", range(1, 7)), ("Operation", tens), ("Time", TIMES), ("Preds", listed(tens))))
    assert list(instance.task) == list(map(str, tens)) and structure(instance) == (TIMES, AFTER)


def test_or_in_a_cell(read):
    task = read(bare(LETTERS, ("Predecessors", listed(LETTERS, joint=" or ")))).task["D"]
    assert (task.after, task.after_any) == ((), ("B", "C"))


LABELS = {
    "Subassembly": ["case", "door", "door", "door", "drum", "drum"],
    "Hazard": [0, 3, 0, 2, 1, 0],
    "Hazardous?": ["no", "mercury", "no", "no", "lithium", "no"],
    "Fragile": [0, 1, 0, 0, 1, 0],
    "Cost": [2, 1, 3, 1, 2, 2],
    "Value": ["low", "high", "low", "low", "high", "low"],
    "Tool": ["", "driver", "cutter", "driver", "", "pliers"],
    "Direction": ["+z", "-x", "+y", "+z", "-x", "+x"],
    "Side": ["top", "front", "rear", "left", "top", "rear"],
    "Requires": ["gloves", "", "goggles", "", "", "gloves"],
    "Input": ["case", "case", "wire", "case", "fan", "pump"],
    "Station": [1, 1, 2, 2, 3, 3],
    "Qty": [1, "", 1, 1, "", 1],
    "Weight (kg)": [4, 0.5, 2, 1, 7, 2],
    "Lift (kWh)": [4, 0.5, 2, 1, 7, 2],
    "Number of followers": [5, 3, 3, 2, 0, 0],
    "Torque": [3, 5, 2, 6, 1, 4],
    "Zone": ["B", "A", "A", "C", "C", "B"],
    "Notes": ["", "fixed with 4 screws", "", "see drawing", "", ""],
}


@both_ids
@pytest.mark.parametrize("title", LABELS)
def test_a_column_of_labels_is_kept_as_data_and_changes_nothing(read, title, ids):
    instance = read(plain(ids, (title, LABELS[title])))
    assert instance._assumptions == (f"Not used: column D ('{title}').",)
    assert structure(instance) == (TIMES, AFTER)
    assert [task.data.get(title, "") for task in instance.tasks] == LABELS[title]


TIME_COLUMNS = {
    "min, mean, max": timed(("Time min", scaled(0.5)), ("Time mean", TIMES), ("Time max", scaled(2))),
    "bare statistics": timed(("Min (s)", scaled(0.5)), ("Mean (s)", TIMES), ("Max (s)", scaled(2))),
    "statistics first": timed(("Min time", scaled(0.5)), ("Avg. time", TIMES), ("Std dev", scaled(0.1))),
    "in brackets": timed(("Time (min)", scaled(0.5)), ("Time (avg)", TIMES), ("Time (max)", scaled(2))),
    "stopwatch and mean": timed(("Time 1", scaled(0.5)), ("Time 2", scaled(1.5)), ("Average", TIMES)),
    "stopwatch and time": timed(("T1", scaled(0.5)), ("T2", scaled(1.5)), ("Time", TIMES)),
    "time study": timed(("Observed time", scaled(0.5)), ("Rating", [100] * 6), ("Std. time (sec)", TIMES)),
    "cycle time as a title": timed(("Cycle time (s)", TIMES)),
    "SMV": timed(("SMV", TIMES)),
    "performance time": timed(("Performance Time (Seconds)", TIMES)),
    "units in cells": timed(("Time", [f"{one} s" for one in TIMES])),
    "minutes and seconds": timed(("Time (mm:ss)", [f"0:{one:02}" for one in TIMES])),
    "hours too": timed(("Duration", [f"00:00:{one:02}" for one in TIMES])),
    "mixed units": timed(("Time", ["12 s", "0.5 min", "6 sec", "0.4 min", "18s", "9 s"])),
    "a header of two rows": [
        ["Task", "Time (s)", "", "Predecessors"],
        ["", "mean", "sd", ""],
        *timed(("", TIMES), ("", scaled(0.1)))[1:],
    ],
}


@pytest.mark.parametrize("form", TIME_COLUMNS)
def test_time_columns(read, form):
    assert structure(read(TIME_COLUMNS[form])) == (TIMES, AFTER)


MINUTES = ("Time (min)", scaled(1 / 60))


@pytest.mark.parametrize(
    ("rows", "fields"),
    [
        ([["Takt time", 42, "s"], *timed(MINUTES)], {}),
        ([["Cycle time: 42 sec"], *timed(MINUTES)], {}),
        ([["Cycle time (min)", 0.7], *timed(("Time [s]", TIMES))], {}),
        ([["Cycle time", "0:42"], *timed(("Minutes", MINUTES[1]))], {}),
        ([["Cycle time (s)", 42], ["All times in minutes"], *timed(("Time", MINUTES[1]))], {}),
        ([["Cycle time (s)", 42], ["Task", "Time", "Predecessors"], ["", "min"], *timed(MINUTES)[1:]], {}),
        ([["Time study"], *timed(MINUTES, ("Takt (s)", [42] * 6))], {}),
        ([["Time study"], *timed(MINUTES, ("", []), ("", ["Cycle time (s)"]), ("", [42]))], {}),
        (timed(MINUTES), {"cycle_time": "42 s"}),
    ],
)
def test_times_and_the_cycle_in_different_units(read, rows, fields):
    instance = read(rows, **fields)
    assert (instance.cycle_time, structure(instance)) == (42, (TIMES, AFTER))


SHUFFLED = [[], [3], [1], [2], [4], [4]]
DOUBTS = {
    "unknown title": (bare(NUMBERS, ("Voorgangers", listed(NUMBERS))), "after=Voorgangers", {"after": "Voorgangers"}),
    "zero for none": (bare(NUMBERS, ("V", listed(NUMBERS, none="0"))), "after=V", {"after": "V"}),
    "no title": (bare(LETTERS, ("", listed(LETTERS))), "after=C", {"after": "C"}),
    "either way": (bare(LETTERS, ("Must precede", listed(LETTERS, BEFORE))), "before=", {"before": "Must precede"}),
    "before": (bare(LETTERS, ("Before", listed(LETTERS))), "two ways", {"after": "Before"}),
    "precedence": (bare(LETTERS, ("Precedence", listed(LETTERS, BEFORE))), "two ways", {"before": "Precedence"}),
    "a word of a label": (bare(NUMBERS, ("Priority", listed(NUMBERS))), "after=Priority", {"after": "Priority"}),
    "names": (bare(NUMBERS, ("Name", NAMES), ("Wacht op", listed(NAMES))), "Wacht op", {"after": "Wacht op"}),
    "unknown pairs": (bare(NUMBERS, ("Paren", [f"{a}-{b}" for a, b in ARCS])), "arcs=", {"arcs": "Paren"}),
    "a remark": (plain(LETTERS, ("Notes", ["", "", "only after B"])), "Notes", {"data": "Notes"}),
    "zoning": (plain(NUMBERS, ("Zoning", ["", 3, 2])), "together=Zoning", {"ignore": "Zoning"}),
    "forbidden": (plain(LETTERS, ("Forbidden stations", [1])), "restriction", {"data": "Forbidden stations"}),
    "unknown time": (timed(("Tid", TIMES)), "no 'time' column.*time=Tid", {"time": "Tid"}),
    "two times": (timed(("Manual time", TIMES), ("Robot time", scaled(2))), "Robot", {"time": "Manual time"}),
    "parts of a time": (timed(("Time manual", TIMES), ("Time walk", scaled(2))), "walk", {"time": "Time manual"}),
    "stopwatch": (timed(("Time 1", scaled(0.5)), ("Time 2", scaled(1.5))), "mean", {"time": ["Time 1", "Time 2"]}),
    "no header": (table(("", LETTERS), ("", TIMES), ("", scaled(2)), ("", listed(LETTERS)))[1:], "time=B", {"time": 2}),
    "no known title": (
        table(("Taak", LETTERS), ("Tid", TIMES), ("Na", listed(LETTERS))),
        "time=Tid",
        {"id": "Taak", "time": "tid", "after": "Na"},
    ),
    "two ids": (
        table(("No", NUMBERS), ("Task", "213456"), ("Time", TIMES), ("Preds", listed("213456"))),
        "id=No or --column id=Task",
        {"id": "Task"},
    ),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_is_named_and_the_user_settles_it(read, doubt):
    rows, said, columns = DOUBTS[doubt]
    with pytest.raises(dlbp.InputError, match=said):
        read(rows)
    assert structure(read(rows, columns=columns)) == (TIMES, AFTER)


@pytest.mark.parametrize(
    ("ids", "cells"),
    [
        (LETTERS, ["", "A", "AB", "BC", "CD", "DE"]),
        (NUMBERS, ["", 1, 1.2, 2.3, 3.4, 4.5]),
        (NUMBERS, ["ei", 3, 1, 2, 6, "ei"]),
    ],
)
def test_an_unknown_column_of_tasks_is_noticed_however_it_lists_them(read, ids, cells):
    with pytest.raises(dlbp.InputError, match="names other tasks"):
        read(bare(ids, ("Ennen", cells)))


def test_a_matrix_with_marks_on_both_sides_of_its_diagonal(read):
    rows = bare(LETTERS, *grid(LETTERS, SHUFFLED))
    with pytest.raises(dlbp.InputError, match="after=matrix"):
        read(rows)
    assert structure(read(rows, columns={"after": "matrix"})) == (TIMES, SHUFFLED)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"columns": {"tme": "Time"}}, "Did you mean 'time'"),
        ({"columns": {"time": "Tiem"}}, "no column 'Tiem'"),
        ({"sheet": "Other"}, "sheet"),
    ],
)
def test_a_wrong_choice_is_refused(read, fields, said):
    with pytest.raises(dlbp.InputError, match=said):
        read(plain(LETTERS), **fields)


@pytest.mark.parametrize("title", ["Time per unit", "Unit time (s)", "Duration each"])
def test_a_quantity_beside_a_time_per_piece_is_not_dropped(read, title):
    with pytest.raises(dlbp.InputError, match="may count a task's pieces"):
        read(timed((title, TIMES), ("Qty", [1, 4, 1, 2, 1, 1])))
    settled = read(timed((title, TIMES), ("Qty", [1, 4, 1, 2, 1, 1])), columns={"data": "Qty"})
    assert structure(settled) == structure(read(timed((title, TIMES), ("Qty", [1] * 6)))) == (TIMES, AFTER)


def test_a_last_task_as_long_as_all_others_may_be_a_total(read):
    rows = [*plain(LETTERS), ["Toplam", sum(TIMES), ""]]
    with pytest.raises(dlbp.InputError, match=r"row 8 \('Toplam'\) may be a total"):
        read(rows)
    assert [len(read(rows, columns={verdict: "row 8"}).tasks) for verdict in ("ignore", "keep")] == [6, 7]


def test_all_mistakes_are_listed_at_once(read):
    rows = [["Task", "Time", "Preds"], ["A", "soon", "Z"], ["B", -2, "A"], ["B", 3, "A"], ["C", 4, "C"], ["", 5, "A"]]
    with pytest.raises(dlbp.InputError) as error:
        read(rows)
    places = re.findall(r"row (\d), column (\w)", str(error.value))
    assert sorted(map("".join, places)) == ["2B", "2C", "3B", "4A", "5C", "6A"]


@pytest.mark.parametrize("problem", ["hazard", "u_line"])
def test_a_profit_problem_with_no_values_says_that_nothing_pays(read, problem):
    with pytest.warns(dlbp.DlbpWarning, match="nothing pays"):
        read(plain(LETTERS), problem=problem)
    with warnings.catch_warnings(action="error"):
        read(plain(LETTERS, ("value", [5])), problem=problem)


@pytest.mark.parametrize(
    "text",
    [
        "Task Time Predecessors\n" + "".join(f"{a} {b} {c}\n" for a, b, c in plain(LETTERS)[1:]),
        "Line 4\n\n"
        + "".join(
            f"{a:<10}{c:<25}{b:>9}\n"
            for a, b, c in [["Task no", "Time (s)", "Immediate predecessors"], *plain(NUMBERS)[1:]]
        ),
        "".join(f"| {a} | {b} | {c} |\n" for a, b, c in [plain(LETTERS)[0], ["---"] * 3, *plain(LETTERS)[1:]]),
        "".join(f"{a} {b} {c.replace(',', '')}\n" for a, b, c in plain(NUMBERS)[1:]),
        "Task Time Predecessors\n" + "".join(f"{a} {b} {c.replace(',', '')}\n" for a, b, c in plain(NUMBERS)[1:]),
    ],
    ids=["spaces", "lined up", "Markdown", "no header", "lists with spaces"],
)
def test_text_files(tmp_path, text):
    (tmp_path / "line.txt").write_text(text)
    assert structure(dlbp.read(tmp_path / "line.txt", cycle_time=40)) == (TIMES, AFTER)


def read_book(tmp_path, edit=None, options=None, **sheets):
    path = workbook(tmp_path / "line.xlsx", **sheets)
    if edit:
        edit(book := openpyxl.load_workbook(path))
        book.save(path)
    return dlbp.read(path, cycle_time=40, **options or {})


def arcs(ids, *header):
    return [list(header), *zip(*ends(ids), strict=True)]


SHEETS = {
    "Sheet2": lambda ids: arcs(ids, "Predecessor", "Successor"),
    "Links": lambda ids: [["Made in May"], *arcs(ids, "From task", "To task")],
    "Order": lambda ids: table(("Task", ids), ("Immediate predecessors", listed(ids))),
    "Arcs": lambda ids: arcs(ids)[1:],
    "Precedence": lambda ids: [[f"{a},{b}"] for a, b in arcs(ids)[1:]],
    "Precedence matrix": lambda ids: table(("", ids), *grid(ids)),
    "Precedence diagram": lambda ids: [["i", "j", "type"], *([*arc, "AND"] for arc in arcs(ids)[1:])],
    "Successors": lambda ids: table(("Task", ids), ("Next", listed(ids, BEFORE))),
}


@both_ids
@pytest.mark.parametrize("name", SHEETS)
def test_precedence_on_a_sheet_of_its_own(tmp_path, name, ids):
    assert structure(read_book(tmp_path, **{name: SHEETS[name](ids)}, Data=bare(ids))) == (TIMES, AFTER)


@both_ids
@pytest.mark.parametrize("form", ["Arcs", "Precedence", "Precedence matrix"])
def test_a_sheet_that_names_tasks_is_never_dropped(tmp_path, form, ids):
    sheets = {"Tasks": bare(ids), "Blad2": SHEETS[form](ids)}
    with pytest.raises(dlbp.InputError, match="arcs=Blad2"):
        read_book(tmp_path, **sheets)
    assert structure(read_book(tmp_path, options={"columns": {"arcs": "Blad2"}}, **sheets)) == (TIMES, AFTER)
    assert structure(read_book(tmp_path, options={"columns": {"ignore": "Blad2"}}, **sheets)) == (TIMES, [[]] * 6)


@both_ids
def test_other_sheets_about_tasks_do_no_harm(tmp_path, ids):
    study = table(("Task", ids), ("Obs 1", [3, 5, 2, 6, 1, 4]), ("Obs 2", TIMES))
    today = [["Station", "Tasks"], [1, f"{ids[0]}, {ids[2]}"], [2, ids[1]]]
    instance = read_book(tmp_path, Tasks=plain(ids), Study=study, Today=today, Notes=[["Revision", 3], ["By", "A"]])
    assert structure(instance) == (TIMES, AFTER)


def test_a_sheet_of_restrictions_is_read_or_refused_by_name(tmp_path):
    assert read_book(tmp_path, Tasks=plain(LETTERS), apart=[["From", "To"], ["B", "C"]]).apart == (("B", "C"),)
    with pytest.raises(dlbp.InputError, match=r"'allowed_stations'\. Make it a column"):
        read_book(tmp_path, Tasks=plain(LETTERS), **{"Fixed stations": [["B", 2]]})


def test_of_two_task_tables_the_user_chooses(tmp_path):
    sheets = {"Toasters": timed(("Time", scaled(2))), "Kettles": plain(LETTERS)}
    with pytest.raises(dlbp.InputError, match=r"'Toasters', 'Kettles'.*--sheet"):
        read_book(tmp_path, **sheets)
    assert structure(read_book(tmp_path, options={"sheet": "kettles"}, **sheets)) == (TIMES, AFTER)


@pytest.mark.parametrize("name", ["Tasks", "Old"])
def test_a_hidden_sheet_does_not_beat_a_visible_one(tmp_path, name):
    def hide(book):
        book[name].sheet_state = "hidden"

    instance = read_book(tmp_path, hide, **{name: timed(("Time", scaled(2)))}, New=plain(LETTERS))
    assert structure(instance) == (TIMES, AFTER)


def test_an_unknown_time_title_is_not_blamed_on_the_sheet(tmp_path):
    with pytest.raises(dlbp.InputError, match=r"sheet 'Kettles': the header has no 'time' column.*time=Tid"):
        read_book(tmp_path, About=[["Time study"]], Kettles=timed(("Tid", TIMES)))


def test_merged_cells(tmp_path):
    def merging(*ranges):
        return lambda book: [book.active.merge_cells(cells) for cells in ranges]

    assert structure(read_book(tmp_path, merging("C3:C4", "C6:C7"), Line=plain(LETTERS))) == (TIMES, AFTER)
    rows = PRECEDENCE["a row per predecessor"](LETTERS)
    assert structure(read_book(tmp_path, merging("A5:A6", "B5:B6"), Line=rows)) == (TIMES, AFTER)
    with pytest.raises(dlbp.InputError, match=r"row 4, column B.*merged"):
        read_book(tmp_path, merging("B3:B4"), Line=plain(LETTERS))


@pytest.mark.parametrize("clock", [lambda seconds: time(0, 0, seconds), lambda seconds: timedelta(seconds=seconds)])
def test_clock_times_in_a_workbook(tmp_path, clock):
    assert structure(read_book(tmp_path, Line=timed(("Time", list(map(clock, TIMES)))))) == (TIMES, AFTER)


def test_a_formula_that_was_never_calculated_is_not_zero(tmp_path):
    workbook(tmp_path / "a.xlsx", Line=[["id", "time"], [1, 4], [2, "=B2*2"]])
    with zipfile.ZipFile(tmp_path / "a.xlsx") as unsaved, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as zeroed:
        for name in unsaved.namelist():
            zeroed.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>0</v>", unsaved.read(name)))
    with pytest.raises(dlbp.InputError, match="formula =B2"):
        dlbp.read(tmp_path / "b.xlsx", cycle_time=9)


def test_data_frames():
    frame = pd.DataFrame(
        {"Task": range(1, 7), "Mean (s)": TIMES, "P1": [None, 1, 1, 2, 4, 4], "P2": [None] * 3 + [3] + [None] * 2}
    )
    assert structure(dlbp.read(frame, cycle_time=40, columns={"after": ["P1", "P2"]})) == (TIMES, AFTER)
    lists = pd.DataFrame({"time": TIMES, "after": [[LETTERS[n - 1] for n in one] for one in AFTER]}, list(LETTERS))
    pairs = pd.DataFrame({"a": ["A"], "b": ["B"], "r": [0.5]})
    instance = dlbp.create(cycle_time=60, tasks=lists, correlations=pairs)
    assert (structure(instance), instance.correlations) == ((TIMES, AFTER), (("A", "B", 0.5),))
    assert dlbp.check(instance, pd.DataFrame({"task": list(LETTERS), "station": [1, 1, 1, 2, 2, 2]})).valid


@pytest.mark.parametrize(
    "text",
    [
        'Station,Tasks\nWS1,"A, B, C"\nWS2,"D, E, F"\n',
        "Workstation;Assigned tasks;Load\nStation 1;A B C;48\nStation 2;D -> E -> F;51\nTotal;;99\n",
        "| Station | Tasks |\n|---|---|\n| 1 | A, B, C |\n| 2 | D, E, F |\n",
        "Task,Station\nA,S1\nB,ws 1\nC,WS-1\nD,WS02\nE,Workstation 2\nF,2\n",
    ],
)
def test_a_plan_by_station(tmp_path, text):
    (tmp_path / "plan.csv").write_text(text)
    instance = dlbp.read(pd.DataFrame(plain(LETTERS)[1:], columns=plain(LETTERS)[0]), cycle_time=60)
    plan = dlbp.check(instance, tmp_path / "plan.csv").plan
    assert [(row["task"], row["station"]) for row in plan] == list(zip(LETTERS, [1, 1, 1, 2, 2, 2], strict=True))


@pytest.mark.parametrize("problem", ["correlation", "u_line", "hazard"])
def test_a_plan_as_it_is_printed(cli, tmp_path, problem):
    dlbp.write(dlbp.generate(problem, 8), path := tmp_path / "line.json")
    (tmp_path / "plan.txt").write_text(cli("solve", path, "--out", tmp_path / "plan.json")[1])
    printed, stored = (dlbp.check(path, tmp_path / name) for name in ("plan.txt", "plan.json"))
    assert printed.valid and printed.stations == stored.stations != []
