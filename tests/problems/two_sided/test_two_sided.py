"""The Pyomo models of the two-sided line, held against enumeration and against plans made without them."""

import json
import random

import highspy
import pyomo.environ as pyo
import pytest
from support.enumeration import front, model_time, optimum
from support.optima import optima
from support.raw import Raw
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._solving.running import new_run
from dlbp_models.problems.two_sided.models import shrinking
from dlbp_models.problems.two_sided.sequencing import Station
from dlbp_models.problems.two_sided.windows import Windows
from dlbp_models.problems.two_sided.work import Work

ASSIGNMENTS = ("per_model", "common")
METHODS = [("paper", "highs"), ("paper", "scip"), ("milp", "highs"), ("milp", "scip"), ("minlp", "scip")]
FORMULATIONS = ("paper", "milp", "minlp")


def line(*tasks, cycle_time=10, **fields):
    return dlbp.create("two_sided", cycle_time=cycle_time, tasks=list(tasks), **fields)


def random_plan(data, dice):
    """Any plan at all, idle time and half-empty stations included; it may break the cycle or the line's limit."""
    raw, plan, common = Raw(data), [], {}
    for model in data["models"]:
        rows, free = {}, {}
        while ready := raw.addable(rows):
            task = dice.choice(ready)
            firsts = [rows[dice.choice(sorted(group & rows.keys()))] for group in raw.needs[task]]
            station = max((row["station"] for row in firsts), default=1) + (dice.random() < 0.4)
            place = station, dice.choice(raw.tasks[task].get("side", "E").replace("E", "LR"))
            station, side = place = common.setdefault(task, place) if data["assignment"] == "common" else place
            time = model_time(raw, task, model)
            start = max([free.get(place, 0) if time else 0, *(r["end"] for r in firsts if r["station"] == station)])
            rows[task] = {"task": task, "model": model, "station": station, "side": side, "start": float(start)}
            rows[task]["end"] = start + time
            free[place] = start + time if time else free.get(place, 0)
        plan += rows.values()
    return plan


def valid_plans(seed, assignment, most):
    data, dice = tiny("two_sided", seed, assignment=assignment), random.Random(seed)
    instance = dlbp.create(**data)
    checks = (dlbp.check(instance, random_plan(data, dice)) for _ in range(40))
    return instance, [check for check in checks if check.valid][:most]


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
@pytest.mark.parametrize(("method", "solver"), METHODS)
def test_methods_agree_with_enumeration(method, solver, assignment):
    statuses = set()
    for seed in range(15):
        data = tiny("two_sided", seed, assignment=assignment)
        result, best = dlbp.solve(dlbp.create(**data), method, solver=solver, threads=1), optimum(data)
        assert (result.status, result.objective) == ("optimal" if best else "infeasible", best), seed
        if best and method == "minlp":
            assert result.measures["smoothness"] == pytest.approx(front(data)[0][2], abs=1e-8), seed
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_milp_needs_no_first_plan(assignment, monkeypatch):
    """The beam search finds most tiny optima by itself, which would hide a model that cuts them off."""
    monkeypatch.setattr(shrinking, "_BEAM_WIDTHS", ())
    for seed in range(20, 35):
        data = tiny("two_sided", seed, assignment=assignment)
        run = new_run(dlbp.create(**data), "milp", threads=1)
        shrinking.solve(run)
        assert (run.proven, run.result().objective) == (True, optimum(data)), seed


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_built_models_agree_with_enumeration(formulation, assignment):
    for seed in range(40, 45):
        data = tiny("two_sided", seed, assignment=assignment)
        result, best = dlbp.solve(dlbp.build(dlbp.create(**data), formulation), threads=1), optimum(data)
        assert (result.status, result.objective) == ("optimal" if best else "infeasible", best), seed


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_built_models_admit_every_valid_plan(formulation, assignment):
    tried = 0
    for seed in range(15):
        instance, checks = valid_plans(seed, assignment, most=2)
        for check in checks:
            model = dlbp.build(instance, formulation)
            model.pinned = pyo.ConstraintList()
            for row in check.plan:
                job = row["model"], row["task"]
                model.pinned.add(model.assign[*job, row["station"], row["side"]] == 1)
                model.pinned.add(model.start[job] == row["start"])
            assert dlbp.solve(model, threads=1).objective == check.objective, seed
            tried += 1
    assert tried >= 12


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_windows_hold_every_valid_plan(assignment):
    rows = 0
    for seed in range(80):
        instance, checks = valid_plans(seed, assignment, most=40)
        windows = Windows(Work(instance))
        for check in checks:
            assert all(least <= count for least, count in zip(windows.smallest_line(), check.objective, strict=True))
            for row in check.plan:
                assert row["station"] in windows.stations(row["model"], row["task"], check.objective[0]), seed
                rows += 1
    assert rows > 1000


def test_a_station_is_timed_exactly_when_some_order_fits():
    answers = set()
    for seed in range(150):
        data, dice = tiny("two_sided", seed), random.Random(seed)
        raw, work = Raw(data), Work(dlbp.create(**data))
        sides = {task: dice.choice("LR") for task in sorted(dice.choice(raw.routes(complete=True)))}
        fits = raw.schedule(sides, {task: model_time(raw, task, "A") for task in sides}, frozenset()) is not None
        station = Station(work, "A", {task: (1, side) for task, side in sides.items()}, 1)
        assert (station.search(10_000) is not None) == fits, seed
        answers.add(fits)
    assert answers == {True, False}


