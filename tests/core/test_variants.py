"""A built-in problem with one more field and one more rule."""

from collections import Counter
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from support.plans import assert_proves
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models.modelling import Formulation
from dlbp_models.problems.hazard.models import paper as hazard_paper
from dlbp_models.problems.u_line.models import paper as u_line_paper

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    for name in registry.BUILT_IN:
        registry.get(name)
    monkeypatch.setattr(registry, "_registered", dict(registry._registered))


def parts_of_variant(name):
    """No station has two noisy tasks, which the built-in problem can say with `apart`."""
    base = dlbp.get_problem(name)

    class Task(base.task):
        noisy: bool = False

    class Line(base.instance):
        tasks: tuple[Task, ...]

    def check(instance, plan):
        line = base.rules(instance, plan)
        noisy = Counter((row.get("model"), row["station"]) for row in line.plan if instance.task[row["task"]].noisy)
        loud = [
            dlbp.Violation("noise", f"Station {station} is too loud.") for (_, station), n in noisy.items() if n > 1
        ]
        return replace(line, violations=line.violations + loud)

    def quiet(model, instance):
        places = {}
        for index, there in model.assign.items():
            kind, task, station = index[:3] if name == "two_sided" else (None, *index[:2])
            if instance.task[task].noisy:
                places.setdefault((kind, station), []).append(there)
        model.quiet = pyo.ConstraintList()
        for there in places.values():
            model.quiet.add(sum(there) <= 1)

    return base, Line, check, quiet


def register(name):
    base, line, check, quiet = parts_of_variant(name)
    return dlbp.register(base.variant("quiet", instance=line, rules=check, extend=quiet))


def both_ways(data):
    noisy = [task["id"] for task in data["tasks"]][:3]
    tasks = [task | {"noisy": task["id"] in noisy} for task in data["tasks"]]
    return dlbp.create(**data | {"problem": "quiet", "tasks": tasks}), dlbp.create(**data, apart=[noisy])


@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_a_variant_of_each_papers_problem(problem, fields):
    own, mattered = register(problem), 0
    for seed in range(8):
        variant, restricted = both_ways(tiny(problem, seed, max_stations=4, **fields))
        wanted = dlbp.solve(restricted, "milp").objective
        mattered += wanted != dlbp.solve(restricted.replace(apart=[]), "milp").objective
        for method in own.exact_methods if seed < 2 else ["auto"]:
            assert_proves(dlbp.solve(variant, method, threads=1), wanted)
    assert mattered


def test_a_variant_of_classic():
    register("classic")
    variant, restricted = both_ways(dlbp.generate("classic", 6).to_dict() | {"max_stations": 6})
    for solved in (variant, dlbp.build(variant)):
        assert_proves(dlbp.solve(solved), dlbp.solve(restricted).objective)


@pytest.mark.parametrize("problem", ["u_line", "two_sided", "multi_manned"])
def test_it_is_stored_drawn_restricted_and_studied(problem, tmp_path):
    register(problem)
    variant, restricted = both_ways(tiny(problem, 5, max_stations=4, cycle_time=30))
    for suffix in ("json", "xlsx"):
        dlbp.write(variant, tmp_path / f"line.{suffix}")
        assert dlbp.read(tmp_path / f"line.{suffix}") == variant
    dlbp.write(result := dlbp.solve(variant), tmp_path / "line.html")
    assert f"a variant of {problem}" in (tmp_path / "line.html").read_text("utf-8")
    asked = {"objective": ["default", "stations"]}
    pair = [variant.product.ids[-2:]]
    assert_proves(
        dlbp.solve(variant.replace(together=pair), **asked),
        dlbp.solve(restricted.replace(together=pair), **asked).objective,
    )
    report = dlbp.compare(variant, ["milp", "paper"], jobs=2)
    assert (report.faults, [row["best"] for row in report.rows]) == ([], [result.objective] * 2)


def test_a_variant_may_score_plans_in_finer_steps():
    base = dlbp.get_problem("correlation")

    def check(instance, plan):
        line = base.rules(instance, plan)
        return replace(
            line, objective=line.objective + 0.01 * next(row["station"] for row in plan if row["task"] == "c")
        )

    def early(model, instance):
        model.objective.expr += 0.01 * sum(station * model.assign["c", station] for station in model.stations)

    dlbp.register(base.variant("early", rules=check, extend=early))
    assert_proves(dlbp.solve(dlbp.create("early", cycle_time=5, tasks=[{"id": j, "time": 5} for j in "abc"])), 3.01)


LOUD = [{"id": task, "time": 1, "value": 5, "noisy": True} for task in "abc"]


def test_its_check_defines_it_until_the_user_loosens_its_model():
    register("correlation")
    model = dlbp.build(instance := dlbp.create("quiet", cycle_time=9, tasks=LOUD))
    model.quiet.deactivate()
    assert_proves(result := dlbp.solve(model), 1)
    assert [found.rule for found in result.violations] == ["noise"]
    base, line, check, _ = parts_of_variant("correlation")
    dlbp.register(base.variant("quiet", instance=line, rules=check))
    result = dlbp.solve(dlbp.build(instance))
    assert result.violations == []
    assert result.objective in (None, 3)


def test_a_mutable_parameter_of_its_model_is_the_users():
    def limited(model, instance):
        model.most = pyo.Param(initialize=1, mutable=True)
        model.quiet = pyo.Constraint(model.stations, rule=lambda m, at: sum(m.assign[:, at]) <= m.most)

    base, line, check, _ = parts_of_variant("correlation")
    dlbp.register(base.variant("quiet", instance=line, rules=check, extend=limited))
    model = dlbp.build(dlbp.create("quiet", cycle_time=9, tasks=LOUD))
    assert_proves(dlbp.solve(model), 3)
    model.most = 2
    assert_proves(dlbp.solve(model), 2)


def test_a_built_in_model_prunes_nothing_for_another_problem():
    """For `hazard` itself, one station would do."""
    _, line, check, quiet = parts_of_variant("hazard")

    def build(instance, scope):
        quiet(model := hazard_paper.build(instance, scope), instance)
        return model

    formulations = {"milp": replace(hazard_paper.FORMULATION, build=build)}
    goal = dlbp.Goal(maximise=True)
    dlbp.register(dlbp.Problem(name="quiet", instance=line, rules=check, goal=goal, formulations=formulations))
    assert_proves(dlbp.solve(dlbp.create("quiet", cycle_time=9, max_stations=3, tasks=LOUD)), 15)


def test_the_wrong_ways_to_make_one_are_refused_with_the_right_one():
    base, line, check, _ = parts_of_variant("u_line")
    with pytest.raises(dlbp.InputError, match=r"searches of u_line.*variant"):
        dlbp.register(replace(base, name="quiet", instance=line, rules=check))
    with pytest.raises(dlbp.InputError, match="subclass"):
        base.variant("quiet", instance=dlbp.Instance)
    with pytest.raises(ValueError, match="problem"):
        line(cycle_time=9, tasks=LOUD)
    dlbp.register(
        dlbp.Problem(name="quiet", instance=line, rules=check, formulations={"milp": Formulation(u_line_paper.build)})
    )
    with pytest.raises(dlbp.InputError, match=r"extract.*variant"):
        dlbp.solve(dlbp.create("quiet", cycle_time=9, tasks=LOUD))
