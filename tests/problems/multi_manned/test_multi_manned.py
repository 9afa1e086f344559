"""The multi-manned models, and what a result says of its plan."""

import json
import random
from functools import cache

import highspy
import pyomo.environ as pyo
import pytest
from support import enumeration
from support.enumeration import best_plan, operator_time
from support.optima import optima
from support.raw import Raw
from support.tiny import KINDS, tiny

import dlbp_models as dlbp
from dlbp_models._solving.running import new_run
from dlbp_models.problems.multi_manned import runnable
from dlbp_models.problems.multi_manned.models import shapes

WORKLOADS = ("pooled", "scheduled")
MODELS = ("milp", "paper")


@cache
def _optimum(text):
    return enumeration.optimum(json.loads(text))


def optimum(data):
    return _optimum(json.dumps(data))


def line(tasks, operators=("ab", "ab"), **fields):
    staff = [{"id": f"u{number}", "machines": list(known)} for number, known in enumerate(operators, 1)]
    limits = {"cycle_time": 10, "max_operators_per_station": 2, "max_machines_per_station": 2, "workload": "pooled"}
    return dlbp.create("multi_manned", tasks=tasks, operators=staff, **limits | fields)


def task(name, time, machines="a", **fields):
    return {"id": name, "time": time, "machines": list(machines), **fields}


def assert_exact(result, expected):
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.objective == (None if expected is None else pytest.approx(expected, abs=1e-11))
    assert not [note for note in result.notes if "Fault" in note or "dropped" in note]


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("workload", WORKLOADS)
@pytest.mark.parametrize("method", MODELS)
def test_methods_agree_with_enumeration(method, workload, solver):
    for seed in range(8, 20):
        data = tiny("multi_manned", seed, workload=workload)
        result = dlbp.solve(dlbp.create(**data), method, solver=solver, threads=1)
        assert_exact(result, optimum(data))
        assert result.status == "infeasible" or result.proven_by.startswith(solver)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("workload", WORKLOADS)
@pytest.mark.parametrize("formulation", MODELS)
def test_built_models_agree_with_enumeration_with_no_first_plan(formulation, workload, solver):
    statuses = set()
    for seed in range(10, 20):
        data = tiny("multi_manned", seed, workload=workload)
        result = dlbp.solve(dlbp.build(dlbp.create(**data), formulation), solver=solver, threads=1)
        assert_exact(result, optimum(data))
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("workload", WORKLOADS)
def test_the_shapes_alone_agree_with_enumeration(workload, monkeypatch):
    monkeypatch.setattr(shapes, "solve_stock", lambda run, reference: None)
    for seed in range(20):
        data = tiny("multi_manned", seed, workload=workload)
        run = new_run(dlbp.create(**data), "milp", threads=1, time_limit=None)
        shapes.solve(run)
        assert run.result().objective == pytest.approx(optimum(data))
        assert run.proven or run.best is None


@pytest.mark.parametrize("method", MODELS)
def test_a_machine_counts_however_little_it_weighs(method):
    for seed in range(8):
        data = tiny("multi_manned", seed, max_machines_per_station=10**7)
        instance = dlbp.create(**data)
        assert_exact(dlbp.solve(instance, method, threads=1), optimum(data))
        assert_exact(dlbp.solve(dlbp.build(instance, method), threads=1), optimum(data))


@pytest.mark.parametrize("workload", WORKLOADS)
@pytest.mark.parametrize("method", MODELS)
def test_an_excess_below_the_solvers_tolerance_does_not_fit(method, workload):
    instance = line([task("1", 5), task("2", 5.00000001)], workload=workload)
    result = dlbp.solve(instance, method, threads=1)
    assert (result.status, result.measures["stations"]) == ("optimal", 2)


