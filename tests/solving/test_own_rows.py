"""Whatever a user adds to a model is honoured, or refused by name."""

import math
from itertools import product
from random import Random

import pyomo.environ as pyo
import pytest
from pyomo import gdp, mpec
from support.plans import assert_proves

import dlbp_models as dlbp
from dlbp_models._solving import guarded
from dlbp_models._solving.conditioning import conditioned
from dlbp_models._solving.program import FUNCTIONS, Program, Row
from dlbp_models._solving.solutions import Inspector


def own_objective(model, expression, sense=pyo.maximize):
    model.objective.deactivate()
    model.mine = pyo.Objective(expr=expression, sense=sense)


def disjunction(model):
    a, b = model.place["a"], model.place["b"]
    model.apart = gdp.Disjunction(expr=[[a + 1 <= b], [b + 1 <= a]])
    return "gdp.bigm"


def logical(model):
    model.truth = pyo.BooleanVar(["a", "b"], model.stations)
    for index, truth in model.truth.items():
        truth.associate_binary_var(model.assign[index])
    model.apart = pyo.LogicalConstraint(model.stations, rule=lambda m, s: ~(m.truth["a", s] & m.truth["b", s]))
    return "contrib.logical_to_disjunctive"


def complementarity(model):
    model.apart = mpec.Complementarity(
        model.stations, rule=lambda m, s: mpec.complements(m.assign["a", s] >= 0, m.assign["b", s] >= 0)
    )
    return "mpec.simple_nonlinear"


@pytest.mark.parametrize("keep_apart", [disjunction, logical, complementarity])
def test_other_components_are_refused_until_they_are_transformed(keep_apart, model, solver, tmp_path):
    transformation = keep_apart(model)
    for use in (lambda: dlbp.solve(model, solver=solver), lambda: dlbp.export(model, tmp_path / "model.mps")):
        with pytest.raises(dlbp.InputError, match=rf"'apart.*{transformation}"):
            use()
    pyo.TransformationFactory(transformation).apply_to(model)
    assert_proves(dlbp.solve(model, solver="scip"), 2)


def test_components_that_restrict_nothing_are_let_be(model):
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.none_yet = pyo.LogicalConstraintList()
    model.spare = pyo.Block()
    model.spare.never = pyo.LogicalConstraint(expr=pyo.BooleanConstant(False))
    model.spare.deactivate()
    assert_proves(dlbp.solve(model), -2)
    model.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.sosno[model.opened[1]] = 1
    with pytest.raises(dlbp.InputError, match="Suffix 'sosno'"):
        dlbp.solve(model)


def test_special_ordered_sets(model):
    model.apart = pyo.SOSConstraint(model.stations, rule=lambda m, s: [m.assign["a", s], m.assign["b", s]], sos=1)
    assert_proves(dlbp.solve(model, solver="scip"), 2)
    with pytest.raises(dlbp.InputError, match=r"'apart\[1\]' is not linear"):
        dlbp.solve(model)


def keep_apart(model, big, a, b):
    model.first = pyo.Var(within=pyo.Binary)
    model.apart = pyo.ConstraintList()
    model.apart.add(a + 1 <= b + big * (1 - model.first))
    model.apart.add(b + 1 <= a + big * model.first)


@pytest.mark.parametrize("big", [1e5, 1e7, 1e8, 1e9, 1e10, 1e12])
def test_a_big_m_is_kept(big, model, solver):
    keep_apart(model, big, model.place["a"], model.place["b"])
    assert_proves(dlbp.solve(model, solver=solver), 2)


@pytest.mark.parametrize("big", [1e6, 1e7, 1e9, 1e20])
def test_a_big_m_over_unbounded_variables_is_kept_or_refused(big, model, solver):
    model.at = pyo.Var(model.tasks)
    model.link = pyo.Constraint(model.tasks, rule=lambda m, task: m.at[task] == m.place[task])
    keep_apart(model, big, model.at["a"], model.at["b"])
    if big < 1e8:
        assert_proves(dlbp.solve(model, solver=solver), 2)
    else:
        with pytest.raises(dlbp.InputError, match=r"'apart\[1\]'.*smaller big M"):
            dlbp.solve(model, solver=solver)


