"""Studies of an objective that is a list: each gap and each figure is in one named measure."""

import pytest

import dlbp_models as dlbp
from dlbp_models._studies import figures

# The best line is dc|ab, for [2, 2, 0, 1]: only d has a demand, so it is best done first.
TASKS = [{"id": task, "time": time} for task, time in zip("abcd", [7, 2, 5, 4], strict=True)]
LINE = dlbp.create("classic", name="four", cycle_time=10, tasks=[*TASKS[:3], TASKS[3] | {"demand": 1}])


def doing(text):
    stations = enumerate(text.split("|"), 1)
    plan = [{"task": task, "station": station} for station, tasks in stations for task in tasks]
    return lambda instance, seed: plan


def compare(instances, methods, **more):
    return dlbp.compare(instances, methods, **{"runs": 2, "jobs": 1} | more)


def draw(kind, report):
    return figures.draw(kind, report._pages[0].sections[0].outcome).axes


def test_the_worse_method_never_has_the_smaller_gap():
    methods = {"late": doing("ab|cd"), "long": doing("d|ab|c")}
    rows = compare(LINE, methods).rows
    assert [row["mean"] for row in rows] == [[2, 2, 0, 1], [2, 2, 0, 4], [3, 62, 0, 1]]
    assert [(row["gap_percent"], row["gap_in"]) for row in rows] == [(0, "stations"), (0, "stations"), (50, "stations")]
    rows = compare(LINE, {"late": methods["late"]}).rows
    assert [(row["gap_percent"], row["gap_in"]) for row in rows] == [(0, "demand"), (300, "demand")]


def test_a_mean_gap_is_in_one_measure():
    def steady(instance, seed):
        return doing("ab|cd")(instance, seed)

    def erratic(instance, seed):
        return doing("dc|ab" if instance.name == "four" else "d|ab|c")(instance, seed)

    summary = compare([LINE, LINE.replace(name="again")], [steady, erratic]).tables[-1]
    assert [row["mean_gap_percent"] for row in summary.rows] == [0, 0, 25]
    assert "It is in stations" in summary.notes[0]


@pytest.mark.parametrize("problem", ["classic", "two_sided"])
def test_a_curve_never_rises_and_its_axis_is_named(problem):
    instances = [dlbp.generate(problem, size, seed=size) for size in (6, 12, 20)]
    report = compare(instances, ["random"], runs=3, parameters={"evaluations": 300, "population": 5})
    for ax in draw("convergence", report):
        heights = list(next(line for line in ax.lines if line.get_gid() == "random").get_ydata())
        assert heights == sorted(heights, reverse=True)
    for ax in [*draw("convergence", report), *draw("box_plots", report)]:
        assert any(name in ax.get_ylabel().lower() for name in ("stations", "balance", "hazard", "demand"))


def test_a_box_plot_shows_the_measure_that_decides():
    [ax] = draw("box_plots", compare(LINE, {"late": doing("ab|cd"), "long": doing("d|ab|c")}))
    assert (ax.get_ylabel(), {height for line in ax.lines for height in line.get_ydata()}) == ("Stations", {2, 3})
    [ax] = draw("box_plots", compare(LINE, {"late": doing("ab|cd")}))
    assert ax.get_ylabel() == "Demand\nat stations 2, balance 2, hazard 0"


def test_runs_that_all_miss_the_optimum_are_still_told_apart():
    [ax] = draw("box_plots", compare(LINE, {"even": doing("a|bd|c"), "uneven": doing("d|ab|c")}))
    assert ax.get_ylabel() == "Balance\nat stations 3"
    assert {height for line in ax.lines for height in line.get_ydata()} == {50, 62}


def test_a_sweep_draws_each_measure_under_its_name():
    axes = draw("sensitivity", dlbp.sweep(LINE, {"cycle_time": [10, 18]}, jobs=1))
    drawn = {ax.get_title(): list(ax.lines[0].get_ydata()) for ax in axes}
    assert drawn == {"Stations": [2, 1], "Balance": [2, 0], "Hazard": [0, 0], "Demand": [1, 1]}