def random_plans(data, count):
    """Valid plans that no method would choose: any route, crew and order, with needless stations and delays."""
    raw, dice, instance = Raw(data), random.Random(data["name"]), dlbp.create(**data)
    for _ in range(60 * count):
        staff = [operator["id"] for operator in dice.sample(data["operators"], len(data["operators"]))]
        plan, station, crew, free = {}, 0, [], {}
        while ready := raw.addable(plan):
            if not crew or (staff and dice.random() < 0.4):
                size = dice.randint(1, 2)
                station, crew, staff, free = station + 1, staff[:size], staff[size:], {}
            name, operator = dice.choice(ready), dice.choice(crew)
            plan[name] = {"task": name, "station": station, "operator": operator}
            if data["workload"] == "scheduled":
                start = dice.choice([0, free.get(operator, 0), max(free.values(), default=0)])
                plan[name]["start"] = round(start + dice.choice([0, 0, 0.05]), 9)
                free[operator] = plan[name]["start"] + float(operator_time(raw, name, operator) or 0)
        if count and dlbp.check(instance, list(plan.values())):
            count -= 1
            yield list(plan.values())


@pytest.mark.parametrize("workload", WORKLOADS)
@pytest.mark.parametrize("formulation", MODELS)
def test_a_built_model_admits_every_valid_plan(formulation, workload):
    tried = 0
    for seed in range(10):
        data = tiny("multi_manned", seed, workload=workload)
        instance = dlbp.create(**data)
        for plan in random_plans(data, 3):
            model = dlbp.build(instance, formulation)
            for row in plan:
                model.assign[row["task"], row["station"], row["operator"]].fix(1)
                if "start" in row:
                    model.start[row["task"]].fix(row["start"])
            result, wanted = dlbp.solve(model, threads=1), dlbp.check(instance, plan)
            assert sorted(result.plan, key=lambda row: row["task"]) == sorted(plan, key=lambda row: row["task"])
            assert pyo.value(model.objective) == pytest.approx(wanted.objective)
            tried += 1
    assert tried >= 15


@pytest.mark.parametrize("workload", WORKLOADS)
@pytest.mark.parametrize("formulation", MODELS)
def test_a_warm_start_is_a_solution_of_the_model(formulation, workload):
    for seed, kind in enumerate(KINDS):
        data = tiny("multi_manned", seed, kind, workload=workload, max_stations=None, max_operators=None)
        instance, plan = dlbp.create(**data), best_plan(data)
        if plan is not None:
            model = dlbp.build(instance, formulation)
            problem = new_run(instance, formulation).problem
            problem.formulations[formulation].start(model, instance, plan)
            for variable in model.component_data_objects(pyo.Var):
                if variable.is_integer():
                    variable.bounds = variable.value, variable.value
            assert dlbp.solve(model, threads=1).objective == pytest.approx(optimum(data))


def test_a_users_constraint_on_a_start_holds_in_the_plan():
    model = dlbp.build(line([task("1", 3), task("2", 4, after=["1"])], workload="scheduled"))
    model.cool_down = pyo.Constraint(expr=model.start["2"] == model.end["1"] + 2.5)
    first, second = dlbp.solve(model, threads=1).plan
    assert second["start"] - first["start"] == 5.5


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("formulation", MODELS)
def test_an_exported_model_has_the_same_optimum(formulation, suffix, tmp_path):
    data = tiny("multi_manned", 3, workload="scheduled")
    dlbp.export(dlbp.create(**data), path := tmp_path / f"model.{suffix}", formulation)
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(data))


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (line([task("1", 21)]), "machines of task '1' does it within the cycle time"),
        (line([task("1", 21, "ab"), task("2", 1)]), "does it within 2 times the cycle time"),
        (line([task("1", 11, "ab")], workload="scheduled"), "does it within the cycle time"),
        (line([task("1", 1, "c")]), "Task '1' needs c, and no operator can work"),
        (line([task("1", 1, "abc")], ["abc"]), "needs 3 machine types, but max_machines_per_station is 2"),
        (line([task("1", {"u2": 1})], ["a", "b"]), "Task '1' has no time for any operator"),
        (line([task("1", 9), task("2", 9)], max_operators=1), "at least 2 operators, but max_operators is 1"),
        (line([task("1", 9), task("2", 9)], ["a"]), "at least 2 operators, but only 1"),
        (line([task("1", 9), task("2", 9)], max_stations=1), "at least 2 stations, but max_stations is 1"),
        (
            line([task("1", 1, splits="A", yields=["B"]), task("2", 1, "c", splits="A"), task("3", 50, splits="B")]),
            "Every route has a task that cannot be done",
        ),
    ],
)
@pytest.mark.parametrize("method", ["auto", "paper"])
def test_an_infeasible_instance_names_its_cause(instance, cause, method):
    result = dlbp.solve(instance, method)
    assert result.status == "infeasible"
    assert cause in result.notes[0]


