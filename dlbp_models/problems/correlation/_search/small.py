"""The search over sets of finished tasks in plain Python: a small product is solved before Numba could even load."""

import math
from typing import NamedTuple

from dlbp_models._core.run import Run
from dlbp_models.problems.correlation.data import CorrelationInstance

_MOST_TASKS = 64
_MOST_SETS = 3000
_MOST_LOADS = 100_000

# A set of tasks is the bits of an integer; task k is the k-th in topological order.
Load = tuple[int, ...]
Moves = dict[int, list[int]]  # for each set that can be finished, the tasks that can come next, rising


class _Node(NamedTuple):
    cost: float
    loads: tuple[Load, ...]


def search_if_small(run: Run) -> None:
    """Settle the run, or leave it as it was."""
    moves = _all_moves(run.instance) if len(run.instance.tasks) <= _MOST_TASKS else None
    nodes = None if moves is None else _Search(run.instance, moves).complete_nodes(run)
    if nodes is None:
        return
    if nodes:
        order, loads = run.instance.product.order, enumerate(min(nodes).loads, 1)
        run.offer([{"task": order[task], "station": station} for station, load in loads for task in load])
    run.raise_bound(run.best_cost, by="dp")


def _all_moves(instance: CorrelationInstance) -> Moves | None:
    """Smaller sets come first. None if there are too many."""
    product, successors = instance.product.numbered, instance.product.numbered.successors
    needs = [[sum(1 << first for first in clause) for clause in clauses] for clauses in product.needs]
    ends = [sum(1 << other for other in (task, *rivals)) for task, rivals in enumerate(product.conflicts)]
    moves, sets = {0: [task for task, clauses in enumerate(needs) if not clauses]}, [0]
    for start in sets:
        for task in moves[start]:
            if (done := start | 1 << task) not in moves:
                opened = [later for later in successors[task] if all(done & clause for clause in needs[later])]
                moves[done] = sorted([other for other in {*moves[start], *opened} if not done & ends[other]])
                sets.append(done)
        if len(sets) > _MOST_SETS:
            return None
    return moves


class _Search:
    def __init__(self, instance: CorrelationInstance, moves: Moves) -> None:
        product, clock = instance.product, instance.clock
        self.moves, self.cycle = moves, clock.cycle
        self.station_limit = min(instance.station_limit or len(product.ids), len(product.ids))
        self.times = [clock.ticks(instance.task[task].time) for task in product.order]
        self.correlation = [[instance.correlated[a].get(b, 0) for b in product.order] for a in product.order]
        self.most_gain = sum(value for _, _, value in instance.correlations if value > 0)
        self.movable = [not product.conflicts[task] and not instance.correlated[task] for task in product.order]
        self.work_left: dict[int, int] = {}
        for done, tasks in reversed(moves.items()):
            ways = [self.times[task] + self.work_left[done | 1 << task] for task in tasks]
            self.work_left[done] = min(ways, default=0)
        self.loads_seen = 0

    def complete_nodes(self, run: Run) -> list[_Node] | None:
        """They include an optimal one, unless the run has it already. None if the search gives up.

        It goes station by station, so a set that is met again at no lower cost has no more stations to spare either.
        """
        nodes = {0: _Node(0, ())}
        layer = dict(nodes)
        for stations in range(self.station_limit):
            children: dict[int, _Node] = {}
            for start, (cost, loads) in layer.items():
                needed = -(-self.work_left[start] // self.cycle)
                if stations + needed > self.station_limit or cost + needed - self.most_gain >= run.best_cost:
                    continue
                for done, load, gain in self._loads(start):
                    if cost + 1 - gain < (nodes[done].cost if done in nodes else math.inf):
                        nodes[done] = children[done] = _Node(cost + 1 - gain, (*loads, load))
                if self.loads_seen > _MOST_LOADS:
                    return None
            layer = children
        return [node for done, node in nodes.items() if not self.moves[done]]

    def _loads(self, start: int) -> list[tuple[int, Load, float]]:
        """Every load but those that leave room for a movable task, with the set it leads to and its correlation."""
        found = []
        walk: list[tuple[int, Load, float, int]] = [(start, (), 0, self.cycle)]
        for done, load, gain, room in walk:
            wanted, last = bool(load), load[-1] if load else -1
            for task in self.moves[done]:
                if self.times[task] <= room:
                    wanted = wanted and not self.movable[task]
                    if task > last:
                        more = sum(map(self.correlation[task].__getitem__, load))
                        walk.append((done | 1 << task, (*load, task), gain + more, room - self.times[task]))
            if wanted:
                found.append((done, load, gain))
        self.loads_seen += len(walk)
        return found
