"""The cycle from demand, and the units of times."""

import pytest

import dlbp_models as dlbp

TASKS = "Task,Time (s),Predecessors\ncover,16,\nfilter,9.5,cover\npump,16,filter\n"


@pytest.fixture
def read(tmp_path):
    def from_settings(settings, tasks=TASKS, below=False, **fields):
        lines = settings.replace("; ", "\n") + "\n"
        (tmp_path / "line.csv").write_text(f"{tasks}\n{lines}" if below else f"{lines}\n{tasks}")
        return dlbp.read(tmp_path / "line.csv", **fields)

    return from_settings


@pytest.mark.parametrize("below", [False, True])
@pytest.mark.parametrize(
    ("settings", "fields", "output"),
    [
        ("Demand per shift,900; Working time,8 h; Breaks,30 min; OEE,85%; Shifts per day,2", {}, "shift"),
        ("Demand per day,1800; Shift length,8:00; Breaks,0:30; Efficiency (%),85; Shifts,2", {}, "shift"),
        ("Weekly demand,9000; Working time (min),450; OEE,0.85; Shifts per week,10", {}, "shift"),
        ("Demand per week,9000; Working time,7.5 h; OEE,85; Shifts,2; Days per week,5", {}, "shift"),
        ("Demand per week,9000; Working time,8 h", {"shifts": 10, "breaks": "30 min", "efficiency": "85%"}, "shift"),
        ("Annual demand,225000; Working time per day,7.5 h; OEE,85%", {"shifts": 250}, "day"),
        ("Demand,900; Working time,28800; Breaks,1800; OEE,85%", {}, "shift"),
        ("Demand per day,1800; Hours per day,16; Breaks per shift,30 min; Shifts,2; OEE,85%", {}, "day"),
        ("Demand per week,4500; Working time per day,8 h; Breaks,30 min; Days per week,5; OEE,85%", {}, "day"),
    ],
)
def test_the_cycle_from_demand(read, tmp_path, settings, fields, output, below):
    instance = read(settings, below=below, **fields)
    result = dlbp.solve(instance)
    assert (instance.cycle_time, result.objective) == (25.5, 2)
    assert result.measures[f"output_per_{output}"] == (1800 if "Hours" in settings else 900)
    for form in ("json", "csv", "xlsx"):
        dlbp.write(instance, tmp_path / f"again.{form}", force=True)
        assert dlbp.read(tmp_path / f"again.{form}") == instance


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ("Demand per day,900; Working time,8 h", "per day"),
        ("Demand per month,9000; Working time,8 h; Shifts per day,2", "per month"),
        ("Demand per week,9000; Working time,8 h; Shifts,2", "those of a day"),
        ("Demand,900; Working time,8 h; Shifts per day,2", "one shift or for all"),
        ("Demand,900; Working time,8 h; Breaks,2", "has a unit"),
        ("Demand,900; Net available time,7.5 h; Breaks,30 min", "net"),
        ("Demand,900; Working time,8 h; Breaks,9 h", "leave nothing"),
        ("Demand,900; Working time,8 h; OEE,1.2", "share"),
        ("Demand per week,900; Working time per week,40 h; Breaks,30 min", "Breaks per week"),
        ("Cycle time,30; Demand,900; Working time,7.5 h; OEE,85%", "too long for the demand"),
        ("Demand,900; Working time,8 h; Breaks,15 min,15 min", "may change 'Breaks'"),
        ("Demand,900; Working time,8 h; Breaks,2x15 min", "not one figure"),
        ("Demand,900; Working time,8 h; Meal,12:00-12:30", "Meal"),
        ("Weekly figures; Demand,4500; Working time,8 h", "Weekly figures"),
        ("Demand,1.800; Working time,8 h", "two ways"),
        ("Demand per day,1800; Shifts,2; Working hours,15", "over 24 h"),
        ("Demand,900; Working time,7.5", 'working_time="7.5 h"'),
        ("Cycle time,60 s; Volume per shift,900; Working time,7.5 h", "Volume"),
        ("Cycle time,30; Demand per hour,150", "too long for the demand"),
    ],
)
def test_a_pace_that_can_be_read_two_ways_stops_the_run(read, settings, said):
    with pytest.raises(dlbp.InputError, match=said):
        read(settings)


def test_a_cycle_time_from_the_user_prevails(read):
    assert read("Demand per week,900; Working time,7.5 h; OEE,85%", cycle_time=60).cycle_time == 60
    assert read("Cycle time,20; Demand,900; Working time,7.5 h").cycle_time == 20
    with pytest.raises(dlbp.InputError, match="'efficiency' needs 'working_time'"):
        read("Cycle time,20", efficiency=0.8)


def test_a_stored_demand_is_never_taken_for_thousands(read):
    assert read("format,1; problem,correlation; demand,1.125; working_time,45").cycle_time == 40


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_stored_source_gives_no_unit(tmp_path, form):
    instance = dlbp.create(name="a", source="Times in minutes", cycle_time=90, tasks=[{"id": "a", "time": 1}])
    dlbp.write(instance, tmp_path / f"a.{form}")
    assert dlbp.read(tmp_path / f"a.{form}") == instance


def test_the_pace_outside_tables(tmp_path):
    pace = {"demand": 1800, "working_time": 28800, "breaks": 1800, "efficiency": 85, "shifts": 2}
    assert dlbp.read("phone", **pace).cycle_time == 25.5
    (path := tmp_path / "a.alb").write_text(
        "<task times>\n1 4\n<recycling value>\n1 90\n<cost of running a workstation per unit time>\n2\n"
    )
    assert dlbp.read(path, "hazard", **pace).station_cost == 51


def test_a_users_own_field_of_the_same_name_stays_out_of_the_cycle():
    class Own(dlbp.Instance):
        efficiency: float = 1

    line = Own(problem="own", tasks=[{"id": "a", "time": 1}], demand=10, working_time=100, efficiency=0.5)
    assert line.cycle_time == 10


@pytest.mark.parametrize(
    ("settings", "title", "times", "cure"),
    [
        ("Cycle time,60", "Time (min)", [0.5, 0.75] * 8, {"cycle_time": "60 s"}),
        ("Cycle time,60 s", "Time", [0.5, 0.75] * 8, {"time_unit": "min"}),
        ("Cycle time,1", "Time (s)", [30, 45] * 8, {"cycle_time": "1 min"}),
        ("Demand,450; Working time,7.5 h", "Time", [30, 45] * 8, {"time_unit": "s"}),
    ],
)
def test_a_unit_that_gives_an_absurd_line_is_asked_for(read, settings, title, times, cure):
    tasks = f"Task,{title}\n" + "".join(f"{number},{time}\n" for number, time in enumerate(times, 1))
    with pytest.raises(dlbp.InputError, match="unit"):
        read(settings, tasks)
    assert dlbp.solve(read(settings, tasks, **cure)).objective == 12


def test_a_tradeoff_needs_no_cycle_time_in_any_unit(cli, tmp_path):
    (tmp_path / "line.csv").write_text(TASKS)
    status, out, _ = cli("tradeoff", tmp_path / "line.csv", "--stations", "2")
    assert status == 0 and "25.5" in out
