"""Files that release 0.1.0 wrote. Never write them anew: they must open, whole, in every later release.

A CSV file cannot hold side tables, so `<problem>_table` is the instance without them, and `multi_manned` has none.
"""

import json
from pathlib import Path

import openpyxl
import pytest

import dlbp_models as dlbp

pytestmark = pytest.mark.filterwarnings("error::dlbp_models.DlbpWarning")

STORED = Path(__file__).parents[1] / "fixtures" / "format_1"
PROBLEMS = ["correlation", "u_line", "multi_manned", "hazard", "two_sided"]


def stored(name):
    return json.loads((STORED / f"{name}.json").read_bytes())


@pytest.mark.parametrize(
    "file",
    [f"{problem}.{form}" for problem in PROBLEMS for form in ("json", "xlsx")]
    + [f"{problem}_table.csv" for problem in PROBLEMS if problem != "multi_manned"],
)
def test_an_instance_opens_whole(file):
    assert dlbp.read(STORED / file).to_dict() == stored(Path(file).stem) | {"format": 2}


@pytest.mark.parametrize("form", ["json", "xlsx"])
def test_a_crew_with_no_workload_stays_pooled(tmp_path, form):
    instance = dlbp.read(STORED / f"pooled_crew.{form}")
    assert (instance.workload, dlbp.solve(instance).measures["stations"]) == ("pooled", 1)
    assert dlbp.check(instance, STORED / "pooled_crew_result.xlsx").valid
    dlbp.write(instance, tmp_path / f"again.{form}")
    assert dlbp.read(tmp_path / f"again.{form}") == instance
    unsaid = {name: value for name, value in stored("pooled_crew").items() if name != "format"}
    assert dlbp.create(**unsaid).to_dict()["workload"] == "scheduled"
    assert dlbp.solve(dlbp.create(**unsaid)).measures["stations"] == 2


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_plan_opens_whole(problem, form):
    result = stored(f"{problem}_result")
    verdict = dlbp.check(STORED / f"{problem}.json", STORED / f"{problem}_result.{form}")
    assert verdict.valid and verdict.plan == result["plan"] != []
    assert verdict.objective == pytest.approx(result["objective"])


def test_each_point_of_a_front_opens_whole(tmp_path):
    for number, point in enumerate(stored("front")["points"], 1):
        book = openpyxl.load_workbook(STORED / "front.xlsx")
        for cell in reversed(book["plans"]["A"][1:]):
            if cell.value != number:
                book["plans"].delete_rows(cell.row)
        book.save(tmp_path / "point.xlsx")
        for plan in (point, tmp_path / "point.xlsx"):
            verdict = dlbp.check(STORED / "two_sided.json", plan)
            assert verdict.valid and verdict.plan == point["plan"]
            assert {name: verdict.measures[name] for name in point["measures"]} == pytest.approx(point["measures"])