def one_station(operators):
    return [{"task": name, "station": 1, "operator": f"u{operator}"} for name, operator in operators.items()]


@pytest.mark.parametrize(
    ("tasks", "verdict", "note"),
    [
        ([task("1", 12), task("2", 6, "b")], False, "operator 'u1' has 12 of work"),
        ([task("1", 6), task("2", 6, "b", after=["1"])], False, "too much waiting"),
        ([task("1", 4), task("2", 6, "b", after=["1"])], True, None),
    ],
)
def test_a_pooled_plan_says_when_it_cannot_be_run(tasks, verdict, note):
    check = dlbp.check(line(tasks), one_station({"1": 1, "2": 2}))
    assert check.valid
    assert check.measures["runnable"] is verdict
    assert [note in text for text in check.notes] == ([True] if note else [])


def test_a_station_too_hard_to_schedule_is_not_called_impossible(monkeypatch):
    instance = line([task("1", 6), task("2", 4), task("3", 6, "b", after=["2"])])
    plan = one_station({"1": 1, "2": 1, "3": 2})
    assert dlbp.check(instance, plan).measures["runnable"] is True
    monkeypatch.setattr(runnable, "_MOST_STEPS", 1)
    check = dlbp.check(instance, plan)
    assert check.measures["runnable"] is None
    assert "No way was found" in check.notes[0]


def test_runnable_agrees_with_trying_every_order():
    verdicts = []
    for seed in range(300):
        data, dice = tiny("multi_manned", seed, max_stations=None, max_operators=None), random.Random(seed)
        data |= {"max_operators_per_station": 3, "max_machines_per_station": 3}
        data["operators"] = [{"id": f"u{number}", "machines": list("abc")} for number in (1, 2, 3)]
        for fields in data["tasks"]:
            fields |= {"time": dice.choice([0, 1, 2, 3, 4]), "machines": list("abc")}
        raw, worker = Raw(data := data | {"cycle_time": dice.randint(5, 8)}), {}
        while ready := raw.addable(worker):
            worker[dice.choice(ready)] = dice.randint(1, 3)
        if check := dlbp.check(dlbp.create(**data), one_station(worker)):
            times = {name: raw.tasks[name]["time"] for name in worker}
            assert check.measures["runnable"] == (raw.schedule(worker, times, set()) is not None), seed
            verdicts.append("".join(check.notes))
    assert "" in verdicts
    assert any("waiting" in verdict for verdict in verdicts)


def test_the_table_shows_crews_counts_and_a_short_objective(cli, tmp_path):
    data = {"format": 1, "problem": "multi_manned", "cycle_time": 10, "max_operators_per_station": 2}
    data |= {"max_machines_per_station": 2, "operators": [{"id": one, "machines": ["a", "b"]} for one in ("Al", "Bo")]}
    data["tasks"] = [task("lid", 12), task("fan", 6, "b")]
    (path := tmp_path / "line.json").write_text(json.dumps(data))
    status, out, _ = cli("solve", path, "--method", "milp")
    assert status == 0
    for text in ("Al: ", "Bo: ", "0.666667\n", "stations 1, machines 2, operators 2", "cannot be run within the cycle"):
        assert text in out


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_the_reference_files_are_proven(shared, method):
    rows = [row for row in optima(shared / "reference") if row["file"].startswith("multi_manned")]
    assert len(rows) == 10
    for row in rows:
        result = dlbp.solve(shared / "reference" / row["file"], method, threads=1, time_limit=None)
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(row["objective"]), abs=1e-6))
