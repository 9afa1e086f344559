"""What a researcher asks of a built model: its relaxation, its components, its check, and sweeps over it."""

import math

import pyomo.environ as pyo
import pytest
from support.enumeration import optimum
from support.plain_pyomo import plain_optimum
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp
from dlbp_models.problems.hazard.models import paper

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")
every_variant = pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)


@every_variant
def test_the_relaxation_leaves_an_optimal_point_and_its_duals(problem, fields):
    """By strong duality, the duals and reduced costs price the point at the bound."""
    model = dlbp.build(dlbp.create(**tiny(problem, 5, max_stations=4, **fields)), "paper")
    relaxed = pyo.TransformationFactory("core.relax_integer_vars").create_using(model)
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    bound, sign = dlbp.relaxation(model), model.objective.sense.value
    assert bound == pytest.approx(plain_optimum(relaxed)) == pyo.value(model.objective)
    for row in model.component_data_objects(pyo.Constraint):
        assert row.slack() > -1e-7
        price = sign * model.dual[row]
        assert abs(price) < 1e-9 or (row.lslack() if price > 0 else row.uslack()) < 1e-7
    for variable, cost in model.rc.items():
        assert abs(cost) < 1e-9 or variable.value == pytest.approx(variable.lb if sign * cost > 0 else variable.ub)
    assert any(model.dual.values())


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(("row_unit", "unit"), [(1, 1), (1e-9, 1), (1e7, 1e-8)])
def test_a_dual_is_the_objectives_slope_in_the_users_units(row_unit, unit, sense, model):
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    model.kg = pyo.Var()
    model.range = pyo.Constraint(expr=pyo.inequality(3 * row_unit, 2 * row_unit * model.kg, 5 * row_unit))
    model.objective.expr, model.objective.sense = 6 * unit * model.kg + unit, sense
    assert dlbp.relaxation(model) == pytest.approx(unit * (10 if sense == pyo.minimize else 16))
    assert model.dual[model.range] == pytest.approx(3 * unit / row_unit)
    assert dlbp.solve(model).status == "optimal"
    model.kg.fix(9)
    assert math.isinf(dlbp.relaxation(model))
    assert not model.dual


def test_the_relaxation_refuses_the_coefficients_that_solve_refuses(model):
    model.mass = pyo.Var(bounds=(0, None))
    model.faint = pyo.Constraint(expr=1e-10 * model.mass + model.opened[1] >= 2)
    for use in (dlbp.solve, dlbp.relaxation):
        with pytest.raises(dlbp.InputError, match="'faint' has coefficients from 1e-10 to 1"):
            use(model)


def test_the_relaxation_leaves_a_big_m_as_it_is(model):
    model.mass, model.crane = pyo.Var(bounds=(1, 2)), pyo.Var(within=pyo.Binary)
    model.lifted = pyo.Constraint(expr=model.mass <= 1e6 * model.crane)
    model.objective.expr = 1e6 * model.crane
    assert dlbp.relaxation(model) == pytest.approx(1)


@every_variant
@pytest.mark.parametrize("formulation", ["milp", "paper"])
def test_a_model_that_plain_pyomo_solved_is_checked_and_its_terms_are_the_measures(formulation, problem, fields):
    checked = 0
    for seed in range(6):
        instance = dlbp.create(**(data := tiny(problem, seed, max_stations=4, **fields)))
        if plain_optimum(model := dlbp.build(instance, formulation)) is not None:
            verdict = dlbp.check(instance, model)
            assert verdict.valid, verdict.violations
            assert verdict.objective == pytest.approx(optimum(data))
            terms = {name: pyo.value(term) for name, term in model.measure.items()}
            assert terms == pytest.approx({name: verdict.measures[name] for name in terms}, abs=1e-6)
            checked += 1
    assert checked
    for name in model.measure:
        model.measure[name] = 1 if problem == "multi_manned" else 0
    assert pyo.value(model.objective) == 0


def test_a_bare_model_is_checked_too():
    instance = dlbp.create(**(data := tiny("hazard", 5, max_stations=3)))
    plain_optimum(model := paper.build(instance))
    assert dlbp.check(instance, model).objective == pytest.approx(optimum(data))


def test_a_model_is_checked_against_the_instance_given(instance, model):
    plain_optimum(model)
    assert [found.rule for found in dlbp.check(instance.replace(cycle_time=8), model).violations] == ["cycle_time"]


def test_a_model_with_no_plan_in_it_is_not_checked():
    instance = dlbp.read("washer_13_u_line")
    with pytest.raises(dlbp.InputError, match="no solution"):
        dlbp.check(instance, model := dlbp.build(instance, "paper"))
    dlbp.relaxation(model)
    with pytest.raises(dlbp.InputError, match="fractional"):
        dlbp.check(instance, model)


