"""The bound of a model's linear relaxation."""

import pyomo.environ as pyo

from dlbp_models._core.errors import InputError
from dlbp_models._core.rules import tidy
from dlbp_models._core.run import Run
from dlbp_models._solving.backend import Call, optimise


def relaxed_bound(run: Run, model: pyo.ConcreteModel) -> float:
    relaxed = model.clone()
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(relaxed)
    outcome = optimise(Call(relaxed, run))
    if outcome.ending != "optimal" or outcome.bound is None:
        raise InputError(f"the relaxation gives no bound: it is {outcome.ending}.")
    return tidy(round(outcome.bound, 9))