def test_a_row_that_the_solver_cannot_keep_is_named(model, monkeypatch):
    model.flow, model.switch = pyo.Var(bounds=(1, None)), pyo.Var(within=pyo.Binary)
    model.switched = pyo.Constraint(expr=model.flow <= 1e7 * model.switch)
    solve_remotely = guarded.solve_remotely

    def leaking(call, program, start, on_values):
        return solve_remotely(call, program, start, lambda values: on_values([*values[:-2], 1, 1e-7]))

    monkeypatch.setattr(guarded, "solve_remotely", leaking)
    with pytest.raises(dlbp.InputError, match="cannot keep the constraint 'switched'"):
        dlbp.solve(model)


def test_conditioning_admits_the_same_points():
    dice = Random(0)
    program = Program(lower=[0, 0, -1, 0], upper=[1, 1, 2, 3], integer=[True] * 4)
    points = list(product(range(2), range(2), range(-1, 3), range(4)))

    def admits(rows, point):
        totals = (sum(value * at for value, at in zip(row.coefficients, point, strict=True)) for row in rows)
        return all(row.lower <= total <= row.upper for row, total in zip(rows, totals, strict=True))

    for _ in range(300):
        values = [dice.choice([-1, 1]) * dice.choice([0.5, 1, 2, 3, 1e6, 1e7]) for _ in range(4)]
        limit = sum(value * at for value, at in zip(values, dice.choice(points), strict=True))
        row = Row(range(4), values, *dice.choice([(limit, math.inf), (-math.inf, limit), (limit - 1, limit)]))
        rows = conditioned(program, row, "row")
        assert [admits(rows, point) for point in points] == [admits([row], point) for point in points]


@pytest.mark.parametrize("unit", [1e-12, 1e-7, 1e12])
def test_a_row_in_tiny_or_huge_units(unit, model, solver):
    model.late = pyo.Constraint(expr=unit * model.place["c"] >= 2 * unit)
    assert_proves(dlbp.solve(model, solver=solver), -1)


def test_a_row_broken_by_less_than_the_solvers_tolerance(model, solver):
    model.apart = pyo.Constraint(
        model.stations, rule=lambda m, s: 0.5 * m.assign["a", s] + 0.500000001 * m.assign["b", s] <= 1
    )
    assert_proves(dlbp.solve(model, solver=solver), 2)


def test_a_row_of_ours_that_the_user_rewrote_is_theirs(model):
    row = model.station_order[2]
    row.set_value(1e-12 * model.place["c"] >= 2e-12)
    assert_proves(result := dlbp.solve(model), -2)
    assert {row["station"] for row in result.plan} == {2}


def test_a_two_sided_row_with_a_constant(model, solver):
    model.early = pyo.Constraint(expr=pyo.inequality(8, model.place["c"] + 7, 9))
    assert_proves(dlbp.solve(model, solver=solver), -2)
    model.late = pyo.Constraint(expr=pyo.inequality(11, model.place["c"] ** 2 + 7, 12))
    assert_proves(dlbp.solve(model, solver="scip"), -1)


@pytest.mark.parametrize(
    "domain",
    [
        lambda: pyo.Set(initialize=[0, 5, 9]),
        lambda: pyo.RangeSet(0, 10, 5),
        lambda: pyo.Set(initialize=[0.5, 1.5]),
        lambda: pyo.RangeSet(0, 0) | pyo.RangeSet(2, 5, 0),
    ],
)
def test_a_domain_with_gaps_is_refused(domain, model, solver):
    model.sizes = domain()
    model.size = pyo.Var(within=model.sizes)
    model.enough = pyo.Constraint(expr=model.size >= 1)
    with pytest.raises(dlbp.InputError, match=r"variable 'size'.*domain"):
        dlbp.solve(model, solver=solver)


def test_a_domain_without_gaps_is_kept(model, solver):
    model.sizes = pyo.Set(initialize=[2, 3, 4])
    model.size = pyo.Var(within=model.sizes, bounds=(0, 3.5))
    own_objective(model, model.size)
    assert_proves(dlbp.solve(model, solver=solver), 3)


