"""The product's structure: what each task needs first, and what it rules out."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import combinations
from typing import TYPE_CHECKING, Any

from dlbp_models._core.errors import listing
from dlbp_models._core.numbered import Numbered

if TYPE_CHECKING:
    import networkx as nx

    from dlbp_models._core.exclusions import Exclusions
    from dlbp_models._core.instance import Task

Clause = tuple[str, ...]


class Product:
    """AND and OR predecessors and AND/OR graphs in one form: a task needs one task of each of its clauses first."""

    def __init__(self, tasks: Sequence["Task"]) -> None:
        self.ids = tuple(task.id for task in tasks)
        self.index = {task: position for position, task in enumerate(self.ids)}
        self._tasks = tasks
        self._require_known_ids()
        yielders, splitters = defaultdict(list), defaultdict(list)
        for task in tasks:
            for part in task.yields:
                yielders[part].append(task.id)
            if task.splits is not None:
                splitters[task.splits].append(task.id)
        self.yielders: Mapping[str, Clause] = {part: tuple(found) for part, found in yielders.items()}
        self.splitters: Mapping[str, Clause] = {part: tuple(found) for part, found in splitters.items()}
        self.needs: Mapping[str, tuple[Clause, ...]] = {task.id: self._clauses(task) for task in tasks}
        self.order = self._topological_order()
        self.rank = {task: position for position, task in enumerate(self.order)}

    def _clauses(self, task: "Task") -> tuple[Clause, ...]:
        clauses = [*((first,) for first in task.after), task.after_any, self.yielders.get(task.splits or "", ())]
        return tuple(dict.fromkeys(clause for clause in clauses if clause))

    def _require_known_ids(self) -> None:
        for task in self._tasks:
            for field in ("after", "after_any", "conflicts"):
                for other in getattr(task, field):
                    if other not in self.index:
                        raise ValueError(
                            f"task '{task.id}': '{field}' names the unknown task '{other}'. "
                            "Correct the id, or add that task."
                        )
            if task.id in task.conflicts:
                raise ValueError(f"task '{task.id}' conflicts with itself. Remove it from its own 'conflicts'.")

    def _topological_order(self) -> tuple[str, ...]:
        """Of the tasks that can come next, always the one listed first."""
        # Parts are nodes too, which keeps the graph linear in the size of the file.
        later: dict[Any, list[Any]] = defaultdict(list, {task: [] for task in self.ids})
        for task in self._tasks:
            for first in (*task.after, *task.after_any, *([] if task.splits is None else [(task.splits,)])):
                later[first].append(task.id)
            later[task.id] += [(part,) for part in task.yields]
        waiting = Counter(node for nodes in later.values() for node in nodes)
        ready = sorted((self.index.get(node, -1), node) for node in later if not waiting[node])
        order = []
        while ready:
            order.append(heappop(ready)[1])
            for node in later[order[-1]]:
                waiting[node] -= 1
                if not waiting[node]:
                    heappush(ready, (self.index.get(node, -1), node))
        if any(waiting.values()):
            raise ValueError(f"the tasks form a cycle: {self._cycle(later)}. Remove one of those relations.")
        return tuple(node for node in order if node in self.index)

    def _cycle(self, later: Mapping[Any, list[Any]]) -> str:
        import networkx as nx  # slow to load

        graph: nx.DiGraph[Any] = nx.DiGraph(later)
        knot = next((part for part in nx.strongly_connected_components(graph) if len(part) > 1), None)
        start = min(knot or nx.nodes_with_selfloops(graph), key=lambda node: self.index.get(node, len(self.ids)))
        cycle = [arc[0] for arc in nx.find_cycle(graph.subgraph(knot or [start]), source=start) if arc[0] in self.index]
        return listing([*cycle, cycle[0]], most=60).replace(", ", " -> ")

    @cached_property
    def numbered(self) -> Numbered:
        """Task k is `order[k]`."""

        def numbers(tasks: Iterable[str]) -> list[int]:
            return sorted({self.rank[task] for task in tasks})

        needs = [[numbers(clause) for clause in self.needs[task]] for task in self.order]
        return Numbered(self.order, needs, [numbers(self.conflicts[task]) for task in self.order])

    def among(self, tasks: Iterable[str]) -> Numbered:
        """Only these tasks, numbered in the order given."""
        return self.numbered.among([self.rank[task] for task in tasks])

    @property
    def arcs(self) -> int:
        """The number of pairs of tasks of which the second may rely on the first."""
        return sum(map(len, self.numbered.successors))

    @cached_property
    def conflicts(self) -> Mapping[str, frozenset[str]]:
        """Symmetric, and including the other ways to split the same subassembly."""
        found: dict[str, set[str]] = {task: set() for task in self.ids}
        for task in self._tasks:
            found[task.id].update(task.conflicts, self.splitters.get(task.splits or "", ()))
            for other in task.conflicts:
                found[other].add(task.id)
        return {task: frozenset(others - {task}) for task, others in found.items()}

    @cached_property
    def has_conflicts(self) -> bool:
        return any(task.conflicts for task in self._tasks) or any(len(ways) > 1 for ways in self.splitters.values())

    @cached_property
    def is_plain(self) -> bool:
        """Only AND arcs: a complete plan does every task, each after all its predecessors."""
        return not self.has_conflicts and all(len(clause) == 1 for needs in self.needs.values() for clause in needs)

    def ready(self, task: str, done: Collection[str]) -> bool:
        return all(any(first in done for first in clause) for clause in self.needs[task])

    @cached_property
    def graph(self) -> "nx.DiGraph[str]":
        """For users' own code: an arc from each task to every task that may rely on it."""
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self.ids)
        graph.add_edges_from((first, task) for task in self.ids for clause in self.needs[task] for first in clause)
        return graph

    @cached_property
    def exclusion_matrix(self) -> Any:
        """For users' own code: `excludes` as a NumPy table, in the order of `ids`."""
        ranks = [self.rank[task] for task in self.ids]
        return self.exclusions.table()[ranks][:, ranks]

    @cached_property
    def exclusions(self) -> "Exclusions":
        from dlbp_models._core.exclusions import Exclusions  # loads NumPy

        return Exclusions(self.numbered)

    @property
    def excludes(self) -> Mapping[str, frozenset[str]]:
        """Tasks known never to share a plan with each task. True wherever it says so, but not exhaustive."""
        return self.exclusions if self.has_conflicts else self.conflicts

    @cached_property
    def possible(self) -> frozenset[str]:
        """All tasks but those known to be in no plan, because what they need conflicts."""
        # In a bare AND/OR graph each task needs only a chain of splits, and no chain splits one part twice.
        if not self.has_conflicts or not any(task.after or task.after_any or task.conflicts for task in self._tasks):
            return frozenset(self.ids)
        return frozenset(task for task in self.ids if not self.exclusions.holds(task, task))

    @cached_property
    def mandatory(self) -> frozenset[str]:
        """Tasks known to be in every complete plan."""
        found: set[str] = set()
        for task in self.order:
            if not self.conflicts[task] and self.ready(task, found):
                found.add(task)
        return frozenset(found)

    def those_possible(self, tasks: Iterable[str]) -> tuple[str, ...]:
        """In topological order."""
        return tuple(sorted(self.possible.intersection(tasks), key=self.rank.__getitem__))

    def exclusive(self, tasks: Sequence[str]) -> bool:
        """Whether a plan is known to hold at most one of these tasks."""
        if len(tasks) < 2 or frozenset(tasks) in self._rival_yielders:
            return True
        return self.has_conflicts and all(self.exclusions.holds(*pair) for pair in combinations(tasks, 2))

    @cached_property
    def _rival_yielders(self) -> set[frozenset[str]]:
        """The yielders of each part that no plan can yield twice. This is far quicker than `exclusions`.

        A part is split only once, so it can be yielded twice only if it lies within two pieces that exist together.
        """
        bit = {part: number for number, part in enumerate(self.yielders) if len(self.yielders[part]) > 1}
        within: dict[Any, int] = defaultdict(int, {part: 1 << number for part, number in bit.items()})
        twice = 0

        def together(pieces: Iterable[Any]) -> int:
            nonlocal twice
            found = 0
            for piece in pieces:
                twice |= found & within[piece]
                found |= within[piece]
            return found

        for task in (self._tasks[self.index[name]] for name in reversed(self.order) if bit):
            within[(task.id,) if task.splits is None else task.splits] |= together(task.yields)
        together([piece for piece in within if piece not in self.yielders])
        return {frozenset(self.yielders[part]) for part, number in bit.items() if not twice >> number & 1}
