"""The rows that pick a route through any kind of product.

Each takes a Pyomo block, so that a problem with several product models can give each a route of its own.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.product import Product

# The paper's equation number for each component, such as {"flow": "Eq. (3)"}.
Equations = Mapping[str, str]


def _doc(equations: Equations | None, component: str, meaning: str) -> str:
    return f"{equations[component]}: {meaning}" if equations and component in equations else meaning.capitalize()


def add_route(block: pyo.Block, product: Product, *, complete: bool, equations: Equations | None = None) -> None:
    """Add `done[task]`, with `one_split`, `conflict`, `needs`, `flow` and, for complete disassembly, `complete`."""
    block.done = pyo.Var(product.ids, within=pyo.Binary, doc=_doc(equations, "done", "the task is in the plan."))
    _exclude_conflicts(block, product, equations)
    _require_predecessors(block, product, equations)
    _conserve_subassemblies(block, product, complete, equations)
    if complete:
        _leave_nothing_undone(block, product, equations)


def _total(block: pyo.Block, tasks: Sequence[str]) -> Any:
    return pyo.quicksum(block.done[task] for task in tasks)


def _always_split(product: Product, subassembly: str) -> bool:
    """Whether a complete plan must split it once it is there: some way to do so has no other need or conflict."""
    ways, yielders = set(product.splitters[subassembly]), product.yielders.get(subassembly)
    return any(product.conflicts[way] <= ways and set(product.needs[way]) <= {yielders} for way in ways)


def _exclude_conflicts(block: pyo.Block, product: Product, equations: Equations | None) -> None:
    @block.Constraint(list(product.splitters), doc=_doc(equations, "one_split", "a subassembly is split one way."))
    def one_split(block: pyo.Block, subassembly: str) -> Any:
        return _total(block, product.splitters[subassembly]) <= 1

    splits = {task: part for part, ways in product.splitters.items() for task in ways}
    pairs = [
        (task, other)
        for task in product.ids
        for other in sorted(product.conflicts[task])
        if product.index[task] < product.index[other] and (task not in splits or splits[task] != splits.get(other))
    ]
    block.conflicting = pyo.Set(initialize=pairs, dimen=2)

    @block.Constraint(block.conflicting, doc=_doc(equations, "conflict", "conflicting tasks are not both done."))
    def conflict(block: pyo.Block, task: str, other: str) -> Any:
        return block.done[task] + block.done[other] <= 1


def _require_predecessors(block: pyo.Block, product: Product, equations: Equations | None) -> None:
    clauses = [(task, number) for task in product.ids for number in range(len(product.needs[task]))]
    block.clauses = pyo.Set(initialize=clauses, dimen=2, doc="A task, and the number of one of its needs.")

    @block.Constraint(block.clauses, doc=_doc(equations, "needs", "a task is done only if what it needs is."))
    def needs(block: pyo.Block, task: str, number: int) -> Any:
        return block.done[task] <= _total(block, product.needs[task][number])


def _conserve_subassemblies(block: pyo.Block, product: Product, complete: bool, equations: Equations | None) -> None:
    meaning = "a subassembly is split only if it is there, and then always in complete disassembly."

    @block.Constraint(list(product.splitters), doc=_doc(equations, "flow", meaning))
    def flow(block: pyo.Block, subassembly: str) -> Any:
        yielders = product.yielders.get(subassembly, ())
        split, there = _total(block, product.splitters[subassembly]), _total(block, yielders) if yielders else 1
        if complete and _always_split(product, subassembly) and product.exclusive(yielders):
            return split == there
        return split <= there


def _leave_nothing_undone(block: pyo.Block, product: Product, equations: Equations | None) -> None:
    """A task left out conflicts with one that is done, or has a need that none meets."""
    open_clauses = [
        (task, number)
        for task, number in block.clauses
        if len(clause := product.needs[task][number]) > 1
        and product.mandatory.isdisjoint(clause)
        and not product.exclusive(clause)
    ]
    block.open_clauses = pyo.Set(initialize=open_clauses, dimen=2, doc="Needs that several tasks of a plan may meet.")
    block.unmet = pyo.Var(block.open_clauses, bounds=(0, 1), doc="0 if a task of the plan meets this need.")
    members = [(task, number, first) for task, number in open_clauses for first in product.needs[task][number]]
    block.open_members = pyo.Set(initialize=members, dimen=3)

    @block.Constraint(block.open_members, doc="Any one task meets an OR need.")
    def met(block: pyo.Block, task: str, number: int, first: str) -> Any:
        return block.unmet[task, number] + block.done[first] <= 1

    def unmet(task: str, number: int) -> Any:
        clause = product.needs[task][number]
        if not product.mandatory.isdisjoint(clause):
            return 0
        return block.unmet[task, number] if (task, number) in block.open_clauses else 1 - _total(block, clause)

    @block.Constraint(product.ids, doc=_doc(equations, "complete", "no further task could be added."))
    def complete(block: pyo.Block, task: str) -> Any:
        excuses = _total(block, sorted(product.conflicts[task]))
        return block.done[task] + excuses + sum(unmet(task, number) for number in range(len(product.needs[task]))) >= 1
