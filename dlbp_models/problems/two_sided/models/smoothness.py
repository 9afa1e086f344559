"""Smoothness in a Pyomo model: as it is, for SCIP, or by tangents, for any MILP solver.

The rows go into a `block`, which is a line's model or a block of it. `cycle` is the cycle time in the block's unit.
"""

from collections.abc import Iterable
from math import sqrt
from typing import Any

import pyomo.environ as pyo

from dlbp_models.problems.two_sided.models.shared import Placement
from dlbp_models.problems.two_sided.work import Work


def add_shortfalls(block: pyo.Block, work: Work, cycle: float) -> None:
    """The linear part. `peak_load` and `shortfall` take their true values when smoothness is pushed down."""
    model = block.model()

    @block.Expression(model.stations, model.sides, doc="The demand-weighted mean of the models' work here.")
    def side_load(block: pyo.Block, station: int, side: str) -> Any:
        return sum(
            float(share) * min(ticks / work.cycle, 2) * cycle * model.assign[kind, task, station, side]
            for kind, share in work.shares.items()
            for task, ticks in work.ticks[kind].items()
            if ticks and (kind, task, station, side) in model.places
        )

    block.peak_load = pyo.Var(bounds=(0, cycle), doc="The largest load.")
    block.shortfall = pyo.Var(model.stations, model.sides, bounds=(0, cycle), doc="An open side's load below the peak.")

    @block.Constraint(model.stations, model.sides, doc="No load is above the peak.")
    def below_peak(block: pyo.Block, station: int, side: str) -> Any:
        return block.side_load[station, side] <= block.peak_load

    @block.Constraint(model.stations, model.sides, doc="Only open sides fall short.")
    def falls_short(block: pyo.Block, station: int, side: str) -> Any:
        excused = cycle * (1 - model.opened[station, side])
        return block.shortfall[station, side] >= block.peak_load - block.side_load[station, side] - excused


def squared_shortfalls(block: pyo.Block) -> Any:
    return sum(shortfall**2 for shortfall in block.shortfall.values())


def add_smoothness(line: Placement) -> None:
    """The variable that `add_mean_square` holds up."""
    add_shortfalls(line.model, line.work, line.cycle)
    line.model.smoothness = pyo.Var(bounds=(0, line.cycle), doc="At least the plan's smoothness.")


def add_mean_square(line: Placement) -> None:
    """Eq. (3.3) for any count of open sides, in two quadratic rows, which LP and MPS files can hold."""
    model = line.model
    model.mean_square = pyo.Var(bounds=(0, line.cycle**2), doc="At least the square of the plan's smoothness.")
    model.mean_of_squares = pyo.Constraint(
        expr=squared_shortfalls(model) <= model.open_sides * model.mean_square,
        doc="Eq. (3.3): the squared shortfalls, averaged over the open sides.",
    )
    model.root_of_mean = pyo.Constraint(expr=model.mean_square <= model.smoothness**2, doc="Eq. (3.3): its root.")


def add_total_shortfall(block: pyo.Block, open_sides: int, cycle: float) -> None:
    """Rows that tighten the relaxation where the count of open sides is fixed. They are not the paper's."""
    model = block.model()
    block.total_shortfall = pyo.Constraint(
        expr=sum(block.shortfall.values()) == open_sides * block.peak_load - sum(block.side_load.values()),
        doc="The shortfalls add up, whichever sides are open.",
    )

    # Without these two, the relaxation would spread that total over closed sides as well.
    @block.Constraint(model.stations, model.sides, doc="No side passes the peak.")
    def up_to_peak(block: pyo.Block, *place: Any) -> Any:
        return block.shortfall[place] + block.side_load[place] <= block.peak_load

    @block.Constraint(model.stations, model.sides, doc="A closed side has no shortfall.")
    def closed_is_level(block: pyo.Block, *place: Any) -> Any:
        return block.shortfall[place] + block.side_load[place] <= cycle * model.opened[place]


def add_cone(block: pyo.Block, open_sides: int) -> None:
    """Eq. (3.3) for a fixed count of open sides: a second-order cone, so convex."""
    block.cone = pyo.Constraint(expr=pyo.sqrt(squared_shortfalls(block)) <= sqrt(open_sides) * block.smoothness)


def add_tangents(block: pyo.Block, open_sides: int, slopes: Iterable[float]) -> None:
    """The cone from outside. Exact for a plan whose shortfalls, over their Euclidean norm, are all among `slopes`.

    The norm is at least the sum of shortfall² / norm, and each term lies above its tangents, side by side.
    """
    model, norm = block.model(), sqrt(open_sides) * block.smoothness
    block.square = pyo.Var(model.stations, model.sides, within=pyo.NonNegativeReals, doc="Shortfall² over the norm.")
    block.norm = pyo.Constraint(expr=sum(block.square.values()) <= norm)

    @block.Constraint(model.stations, model.sides, sorted(slopes))
    def tangent(block: pyo.Block, station: int, side: str, slope: float) -> Any:
        return block.square[station, side] >= 2 * slope * block.shortfall[station, side] - slope**2 * norm
