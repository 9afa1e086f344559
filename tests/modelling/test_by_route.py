"""`milp` as a series of models, one for each route, held against enumeration."""

import pytest
from support.enumeration import optimum
from support.knotty import U_LINE_SHAPES, knotty
from support.plans import assert_proves
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._solving.running import new_run
from dlbp_models.problems.correlation.models import by_route as correlation
from dlbp_models.problems.u_line.models import by_route as u_line

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")


def check_routes(module, data, solver, first_plan):
    """Whether the routes alone gave the proof. The whole model is kept out, since it would mend a lost optimum."""
    run = new_run(dlbp.create(**data), "milp", solver=solver, threads=1, time_limit=None)
    if first_plan:
        run.problem.first_plan(run)
    if run.proven:
        return False
    solve_stock, wholes = module.solve_stock, []

    def parts_alone(part, formulation):
        if formulation is correlation.FORMULATION or formulation is u_line.strong.FORMULATION:
            wholes.append(part)
        else:
            solve_stock(part, formulation)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(u_line, "_FEWEST_TASKS", 0)
        patch.setattr(module, "solve_stock", parts_alone)
        module.solve(run)
    if fell_back := any(whole is run for whole in wholes):
        solve_stock(run, run.problem.formulations["milp"])
    assert_proves(run.result(), optimum(data))
    return not fell_back


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("kind", ["conflicts", "and_or", "mixed"])
def test_correlation_route_by_route(kind, solver):
    assert sum(check_routes(correlation, tiny("correlation", seed, kind), solver, seed % 2) for seed in range(20)) >= 3


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_u_line_route_by_route(solver):
    cases = [tiny("u_line", seed) for seed in range(20)]
    cases += [knotty(shape, seed, 7) for shape in U_LINE_SHAPES for seed in range(4)]
    assert sum(check_routes(u_line, data, solver, number % 2) for number, data in enumerate(cases)) >= 15
