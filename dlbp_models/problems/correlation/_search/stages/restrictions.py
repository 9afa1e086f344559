"""An instance's restrictions as the arrays that the kernels read."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Flags, Ints, from_flags, pack
from dlbp_models.problems.correlation._search.space import Space, View
from dlbp_models.problems.correlation.data import CorrelationInstance


class Restrictions(NamedTuple):
    certain: Ints  # the tasks that every plan does
    banned: Ints  # the tasks that split a required part
    wanted: Ints  # [clause, word]: a plan does one task of each
    together: Ints  # [task, word]
    apart: Ints  # [task, word]
    watched: Ints  # whether these were done, or merely lost, matters to the rest of the plan
    advanceable: Ints  # may move to an earlier station that allows it, if no task there must stay apart from it
    pinned: bool  # some task has allowed stations, so a station that falls empty cannot be closed up


class RestrictedView:
    """A view, with the restrictions in its numbering. `packs` says that no cost suffers when a task is done sooner."""

    def __init__(self, instance: CorrelationInstance, view: View, packs: bool) -> None:
        self.view, graph, product = view, view.graph, instance.product
        self.number = {task: index for index, task in enumerate(graph.ids)}
        tasks, listed = len(graph.ids), instance._restrictions
        self.pins = {
            task: one.stations for one in listed if one.kind == "allowed_stations" for task in self._among(one.tasks)
        }
        required = [one for one in listed if one.kind == "required"]
        wanted = [self._among(one.tasks or product.yielders.get(one.part or "", ())) for one in required]
        banned = [task for one in required for task in self._among(product.splitters.get(one.part or "", ()))]
        self.banned = np.isin(np.arange(tasks), banned)
        self.certain = np.array([not any(graph.conflicts)] * tasks)
        self.certain[self._among(product.mandatory) + [clause[0] for clause in wanted if len(clause) == 1]] = True
        self.certain |= graph.before[self.certain].any(axis=0)
        wanted = [clause for clause in wanted if not self.certain[clause].any()]
        self.together, self.apart = self._partners(instance.together), self._partners(instance.apart)
        self._close_together()
        self.is_grouped = (self.together | self.apart).sum(axis=1) > 0
        watched = self.together.sum(axis=1) > 0
        advanceable = view.space.movable & ~watched & packs
        watched[[task for clause in wanted for task in clause]] = True
        sets = from_flags(np.array([self.certain, watched, advanceable]))
        self.restrictions = Restrictions(
            certain=sets[0],
            banned=pack([banned], tasks)[0],
            wanted=pack(wanted, tasks),
            together=from_flags(self.together),
            apart=from_flags(self.apart),
            watched=sets[1],
            advanceable=sets[2],
            pinned=bool(self.pins),
        )
        self.space = self._with_swaps(advanceable & ~self.apart.any(axis=1))
        # Some restrictions rule out the route at a glance.
        self.is_possible = all(wanted) and not self.certain[banned].any()

    def _among(self, tasks: Iterable[str]) -> list[int]:
        return [self.number[task] for task in tasks if task in self.number]

    def _partners(self, groups: Sequence[Sequence[str]] | None) -> Flags:
        """[task, other]: some group holds both."""
        table = np.zeros_like(self.view.graph.before)
        for members in map(self._among, groups or ()):
            table[np.ix_(members, members)] = True
        np.fill_diagonal(table, False)
        return table

    def _close_together(self) -> None:
        """Groups that share a certain task are one, and take in the tasks that lie between two certain members."""
        before, seen = self.view.graph.before, ~self.certain
        for task in np.flatnonzero(self.together.any(axis=1)):
            if seen[task]:
                continue
            group, grown = np.zeros_like(seen), np.arange(len(seen)) == task
            while (grown != group).any():
                group = grown
                between = before[group].any(axis=0) & before[:, group].any(axis=1)
                grown = group | between | self.together[group].any(axis=0) & self.certain
            self.together[np.ix_(group, group)] = True
            seen |= group
        np.fill_diagonal(self.together, False)

    def _with_swaps(self, free: Flags) -> Space:
        """Jackson's rule swaps only free tasks, and the one that it puts off must be allowed everywhere."""
        space, movable = self.view.space, free.copy()
        movable[list(self.pins)] = False
        return space._replace(movable=movable, dominators=space.dominators & from_flags(free[None]))
