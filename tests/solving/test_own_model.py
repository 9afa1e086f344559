"""Extensions, solver options, relaxations and registered problems."""

import math
import threading
from dataclasses import replace

import highspy
import pyomo.environ as pyo
import pytest
from support.enumeration import optimum
from support.plans import assert_proves
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._core.goal import Goal, gap_text
from dlbp_models._core.rules import Check, Violation
from dlbp_models.modelling.formulation import Formulation


def apart(model, instance):
    model.apart = pyo.Constraint(model.stations, rule=lambda m, s: m.assign["a", s] + m.assign["b", s] <= 1)


@pytest.mark.parametrize(("method", "solved"), [("auto", "milp"), ("paper", "paper"), ("minlp", "minlp")])
def test_an_extension(method, solved, instance):
    result = dlbp.solve(instance, method, extend=apart)
    assert_proves(result, 2)
    assert result.method == solved


@pytest.mark.parametrize("problem", registry.BUILT_IN[:5])
def test_an_extension_that_changes_nothing_keeps_the_optimum(problem):
    data = tiny(problem, 5)
    assert_proves(dlbp.solve(dlbp.create(**data), extend=lambda model, instance: None), optimum(data))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "dp", "extend": apart}, "'dp'.*cannot honour extend"),
        ({"method": "aga", "extend": apart}, "'aga'.*cannot honour extend"),
        ({"method": lambda instance, seed: None, "extend": apart}, "'<lambda>'.*cannot honour extend"),
        ({"extend": lambda model, instance: model.clone()}, "returns another model"),
        ({"extend": lambda model: None}, r"called with \(model, instance\)"),
        ({"extend": "apart"}, "must be a function"),
        ({"method": "aga", "solver_options": {"presolve": "off"}}, "'aga'.*cannot honour solver options"),
        ({"solver_options": {"mip_rel_gapp": 0.1}}, "no option 'mip_rel_gapp'. Did you mean 'mip_rel_gap'"),
        ({"solver_options": {"mip_rel_gap": 0.1}, "solver": "scip"}, "scip has no option 'mip_rel_gap'"),
        ({"solver_options": {"mip_rel_gap": "wide"}}, "'wide' for its option 'mip_rel_gap'"),
        ({"solver_options": {"mip_rel_gap": -1}}, "-1 for its option 'mip_rel_gap'"),
        ({"solver_options": {"limits/nodes": 1.5}, "solver": "scip"}, "1.5 for its option 'limits/nodes'"),
        ({"solver_options": ["presolve"]}, "names with values"),
    ],
)
def test_what_cannot_be_honoured_is_refused(arguments, message, instance):
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.solve(instance, **arguments)


def test_another_solvers_options(other_solver, instance):
    with pytest.raises(dlbp.InputError, match="no option 'nonsense'"):
        dlbp.solve(instance, "milp", solver=other_solver, solver_options={"nonsense": 1})
    safe, gap = {"cbc": ("randomCbcSeed", "ratioGap"), "glpk": ("seed", "mipgap")}[other_solver]
    assert_proves(dlbp.solve(instance, extend=apart, solver=other_solver, solver_options={safe: 1}), 2)
    assert dlbp.solve(instance, extend=apart, solver=other_solver, solver_options={gap: 1}).status == "feasible"


def test_a_looser_gap_gives_a_true_bound_and_no_proof(solver):
    options = {"highs": {"mip_abs_gap": 1000, "presolve": False}, "scip": {"limits/absgap": "1000"}}[solver]
    instance = dlbp.create(**(data := tiny("correlation", 5)))
    result = dlbp.solve(instance, "paper", solver=solver, solver_options=options)
    assert (result.status, result.stopped_by) == ("feasible", None)
    assert result.notes == [f"{solver} ended with no proof, under the options {', '.join(options)}."]
    assert result.bound <= optimum(data) <= result.objective


@pytest.mark.parametrize("built", [False, True])
@pytest.mark.parametrize(
    ("solver", "options"),
    [("highs", {"objective_bound": -100}), ("highs", {"solve_relaxation": True}), ("scip", {"numerics/epsilon": 1e-3})],
)
def test_an_option_that_may_weaken_a_proof_gives_none(solver, options, built, instance):
    result = dlbp.solve(dlbp.build(instance) if built else instance, "milp", solver=solver, solver_options=options)
    assert result.status in ("feasible", "unknown")
    assert next(iter(options)) in result.notes[0]


@pytest.mark.parametrize(("problem", "formulation"), [("correlation", "paper"), ("hazard", "milp"), ("u_line", "milp")])
def test_the_relaxation_is_that_of_the_exported_model(problem, formulation, tmp_path):
    instance = dlbp.create(**tiny(problem, 5))
    dlbp.export(instance, tmp_path / "model.lp", formulation)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert dlbp.relaxation(instance, formulation) == pytest.approx(highs.getObjectiveValue())


def test_the_relaxation_of_a_users_model(model):
    model.objective.deactivate()
    model.lots = pyo.Var(within=pyo.NonNegativeIntegers)
    model.most = pyo.Objective(expr=1e-9 * model.lots, sense=pyo.maximize)
    assert dlbp.relaxation(model) == math.inf
    model.room = pyo.Constraint(expr=2 * model.lots <= 5)
    assert dlbp.relaxation(model) == 2.5e-9
    assert dlbp.solve(model).objective == 2e-9
    model.lots.setlb(3)
    assert dlbp.relaxation(model) == -math.inf
    model.square = pyo.Constraint(expr=model.lots**2 <= 16)
    with pytest.raises(dlbp.InputError, match="'square' is not linear"):
        dlbp.relaxation(model)


