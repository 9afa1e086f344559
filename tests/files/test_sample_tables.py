"""Small task tables modelled on public ones. cases.csv gives each one's optimum, or a word that its refusal names."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

import dlbp_models as dlbp

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")

TABLES = Path(__file__).parents[1] / "fixtures" / "tables"
CASES = {case["file"]: case for case in csv.DictReader((TABLES / "cases.csv").read_text().splitlines())}
REFUSED = {"unread_column_of_ids.csv", "uncalculated.xlsx"}


def outcome(cli, path, case):
    status, out, err = cli("solve", path, *case["arguments"].split(), "--json")
    if status == 2:
        words = [word.removeprefix("refuse:") for word in case["expected"].split(" or ")[1:]]
        assert any(word.lower() in err.split("error:")[1].replace(str(path), "").lower() for word in words), err
        return "refused"
    assert json.loads(out)["status"] == "optimal"
    return json.loads(out)["objective"]


def expected(case):
    return "refused" if case["file"] in REFUSED else int(case["expected"].split()[0])


@pytest.mark.parametrize("name", CASES)
def test_each_table_gives_its_optimum_or_names_its_doubt(cli, name):
    assert outcome(cli, TABLES / name, CASES[name]) == expected(CASES[name])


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
@pytest.mark.parametrize("name", [name for name in CASES if name.endswith((".csv", ".txt", "clock_time.xlsx"))])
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