@pytest.mark.parametrize("method", FORMULATIONS)
def test_waiting_across_the_line_costs_a_mated_station(method):
    first, second = {"id": "a", "time": 6, "side": "L"}, {"id": "b", "time": 6, "side": "R"}
    assert dlbp.solve(line(first, second), method).objective == [1, 2]
    assert dlbp.solve(line(first, second | {"after": ["a"]}), method).objective == [2, 2]


@pytest.mark.parametrize("method", FORMULATIONS)
def test_a_task_of_time_zero_opens_nothing(method):
    result = dlbp.solve(line({"id": "a", "time": 10, "side": "L"}, {"id": "b", "time": 0, "side": "R"}), method)
    assert (result.objective, len(result.plan)) == ([1, 1], 2)


@pytest.mark.parametrize(("method", "solver"), METHODS)
def test_a_load_just_over_the_cycle_does_not_fit(method, solver):
    for times, stations in (((0.1, 0.2), 1), ((0.1, 0.20000001), 2)):
        tasks = [{"id": str(at), "time": time, "side": "L"} for at, time in enumerate(times)]
        result = dlbp.solve(line(*tasks, cycle_time=0.3), method, solver=solver)
        assert (result.status, result.objective) == ("optimal", [stations, stations])


@pytest.mark.parametrize(
    ("tasks", "fields", "cause"),
    [
        ([{"id": "a", "time": {"X": 3, "Y": 11}}], {"models": {"X": 1, "Y": 1}}, "Task 'a' takes 11 for model 'Y'"),
        ([{"id": "a", "time": 11, "splits": "P"}, {"id": "b", "time": 12, "splits": "P"}], {}, "in its place: a"),
        ([{"id": "a", "time": 0}], {}, "No task takes any time"),
        ([{"id": name, "time": 6, "side": "L"} for name in "abc"], {"max_stations": 2}, "at least 3 mated stations"),
    ],
)
def test_an_infeasible_instance_names_the_cause(tasks, fields, cause):
    result = dlbp.solve(line(*tasks, **fields), "milp")
    assert result.status == "infeasible"
    assert cause in " ".join(result.notes)


@pytest.mark.parametrize(("formulation", "solver"), METHODS)
def test_a_warm_start_is_improved_on(formulation, solver):
    instance = line(*({"id": name, "time": 5} for name in "abcd"))
    start = [{"task": name, "station": at, "side": "L", "start": 0} for at, name in enumerate("abcd", 1)]
    assert dlbp.solve(instance, formulation, solver=solver, warm_start=start).objective == [1, 2]
    assert dlbp.solve(dlbp.build(instance, formulation), solver=solver, warm_start=start).objective == [1, 2]


@pytest.mark.parametrize("formulation", ["paper", "milp"])
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum(formulation, suffix, tmp_path):
    data = tiny("two_sided", 4)
    instance, path = dlbp.create(**data), tmp_path / f"line.{suffix}"
    dlbp.export(instance, path, formulation)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.resetGlobalScheduler(True)
    highs.run()
    assert list(divmod(round(highs.getObjectiveValue()), instance.weight)) == optimum(data)


def test_the_nonlinear_model_can_be_exported(tmp_path):
    dlbp.export(dlbp.create(**tiny("two_sided", 4)), tmp_path / "line.lp", "minlp")
    assert "root_of_mean" in (tmp_path / "line.lp").read_text()


@pytest.mark.parametrize("formulation", ["paper", "minlp"])
def test_smoothness_can_be_the_users_objective(formulation):
    instance = line({"id": "a", "time": 9}, {"id": "b", "time": 4}, {"id": "c", "time": 2}, max_stations=1)
    model = dlbp.build(instance, formulation)
    model.objective.deactivate()
    model.smoothest = pyo.Objective(expr=model.smoothness)
    result = dlbp.solve(model, solver="scip")
    assert result.measures["smoothness"] == pytest.approx((3**2 / 2) ** 0.5)
    assert result.objective == pytest.approx(result.measures["smoothness"], abs=1e-4)


def test_the_lightest_route_bounds_a_product_too_large_to_model(monkeypatch):
    monkeypatch.setattr(shrinking, "_BEAM_WIDTHS", ())
    monkeypatch.setattr("dlbp_models.modelling.formulation.MOST_MODEL_TERMS", 0)
    ways = [{"id": f"{at}.{time}", "time": time, "splits": str(at)} for at in range(40) for time in (3, 4)]
    run = new_run(line(*ways), "milp", threads=1)
    run.offer({"task": f"{at}.4", "station": at + 1, "side": "L", "start": 0} for at in range(40))
    shrinking.solve(run)
    result = run.result()
    assert (result.status, result.bound) == ("feasible", [6, 12])
    assert "model size limit" in result.notes[0]


@pytest.mark.parametrize("name", ["washer_71_per_model", "washer_100_common", "two_sided_precedence_16_common"])
def test_milp_proves_the_reference_optima(name, shared):
    known = {row["file"]: row["objective"] for row in optima(shared / "reference")}
    result = dlbp.solve(shared / "reference" / f"{name}.json", "milp", time_limit=None, threads=1)
    assert (result.status, result.objective) == ("optimal", json.loads(known[f"{name}.json"]))
    assert result.proven_by == "highs"
