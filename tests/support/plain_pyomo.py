"""A built model as Pyomo and HiGHS solve it with no help from the package."""

import highspy
import pyomo.environ as pyo


def plain_optimum(model):
    """None if the model is infeasible. Any solution is left in its variables."""
    highspy.Highs.resetGlobalScheduler(True)  # it keeps the thread count of its last solve in this process
    results = pyo.SolverFactory("appsi_highs").solve(
        model, load_solutions=False, options={"mip_rel_gap": 0, "mip_feasibility_tolerance": 1e-9, "threads": 1}
    )
    if results.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return None
    pyo.assert_optimal_termination(results)
    model.solutions.load_from(results)
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


def in_model_units(instance, objective):
    """A two-sided model weighs its two counts into one number."""
    return objective[0] * instance.weight + objective[1] if isinstance(objective, list) else objective


def families(model):
    return [rows.name for rows in model.component_objects(pyo.Constraint) if len(rows)]
