"""The Pareto front: exact ones against enumeration, heuristic ones, runs cut short, and the command."""

import json
import signal
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest
from support import enumeration
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._core.run import Run
from dlbp_models.problems.two_sided._front import methods, partitions

ASSIGNMENTS = ("per_model", "common")
EXACT = [("milp", "highs"), ("milp", "scip"), ("minlp", "scip"), ("paper", "highs"), ("paper_minlp", "scip")]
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


def no_rules(model, instance):
    pass


def no_cutting(model, instance):
    model.no_cutting = pyo.Constraint(expr=model.route["A"].done["cut"] == 0)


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


def test_a_front_with_levelling_is_proven_by_the_loads():
    """Eighteen tasks of 3 in a cycle of 14: five sides hold 4, 4, 4, 3 and 3 at best, and six hold 3 each."""
    instance = dlbp.create("two_sided", cycle_time=14, tasks=[{"id": str(at), "time": 3} for at in range(18)])
    front = dlbp.pareto(instance, time_limit=None, threads=1)
    assert points(front) == close_to([(3, 5, (2 * 3**2 / 5) ** 0.5), (3, 6, 0)])
    assert (front.status, front.complete, front.covers) == ("optimal", True, [3, 4])


def test_paper_minlp_solves_for_the_smallest_line_and_then_the_smoothest():
    for seed in range(6):
        instance, expected = enumerated(seed, ASSIGNMENTS[seed % 2])
        result = dlbp.solve(instance, "paper_minlp", time_limit=None, threads=1)
        found = [(*result.objective, result.measures["smoothness"])] if result.plan else []
        assert (found, result.status) == (close_to(expected[:1]), "optimal" if expected else "infeasible"), seed


def test_scip_survives_a_large_nonlinear_model():
    """With Ipopt's default pivot order, the solver's process crashes on this one."""
    washer = dlbp.read("washer", cycle_time=90)
    root_only = {"limits/nodes": 1, "separating/maxroundsroot": 0, "branching/mostinf/priority": 10**6}
    front = dlbp.pareto(washer, "paper_minlp", time_limit=None, solver_options=root_only, parameters={"longest": 3})
    assert front.notes == [f"scip ended with no proof, under the options {', '.join(root_only)}."]


def test_the_built_paper_minlp_has_the_papers_rows_and_smoothness(trade_off):
    model = dlbp.build(trade_off, "paper_minlp")
    assert len(model.in_order) > 0
    model.smooth = pyo.Constraint(expr=model.smoothness <= 2)
    result = dlbp.solve(model)
    assert (result.objective, result.status, result.solver) == ([2, 2], "optimal", "scip")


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


def test_at_the_time_limit_nothing_is_called_proven(clock):
    instance = dlbp.read("washer")
    clock.runs_out_at(3)
    front = dlbp.pareto(instance)
    assert (front.status, front.stopped_by, front.complete) == ("feasible", "time_limit", False)
    assert all(not point.proven and point.bound is not None for point in front.points)
    assert all(front.covers[0] <= point[0] <= front.covers[1] for point in points(front))
    assert_sound(instance, front)


@pytest.mark.parametrize("extend", [None, no_rules], ids=["stock", "extended"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "sigterm"])
def test_a_signal_gives_the_front_so_far(number, extend, monkeypatch, request):
    # A shell's background job starts with Ctrl-C ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    offer_point = Run.offer_point

    def interrupt_at_first_point(run, plan):
        offer_point(run, plan)
        if not run.interrupted:
            signal.raise_signal(number)

    monkeypatch.setattr(Run, "offer_point", interrupt_at_first_point)
    instance = dlbp.create(**TRADE_OFF) if extend else dlbp.read("washer", cycle_time=100)
    front = dlbp.pareto(instance, extend=extend, time_limit=None, threads=1)
    assert (front.status, front.stopped_by) == ("feasible", "interrupt")
    assert_sound(instance, front)


@pytest.mark.parametrize("method", ["pso", "nsga2", "spea2"])
def test_a_heuristics_front_proves_nothing(method, trade_off):
    front = dlbp.pareto(trade_off, method, parameters={"population": 20, "iterations": 5})
    assert points(front) == close_to([(1, 2, 4.5**0.5), (2, 2, 0)])
    assert (front.status, front.covers, front.complete) == ("feasible", None, False)
    assert all(point.bound is None and not point.proven for point in front.points)


def test_a_users_method_gives_the_plans_that_no_other_beats(trade_off):
    exact = dlbp.pareto(trade_off)
    worse = [row | {"station": at} for at, row in enumerate(exact.points[0].plan, 1)]

    def mine(instance, seed):
        return [worse, *(point.plan for point in exact.points)]

    front = dlbp.pareto(trade_off, mine)
    assert (points(front), front.method, front.status) == (points(exact), "mine", "feasible")
    assert not any(point.proven for point in front.points)


