import pyomo.environ as pyo
import pytest

import dlbp_models as dlbp


@pytest.fixture
def instance():
    """One station holds all three tasks, for -2. With a and b apart the best is 2, and a second station makes it -1."""
    return dlbp.create(cycle_time=10, correlations=[["a", "b", 3]], tasks=[{"id": j, "time": 3} for j in "abc"])


@pytest.fixture
def model(instance):
    model = dlbp.build(instance)
    model.place = pyo.Expression(model.tasks, rule=lambda _, j: sum(s * model.assign[j, s] for s in model.stations))
    return model


@pytest.fixture(params=["highs", "scip"])
def solver(request):
    return request.param


@pytest.fixture(params=["cbc", "glpk"])
def other_solver(request):
    if not pyo.SolverFactory(request.param).available(exception_flag=False):
        pytest.skip(f"{request.param} is not installed")
    return request.param
