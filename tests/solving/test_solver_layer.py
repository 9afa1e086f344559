"""Users' own models, stopping early, and what counts as a proof."""

import os
import signal

import pyomo.environ as pyo
import pytest
from support.enumeration import optimum, plans
from support.plans import assert_proves
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._core.run import InvalidPlanError, Run
from dlbp_models._solving.running import new_run

DATA = tiny("correlation", 5)
INSTANCE = dlbp.create(**DATA)
both_solvers = pytest.mark.parametrize("solver", ["highs", "scip"])


def station_of(plan, task):
    return next(row["station"] for row in plan if row["task"] == task)


@both_solvers
@pytest.mark.parametrize("formulation", ["milp", "paper"])
def test_a_users_constraint(formulation, solver):
    model = dlbp.build(INSTANCE, formulation)
    model.three_stations = pyo.Constraint(expr=model.opened[3] == 1)
    model.harmless = pyo.Constraint(rule=lambda _: pyo.Constraint.Feasible)
    best = min(dlbp.check(INSTANCE, plan).objective for plan in plans(DATA) if plan[-1]["station"] >= 3)
    assert best > optimum(DATA)
    result = dlbp.solve(model, solver=solver)
    assert_proves(result, best)
    assert all(model.assign[row["task"], row["station"]].value == 1 for row in result.plan)


@both_solvers
def test_a_users_objective(solver):
    model = dlbp.build(INSTANCE)
    model.objective.deactivate()
    model.late = pyo.Objective(expr=sum(at * model.assign["1", at] for at in model.stations), sense=pyo.maximize)
    result = dlbp.solve(model, solver=solver)
    assert_proves(result, max(station_of(plan, "1") for plan in plans(DATA)))
    assert result.measures["stock_objective"] == dlbp.check(INSTANCE, result.plan).objective


@both_solvers
@pytest.mark.parametrize("rule", [lambda model: model.opened[1] == 0, lambda _: pyo.Constraint.Infeasible])
def test_a_users_contradiction(rule, solver):
    model = dlbp.build(INSTANCE)
    model.never = pyo.Constraint(rule=rule)
    assert_proves(dlbp.solve(model, solver=solver, warm_start=dlbp.solve(INSTANCE)), None)


@both_solvers
def test_a_term_added_to_the_objective_of_a_clone(solver):
    model = dlbp.build(INSTANCE).clone()
    assert "stock_objective" not in dlbp.solve(model, solver=solver).measures
    model.objective.expr += 7 * model.opened[1]
    assert_proves(dlbp.solve(model, solver=solver), optimum(DATA) + 7)


@both_solvers
def test_a_model_with_every_variable_fixed(solver):
    tasks = [{"id": "a", "time": 0.1}, {"id": "b", "time": 0.2}]
    model = dlbp.build(dlbp.create(cycle_time=0.3, tasks=tasks), "paper")
    dlbp.solve(model)
    model.fix_all_vars()
    assert_proves(dlbp.solve(model, solver=solver), 1)
    assert model.opened[1].fixed
    model.opened[1].fix(0)
    assert_proves(dlbp.solve(model, solver=solver), None)


def test_models_that_cannot_be_solved_as_given():
    model = dlbp.build(INSTANCE)
    model.product = pyo.Constraint(expr=model.opened[1] * model.opened[2] == 1)
    with pytest.raises(dlbp.InputError, match="HiGHS takes only linear"):
        dlbp.solve(model)
    with pytest.raises(dlbp.InputError, match="did not come from"):
        dlbp.solve(pyo.ConcreteModel())
    model = dlbp.build(INSTANCE)
    model.second = pyo.Objective(expr=model.opened[1])
    with pytest.raises(dlbp.InputError, match="2 active objectives"):
        dlbp.solve(model)