def test_a_model_relaxed_by_hand(model, solver):
    bound = dlbp.relaxation(model)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    with pytest.raises(dlbp.InputError, match=r"no longer an integer.*dlbp.relaxation"):
        dlbp.solve(model, solver=solver)
    assert dlbp.relaxation(model) == bound


@pytest.mark.parametrize(("gap", "text"), [(0, "0.00%"), (1e-9, "under 0.01%"), (0.125, "12.50%"), (35, "over 100%")])
def test_how_a_gap_reads(gap, text):
    assert gap_text(gap) == text


@pytest.mark.parametrize("large", [1e7, 1e10, 9e11])
@pytest.mark.parametrize("method", ["auto", "milp", "paper"])
def test_large_money_beside_cents(large, method):
    """The station has room for the gold, and for one of the others."""
    values = {"gold": large, "tin": 0.01, "zinc": 0.03, "lead": 0.02}
    tasks = [{"id": name, "time": 5, "value": value} for name, value in values.items()]
    result = dlbp.solve(dlbp.create("hazard", cycle_time=10, max_stations=1, tasks=tasks), method)
    if large == 1e7 or result.status == "optimal":
        assert (result.status, result.objective) == ("optimal", large + 0.03)
    else:
        assert "Rescale" in " ".join(result.notes)
        assert result.bound >= large + 0.03


@pytest.fixture
def register(monkeypatch):
    """Three tasks on three stations, one each. A task earns its time, times its station, times `unit`."""
    registry.get("correlation")
    monkeypatch.setattr(registry, "_registered", dict(registry._registered))

    def registered(unit=1, change=lambda model: None, **fields):
        unpicklable = threading.Lock()

        def rules(instance, plan):
            with unpicklable:
                shared = len({row["station"] for row in plan}) < len(plan)
            earned = sum(unit * instance.task[row["task"]].time * row["station"] for row in plan)
            return Check([Violation("shared", "A station is shared.")] * shared, earned, plan=plan)

        def build(instance, scope):
            model = pyo.ConcreteModel()
            model.at = pyo.Var(["a", "b", "c"], within=pyo.Integers, bounds=(1, 3))
            model.before = pyo.Var([("a", "b"), ("a", "c"), ("b", "c")], within=pyo.Binary)
            model.apart = pyo.ConstraintList()
            for (one, other), before in model.before.items():
                model.apart.add(model.at[one] + 1 <= model.at[other] + 1e9 * (1 - before))
                model.apart.add(model.at[other] + 1 <= model.at[one] + 1e9 * before)
            earned = sum(unit * task.time * model.at[task.id] for task in instance.tasks)
            model.earned = pyo.Objective(expr=earned, sense=pyo.maximize)
            change(model)
            return model

        def extract(model, instance):
            return [{"task": task, "station": at.value} for task, at in model.at.items()]

        formulations = {"milp": Formulation(build, extract, lambda *_: None)}
        problem = dlbp.Problem(name="mine", instance=dlbp.Instance, rules=rules, formulations=formulations)
        dlbp.register(replace(problem, **{"goal": Goal(maximise=True)} | fields))
        tasks = [{"id": name, "time": time} for name, time in zip("abc", (2, 3, 1), strict=True)]
        return dlbp.create("mine", cycle_time=10, tasks=tasks)

    return registered


@pytest.mark.parametrize("unit", [1, 1e-13])
def test_a_registered_problem(unit, register, solver):
    instance = register(unit)
    for result in (dlbp.solve(instance, solver=solver), dlbp.solve(dlbp.build(instance), solver=solver)):
        assert (result.status, result.objective / unit) == ("optimal", pytest.approx(14))


def test_a_registered_model_is_audited(register):
    instance = register(change=lambda model: model.add_component("never", pyo.LogicalConstraint(expr=False)))
    with pytest.raises(dlbp.InputError, match="LogicalConstraint 'never'"):
        dlbp.solve(instance, solver="scip")


@pytest.mark.parametrize("shift", [-3, 3])
def test_a_registered_model_that_disagrees_with_its_check_is_blamed_and_not_the_solver(shift, register):
    def miscount(model):
        model.earned.expr += shift

    result = dlbp.solve(register(change=miscount))
    assert (result.status, result.objective) == ("feasible", 14)
    assert "Fault in highs" not in (notes := " ".join(result.notes)) and "report this" not in notes
    assert ("model and check disagree" if shift < 0 else "must be the same as the check's") in notes


def test_a_registered_model_that_is_looser_than_its_check_proves_nothing(register):
    result = dlbp.solve(register(change=lambda model: model.apart.deactivate()))
    assert result.status in ("feasible", "unknown")
    assert "fails the check" in result.notes[0]


def test_a_registered_model_with_the_wrong_sense(register):
    with pytest.raises(dlbp.InputError, match=r"Goal\(maximise=True\)"):
        dlbp.solve(register(goal=Goal()))
