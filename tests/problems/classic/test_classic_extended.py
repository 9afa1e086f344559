"""A user's model of the classic problem is solved for its four measures in turn."""

import pyomo.environ as pyo
import pytest
from support.classic import best, tiny_classic

import dlbp_models as dlbp

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def keep_apart(model, instance):
    model.mine = pyo.Constraint(model.stations, rule=lambda _, at: model.assign["1", at] + model.assign["2", at] <= 1)


@pytest.mark.parametrize("seed", range(4))
def test_an_extension_is_kept_in_every_stage(seed):
    data = tiny_classic(seed)
    result, expected = dlbp.solve(dlbp.create(**data), extend=keep_apart), best(data | {"apart": [["1", "2"]]})
    assert result.status == ("optimal" if expected else "infeasible")
    assert result.objective == (expected and pytest.approx(expected))


def test_a_built_model_keeps_its_plan_and_can_be_solved_again():
    instance = dlbp.generate("classic", 6)
    model, optimum = dlbp.build(instance), dlbp.solve(instance).objective
    assert dlbp.solve(model).objective == optimum
    assert pyo.value(model.measure["demand"]) == pytest.approx(optimum[3])
    model.objective.expr = model.measure["demand"]
    assert dlbp.solve(model).objective == dlbp.solve(instance, objective="demand").objective
