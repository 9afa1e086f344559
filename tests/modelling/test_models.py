"""The Pyomo models of the correlation, U-line and hazard problems, held against enumeration."""

import json
import random
from itertools import product

import pyomo.environ as pyo
import pytest
from support.enumeration import optimum, plans
from support.optima import optima
from support.plans import assert_proves
from support.tiny import tiny

import dlbp_models as dlbp

VARIANTS = {
    "correlation": ("correlation", {}),
    "u_line-stored": ("u_line", {"area_rule": "stored"}),
    "u_line-peak": ("u_line", {"area_rule": "peak"}),
    "hazard": ("hazard", {}),
}
CASES = [
    (variant, method, solver)
    for variant in VARIANTS
    for method, solver in [
        ("milp", "highs"),
        ("milp", "scip"),
        ("paper", "highs"),
        ("paper", "scip"),
        ("minlp", "scip"),
    ]
    if (variant, method) != ("hazard", "minlp")
]


def draw(variant, seed):
    problem, fields = VARIANTS[variant]
    return tiny(problem, seed, **fields)


@pytest.mark.parametrize(("variant", "method", "solver"), CASES)
def test_solving_an_instance_agrees_with_enumeration(variant, method, solver):
    for seed in range(25 if method == "milp" else 10):
        data = draw(variant, seed)
        result = dlbp.solve(dlbp.create(**data), method, solver=solver, threads=1)
        assert_proves(result, optimum(data))
        assert result.status == "infeasible" or result.proven_by.startswith(solver)


@pytest.mark.parametrize(("variant", "method", "solver"), CASES)
def test_solving_a_built_model_agrees_with_enumeration(variant, method, solver):
    """These have no first plan to lean on, and no plain cause of infeasibility is looked for."""
    seeds = list(range(100, 110))
    if variant != "hazard":  # where doing nothing is a plan
        seeds += [seed for seed in range(110, 160) if optimum(draw(variant, seed)) is None][:3]
        assert len(seeds) > 10
    for seed in seeds:
        data = draw(variant, seed)
        assert_proves(dlbp.solve(dlbp.build(dlbp.create(**data), method), solver=solver, threads=1), optimum(data))


@pytest.mark.parametrize("formulation", ["milp", "paper"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_built_model_admits_any_valid_plan(variant, formulation):
    tried = 0
    for seed in range(200, 210):
        data = draw(variant, seed)
        instance, every = dlbp.create(**data), list(plans(data))
        for plan in random.Random(seed).sample(every, min(len(every), 2)):
            model = dlbp.build(instance, formulation)
            model.this_plan = pyo.ConstraintList()
            places = {tuple(row.values()) for row in dlbp.check(instance, plan).plan}
            for place in model.assign:
                model.this_plan.add(model.assign[place] == int(place in places))
            result = dlbp.solve(model, threads=1)
            assert {tuple(row.values()) for row in result.plan} == places
            assert result.status == "optimal"
            tried += 1
    assert tried >= 10


@pytest.mark.parametrize("problem", ["correlation", "hazard"])
def test_the_models_for_too_many_loads_agree_with_enumeration(problem, monkeypatch):
    from dlbp_models._solving.running import new_run
    from dlbp_models._solving.stock import solve_stock
    from dlbp_models.problems.correlation.models import strong
    from dlbp_models.problems.hazard.models import sequences

    monkeypatch.setattr(strong, "_MOST_LOADS", 0)
    monkeypatch.setattr(sequences, "_MOST_COLUMNS", 0)
    for seed in range(20):
        run = new_run(dlbp.create(**(data := tiny(problem, seed))), "milp", threads=1)
        solve_stock(run, run.problem.formulations["milp"])
        assert_proves(run.result(), optimum(data))


@pytest.mark.parametrize(
    "name",
    [
        "phone",
        "correlation_and_or_35",
        "correlation_precedence_20",
        "u_line_and_or_30",
        "u_line_and_or_13_peak",
        "u_line_precedence_15",
        "hazard_and_or_20",
        "hazard_precedence_16",
    ],
)
def test_milp_proves_the_reference_optimum(shared, name):
    known = {row["file"]: json.loads(row["objective"]) for row in optima(shared / "reference")}
    result = dlbp.solve(shared / "reference" / f"{name}.json", "milp", time_limit=None, threads=1)
    assert_proves(result, known[f"{name}.json"])


@pytest.mark.parametrize("formulation", ["milp", "paper"])
@pytest.mark.parametrize("problem", ["correlation", "u_line", "multi_manned", "hazard", "two_sided"])
def test_a_users_rule_may_name_any_task_at_any_station(problem, formulation):
    for seed in range(6):
        instance = dlbp.create(**tiny(problem, seed, max_stations=9))
        model = dlbp.build(instance, formulation)
        after = {"u_line": ["front", "back"], "multi_manned": getattr(instance, "skills", ()), "two_sided": "LR"}
        indices = product(
            *([instance.models] if problem == "two_sided" else []),
            instance.task,
            range(1, instance.station_limit + 1),
            *([after[problem]] if problem in after else []),
        )
        assert set(model.assign) == set(indices)


@pytest.mark.parametrize("formulation", ["milp", "paper"])
def test_a_built_hazard_model_has_room_to_skip_stations(formulation):
    instance = dlbp.create("hazard", cycle_time=5, tasks=[{"id": task, "time": 5, "value": 3} for task in "ab"])
    with pytest.warns(dlbp.DlbpWarning, match="Assumed max_stations=12"):
        models = {12: dlbp.build(instance, formulation)}
    models[150] = dlbp.build(instance.replace(max_stations=150), formulation)
    for last, model in models.items():
        model.far_down = pyo.Constraint(expr=model.assign["b", last] == 1)
        assert_proves(dlbp.solve(model, threads=1), 6)


def test_the_papers_hazard_model_takes_the_public_files_of_25_tasks(shared):
    from dlbp_models.modelling import Scope
    from dlbp_models.problems.hazard.models import paper

    instance = dlbp.read(shared / "public" / "profit" / "P25_37.txt", "hazard")
    assert paper.build(instance, Scope(stock=True)).nconstraints() > 0
