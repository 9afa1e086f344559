"""The rows that keep a route's tasks in order along the line."""

from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.product import Product
from dlbp_models.modelling.formulation import holds


def add_precedence(
    block: pyo.Block,
    product: Product,
    places: Sequence[Any],
    placed_by: Callable[[str, Any], Any],
    *,
    doc: str = "By each place on the line, a task is done only if what it needs is.",
) -> None:
    """Add `precedence[need, place]`. `placed_by(task, place)` is 1 if the task is done at that place or earlier.

    Tasks that share a place can always be put in order there, since the product has no cycle.
    """
    needs = grouped_needs(product)
    block.needs_in_order = pyo.Set(initialize=[(*key, place) for key in needs for place in places], dimen=None)

    @block.Constraint(block.needs_in_order, doc=doc)
    def precedence(block: pyo.Block, task: str, number: int, *place: Any) -> Any:
        where = place[0] if len(place) == 1 else place
        later, earlier = (sum(placed_by(one, where) for one in side) for side in needs[task, number])
        return holds(later <= earlier) if not isinstance(later, int) or later else pyo.Constraint.Skip


def grouped_needs(product: Product) -> dict[tuple[str, int], tuple[Sequence[str], Sequence[str]]]:
    """Each need as (the tasks that have it, the tasks that meet it), keyed by the first such task and its number.

    The ways to split one subassembly go together: at most one is done, so their sum obeys the same bound, more tightly.
    """
    ways = {task: (found, product.yielders.get(part)) for part, found in product.splitters.items() for task in found}
    needs: dict[tuple[str, int], tuple[Sequence[str], Sequence[str]]] = {}
    for task in product.ids:
        rivals, yielders = ways.get(task, ((), None))
        for number, clause in enumerate(product.needs[task]):
            if clause != yielders:
                needs[task, number] = (task,), clause
            elif task == rivals[0]:
                needs[task, number] = rivals, clause
    return needs
