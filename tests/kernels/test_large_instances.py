"""Large instances get a plan however short the time, and build no table that outgrows the memory."""

import tracemalloc

import pytest
from support.enumeration import optimum
from support.knotty import knotty
from support.tiny import KINDS, tiny

import dlbp_models as dlbp
from dlbp_models._core.product import Product
from dlbp_models._kernels import parameters
from dlbp_models._kernels.profit import prices
from dlbp_models._kernels.profit.graph import product_graph
from dlbp_models._solving.running import new_run
from dlbp_models.problems.hazard._search.bounds import Appraiser
from dlbp_models.problems.hazard._search.method import read_costing
from dlbp_models.problems.multi_manned import first_plan as multi_manned
from dlbp_models.problems.two_sided import first_plan as two_sided

PROBLEMS = ["correlation", "hazard", "u_line", "multi_manned", "two_sided"]


@pytest.mark.parametrize("kind", ["precedence", "and_or"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_with_no_time_there_is_a_plan_and_nothing_slow_is_begun(problem, kind, monkeypatch):
    instance = dlbp.generate(problem, 1200, kind)
    monkeypatch.delattr(two_sided, "Filler")
    for module in ("hazard._search.auto", "u_line._search.method"):
        monkeypatch.delattr(f"dlbp_models.problems.{module}.product_graph")
    if kind == "and_or":
        monkeypatch.delattr(Product, "exclusions")
    result = dlbp.solve(instance, time_limit=1e-9)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.bound is not None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("problem", ["multi_manned", "two_sided"])
def test_the_hurried_first_plans_and_bounds_are_valid_on_awkward_instances(problem, kind, monkeypatch):
    monkeypatch.setattr(multi_manned, "_MOST_TASKS_AT_LEISURE", 0)
    monkeypatch.setattr(two_sided, "_MOST_JOBS_AT_LEISURE", 0)
    plans = 0
    for seed in range(40):
        run = new_run(dlbp.create(**tiny(problem, seed, kind)), "auto", time_limit=1e-9)
        run.problem.first_plan(run)  # raises if its plan fails the check
        assert not any("Fault" in note for note in run.notes)
        plans += run.best is not None
    assert plans >= 10


def test_switching_times_take_no_room_by_pair_of_tasks():
    instance = dlbp.generate("hazard", 2500, max_stations=200)
    tracemalloc.start()
    read_costing(instance, places=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 2500**2  # half of what a table of 32-bit numbers would take


@pytest.mark.parametrize("problem", ["hazard", "u_line", "multi_manned"])
def test_a_search_whose_tables_do_not_fit_leaves_a_plan_and_says_why(problem, monkeypatch):
    monkeypatch.setattr(parameters, "_MEMORY_MB", 0)
    instance = dlbp.generate(problem, 25)
    result = dlbp.solve(instance, "dp", parameters={"memory_mb": 1e-4})
    assert result.status == "feasible"
    assert any("unless memory_mb is at least" in note for note in result.notes)


def test_the_bound_that_stands_in_for_the_route_search_is_true(monkeypatch):
    monkeypatch.setattr(parameters, "_MEMORY_MB", 0)
    for seed in range(20):
        data = knotty("peak", seed, 7)
        result, best = dlbp.solve(dlbp.create(**data), "dp", parameters={"memory_mb": 1e-6}), optimum(data)
        assert best is None or result.bound >= best - 1e-9


def test_tuning_prices_pauses_without_changing_its_bound(monkeypatch):
    instance = dlbp.generate("hazard", 30)

    def tune():
        tuning, pauses = Appraiser(product_graph(instance), read_costing(instance), 1).tune(50), 0
        try:
            while next(tuning):
                pauses += 1
        except StopIteration as end:
            return pauses, end.value

    whole = tune()
    monkeypatch.setattr(prices, "_CELLS_A_SLICE", 0)
    assert (whole[0], tune()) == (0, (50, whole[1]))
