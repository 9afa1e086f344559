"""What is left of the product after some tasks, as a key, and the least work and machine types that it needs.

Task k is `product.order[k]`. A key holds the tasks that may still be done and those of their clauses that are met, so
different routes to the same open subassemblies share a state.
"""

from typing import NamedTuple

from dlbp_models._kernels.arrays import Lists
from dlbp_models._kernels.bits import Ints, add, has
from dlbp_models._kernels.compiled import inner

_OPEN, _SURE = 1, 2  # a clause that may be met, and one that will be


class ChoiceGraph(NamedTuple):
    needs: Lists  # by task: its clauses
    supports: Lists  # by task: the clauses that it is a member of
    members: Lists  # by clause
    rivals: Lists  # by task
    opens: Lists  # by task: the choices that follow from it alone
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
    for link in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
        position.blocked[graph.rivals.items[link]] += step
    for link in range(graph.supports.start[task], graph.supports.start[task + 1]):
        position.met[graph.supports.items[link]] += step


@inner
def is_ready(needs: Lists, met: Ints, task: int) -> bool:
    for link in range(needs.start[task], needs.start[task + 1]):  # noqa: SIM110
        if not met[needs.items[link]]:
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
        for link in range(graph.needs.start[task], graph.needs.start[task + 1]):
            outlook = min(outlook, position.outlook[graph.needs.items[link]])
        if not outlook:
            continue
        left = True
        position.alive[task] = 1
        add(key, task)
        for link in range(graph.needs.start[task], graph.needs.start[task + 1]):
            if position.met[graph.needs.items[link]]:
                add(key, tasks + graph.needs.items[link])
        contested = False
        for link in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
            contested |= position.blocked[graph.rivals.items[link]] == 0
        if outlook == _SURE and (graph.choice[task] >= 0 or not contested):
            position.due[task if graph.choice[task] < 0 else graph.choice[task]] = 1
        for link in range(graph.supports.start[task], graph.supports.start[task + 1]):
            clause = graph.supports.items[link]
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
            for link in range(graph.opens.start[task], graph.opens.start[task + 1]):
                later = graph.opens.items[link]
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
