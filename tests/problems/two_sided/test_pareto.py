"""The Pareto front: exact ones against enumeration, heuristic ones, runs cut short, and the command."""

import json
import signal
from functools import cache
from random import Random

import pytest
from support import enumeration
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._core.run import Run
from dlbp_models.problems.two_sided._front import methods, partitions
from dlbp_models.problems.two_sided._front.evenness import Evenness
from dlbp_models.problems.two_sided._front.levelling import Leveller
from dlbp_models.problems.two_sided.work import Work

ASSIGNMENTS = ("per_model", "common")
EXACT = [("milp", "highs"), ("milp", "scip"), ("minlp", "scip"), ("paper", "highs")]
# Cutting gives loads of 9 and 6 at one mated station; unscrewing gives 6 and 6, but on one side of two.
TRADE_OFF = {
    "problem": "two_sided",
    "cycle_time": 10,
    "models": {"A": 1},
    "tasks": [
        {"id": "cut", "time": 9, "side": "L", "splits": "casing"},
        {"id": "unscrew", "time": 6, "side": "R", "splits": "casing"},
        {"id": "drain", "time": 6, "side": "R"},
    ],
}


@cache
def enumerated(seed, assignment):
    data = tiny("two_sided", seed, assignment=assignment)
    return dlbp.create(**data), enumeration.front(data)


def points(front):
    return [tuple(point.measures.values()) for point in front.points]


def close_to(expected):
    return [pytest.approx(point, abs=1e-8) for point in expected]


def assert_sound(instance, front):
    """Each point is its plan's, and none dominates another."""
    for point in front.points:
        check = dlbp.check(instance, point.plan)
        assert check.valid
        assert point.measures == {name: check.measures[name] for name in front.objectives}
        assert point.bound is None or 0 <= point.bound <= point.measures["smoothness"]
    for one in points(front):
        assert sum(all(a <= b for a, b in zip(other, one, strict=True)) for other in points(front)) == 1


@pytest.fixture
def trade_off(tmp_path):
    path = tmp_path / "line.json"
    path.write_text(json.dumps(TRADE_OFF))
    return path


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
@pytest.mark.parametrize(("method", "solver"), EXACT)
def test_the_whole_front_agrees_with_enumeration(method, solver, assignment):
    sizes = set()
    for seed in range(15):
        instance, expected = enumerated(seed, assignment)
        front = dlbp.pareto(instance, method, solver=solver, time_limit=None, threads=1)
        assert points(front) == close_to(expected), seed
        assert (front.status, front.complete) == ("optimal" if expected else "infeasible", True), seed
        assert all(point.proven and point.bound == point.measures["smoothness"] for point in front.points)
        assert all(front.covers[0] <= point[0] <= front.covers[1] for point in expected)
        assert_sound(instance, front)
        sizes.add(len(expected))
    assert sizes >= {0, 1, 2}


@pytest.mark.parametrize(("method", "solver"), EXACT)
def test_the_solver_alone_proves_the_front(method, solver, monkeypatch):
    """In this process, and without the partitions, which settle most sizes of a tiny instance by themselves."""

    def in_this_process(run, function, arguments, on_message):
        run.emit = on_message
        function(run, **arguments)

    monkeypatch.setattr(methods, "in_worker", in_this_process)
    monkeypatch.setattr(partitions, "_MOST_TASKS", 0)
    for seed in range(8):
        instance, expected = enumerated(seed, ASSIGNMENTS[seed % 2])
        front = dlbp.pareto(instance, method, solver=solver, time_limit=None, threads=1)
        assert (points(front), front.complete) == (close_to(expected), True), seed


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
@pytest.mark.parametrize("most_tasks", [0, 12], ids=["by totals", "by partitions"])
def test_the_bound_from_loads_is_never_past_a_point(assignment, most_tasks, monkeypatch):
    monkeypatch.setattr(partitions, "_MOST_TASKS", most_tasks)
    met = 0
    for seed in range(25):
        instance, expected = enumerated(seed, assignment)
        evenness = Evenness(Work(instance))
        for _, sides, smoothness in expected:
            assert evenness.least_smoothness(sides) <= smoothness + 1e-12, seed
            met += 0 < smoothness <= evenness.least_smoothness(sides) + 1e-12
    assert met


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_levelling_gives_valid_plans_and_mostly_the_smoothest(assignment):
    reached = []
    for seed in range(25):
        instance, expected = enumerated(seed, assignment)
        work = Work(instance)
        leveller = Leveller(work, Random(seed))
        for *size, smoothness in expected:
            layouts = filter(None, (leveller.level(tuple(size), []) for _ in range(6)))
            checks = [dlbp.check(instance, work.plan(layout)) for layout in layouts]
            assert all(check.valid and check.objective[1] <= size[1] for check in checks), seed
            reached.append(any(check.measures["smoothness"] <= smoothness + 1e-9 for check in checks))
    assert sum(reached) >= 0.8 * len(reached) > 0