def test_components_are_listed_with_their_sizes():
    model = dlbp.build(dlbp.read("washer_13_u_line"), "paper")
    model.cycle_time[2].deactivate()
    model.opened[1].fix(1)
    listed = {row.pop("name"): row for row in dlbp.components(model)}
    meaning = "Both sides' work fits the cycle."
    assert listed["cycle_time"] == {
        "kind": "constraint",
        "size": 3,
        "active": 2,
        "equations": ["7"],
        "meaning": meaning,
    }
    assert [listed["opened"][key] for key in ("kind", "size", "active")] == ["variable", 3, 2]
    assert sum(row["active"] for row in listed.values() if row["kind"] == "constraint") == len(
        list(model.component_data_objects(pyo.Constraint, active=True))
    )
    assert dlbp.equation(model, 7) == dlbp.equation(model, "Eq. (7)") == [model.cycle_time]


@pytest.mark.parametrize(
    ("formulation", "number", "message"),
    [("paper", 9, "1, 2, 3, 4, 5, 6, 7, 8"), ("paper", 3.1, "as text"), ("milp", 6, '"paper"')],
)
def test_an_equation_that_is_not_there(formulation, number, message, instance):
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.equation(dlbp.build(instance, formulation), number)


@pytest.mark.parametrize("gap", [0.1, 0.5])
def test_a_gap_counts_the_objectives_constant(gap, solver):
    model = dlbp.build(dlbp.generate("u_line", 20, seed=1), "paper")
    best = dlbp.solve(model).objective
    model.objective.expr -= best - 5
    result = dlbp.solve(
        model, solver=solver, solver_options={{"highs": "mip_rel_gap", "scip": "limits/gap"}[solver]: gap}
    )
    assert result.objective <= 5 + 1e-9 <= result.bound + 1e-6
    assert result.gap <= gap + 1e-5


@pytest.mark.parametrize("way", ["constant", "restricted"])
def test_a_target_is_in_the_terms_of_the_objective(way, solver):
    instance = dlbp.generate("u_line", 20, seed=1)
    if way == "constant":
        (asked := dlbp.build(instance, "paper")).objective.expr += 5000
    else:
        asked = instance.replace(apart=[instance.product.order[:2]])
    target = dlbp.solve(asked, "paper").objective - 0.001
    options = {{"highs": "objective_target", "scip": "limits/primal"}[solver]: target}
    assert dlbp.solve(asked, "paper", solver=solver, solver_options=options).objective >= target


def few_tasks(model, instance, most, slack=0):
    model.few = pyo.Constraint(model.stations, rule=lambda m, at: sum(m.assign[:, at]) <= most + slack)


def test_a_sweep_varies_an_argument_of_the_extension(instance, tmp_path):
    def swept(values):
        return dlbp.sweep(instance, values, extend=few_tasks, out=tmp_path, jobs=1)

    report = swept({"extend.most": [1, 2, 3]})
    assert [(row["case"], row["objective"]) for row in report.rows] == [
        ("extend.most=1", 3),
        ("extend.most=2", -1),
        ("extend.most=3", -2),
    ]
    assert swept({"extend.most": [2, 4]}).reused == 1
    assert [
        row["objective"] for row in swept({"cycle_time": [3, 9], "extend.most": [1], "extend.slack": [2]}).rows
    ] == [3, -2]


def test_the_command_sweeps_an_argument(instance, tmp_path, cli):
    dlbp.write(instance, tmp_path / "line.json")
    (tmp_path / "rule.py").write_text("def least(model, instance, stations):\n    model.opened[stations].fix(1)\n")
    status, out, err = cli(
        "sweep", tmp_path / "line.json", "extend.stations=1:3", "--extend", f"{tmp_path}/rule.py:least"
    )
    assert status == 0, err
    assert [line.split()[3] for line in out.splitlines() if line.startswith("extend.")] == ["-2", "-1", "3"]


@pytest.mark.parametrize(
    ("values", "extend", "message"),
    [
        ({"extend.most": [1]}, None, "Give one with extend"),
        ({"extend.mots": [1]}, few_tasks, "unexpected keyword argument 'mots'"),
        ({"extend.slack": [1]}, few_tasks, "missing a required argument: 'most'"),
        ({"most": [1]}, few_tasks, "write extend.most"),
    ],
)
def test_an_argument_that_does_not_fit_is_refused(values, extend, message, instance):
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.sweep(instance, values, extend=extend)
