"""The product with numbers for its tasks, and what the searches work out from it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import and_, or_
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import numpy as np

Member = TypeVar("Member")


@dataclass(frozen=True)
class Numbered:
    """Task k is `ids[k]`. Every list of tasks is rising. `ancestors` and the routes need a topological numbering."""

    ids: Sequence[str]
    needs: list[list[list[int]]]  # one task of each clause comes first
    conflicts: list[list[int]]

    @cached_property
    def successors(self) -> list[list[int]]:
        """The tasks that may rely on each task."""
        found: list[list[int]] = [[] for _ in self.ids]
        for task, clauses in enumerate(self.needs):
            for first in {first for clause in clauses for first in clause}:
                found[first].append(task)
        return found

    def ancestors(self) -> list[int]:
        """For each task, a bit for every task that precedes it in all plans that do it."""
        found: list[int] = []
        for clauses in self.needs:
            sure = (reduce(and_, (found[first] | 1 << first for first in clause)) for clause in clauses)
            found.append(reduce(or_, sure, 0))
        return found

    def among(self, tasks: Sequence[int]) -> "Numbered":
        """The product whose task k is `tasks[k]`. Other tasks are struck from its clauses and conflicts."""
        number = {task: index for index, task in enumerate(tasks)}

        def kept(others: list[int]) -> list[int]:
            return sorted([number[other] for other in others if other in number])

        needs = [[kept(clause) for clause in self.needs[task]] for task in tasks]
        return Numbered([self.ids[task] for task in tasks], needs, [kept(self.conflicts[task]) for task in tasks])

    def routes(self, most: int) -> list[list[int]] | None:
        """The rows of `route_table` as lists of tasks, in dictionary order."""
        table = self.route_table(most)
        return None if table is None else sorted(row.nonzero()[0].tolist() for row in table)

    def route_table(self, most: int) -> "np.ndarray | None":
        """[route, task]: every set of tasks that takes the product apart completely.

        The routes grow together, a task at a time. None if more than `most` are ever under way.
        """
        import numpy as np

        routes = np.zeros((len(self.ids), 1), np.bool_)  # [task, route]

        def addable(task: int) -> "np.ndarray":
            free: np.ndarray = np.logical_not(routes[self.conflicts[task]].any(axis=0))
            return reduce(and_, (routes[clause].any(axis=0) for clause in self.needs[task]), free)

        passed: dict[int, list[int]] = {}  # by the last of their rivals, the tasks that a route may leave out
        for task, rivals in enumerate(self.conflicts):
            routes[task] = addable(task)
            if rivals and rivals[-1] > task:
                without = routes[:, routes[task]]
                without[task] = False
                routes = np.concatenate([routes, without], axis=1)
                passed.setdefault(rivals[-1], []).append(task)
            for earlier in passed.get(task, ()):
                routes = routes[:, routes[earlier] | ~addable(earlier)]
            if routes.shape[1] > most:
                return None
        return np.ascontiguousarray(routes.T)


def exclusive_groups(
    tasks: Iterable[Member], kind: Callable[[Member], Hashable | None], excludes: Callable[[Member, Member], object]
) -> list[list[Member]]:
    """Put each task in the first group of its kind whose members all exclude it. A task of kind None stays alone."""
    groups: list[list[Member]] = []
    by_kind: dict[Hashable, list[list[Member]]] = {}
    for task in tasks:
        alike = [] if (own := kind(task)) is None else by_kind.setdefault(own, [])
        group = next((one for one in alike if all(excludes(task, other) for other in one)), [])
        if not group:
            alike.append(group)
            groups.append(group)
        group.append(task)
    return groups
