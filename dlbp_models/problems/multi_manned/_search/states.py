"""What is left of the product after some tasks, as a key, and the least work and machine types that it needs.

Task k is `product.order[k]`. A key holds the tasks that may still be done and those of their clauses that are met, so
different routes to the same open subassemblies share a state.
"""

from typing import NamedTuple

from dlbp_models._kernels.bits import Ints, add, has
from dlbp_models._kernels.compiled import inner

_OPEN, _SURE = 1, 2  # a clause that may be met, and one that will be


class ChoiceGraph(NamedTuple):
    """Lists of lists in one array each: list k of `links` is `links[links[k] : links[k + 1]]`."""

    needs: Ints  # a task's clauses
    feeds: Ints  # the clauses that a task meets
    members: Ints  # a clause's tasks
    rivals: Ints
    opens: Ints  # the choices that follow from a task alone
    choice: Ints  # [task]: the number of its choice's first task, or -1 if it has conflicts of another kind
    machines: Ints  # [task]: a bit for each type


class Position(NamedTuple):
    blocked: Ints  # [task]: 0 while it may be done
    met: Ints  # [clause]: 0 until it is met
    outlook: Ints  # [clause]
    alive: Ints  # [task]
    due: Ints  # [choice]: every way to finish makes it
    work: Ints  # [choice]: the least, with all that follows from it
    types: Ints  # [choice]: the machine types that it cannot avoid


@inner
def restore(position: Position, key: Ints) -> None:
    tasks = len(position.blocked)
    for task in range(tasks):
        position.blocked[task] = not has(key, task)
    for clause in range(len(position.met)):
        position.met[clause] = has(key, tasks + clause)


@inner
def move(graph: ChoiceGraph, position: Position, task: int, step: int) -> None:
    """Do a task (step 1) or undo it (step -1)."""
    position.blocked[task] += step
    for link in range(graph.rivals[task], graph.rivals[task + 1]):
        position.blocked[graph.rivals[link]] += step
    for link in range(graph.feeds[task], graph.feeds[task + 1]):
        position.met[graph.feeds[link]] += step


@inner
def is_ready(needs: Ints, met: Ints, task: int) -> bool:
    for link in range(needs[task], needs[task + 1]):  # noqa: SIM110
        if not met[needs[link]]:
            return False
    return True


@inner
def describe(graph: ChoiceGraph, position: Position, key: Ints) -> bool:
    """Write the position's key and mark the choices that are sure to come. True if any task is left."""
    tasks, left = len(position.blocked), False
    for word in range(len(key)):
        key[word] = 0
    for clause in range(len(position.met)):
        position.outlook[clause] = _SURE if position.met[clause] else 0
    for task in range(tasks):
        position.alive[task] = position.due[task] = 0
        outlook = 0 if position.blocked[task] else _SURE
        for link in range(graph.needs[task], graph.needs[task + 1]):
            outlook = min(outlook, position.outlook[graph.needs[link]])
        if not outlook:
            continue
        left = True
        position.alive[task] = 1
        add(key, task)
        for link in range(graph.needs[task], graph.needs[task + 1]):
            if position.met[graph.needs[link]]:
                add(key, tasks + graph.needs[link])
        contested = False
        for link in range(graph.rivals[task], graph.rivals[task + 1]):
            contested |= position.blocked[graph.rivals[link]] == 0
        if outlook == _SURE and (graph.choice[task] >= 0 or not contested):
            position.due[task if graph.choice[task] < 0 else graph.choice[task]] = 1
        for link in range(graph.feeds[task], graph.feeds[task + 1]):
            clause = graph.feeds[link]
            position.outlook[clause] = max(position.outlook[clause], _OPEN if contested else outlook)
    return left


@inner
def least_left(graph: ChoiceGraph, position: Position, fastest: Ints) -> tuple[int, int]:
    """After `describe`: the least work, and the machine types that every way to finish needs."""
    alive, due, work, types = position.alive, position.due, position.work, position.types
    for task in range(len(alive)):
        work[task] = -1
    total = needed = 0
    for task in range(len(alive) - 1, -1, -1):
        if alive[task]:
            head = task if graph.choice[task] < 0 else graph.choice[task]
            time, machines = fastest[task], graph.machines[task]
            for link in range(graph.opens[task], graph.opens[task + 1]):
                later = graph.opens[link]
                if work[later] >= 0:
                    time += work[later]
                    machines |= types[later]
            types[head] = machines if work[head] < 0 else types[head] & machines
            work[head] = time if work[head] < 0 else min(work[head], time)
        if work[task] >= 0 and due[task]:
            total += work[task]
            needed |= types[task]
            work[task] = -1  # counted here, so not again under a predecessor
    return total, needed
