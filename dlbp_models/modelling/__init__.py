"""The Pyomo blocks that our models are built from, for models of your own."""

from dlbp_models.modelling.formulation import Formulation, Scope
from dlbp_models.modelling.precedence import add_precedence
from dlbp_models.modelling.route import add_route
from dlbp_models.modelling.stations import (
    add_placing,
    fit_cycle_time,
    new_model,
    open_if_used,
    open_in_order,
    straight_line,
)

__all__ = [
    "Formulation",
    "Scope",
    "add_placing",
    "add_precedence",
    "add_route",
    "fit_cycle_time",
    "new_model",
    "open_if_used",
    "open_in_order",
    "straight_line",
]