def test_a_users_method_is_counted_and_stopped_through_the_decoder(trade_off):
    def endless(instance, seed):
        decoder, dice = dlbp.decoders.Decoder(instance), np.random.default_rng(seed)
        while True:
            decoder.objectives(dice.random(decoder.size))

    front = dlbp.pareto(trade_off, endless, parameters={"evaluations": 200})
    assert (points(front), front.evaluations) == (close_to([(1, 2, 4.5**0.5), (2, 2, 0)]), 200)


@pytest.mark.parametrize(("method", "solver"), [each for each in EXACT if each != ("milp", "scip")])
def test_an_extension_that_closes_a_side_gives_the_front_of_that_instance(method, solver):
    changed = 0
    for seed in range(6):
        data = tiny("two_sided", seed, assignment=ASSIGNMENTS[seed % 2], max_stations=3)
        either = [task["id"] for task in data["tasks"] if task.get("side", "E") == "E"]

        def on_the_left(model, instance, either=either):
            for (_, task, _, side), variable in model.assign.items():
                if task in either and side == "R":
                    variable.setub(0)

        tasks = [task | {"side": "L"} if task["id"] in either else task for task in data["tasks"]]
        expected, instance = enumeration.front(data | {"tasks": tasks}), dlbp.create(**data)
        front = dlbp.pareto(instance, method, solver=solver, extend=on_the_left, time_limit=None, threads=1)
        assert (points(front), front.complete) == (close_to(expected), True), seed
        assert_sound(instance, front)
        changed += expected != enumeration.front(data)
    assert changed


def test_an_extension_keeps_the_first_plan_out_and_its_own_start_times(trade_off):
    def late_and_gentle(model, instance):
        no_cutting(model, instance)
        model.late = pyo.Constraint(expr=model.start["A", "drain"] >= 2.5)

    front = dlbp.pareto(trade_off, extend=late_and_gentle)
    assert (points(front), front.status) == ([(2, 2, 0)], "optimal")
    assert [row["start"] >= 2.5 for row in front.points[0].plan if row["task"] == "drain"] == [True]


def test_an_extension_may_not_change_the_objective(trade_off):
    def own_objective(model, instance):
        model.objective.deactivate()
        model.own = pyo.Objective(expr=model.open_sides)

    with pytest.raises(dlbp.InputError, match="changes the objective"):
        dlbp.pareto(trade_off, extend=own_objective)


@pytest.mark.parametrize("method", ["pso", lambda instance, seed: []])
@pytest.mark.parametrize("setting", [{"extend": no_rules}, {"solver_options": {"mip_rel_gap": 0.1}}])
def test_a_heuristic_refuses_what_it_cannot_honour(method, setting, trade_off):
    with pytest.raises(dlbp.InputError, match="cannot honour"):
        dlbp.pareto(trade_off, method, **setting)


@pytest.mark.parametrize("extend", [None, no_rules])
def test_a_loose_gap_proves_no_wrong_point(extend):
    proofs = 0
    for seed in range(8):
        instance, expected = enumerated(seed, "common")
        front = dlbp.pareto(instance, extend=extend, solver_options={"mip_rel_gap": 0.9}, time_limit=None, threads=1)
        proven = [found for found, point in zip(points(front), front.points, strict=True) if point.proven]
        assert all(point in close_to(expected) for point in proven), seed
        assert front.status != "optimal" or proven == close_to(expected), seed
        proofs += len(proven)
    assert proofs >= 3


def test_a_front_is_a_table_in_a_notebook(trade_off):
    front = dlbp.pareto(trade_off)
    assert front.rows[1] == {"mated_stations": 2, "stations": 2, "smoothness": 0, "bound": 0, "proven": True}
    assert front._repr_html_().count("<tr>") == 3


def test_the_command_takes_a_users_functions_and_columns(cli, tmp_path):
    table, code = tmp_path / "tasks.csv", tmp_path / "mine.py"
    table.write_text("id,Took,side\na,4,E\nb,4,E\n")
    code.write_text(
        "def left_only(model, instance):\n"
        "    for station in model.stations:\n"
        "        model.opened[station, 'R'].setub(0)\n"
        "def apart(instance, seed):\n"
        "    return [[{'task': task, 'station': at, 'side': 'R', 'start': 0} for at, task in enumerate('ab', 1)]]\n"
    )
    given = [table, "--problem", "two_sided", "--set", "cycle_time=5", "--column", "time=Took", "--json"]
    for flags, size in [
        (["--solver-option", "random_seed=3"], [1, 2]),
        (["--extend", f"{code}:left_only"], [2, 2]),
        (["--method", f"{code}:apart"], [2, 2]),
    ]:
        status, out, error = cli("pareto", *given, *flags)
        assert status == 0, error
        assert [list(point["measures"].values()) for point in json.loads(out)["points"]] == [[*size, 0]]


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
        (["washer", "--method", "paper_minlp", "--solver", "highs"], "HiGHS cannot take a nonlinear model"),
        (["washer", "--solver-option", "no_such_option=1"], "no_such_option"),
        (["washer", "--param", "longest=0"], "longest"),
        (["washer", "--out", "front.doc"], "front.doc"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    status, out, error = cli("pareto", *arguments)
    assert (status, out) == (2, "")
    assert message in error
