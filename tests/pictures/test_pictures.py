"""What the pictures show, and that their labels neither overlap nor leave the figure."""

import json
from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from support.tables import first_front, first_result

import dlbp_models as dlbp
from dlbp_models._core.plan import time_of
from dlbp_models._files.drawing import picture_of
from dlbp_models._pictures.style import inches

NAMES = ["phone", "washer", "washer_13_u_line", "correlation", "u_line", "multi_manned", "hazard", "two_sided"]


@cache
def result_of(name):
    """Of a bundled instance, or of 100 generated tasks for a problem."""
    bundled = name.startswith(("phone", "washer"))
    return first_result(name if bundled else dlbp.generate(name, 100, seed=1).replace(max_stations=None))


def axes(size=(9, 5)):
    return FigureCanvasAgg(Figure(figsize=size, layout="constrained")).figure.add_subplot()


def drawn_labels(ax, monkeypatch):
    """The text and the box of each label, as the last drawing put it on the canvas."""
    ax.figure.get_layout_engine().execute(ax.figure)
    ax.figure.set_layout_engine("none")
    labels, draw = [], Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text():
            labels.append((text.get_text(), text.get_window_extent(renderer)))
        draw(text, renderer)

    monkeypatch.setattr(Text, "draw", record)
    ax.figure.canvas.draw()
    return labels


def assert_legible(ax, labels):
    page = ax.figure.bbox.padded(0.5)
    assert not [text for text, box in labels if not (page.contains(*box.p0) and page.contains(*box.p1))]
    assert not [(a, b) for (a, first), (b, second) in combinations(labels, 2) if first.padded(-0.5).overlaps(second)]


def blocks(ax, kind):
    """Each block of a kind, as its lane, start and end."""
    boxes = [path.get_extents() for found in ax.collections if found.get_label() == kind for path in found.get_paths()]
    return sorted((round((box.y0 + box.y1) / 2), round(box.x0, 6), round(box.x1, 6)) for box in boxes)


@pytest.mark.parametrize(
    ("name", "kind"),
    [*((name, "line") for name in NAMES), ("washer", "loads"), *((name, "product") for name in NAMES[:4])],
)
def test_every_task_is_labelled_and_no_label_overlaps_or_is_clipped(monkeypatch, name, kind):
    result = result_of(name)
    ax = axes(inches(picture_of(result, kind)))
    assert getattr(dlbp.plot, kind)(result, ax) is ax
    labels = drawn_labels(ax, monkeypatch)
    assert_legible(ax, labels)
    in_boxes = {text.get_text().split()[0] for text in ax.texts if text.get_text()}
    assert in_boxes >= {row["task"] for row in result.plan if time_of(result._instance.task[row["task"]].time, row)}


@pytest.mark.parametrize("kind", ["line", "product"])
def test_labels_give_way_on_small_axes(monkeypatch, kind):
    ax = getattr(dlbp.plot, kind)(result_of("washer"), axes((6, 4)))
    assert_legible(ax, drawn_labels(ax, monkeypatch))


def test_switching_lies_between_its_tasks():
    tasks = [{"id": "a", "time": 2}, {"id": "b", "time": 3, "hazard": 1}]
    instance = dlbp.create("hazard", cycle_time=9, tasks=tasks, switching=[["a", "b", 1.5]])
    ax = dlbp.plot.line([{"task": task, "station": 1} for task in "ab"], axes(), instance=instance)
    found = [blocks(ax, kind) for kind in ("task", "switching", "hazardous task")]
    assert found == [[(0, 0, 2)], [(0, 2, 3.5)], [(0, 3.5, 6.5)]]
    assert list(ax.lines[0].get_xdata()) == [9, 9]


def test_a_side_waits_for_the_other():
    instance = dlbp.create("two_sided", cycle_time=9, tasks=[{"id": "a", "time": 2}, {"id": "b", "time": 3}])
    plan = [{"task": "a", "station": 1, "side": "L", "start": 0}, {"task": "b", "station": 1, "side": "R", "start": 2}]
    ax = dlbp.plot.line(plan, axes(), instance=instance)
    assert [blocks(ax, kind) for kind in ("left", "waiting", "right")] == [[(0, 0, 2)], [(1, 0, 2)], [(1, 2, 5)]]


