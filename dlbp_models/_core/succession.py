"""Precedence from a succession matrix alone. Its entries are transitive, and span alternative routes."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.instance import Task
from dlbp_models._core.product import Product


def add_predecessors(tasks: list[dict[str, Any]], later: Mapping[str, Sequence[str]]) -> None:
    """Of a task's nearest predecessors, those that exclude one another are alternatives, and it needs all the rest."""
    earlier: dict[str, list[str]] = {task["id"]: [] for task in tasks}
    for first, followers in later.items():
        for task in followers:
            earlier[task].append(first)
    ancestors: dict[str, set[str]] = {}
    nearest: dict[str, list[str]] = {}
    for task in _needing_one_of(tasks, earlier).order:
        remote = set().union(*(ancestors[first] for first in earlier[task]))
        ancestors[task] = remote.union(earlier[task])
        nearest[task] = [first for first in earlier[task] if first not in remote]
    # No reading asks less of a plan than this one, so tasks that exclude each other in it do so in all.
    excludes = _needing_one_of(tasks, nearest).excludes
    for fields in tasks:
        firsts = nearest[task := fields["id"]]
        rivals = [first for first in firsts if not excludes[first].isdisjoint(firsts)]
        needed = [first for first in firsts if first not in rivals]
        implied = set(firsts).union(*(ancestors[first] for first in needed))
        # A remote predecessor that may be done beside an alternative, yet does not lead to it, might be needed there.
        unclear = [
            first
            for first in earlier[task]
            if first not in implied
            and any(first not in ancestors[one] and one not in excludes[first] for one in rivals)
        ]
        if unclear or any(other not in excludes[one] for one, other in combinations(rivals, 2)):
            raise InputError(
                f"matrix S does not say which of {listing([*firsts, *unclear])} task '{task}' needs, since only some "
                "of them conflict. Give D too, or write the task's 'after' and 'after_any' yourself."
            )
        fields |= {name: ids for name, ids in (("after", needed), ("after_any", rivals)) if ids}


def _needing_one_of(tasks: list[dict[str, Any]], firsts: Mapping[str, list[str]]) -> Product:
    bare = [
        Task(id=one["id"], time=0, after_any=tuple(firsts[one["id"]]), conflicts=one.get("conflicts", ()))
        for one in tasks
    ]
    try:
        return Product(bare)
    except ValueError as error:
        raise InputError(f"matrix S: {error}") from None