@both_solvers
def test_an_error_in_a_callback_reaches_the_caller(solver, monkeypatch):
    keep, calls = Run.keep, []

    def fail_once(run, check):
        calls.append(check)
        return keep(run, check) if len(calls) > 1 else 1 / 0

    monkeypatch.setattr(Run, "keep", fail_once)
    with pytest.raises(ZeroDivisionError):
        dlbp.solve(dlbp.build(INSTANCE), solver=solver)
    assert_proves(dlbp.solve(dlbp.build(INSTANCE), solver=solver), optimum(DATA))


def test_the_thread_count_may_change_within_a_process():
    for threads in (1, 2, 1):
        assert_proves(dlbp.solve(dlbp.build(INSTANCE), threads=threads), optimum(DATA))


@pytest.mark.parametrize("solver", ["cbc", "glpk"])
@pytest.mark.parametrize("problem", ["correlation", "hazard"])
def test_another_pyomo_solver(problem, solver):
    if not pyo.SolverFactory(solver).available(exception_flag=False):
        pytest.skip(f"{solver} is not installed")
    for seed in range(5):
        assert_proves(dlbp.solve(dlbp.create(**(data := tiny(problem, seed))), "milp", solver=solver), optimum(data))


@both_solvers
@pytest.mark.parametrize("method", ["milp", "paper"])
def test_a_load_within_the_solvers_tolerance_does_not_fit(method, solver):
    instance = dlbp.create(cycle_time=1, tasks=[{"id": "a", "time": 0.5}, {"id": "b", "time": 0.500000001}])
    assert_proves(dlbp.solve(instance, method, solver=solver), 2)


@both_solvers
def test_a_small_relative_gap_is_no_proof(solver):
    data = tiny("hazard", 5)
    data["tasks"].append({"id": "jackpot", "time": 0, "value": 1_000_000})
    assert_proves(dlbp.solve(dlbp.create(**data), "paper", solver=solver), optimum(data))


@pytest.mark.parametrize("method", ["milp", "paper", "minlp"])
def test_the_time_limit_leaves_a_plan_and_a_true_bound(method, clock):
    clock.runs_out_at(3)
    result = dlbp.solve("phone_generated_correlations", method)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.bound <= -71 <= result.objective


def test_a_warm_start_is_kept(clock):
    best = dlbp.solve("phone_generated_correlations")
    clock.runs_out_at(1)
    assert dlbp.solve("phone_generated_correlations", "paper", warm_start=best).objective == -71
    with pytest.raises(dlbp.InputError, match="not a valid plan"):
        dlbp.solve("phone", warm_start=best.plan[:3])


@pytest.mark.parametrize("built", [False, True])
def test_ctrl_c_leaves_a_plan_and_a_true_bound(built, monkeypatch):
    raise_bound, sent = Run.raise_bound, []

    def interrupt_at_the_solvers_first_bound(run, cost, by=None):
        raise_bound(run, cost, by)
        if by == "highs" and run.best is not None and not sent:
            sent.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(Run, "raise_bound", interrupt_at_the_solvers_first_bound)
    instance = dlbp.generate("correlation", 18)
    best = dlbp.solve(instance)
    result = dlbp.solve(dlbp.build(instance, "paper") if built else instance, "paper", time_limit=None, warm_start=best)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.bound < best.objective == result.objective


def test_a_bound_that_a_checked_plan_beats_is_a_fault():
    run = new_run(INSTANCE, "milp")
    run.raise_bound(optimum(DATA) + 1, by="highs")
    run.offer(dlbp.solve(INSTANCE).plan)
    run.raise_bound(optimum(DATA), by="highs")
    result = run.result()
    assert (result.status, result.bound) == ("feasible", None)
    assert "Fault in highs" in result.notes[0]


def test_a_plan_that_fails_the_check_is_never_kept():
    with pytest.raises(InvalidPlanError, match="not complete"):
        new_run(INSTANCE, "milp").offer([])


def test_a_model_past_the_size_limit_is_refused():
    tasks = [{"id": number, "time": 1} for number in range(3000)]
    with pytest.raises(dlbp.InputError, match="model size limit"):
        dlbp.build(dlbp.create(cycle_time=10, tasks=tasks), "paper")
