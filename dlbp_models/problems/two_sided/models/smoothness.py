"""Smoothness in a Pyomo model: as it is, for SCIP, or by tangents, for any MILP solver."""

from collections.abc import Iterable
from math import sqrt
from typing import Any

import pyomo.environ as pyo

from dlbp_models.problems.two_sided.models.shared import Placement


def add_shortfalls(line: Placement) -> None:
    """The linear part. `peak_load` and `shortfall` take their true values when smoothness is pushed down."""
    model, work = line.model, line.work

    @model.Expression(model.stations, model.sides, doc="The demand-weighted mean of the models' work here.")
    def side_load(model: pyo.ConcreteModel, station: int, side: str) -> Any:
        return sum(
            float(share) * line.time(kind, task) * model.assign[kind, task, station, side]
            for kind, share in work.shares.items()
            for task in line.timed(kind, station, side)
        )

    model.peak_load = pyo.Var(bounds=(0, line.cycle), doc="The largest load.")
    model.shortfall = pyo.Var(
        model.stations, model.sides, bounds=(0, line.cycle), doc="An open side's load below the peak."
    )

    @model.Constraint(model.stations, model.sides, doc="No load is above the peak.")
    def below_peak(model: pyo.ConcreteModel, station: int, side: str) -> Any:
        return model.side_load[station, side] <= model.peak_load

    @model.Constraint(model.stations, model.sides, doc="Only open sides fall short.")
    def falls_short(model: pyo.ConcreteModel, station: int, side: str) -> Any:
        excused = line.cycle * (1 - model.opened[station, side])
        return model.shortfall[station, side] >= model.peak_load - model.side_load[station, side] - excused


def squared_shortfalls(model: pyo.ConcreteModel) -> Any:
    return sum(shortfall**2 for shortfall in model.shortfall.values())


def add_smoothness(line: Placement, open_sides: int | None = None) -> None:
    """Add the variable that each function below holds up. Give the count of open sides if it is fixed."""
    model = line.model
    add_shortfalls(line)
    model.smoothness = pyo.Var(bounds=(0, line.cycle), doc="At least the plan's smoothness.")
    if open_sides is not None:
        model.total_shortfall = pyo.Constraint(
            expr=sum(model.shortfall.values()) == open_sides * model.peak_load - sum(model.side_load.values()),
            doc="The shortfalls add up, whichever sides are open.",
        )
        # Without these two, the relaxation would spread that total over closed sides as well.
        gaps = {place: model.shortfall[place] + model.side_load[place] for place in model.opened}
        line.constrain(
            "up_to_peak", {at: gap <= model.peak_load for at, gap in gaps.items()}, "No side passes the peak."
        )
        rows = {at: gap <= line.cycle * model.opened[at] for at, gap in gaps.items()}
        line.constrain("closed_is_level", rows, "A closed side has no shortfall.")


def add_mean_square(line: Placement) -> None:
    """Eq. (3.3) for any count of open sides, in two quadratic rows, which LP and MPS files can hold."""
    model = line.model
    model.mean_square = pyo.Var(bounds=(0, line.cycle**2), doc="At least the square of the plan's smoothness.")
    model.mean_of_squares = pyo.Constraint(
        expr=squared_shortfalls(model) <= model.open_sides * model.mean_square,
        doc="Eq. (3.3): the squared shortfalls, averaged over the open sides.",
    )
    model.root_of_mean = pyo.Constraint(expr=model.mean_square <= model.smoothness**2, doc="Eq. (3.3): its root.")


def add_cone(model: pyo.ConcreteModel, open_sides: int) -> None:
    """Eq. (3.3) for a fixed count of open sides: a second-order cone, so convex."""
    model.cone = pyo.Constraint(expr=pyo.sqrt(squared_shortfalls(model)) <= sqrt(open_sides) * model.smoothness)


def add_tangents(model: pyo.ConcreteModel, open_sides: int, slopes: Iterable[float]) -> None:
    """The cone from outside. Exact for a plan whose shortfalls, over their Euclidean norm, are all among `slopes`.

    The norm is at least the sum of shortfall² / norm, and each term lies above its tangents, side by side.
    """
    norm = sqrt(open_sides) * model.smoothness
    model.square = pyo.Var(model.stations, model.sides, within=pyo.NonNegativeReals, doc="Shortfall² over the norm.")
    model.norm = pyo.Constraint(expr=sum(model.square.values()) <= norm)

    @model.Constraint(model.stations, model.sides, sorted(slopes))
    def tangent(model: pyo.ConcreteModel, station: int, side: str, slope: float) -> Any:
        return model.square[station, side] >= 2 * slope * model.shortfall[station, side] - slope**2 * norm
