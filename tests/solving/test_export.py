"""An exported model reads back to the optimum that `solve` gives."""

import re
import subprocess

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from support.enumeration import optimum
from support.plain_pyomo import in_model_units
from support.tiny import tiny

import dlbp_models as dlbp

NAMES = [
    *("bound", "bounds", "max", "MIN", "end", "st", "s.t.", "subject", "to", "free", "gen", "general", "integer"),
    *("int", "bin", "binary", "semi", "sos", "S1", "inf", "Infinity", "inflow", "nan", "nanny", "e", "e1", "E2x"),
    *("1st", ".5", "RHS", "RANGES", "BOUND", "NAME", "ROWS", "COLUMNS", "ENDATA", "MARKER", "OBJSENSE", "obj"),
    *("ONE_VAR_CONSTANT", "_bound", "温度", "a+b", "a_2b_b", "x:y", "c_u_cap_", "a b", "long" * 80, "long" * 81),
]

both_formats = pytest.mark.parametrize("kind", ["lp", "mps"])


def read_back(path, solver):
    if solver == "highs":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        assert highs.readModel(str(path)) != highspy.HighsStatus.kError
        highs.run()
        return highs.getObjectiveValue()
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal()


def add_awkward_variables(model):
    """Each is pushed to a bound, of every kind that the formats write. Returns the optimum."""
    model.objective.deactivate()
    total, best = model.objective.expr + 7, -2 + 7
    kinds = [
        (pyo.Binary, (0, 0), 0),
        (pyo.Binary, (0, 1), 1),
        (pyo.Integers, (-4, -1.5), -2),
        (pyo.Reals, (None, -3), -3),
    ]
    kinds += [(pyo.Integers, (None, None), 5), (pyo.NonNegativeIntegers, (0, None), 5), (pyo.Reals, (None, None), 5.5)]
    model.cap = pyo.ConstraintList()
    for number, name in enumerate(NAMES):
        domain, bounds, most = kinds[number % len(kinds)]
        model.add_component(name, variable := pyo.Var(within=domain, bounds=bounds))
        model.cap.add(pyo.inequality(-20, variable + 2, 7.5))
        total, best = total - variable, best - most
    model.maximize = pyo.Objective(expr=total)
    return best


@both_formats
def test_whatever_the_variables_are_called(kind, model, solver, tmp_path):
    best = add_awkward_variables(model)
    dlbp.export(model, path := tmp_path / f"model.{kind}")
    assert read_back(path, solver) == pytest.approx(best)
    assert dlbp.solve(model).objective == best
    assert "assign(a,1)" in path.read_text()


def test_other_solvers_read_it_too(model, other_solver, tmp_path):
    best = add_awkward_variables(model)
    dlbp.export(model, path := tmp_path / "model.lp")
    answer = tmp_path / "answer.txt"
    command = {"cbc": ["cbc", path, "solve", "solution", answer], "glpk": ["glpsol", "--lp", path, "-o", answer]}
    subprocess.run(command[other_solver], check=True, capture_output=True)
    assert float(re.search(r"(objective value|=) (\S+)", answer.read_text())[2]) == pytest.approx(best)


@pytest.mark.parametrize(("kind", "ordered_set"), [("lp", False), ("mps", False), ("lp", True)])
def test_products_and_ordered_sets_are_written(kind, ordered_set, model, tmp_path):
    if ordered_set:
        model.apart = pyo.SOSConstraint(model.stations, rule=lambda m, s: [m.assign["a", s], m.assign["b", s]], sos=1)
    else:
        model.apart = pyo.Constraint(model.stations, rule=lambda m, s: m.assign["a", s] * m.assign["b", s] <= 0)
    dlbp.export(model, path := tmp_path / f"model.{kind}")
    assert read_back(path, "scip") == pytest.approx(2)
    if ordered_set:
        with pytest.raises(dlbp.InputError, match=r"'apart\[1\]'.*\.lp"):
            dlbp.export(model, tmp_path / "model.mps")


@both_formats
@pytest.mark.parametrize("rule", [lambda m: pyo.exp(m.opened[2]) >= 2, lambda m: pyo.Constraint.Infeasible])
def test_what_the_format_cannot_hold_is_refused(kind, rule, model, tmp_path):
    model.mine = pyo.Constraint(rule=rule)
    with pytest.raises(dlbp.InputError, match="mine"):
        dlbp.export(model, tmp_path / f"model.{kind}")
    assert not list(tmp_path.iterdir())


def test_glpk_and_cbc_read_an_mps_file(model, other_solver, tmp_path):
    dlbp.export(model, path := tmp_path / "model.mps")
    answer = tmp_path / "answer.txt"
    command = {"cbc": ["cbc", path, "solve", "solution", answer], "glpk": ["glpsol", "--freemps", path, "-o", answer]}
    subprocess.run(command[other_solver], check=True, capture_output=True)
    assert float(re.search(r"(objective value|=) (\S+)", answer.read_text())[2]) == pytest.approx(-2)


@both_formats
@pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")
@pytest.mark.parametrize("problem", ["correlation", "u_line", "multi_manned", "hazard", "two_sided"])
def test_every_formulation_reads_back(problem, kind, tmp_path):
    instance = dlbp.create(**(data := tiny(problem, 5, max_stations=4)))
    for formulation in dlbp.get_problem(problem).formulations:
        dlbp.export(instance, path := tmp_path / f"{formulation}.{kind}", formulation)
        for solver in ["scip"] if "minlp" in formulation else ["scip", "highs"]:
            assert read_back(path, solver) == pytest.approx(in_model_units(instance, optimum(data)))


def test_a_variable_that_is_only_squared_has_a_column_and_keeps_its_domain(model, tmp_path):
    """Gurobi refuses an MPS file that names a variable which the section COLUMNS lacks."""
    model.whole, model.real = pyo.Var(within=pyo.Integers, bounds=(1.5, 9)), pyo.Var(bounds=(0.5, 9))
    model.objective.expr += model.whole**2 + model.real**2
    dlbp.export(model, path := tmp_path / "model.mps")
    columns = path.read_text().split("COLUMNS")[1].split("\nRHS")[0].split()
    assert {"whole", "real"} <= set(columns)
    assert read_back(path, "scip") == pytest.approx(-2 + 4 + 0.25, abs=1e-5)