def test_a_front_with_levelling_is_proven_by_the_loads():
    """Eighteen tasks of 3 in a cycle of 14: five sides hold 4, 4, 4, 3 and 3 at best, and six hold 3 each."""
    instance = dlbp.create("two_sided", cycle_time=14, tasks=[{"id": str(at), "time": 3} for at in range(18)])
    front = dlbp.pareto(instance, time_limit=None, threads=1)
    assert points(front) == close_to([(3, 5, (2 * 3**2 / 5) ** 0.5), (3, 6, 0)])
    assert (front.status, front.complete, front.covers) == ("optimal", True, [3, 4])


def test_longest_narrows_what_the_front_covers(trade_off):
    whole, short = dlbp.pareto(trade_off), dlbp.pareto(trade_off, parameters={"longest": 1})
    assert points(whole) == close_to([(1, 2, 4.5**0.5), (2, 2, 0)])
    assert (whole.covers, whole.complete) == ([1, 2], True)
    assert (points(short), short.status, short.covers, short.complete) == (points(whole)[:1], "optimal", [1, 1], False)


def test_longest_below_the_shortest_line_says_so():
    instance = dlbp.create("two_sided", cycle_time=5, tasks=[{"id": name, "time": 5, "side": "L"} for name in "ab"])
    front = dlbp.pareto(instance, parameters={"longest": 1})
    assert (front.status, front.points, front.complete) == ("infeasible", [], False)
    assert "Raise the parameter longest" in front.notes[0]


def test_at_the_time_limit_nothing_is_called_proven():
    instance = dlbp.read("washer")
    front = dlbp.pareto(instance, time_limit=0.01)
    assert (front.status, front.stopped_by, front.complete) == ("feasible", "time_limit", False)
    assert all(not point.proven and point.bound is not None for point in front.points)
    assert all(front.covers[0] <= point[0] <= front.covers[1] for point in points(front))
    assert_sound(instance, front)


def test_ctrl_c_gives_the_front_so_far(monkeypatch, request):
    # A shell's background job starts with Ctrl-C ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    offer_point = Run.offer_point

    def interrupt_at_first_point(run, plan):
        offer_point(run, plan)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Run, "offer_point", interrupt_at_first_point)
    instance = dlbp.read("washer")
    front = dlbp.pareto(instance, time_limit=None, threads=1)
    assert (front.status, front.stopped_by) == ("feasible", "interrupt")
    assert_sound(instance, front)


@pytest.mark.parametrize("method", ["pso", "nsga2", "spea2"])
def test_a_heuristics_front_proves_nothing(method, trade_off):
    front = dlbp.pareto(trade_off, method, parameters={"population": 20, "iterations": 5})
    assert points(front) == close_to([(1, 2, 4.5**0.5), (2, 2, 0)])
    assert (front.status, front.covers, front.complete) == ("feasible", None, False)
    assert all(point.bound is None and not point.proven for point in front.points)


def test_the_command_prints_a_table(cli, trade_off):
    status, out, _ = cli("pareto", trade_off)
    assert status == 0
    assert "2.1213" in out
    assert "1 to 2 mated stations; no longer line adds a point" in out


def test_the_command_writes_json_files_and_pictures(cli, trade_off, tmp_path):
    stored, picture = tmp_path / "front.json", tmp_path / "front.svg"
    status, out, _ = cli("pareto", trade_off, "--json", "--out", stored, "--plot", picture)
    printed = json.loads(out)
    assert (status, printed["format"], printed["status"], printed["covers"]) == (0, 1, "optimal", [1, 2])
    assert json.loads(stored.read_text()) == printed
    assert [dlbp.check(trade_off, point["plan"]).objective for point in printed["points"]] == [[1, 2], [2, 2]]
    assert "<svg" in picture.read_text()


def test_an_infeasible_instance_exits_with_one_and_the_cause(cli, trade_off):
    status, out, _ = cli("pareto", trade_off, "--set", "cycle_time=5")
    assert status == 1
    assert "infeasible" in out
    assert "longer than the cycle time" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["phone"], "has one objective"),
        (["washer", "--method", "nsga"], "nsga2"),
        (["washer", "--method", "minlp", "--solver", "highs"], "HiGHS cannot take a nonlinear model"),
        (["washer", "--param", "longest=0"], "longest"),
        (["washer", "--out", "front.doc"], "front.doc"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    status, out, error = cli("pareto", *arguments)
    assert (status, out) == (2, "")
    assert message in error
