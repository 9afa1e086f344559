"""A beam search over listed station loads. Their bound is tight, so a good first plan is most of a solver's proof."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dlbp_models._core.plan import Plan, Row
from dlbp_models._core.product import Product
from dlbp_models.modelling._columns import needs_from_outside
from dlbp_models.modelling._loads import Load

_WIDTH = 500


def beam_plan(product: Product, costs: Mapping[Load, float], excess: np.ndarray, stations: int) -> Plan | None:
    """The cheapest complete plan found, if any. A state is a row of flags, one for each task done.

    `excess` is each load's reduced cost, by which states with different tasks done can be compared.
    """
    loads, cost = list(costs), np.array(list(costs.values()))
    needs = [(task, number) for task in product.ids for number in range(len(product.needs[task]))]
    need_index = {need: position for position, need in enumerate(needs)}
    holds = _flags(loads, product.index)
    rivals = _flags([product.conflicts[task] | {task} for task in product.ids], product.index)
    meets = _flags([product.needs[task][number] for task, number in needs], product.index)
    owner = _flags([[task] for task, _ in needs], product.index)
    # A load can come next if it has no task that is ruled out, and relies on no need that is unmet.
    obstacles = np.hstack([holds, _flags([needs_from_outside(product, load) for load in loads], need_index)]).T

    done, paths = np.zeros((1, len(product.ids)), dtype=np.float32), np.zeros((1, 0), dtype=int)
    best: tuple[float, list[int]] = (np.inf, [])
    for _ in range(stations + 1):  # the last round only looks for finished plans
        ruled_out, unmet = done @ rivals > 0, done @ meets.T == 0
        finished = paths[(ruled_out | (unmet @ owner > 0)).all(axis=1)]
        best = min([best, *((cost[path].sum(), path.tolist()) for path in finished)])
        state, load = np.nonzero(np.hstack([ruled_out, unmet]) @ obstacles == 0)
        if not len(state):
            break
        order = np.argsort(excess[paths].sum(axis=1)[state] + excess[load], kind="stable")[: 20 * _WIDTH]
        state, load = state[order], load[order]
        reached = done[state] + holds[load]
        kept = np.sort(np.unique(np.packbits(reached > 0, axis=1), axis=0, return_index=True)[1])[:_WIDTH]
        done, paths = reached[kept], np.column_stack([paths[state[kept]], load[kept]])
    return [Row(task=task, station=at) for at, load in enumerate(best[1], 1) for task in loads[load]] or None


def _flags(rows: Sequence[Iterable[Any]], index: Mapping[Any, int]) -> np.ndarray:
    flags = np.zeros((len(rows), len(index)), dtype=np.float32)
    for row, members in zip(flags, rows, strict=True):
        row[[index[member] for member in members]] = 1
    return flags
