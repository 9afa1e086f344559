"""The plan that a model's variables hold."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, figure
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan
from dlbp_models.modelling.formulation import Formulation

# Ten times what solvers take for whole.
_WHOLE = 1e-4


def plan_from(model: Any, instance: Instance, formulation: Formulation, as_written: bool) -> Plan:
    extract = (formulation.extract_as_written if as_written else None) or formulation.extract
    try:
        return extract(model, instance)
    except AttributeError as error:
        if error.obj is not model:
            raise
        raise InputError(f"the model has no component '{error.name}', which its plan is read from.") from None


def placing_variables(model: Any) -> list[Any]:
    """Those that say where the tasks go, or else all."""
    assign = model.component("assign")
    if assign is None:
        return list(model.component_data_objects(pyo.Var))
    return list(assign.values()) if assign.ctype is pyo.Var else list(identify_variables(sum(assign.values())))


def solved_plan(model: Any, instance: Instance) -> Plan:
    """From a model that was solved elsewhere. One that did not come from `build` is read like the problem's `milp`."""
    origin = getattr(model, "_dlbp_origin", None)
    built_for, name = (instance, "milp") if origin is None else (origin.instance, origin.formulation)
    placing = placing_variables(model)
    if not any(variable.value for variable in placing) and not _has_objective_value(model):
        raise InputError("the model's variables hold no solution. Solve it first, and load the solution.")
    for variable in placing:
        value = variable.value or 0
        if abs(value - round(value)) > _WHOLE and (variable.is_integer() or model.component("assign") is not None):
            raise InputError(
                f"{variable.name} is {figure(value)}, so the model holds a fractional point and no plan. "
                "Solve it with its integer variables."
            )
    return plan_from(model, built_for, registry.get(built_for.problem).formulations[name], as_written=True)


def _has_objective_value(model: Any) -> bool:
    """A solution may do no task at all."""
    objectives = model.component_data_objects(pyo.Objective, active=True)
    return all(pyo.value(objective, exception=False) is not None for objective in objectives)