def test_the_u_has_two_sides_and_its_area(monkeypatch):
    tasks = [{"id": "a", "time": 2, "yields": ["p"]}, {"id": "b", "time": 3}]
    instance = dlbp.create("u_line", cycle_time=9, station_area=4, tasks=tasks, parts=[{"id": "p", "area": 1.5}])
    plan = [{"task": "a", "station": 1, "side": "front"}, {"task": "b", "station": 1, "side": "back"}]
    ax = dlbp.plot.line(plan, axes((11, 3)), instance=instance)
    [(_, front_start, front_end)], [(_, back_start, back_end)] = blocks(ax, "front"), blocks(ax, "back")
    assert front_end < 0 < back_start and (front_end - front_start, back_end - back_start) == pytest.approx((2, 3))
    assert {"station 1: time 5 of 9", "area 1.5 of 4"} <= {text for text, _ in drawn_labels(ax, monkeypatch)}


def test_the_graph_marks_the_route():
    result = result_of("phone")
    ax = dlbp.plot.product(result, axes())
    assert (len(blocks(ax, "task")), len(blocks(ax, "not in the plan"))) == (len(result.plan), 52 - len(result.plan))
    assert len(blocks(dlbp.plot.product(dlbp.read("phone"), axes()), "task")) == 52


def test_fronts_show_their_points(monkeypatch):
    front = first_front("washer")
    point = front.points[0]
    longer = replace(point, measures={"mated_stations": 9, "stations": 12, "smoothness": 0.5}, proven=True)
    ax = dlbp.plot.front([front, replace(front, method="pso", points=[longer])], axes((7, 4.5)))
    points = [tuple(line.get_xydata()[0]) for line in ax.lines]
    assert points == [(point.measures["stations"], point.measures["smoothness"]), (12, 0.5)]
    assert_legible(ax, drawn_labels(ax, monkeypatch))


@pytest.mark.parametrize(
    ("name", "values", "heights"), [("phone", [10, 9], [10, 9]), ("washer", [[5, 9], [4, 8]], [1, 0])]
)
def test_convergence_follows_the_history(monkeypatch, name, values, heights):
    history = [{"iteration": 3 * step, "objective": value} for step, value in enumerate(values)]
    ax = dlbp.plot.convergence(replace(result_of(name), history=history, status="feasible"), axes((7, 4)))
    assert ax.lines[0].get_xydata().T.tolist() == [[0, 3], heights]
    assert_legible(ax, drawn_labels(ax, monkeypatch))


@pytest.mark.parametrize(("form", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plot_follows_the_extension_and_repeats_itself(cli, tmp_path, form, start):
    dlbp.write(result_of("washer_13_u_line"), tmp_path / "plan.json")
    for name in "ab":
        assert cli("check", "washer_13_u_line", tmp_path / "plan.json", "--plot", tmp_path / f"{name}.{form}")[0] == 0
    content = (tmp_path / f"a.{form}").read_bytes()
    assert content.startswith(start) and content == (tmp_path / f"b.{form}").read_bytes()


@pytest.mark.parametrize(("command", "title"), [("solve", "objective [1, 1] (optimal)"), ("pareto", "Pareto front")])
def test_solve_and_pareto_draw(cli, tmp_path, command, title):
    dlbp.write(dlbp.create("two_sided", cycle_time=5, tasks=[{"id": "a", "time": 2}]), tmp_path / "a.json")
    assert cli(command, tmp_path / "a.json", "--method", "milp", "--plot", tmp_path / "a.svg")[0] == 0
    assert title in (tmp_path / "a.svg").read_text()


def test_check_draws_a_broken_plan_and_says_so(cli, tmp_path):
    rows = [*result_of("phone").plan, {"task": "99", "station": 1}]
    (tmp_path / "plan.json").write_text(json.dumps(rows))
    assert cli("check", "phone", tmp_path / "plan.json", "--plot", tmp_path / "a.svg")[0] == 1
    assert "phone: not a valid plan" in (tmp_path / "a.svg").read_text()


def test_a_wrong_picture_is_refused_before_solving(cli, tmp_path):
    status, out, err = cli("solve", "phone", "--plot", tmp_path / "a.png", "--picture", "prodct")
    assert (status, out) == (2, "") and "Did you mean 'product'" in err
