"""Small ordinary files. Each cases.csv gives a file's optimum or its stations, or a word that its refusal names."""

import csv
import json
import shlex
from pathlib import Path

import openpyxl
import pytest

import dlbp_models as dlbp

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")

TABLES = Path(__file__).parents[1] / "fixtures" / "tables"
CASES = {
    case["file"]: case | {"path": folder / case["file"], "answers": [*case.values()][2].split(" or ")}
    for folder in (TABLES, TABLES.with_name("defaults"))
    for case in csv.DictReader((folder / "cases.csv").read_text().splitlines())
}
# The files that stop the run, each with flags from its message and the answer that these give.
SETTLED = {
    "unread_column_of_ids.csv": ("--column after=Voorgangers", 5),
    "total_first.xlsx": ('--column ignore="row 2"', 41),
    "unlabelled_grid.xlsx": ("--column arcs=Sheet2", 5),
    "unit_on_times_only.csv": ('--set cycle_time="60 s"', 4),
    "unit_on_cycle_only.csv": ("--set time_unit=s", 2),
    "demand_per_period.csv": ("--set shifts=5", 1),
    "cycle_misses_demand.csv": ("--set demand=900", 4),
    "stale_total.csv": ('--column ignore="row 6"', 1),
    "stale_subtotal.csv": ('--column ignore="row 4"', 1),
    "total_by_another_name.csv": ('--column ignore="row 6"', 1),
    "task_with_no_time.csv": ('--column ignore="row 3"', 1),
    "time_times_quantity.csv": ('--column time="Total time"', 2),
    "quantity.csv": ("--column quantity=Qty", 2),
    "second_time_column.csv": ('--column add_time="Setup time"', 3),
    "hidden_time_column.xlsx": ("--column ignore=hidden", 3),
    "hidden_precedence.xlsx": ("--column ignore=hidden", 2),
    "tasks_on_two_sheets.xlsx": ("--sheet Tasks", 2),
    "values_and_no_layout.csv": ("--problem correlation", 3),
    "models_and_no_sides.csv": ('--problem correlation --column time="Time basic"', 2),
    "sides_and_values.csv": ("--problem two_sided", 2),
    "incompatible.csv": ("--column conflicts=Incompatible", 1),
}
# Those that must be edited.
REFUSED = SETTLED.keys() | {
    *("uncalculated.xlsx", "two_delimiters.txt", "names_and_times.txt", "spaced_titles.txt", "times_over_matrix.xlsx"),
    *("other_tool.json", "times_only.txt", "bar_for_either.csv", "dotted_clock.csv", "activity_on_arrow.csv"),
    *("minus_one_grid.csv", "brackets.csv", "span_of_ids.csv", "stacked_lists.txt", "name_used_twice.csv"),
    "sides_by_other_names.csv",
}


def outcome(cli, path, case, more=""):
    status, out, err = cli("solve", path, *shlex.split(f"{case['arguments']} {more}"), "--json")
    if status == 2:
        words = [word.removeprefix("refuse:") for word in case["answers"] if word.startswith("refuse:")]
        assert any(word.lower() in err.split("error:")[1].replace(str(path), "").lower() for word in words), err
        return "refused"
    result = json.loads(out)
    if result["status"] != "optimal":
        return result["status"]
    return str(result["measures"]["stations"] if "stations" in case else result["objective"])


def expected(case):
    return "refused" if case["file"] in REFUSED else case["answers"][0]


@pytest.mark.parametrize("name", CASES)
def test_each_file_gives_its_optimum_or_names_its_doubt(cli, name):
    assert outcome(cli, CASES[name]["path"], CASES[name]) == expected(CASES[name])


@pytest.mark.parametrize("name", SETTLED)
def test_the_advice_works_when_followed(cli, name):
    case, (flags, answer) = CASES[name], SETTLED[name]
    assert flags.replace("shifts=5", "shifts=N") in cli("solve", case["path"], *case["arguments"].split())[2]
    assert outcome(cli, case["path"], case, flags) == str(answer)


def rows_of(path):
    if path.suffix == ".xlsx":
        return [
            ["" if value is None else str(value) for value in row] for row in openpyxl.load_workbook(path).active.values
        ]
    text = path.read_text()
    separator = {"unread_column_of_ids": ";", "table_txt": "\t", "no_header": " "}.get(path.stem, ",")
    return list(csv.reader(text.splitlines(), delimiter=separator))


@pytest.mark.parametrize(
    ("separator", "encoding", "case", "suffix"),
    [
        (";", "cp1252", str.upper, ".csv"),
        ("\t", "utf-16", str.lower, ".txt"),
        ("|", "utf-8-sig", str.title, ".csv"),
        (",", "utf-16-be", str.swapcase, ".txt"),
    ],
)
@pytest.mark.parametrize(
    "name", [name for name in list(CASES)[:22] if name.endswith((".csv", ".txt", "clock_time.xlsx"))]
)
def test_other_separators_encodings_and_case_change_nothing(cli, tmp_path, name, separator, encoding, case, suffix):
    path = tmp_path / f"table{suffix}"
    with path.open("w", encoding=encoding, newline="") as file:
        rows = [
            [case(cell).replace(".", "," if separator == ";" else ".") for cell in row]
            for row in rows_of(TABLES / name)
        ]
        csv.writer(file, delimiter=separator).writerows(rows)
    assert outcome(cli, path, CASES[name]) == expected(CASES[name])


def test_a_doubt_is_settled_without_editing_the_file(cli):
    path = TABLES / "unread_column_of_ids.csv"
    status, out, _ = cli("solve", path, "--set", "cycle_time=20", "--column", "after=Voorgangers")
    assert status == 0 and "6 tasks, 5 precedence relations, times from 'time', precedence from 'Voorgangers'" in out
    assert ["objective", "5"] in [line.split() for line in out.splitlines()]


def test_a_subassembly_released_twice_stops_the_run():
    with pytest.raises(dlbp.InputError, match="release the subassembly 'gearbox' twice"):
        dlbp.read(TABLES / "yielded_twice.csv", cycle_time=30)
    instance = dlbp.read(TABLES / "yielded_twice.csv", cycle_time=30, columns={"keep": "parts"})
    assert "'gearbox' twice" in dlbp.solve(instance).assumptions[0]