def test_rows_of_constants_allow_for_rounding(model, solver):
    model.p = pyo.Param([1, 2, 3], initialize={1: 0.1, 2: 0.2, 3: 0.3}, mutable=True)
    model.v = pyo.Var([1, 2], initialize={1: 0.1, 2: 0.2})
    model.v.fix()
    p, model.rows = model.p, pyo.ConstraintList()
    for row in (p[1] + p[2] <= 0.3, p[1] + p[2] - p[3] == 0, model.v[1] + model.v[2] <= 0.3):
        model.rows.add(row)
    model.rows.add((p[1] + p[2] - p[3]) * model.opened[1] <= 0)
    assert_proves(dlbp.solve(model, solver=solver), -2)
    p[2] = 0.2000001
    assert_proves(result := dlbp.solve(model, solver=solver), None)
    assert "rows[1]" in result.notes[0]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda m: pyo.Constraint(expr=math.nan * m.opened[1] <= 1),
        lambda m: pyo.Constraint(expr=math.inf * m.opened[1] <= 1),
        lambda m: pyo.Constraint(expr=m.opened[1] <= m.nan),
        lambda m: pyo.Constraint(expr=m.opened[1] + m.nan <= 1),
        lambda m: pyo.Constraint(expr=m.nan * m.opened[1] * m.opened[2] <= 1),
        lambda m: pyo.Constraint(expr=m.unset * m.opened[1] <= 1),
        lambda m: pyo.Constraint(expr=pyo.floor(m.place["a"] / 2) >= 1),
        lambda m: pyo.Constraint(expr=pyo.Expr_if(m.opened[1] >= 1, 1, 0) >= 1),
        lambda m: pyo.Var(bounds=(0, m.nan)),
        lambda m: pyo.Var(bounds=(1e25, None)),
        lambda m: m.objective.deactivate() or pyo.Objective(expr=m.nan * m.opened[1]),
    ],
)
def test_what_is_no_number_or_no_formula_is_refused(spoil, model, solver):
    model.nan, model.unset = pyo.Param(initialize=math.nan, mutable=True), pyo.Param(mutable=True)
    model.spoilt = spoil(model)
    with pytest.raises(dlbp.InputError, match="'spoilt'"):
        dlbp.solve(model, solver=solver)


def test_a_variable_of_another_model_is_refused(model):
    clone = model.clone()
    clone.late = pyo.Constraint(expr=model.opened[2] == 1)
    with pytest.raises(dlbp.InputError, match=r"opened\[2\].*not part of this model"):
        dlbp.solve(clone)


@pytest.mark.parametrize("contradict", [lambda unused: unused.fix(1), lambda unused: unused.setlb(1)])
def test_a_variable_in_no_row_is_held_to_its_bounds(contradict, model):
    model.unused = pyo.Var(within=pyo.Binary, bounds=(0, 0))
    contradict(model.unused)
    assert_proves(dlbp.solve(model), None)


@pytest.mark.parametrize(("unit", "constant"), [(1e-8, 0), (1e-14, 0), (1e13, 0), (1, 2e12)])
def test_an_objective_of_any_size(unit, constant, model, solver):
    own_objective(model, unit * model.place["c"] + constant)
    result = dlbp.solve(model, solver=solver)
    assert (result.status, result.objective) == ("optimal", float(f"{3 * unit + constant:.13g}"))
    assert pyo.value(model.place["c"]) == 3


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_on_the_list(name, model):
    function = abs if name == "abs" else getattr(pyo, name)
    own_objective(model, function(model.place["c"] / 2 - (1.2 if name == "abs" else 0.2)))
    best = max(function(place / 2 - (1.2 if name == "abs" else 0.2)) for place in (1, 2, 3))
    result = dlbp.solve(model, solver="scip")
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_a_tiny_nonlinear_objective(model):
    own_objective(model, 1e-9 * model.place["c"] ** 2)
    result = dlbp.solve(model, solver="scip")
    assert (result.status, result.objective) == ("optimal", 9e-9)


def test_an_objective_is_free_of_noise_and_has_its_name(model):
    model.root = pyo.Var(bounds=(0, None))
    model.below = pyo.Constraint(expr=pyo.sqrt(model.root) <= 13 + model.place["c"])
    own_objective(model, model.root)
    result = dlbp.solve(model, solver="scip")
    assert "status='optimal', mine=256, bound=256," in repr(result)
    assert result.to_dict()["objective"] == model.root.value == 256
    assert "mine 256" in result._repr_html_()


def test_noise_is_removed_only_where_the_rows_allow():
    rows = [Row([0], [1], lower=256), Row([1], [1], lower=2.000002)]
    inspector = Inspector(Program(lower=[0] * 3, upper=[math.inf] * 3, integer=[False] * 3, rows=rows))
    assert inspector.rounded([256.000001, 2.000002, 1e-7]).tolist() == [256, 2.000002, 1e-7]


def test_the_callers_model_is_left_as_it_was(model):
    own_objective(model, 1e-8 * model.place["c"])
    before = str(model.mine.expr), [part.name for part in model.component_objects()]
    dlbp.solve(model)
    assert (str(model.mine.expr), [part.name for part in model.component_objects()]) == before
