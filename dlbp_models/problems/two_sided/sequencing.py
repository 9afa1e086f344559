"""Start times for tasks that already have a station and a side."""

from collections.abc import Callable, Mapping

from dlbp_models.problems.two_sided.data import SIDES
from dlbp_models.problems.two_sided.work import Place, Work

Places = Mapping[str, Place]
"""Task -> station and side, for one product model."""


class Station:
    """One product model's tasks at one mated station, in an order that respects the arcs."""

    def __init__(self, work: Work, model: str, places: Places, station: int) -> None:
        self.cycle, self.ticks = work.cycle, work.ticks[model]
        self.side = {task: places[task][1] for task in work.tasks if task in places and places[task][0] == station}
        self.exhausted = False
        # A clause with a task at an earlier station is met on arrival.
        self.waits = {
            task: [
                [first for first in clause if first in self.side]
                for clause in work.needs[task]
                if not any(first in places and places[first][0] < station for first in clause)
            ]
            for task in self.side
        }

    def follow(self, priority: Callable[[str], float]) -> dict[str, int] | None:
        """Start the ready task of lowest priority as soon as it can, again and again. None if the cycle is overrun."""
        ends: dict[str, int] = {}
        free = dict.fromkeys(SIDES, 0)
        while len(ends) < len(self.side):
            starts = self._starts(ends, free)
            if not starts:
                return None
            task = min(starts, key=priority)
            ends[task] = starts[task] + self.ticks[task]
            if self.ticks[task]:
                free[self.side[task]] = ends[task]
        return self._within_cycle(ends)

    def search(self, nodes: int) -> dict[str, int] | None:
        """Start times from a depth-first search of at most `nodes` steps. None is a proof only if `exhausted`."""
        left = dict.fromkeys(SIDES, 0)
        for task, side in self.side.items():
            left[side] += self.ticks[task]
        tails = self._tails()
        stack: list[tuple[dict[str, int], dict[str, int], dict[str, int]]] = [({}, dict.fromkeys(SIDES, 0), left)]
        for _ in range(nodes + len(self.side)):
            if not stack:
                self.exhausted = True
                break
            ends, free, left = stack.pop()
            if len(ends) == len(self.side):
                return self._within_cycle(ends)
            starts = self._starts(ends, free)
            for task in sorted(self._branches(starts), key=lambda task: (-starts[task], tails[task])):
                side, end = self.side[task], starts[task] + self.ticks[task]
                if not self.ticks[task]:
                    stack.append((ends | {task: end}, free, left))
                elif starts[task] + max(left[side], tails[task]) <= self.cycle:
                    stack.append((ends | {task: end}, free | {side: end}, left | {side: left[side] - self.ticks[task]}))
        return None

    def _starts(self, ends: Mapping[str, int], free: Mapping[str, int]) -> dict[str, int]:
        """When each ready task could start."""
        starts = {}
        for task, clauses in self.waits.items():
            if task in ends:
                continue
            start = free[self.side[task]] if self.ticks[task] else 0
            for clause in clauses:
                met = [ends[first] for first in clause if first in ends]
                if not met:
                    break
                start = max(start, min(met))
            else:
                starts[task] = start
        return starts

    def _branches(self, starts: Mapping[str, int]) -> list[str]:
        """Giffler and Thompson's rule: the task that can end first, or a rival that would delay it."""
        if not starts:
            return []
        first = min(starts, key=lambda task: starts[task] + self.ticks[task])
        end = starts[first] + self.ticks[first]
        if not self.ticks[first]:
            return [first]
        return [
            task for task in starts if self.side[task] == self.side[first] and starts[task] < end and self.ticks[task]
        ]

    def _tails(self) -> dict[str, int]:
        """The longest chain that starts with each task."""
        tails = {task: self.ticks[task] for task in self.side}
        for task in reversed(self.side):
            for clause in self.waits[task]:
                if len(clause) == 1:
                    tails[clause[0]] = max(tails[clause[0]], self.ticks[clause[0]] + tails[task])
        return tails

    def _within_cycle(self, ends: dict[str, int]) -> dict[str, int] | None:
        if max(ends.values(), default=0) > self.cycle:
            return None
        return {task: end - self.ticks[task] for task, end in ends.items()}
