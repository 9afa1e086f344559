"""`dp` and `auto` for hazard and u_line, as a whole. test_search_profit_rules.py takes their rules one by one."""

import threading
import time
from unittest import mock

import pytest
from support.enumeration import optimum
from support.knotty import SHAPES, knotty
from support.optima import optima
from support.tiny import KINDS, tiny

import dlbp_models as dlbp
from dlbp_models._kernels.lanes import timed
from dlbp_models._kernels.profit.graph import product_graph
from dlbp_models._kernels.profit.search import Search
from dlbp_models._solving import profit_auto
from dlbp_models._solving.running import execute, new_run
from dlbp_models.problems.hazard._search import method as hazard
from dlbp_models.problems.u_line._search import method as u_line

VARIANTS = [("hazard", {}), ("u_line", {"area_rule": "stored"}), ("u_line", {"area_rule": "peak"})]


def assert_proves(data, method, **options):
    best, result = optimum(data), dlbp.solve(dlbp.create(**data), method, **options)
    assert not any("Fault" in note for note in result.notes), data["name"]
    assert result.status == ("infeasible" if best is None else "optimal"), data["name"]
    assert result.objective == pytest.approx(best), data["name"]
    return result


def activities(run):
    if run.problem.name == "u_line":
        return u_line.search_lanes(run, u_line.read_line(run.instance)).lanes
    return hazard.search_lanes(run, product_graph(run.instance), hazard.read_costing(run.instance)).lanes


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("problem", "fields"), VARIANTS)
def test_agrees_with_enumeration(problem, fields, kind):
    for seed in range(20):
        assert_proves(tiny(problem, seed, kind, **fields), ("dp", "auto")[seed % 2], threads=1)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_bound_is_true_after_every_step(shape):
    for seed in range(20):
        data = knotty(shape, seed, 7)
        best, run = optimum(data), new_run(dlbp.create(**data), "dp", time_limit=None)
        going = list(activities(run))
        while not run.proven:
            going = [activity for activity in going if next(activity, None) is not None]
            assert going or run.proven
            assert best is None or -run.bound >= best - 1e-9, data["name"]
        assert run.result().objective == pytest.approx(best), data["name"]
        assert not run.notes


def test_times_and_values_that_are_no_short_decimals():
    tasks = [{"id": str(number), "time": 1 / 3, "value": number / 7} for number in range(1, 8)]
    for problem in ("hazard", "u_line"):
        result = dlbp.solve(dlbp.create(problem, cycle_time=1, station_cost=0.5, tasks=tasks), "dp")
        assert (result.status, result.measures["stations"]) == ("optimal", 2)
        assert result.objective == pytest.approx(27 / 7 - 1)


def test_a_prohibitive_cost_does_not_drown_the_others():
    for seed in range(10):
        data = knotty("stations", seed, 6)
        data["station_cost"][1] = 1e9
        data["tasks"][-1]["hazard"] = 1e9
        assert_proves(data, "dp")


def test_a_hazard_plan_may_skip_stations_or_do_nothing():
    tasks = [{"id": "a", "time": 1, "value": 9, "hazard": [20, 20, 1]}]
    skipping = dlbp.solve(dlbp.create("hazard", cycle_time=1, tasks=tasks), "dp")
    assert (skipping.objective, skipping.plan) == (8, [{"task": "a", "station": 3}])
    idle = dlbp.solve(dlbp.create("hazard", cycle_time=1, tasks=tasks, station_cost=9), "dp")
    assert (idle.status, idle.objective, idle.plan) == ("optimal", 0, [])


@pytest.mark.parametrize("megabytes", [1e-6, 0.005])
def test_a_beam_out_of_memory_ends_with_a_true_bound(megabytes):
    statuses = set()
    for seed in range(12):
        data = knotty("stations", seed, 8)
        result = dlbp.solve(dlbp.create(**data), "dp", time_limit=None, parameters={"memory_mb": megabytes})
        assert result.objective - 1e-9 <= optimum(data) <= result.bound + 1e-9
        assert (result.status == "optimal") != any("memory_mb" in note for note in result.notes)
        statuses.add(result.status)
    assert "feasible" in statuses


def test_the_route_search_needs_no_memory_for_a_proof():
    for seed in range(12):
        assert_proves(knotty("peak", seed, 7), "dp", parameters={"memory_mb": 1e-6})


@pytest.mark.parametrize("threads", [1, 2])
def test_auto_names_the_solver_when_the_proof_is_the_solvers(threads):
    result = assert_proves(knotty("stations", 1, 8), "auto", threads=threads, parameters={"memory_mb": 1e-6})
    assert result.proven_by in ("milp", "highs")


def test_the_solver_works_beside_a_search_that_gets_nowhere():
    def stuck():
        while True:
            time.sleep(0.01)
            yield True

    data = knotty("peak", 1, 7)
    run = new_run(dlbp.create(**data), "auto", time_limit=None, threads=2)
    with mock.patch.multiple(profit_auto, _SEARCH_ALONE=0, _BEFORE_SOLVER=0):
        profit_auto.combine(run, Search([timed(stuck())], []), stuck, solver_helps=True)
    assert (run.result().status, run.result().objective) == ("optimal", pytest.approx(optimum(data)))


@pytest.mark.parametrize("problem", ["hazard", "u_line"])
def test_auto_starts_no_solver_for_a_small_instance(problem):
    result = dlbp.solve(dlbp.generate(problem, 13, "and_or"), threads=2)
    assert (result.status, result.proven_by, result.solver) == ("optimal", "dp", None)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("problem", ["hazard", "u_line"])
def test_an_interrupt_leaves_a_plan_and_a_bound(problem, threads):
    instance = dlbp.generate(problem, 200, seed=1)
    run, before = new_run(instance, "auto", time_limit=None, threads=threads), threading.active_count()
    should_stop, looks = run.should_stop, iter(range(150))

    def interrupt_soon():
        run.interrupted |= next(looks, None) is None
        return should_stop()

    run.should_stop = interrupt_soon
    execute(run)
    result = run.result()
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert 0 < dlbp.check(instance, result.plan).objective == result.objective < result.bound
    assert threading.active_count() <= before


def test_an_unknown_parameter_is_refused():
    with pytest.raises(dlbp.InputError, match="memory_mb"):
        dlbp.solve(dlbp.generate("hazard", 5), "dp", parameters={"memory": 5})


def test_proves_the_reference_files(shared):
    rows = [row for row in optima(shared / "reference") if row["file"].startswith(("hazard", "u_line"))]
    assert rows
    for row in rows:
        result = dlbp.solve(shared / "reference" / row["file"], "dp")
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(row["objective"]))), row


@pytest.mark.filterwarnings("ignore")
def test_proves_the_public_optima(shared):
    rows = [row for row in optima(shared / "public/profit") if row["status"] == "optimal"]
    assert rows
    for row in rows:
        result = dlbp.solve(dlbp.read(shared / "public/profit" / row["file"], problem=row["problem"]), "dp")
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(row["objective"]))), row
