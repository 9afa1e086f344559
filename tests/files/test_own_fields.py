"""The user's own data on tasks, and the fields of a problem that a user registers, in every format."""

import pickle
from typing import Literal

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._core.instance import Instance, Record, Task

pytestmark = pytest.mark.filterwarnings("error::dlbp_models.DlbpWarning")

DATA = {"energy": 2.5, "tools": ["saw", "top drill"], "note": "after b", "code": "007", "time": "12", "ok": True}


def with_data(*data):
    return dlbp.create(
        name="own", cycle_time=9, tasks=[{"id": id, "time": 3, "data": own} for id, own in zip("ab", data, strict=True)]
    )


def through(instance, path):
    dlbp.write(instance, path)
    return dlbp.read(path)


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
def test_data_come_back_whole(tmp_path, form):
    instance = with_data(DATA, {"energy": 1, "size": {"w": 2, "h": None}})
    assert through(instance, tmp_path / f"a.{form}").to_dict() == instance.to_dict()
    assert instance.to_dict()["tasks"][0]["data"] == DATA


_TEXT = st.sampled_from(["", "-", "1,5", "1e5", "true", "null", '"a"', "[1]", "=A1", " a", "Total"]) | st.text(
    max_size=4
)
_VALUE = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | _TEXT,
    st.lists,
    max_leaves=3,
)
_DATA = st.dictionaries(_TEXT.filter(str.strip), _VALUE, min_size=1, max_size=3)


@given(_DATA, _DATA)
@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_any_data_come_back(tmp_path_factory, form, first, second):
    instance = with_data(first, second)
    assert through(instance, tmp_path_factory.mktemp("data") / f"a.{form}").to_dict() == instance.to_dict()


def test_data_are_frozen_and_travel_but_do_not_count_in_equality():
    instance = with_data(DATA, {})
    assert instance == with_data({}, {}) and hash(instance) == hash(with_data({}, {}))
    assert pickle.loads(pickle.dumps(instance.replace(cycle_time=5))).task["a"].data["tools"] == ("saw", "top drill")
    with pytest.raises(TypeError, match="immutable"):
        instance.task["a"].data["energy"] = 0


@pytest.mark.parametrize(
    ("field", "said"),
    [({"afer": []}, "Did you mean 'after'"), ({"energy": 3}, "go under 'data'"), ({"data": {"a": print}}, "can hold")],
)
def test_a_wrong_field_is_still_caught(field, said):
    with pytest.raises(dlbp.InputError, match=said):
        dlbp.create(cycle_time=9, tasks=[{"id": "a", "time": 1} | field])


@pytest.mark.parametrize("name", ["washer", "washer_13_hazard", "phone", None])
def test_rows_read_back_through_a_data_frame(name):
    instance = dlbp.read(name) if name else with_data(DATA, {"energy": 1})
    again = dlbp.create(**instance.to_dict() | {"tasks": pd.DataFrame(instance.rows)})
    assert again == instance and [task.data for task in again.tasks] == [task.data for task in instance.tasks]
    assert instance.tasks[0].id in instance._repr_html_()


class Robot(Record):
    id: str
    reach: float = 1
    grippers: tuple[str, ...] = ()


class CellTask(Task):
    penalty: float = 0
    heavy: bool = False
    grade: Literal["Easy", "Hard"] = "Easy"
    tools: tuple[str, ...] = ("hand",)
    bays: tuple[int, ...] = ()
    power: float | dict[str, float] = 0
    limit: float | None = 5
    spot: tuple[float, float] = (0, 0)


class CellInstance(Instance):
    tasks: tuple[CellTask, ...]
    confidence: float = 0.9
    night_shift: bool = False
    site: str = ""
    rates: dict[str, float] = {}  # noqa: RUF012
    floor: float | tuple[float, ...] = 0


class FullInstance(CellInstance):
    robots: tuple[Robot, ...] = ()
    distances: tuple[tuple[str, str, float], ...] = ()
    families: tuple[tuple[str, ...], ...] = ()


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
def test_a_registered_problem_keeps_its_fields(tmp_path, monkeypatch, form):
    built_in = registry.get("correlation")
    own = dlbp.Problem(name="Cells", instance=FullInstance, rules=built_in.rules, formulations=built_in.formulations)
    monkeypatch.setitem(registry._registered, "Cells", own)
    tasks = [
        {
            "id": "a",
            "time": 3,
            "penalty": 2,
            "heavy": True,
            "grade": "Hard",
            "tools": [],
            "bays": [1, 3],
            "limit": None,
        },
        {"id": "b c", "time": 4, "tools": ["saw", "top drill"], "power": {"day": 2}, "spot": [1, 2.5], "bays": [2]},
    ]
    fields = {"confidence": 0.8, "night_shift": True, "site": "Hall 2", "rates": {"day": 1, "night": 1.5}}
    if form != "csv":
        fields |= {"floor": [3, 4], "robots": [{"id": "R1", "reach": 2, "grippers": ["soft"]}, {"id": "R2"}]}
        fields |= {"distances": [["a", "b c", 1.5]], "families": [["a", "b c"], ["a"]]}
    instance = dlbp.create("Cells", name="cell", cycle_time=9, tasks=tasks, **fields)
    assert through(instance, tmp_path / f"a.{form}").to_dict() == instance.to_dict()
