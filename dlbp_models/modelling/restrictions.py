"""The rows of the restrictions, for any problem's model."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.restrictions import KINDS, Restriction
from dlbp_models.modelling.formulation import holds
from dlbp_models.modelling.terms import Terms


def add_restrictions(terms: Terms) -> None:
    """Add the block `restrictions`, with a list of rows for each kind."""
    block = terms.model.restrictions = pyo.Block(doc="The instance's restrictions.")
    block.shared_place = pyo.VarList(bounds=(0, 1))
    for kind in KINDS:
        block.add_component(kind, pyo.ConstraintList())
    for restriction in terms.instance._restrictions:
        for route in terms.routes:
            for row in _ROWS[restriction.kind](terms, route, restriction):
                if row is not True:
                    block.component(restriction.kind).add(holds(row))


def _allowed_stations(terms: Terms, route: str | None, restriction: Restriction) -> Iterator[Any]:
    elsewhere = (station for station in terms.model.stations if station not in restriction.stations)
    yield sum(terms.at(route, restriction.tasks[0], station) for station in elsewhere) <= 0


def _required(terms: Terms, route: str | None, restriction: Restriction) -> Iterator[Any]:
    product, part = terms.instance.product, restriction.part
    yield sum(terms.done(route, task) for task in restriction.tasks or product.yielders.get(part, ())) >= 1
    yield sum(terms.done(route, task) for task in product.splitters.get(part, ())) <= 0


def _together(terms: Terms, route: str | None, restriction: Restriction) -> Iterator[Any]:
    """The group picks one place, and those of its tasks that are done are there."""
    new_variable = terms.model.restrictions.shared_place.add
    picked = {(station, side): new_variable() for station in terms.model.stations for side in terms.sides}
    yield sum(picked.values()) <= 1
    for task in restriction.tasks:
        yield from (terms.at(route, task, *place) <= there for place, there in picked.items())


def _apart(terms: Terms, route: str | None, restriction: Restriction) -> Iterator[Any]:
    for station in terms.model.stations:
        yield sum(terms.at(route, task, station) for task in restriction.tasks) <= 1


_ROWS = {"allowed_stations": _allowed_stations, "required": _required, "together": _together, "apart": _apart}
