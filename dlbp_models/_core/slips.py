"""Faults in a product that break no rule."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

from dlbp_models._core.errors import listing
from dlbp_models._core.product import Product

if TYPE_CHECKING:
    from dlbp_models._core.instance import Task

_MOST_FOR_EXCLUSIONS = 500


def slips_in(tasks: Sequence["Task"], parts: Sequence[str], product: Product) -> list[str]:
    found = [
        f"no task yields {split!a}, so it is there from the start, but one yields {yielded!a}. "
        "If they are the same, spell them alike."
        for split, yielded in _spelt_two_ways(product)
    ]
    found += [
        f"one plan can release the subassembly '{part}' twice (tasks {listing(product.yielders[part])} yield it), "
        "but take it apart only once. If these are two pieces, give each its own name."
        for part in released_twice(tasks, product)
    ]
    named, listed = {*product.yielders, *product.splitters}, set(parts)
    if (unlisted := sorted(named - listed)) and (unused := [part for part in parts if part not in named]):
        found.append(
            f"no task yields or splits the parts {listing(unused)}, while {listing(unlisted)} are missing from "
            "'parts' and so have no value or area. Is one misspelt?"
        )
    return found


def _spelt_two_ways(product: Product) -> list[tuple[str, str]]:
    """A subassembly that no task yields, with a yielded one that differs only in case, spacing or punctuation."""

    def folded(part: str) -> str:
        return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", part).casefold())

    loose = {folded(part): part for part in product.yielders if part not in product.splitters}
    roots = [part for part in product.splitters if part not in product.yielders]
    return [(part, loose[folded(part)]) for part in roots if folded(part) and folded(part) in loose]


def released_twice(tasks: Sequence["Task"], product: Product) -> list[str]:
    """Subassemblies that one plan can release twice: the pieces of a product must not lead to the same one."""
    shared = [part for part, yielders in product.yielders.items() if len(yielders) > 1 and part in product.splitters]
    if not shared:
        return []
    bit = {part: 1 << position for position, part in enumerate(shared)}
    below: dict[str | None, int] = {}  # what splitting a subassembly can lead to
    roots: dict[object, int] = {}
    twice = 0

    def joined(branches: list[int]) -> int:
        nonlocal twice
        seen = 0
        for branch in branches:
            twice, seen = twice | (seen & branch), seen | branch
        return seen

    for task in (tasks[product.index[name]] for name in reversed(product.order)):
        reach = joined([bit.get(part, 0) | below.get(part, 0) for part in task.yields])
        if task.splits in product.yielders:
            below[task.splits] = below.get(task.splits, 0) | reach
        else:
            root = task.splits or (task.id,)
            roots[root] = roots.get(root, 0) | reach
    joined(list(roots.values()))
    found = [part for part in shared if twice & bit[part]]
    if any(task.conflicts or task.after or task.after_any for task in tasks):  # these may keep the branches apart
        checkable = len(tasks) <= _MOST_FOR_EXCLUSIONS
        found = [part for part in found if checkable and not product.exclusive(product.yielders[part])]
    return found[:1]  # those below it follow from it
