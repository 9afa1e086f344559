"""A lower bound on the weight of the tasks still to do, whichever complete route the plan takes.

Tasks with the same needs that exclude one another form a choice: a plan does at most one of them. Each choice hangs on
its causes, mutually exclusive tasks without which it cannot arise, so that no choice is counted twice. The least weight
then follows from the last choice to the first. It is exact for precedence graphs and for ordinary AND/OR graphs.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from dlbp_models._core.numbered import exclusive_groups
from dlbp_models._kernels.bits import Flags, Floats, Ints, flatten, has, next_member
from dlbp_models._kernels.compiled import inner
from dlbp_models.problems.correlation._search.graph import Precedence

ALWAYS = -1  # the cause of a choice that every complete plan meets


class Routes(NamedTuple):
    """Empty for a product without conflicts, whose one route does every task."""

    first_member: Ints
    members: Ints
    first_cause: Ints
    causes: Ints
    forced: Flags  # a complete plan that does a cause also does a member


def new_routes(graph: Precedence) -> Routes:
    choices = _choices(graph) if any(graph.conflicts) else []
    stands_for: dict[int, int] = {}  # a complete plan does the task exactly when it does this one
    certain: list[set[int]] = []  # every complete plan does one task of each of these
    causes, forced = [], []
    for members in choices:
        conditions = {frozenset(stands_for[task] for task in clause) for clause in graph.needs[members[0]]}
        conditions = {one for one in conditions if ALWAYS not in one and not any(some <= one for some in certain)}
        exclusive = [sorted(one) for one in conditions if all(graph.excludes[pair] for pair in combinations(one, 2))]
        cause = min(exclusive, default=[ALWAYS])
        is_forced = len(conditions) == len(exclusive) <= 1 and _leaves_no_way_out(graph, members, cause)
        for task in members:
            stands_for[task] = cause[0] if is_forced and len(members) == len(cause) == 1 else task
        if is_forced and cause == [ALWAYS] and len(members) > 1:
            certain.append(set(members))
        causes.append(cause)
        forced.append(is_forced)
    return Routes(*flatten(choices), *flatten(causes), np.array(forced, np.bool_))


def _choices(graph: Precedence) -> list[list[int]]:
    return exclusive_groups(
        graph.order,
        kind=lambda task: frozenset(map(frozenset, graph.needs[task])) if graph.conflicts[task] else None,
        excludes=lambda task, other: graph.excludes[task, other],
    )


def _leaves_no_way_out(graph: Precedence, members: list[int], causes: list[int]) -> bool:
    """Whether some member can be shut out only by a plan that does another member, or none of the causes."""

    def harmless(rival: int) -> bool:
        if rival in members or any(graph.before[rival, task] for task in members):
            return True
        return causes != [ALWAYS] and all(graph.excludes[rival, cause] for cause in causes)

    return any(all(map(harmless, graph.conflicts[task])) for task in members)


@inner
def least_weight(routes: Routes, weights: Floats, alive: Ints, done: Ints, values: Floats) -> None:
    """Write the bound for each column of `weights` to the last row of `values`, which has a row more than `weights`.

    A task's own row gets its weight with that of the choices it causes.
    """
    total, columns = len(weights), weights.shape[1]
    for column in range(columns):
        values[total, column] = 0
    task = next_member(alive, 0)
    while task >= 0:
        for column in range(columns):
            if len(routes.forced):
                values[task, column] = weights[task, column]
            else:
                values[total, column] += weights[task, column]
        task = next_member(alive, task + 1)
    for choice in range(len(routes.forced) - 1, -1, -1):
        for column in range(columns):
            least = np.inf
            for task in routes.members[routes.first_member[choice] : routes.first_member[choice + 1]]:
                if has(alive, task):
                    least = min(least, values[task, column])
            if least == np.inf:
                break
            if least < 0 or routes.forced[choice]:
                for cause in routes.causes[routes.first_cause[choice] : routes.first_cause[choice + 1]]:
                    values[total if cause == ALWAYS or has(done, cause) else cause, column] += least


@inner
def mark_lightest(routes: Routes, alive: Ints, done: Ints, values: Floats, chosen: Flags) -> None:
    """Mark the tasks behind the first column's bound, as `least_weight` left it."""
    for task in range(len(chosen)):
        chosen[task] = len(routes.forced) == 0 and has(alive, task)
    for choice in range(len(routes.forced)):
        arises = False
        for cause in routes.causes[routes.first_cause[choice] : routes.first_cause[choice + 1]]:
            arises = arises or cause == ALWAYS or chosen[cause] or has(done, cause)
        best, least = -1, np.inf if routes.forced[choice] else 0.0
        for task in routes.members[routes.first_member[choice] : routes.first_member[choice + 1]]:
            if has(alive, task) and values[task, 0] < least:
                best, least = task, values[task, 0]
        if arises and best >= 0:
            chosen[best] = True
