"""An instance as the arrays that the kernels read, seen from one end of the line."""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Flags, Floats, Ints, flatten, from_flags
from dlbp_models.problems.correlation._search.graph import Precedence
from dlbp_models.problems.correlation._search.masks import Masks, new_masks
from dlbp_models.problems.correlation._search.routes import Routes, new_routes
from dlbp_models.problems.correlation.data import CorrelationInstance


class Space(NamedTuple):
    """Tasks are numbered from the longest to the shortest, so those that fit some room are a range of numbers."""

    cycle: int
    station_limit: int
    times: Ints
    order: Ints  # topological
    masks: Masks
    possible: Ints  # the tasks that do not exclude themselves
    excludes: Ints  # [task, word]
    followers: Ints  # [task, word]: the tasks that cannot be done without it
    first_successor: Ints
    successors: Ints
    routes: Routes
    correlation: Floats  # [task, task], or empty when there is none
    most_gain: float  # the sum of the positive correlations
    movable: Flags  # has no rival and no correlation: it is done once ready, and its station does not affect the cost
    dominators: Ints  # [task, word]: the tasks that may take its place in a load, by Jackson's rule


class View:
    """The space of one direction, and the way back from its numbers to the instance."""

    def __init__(self, instance: CorrelationInstance, graph: Precedence, backwards: bool) -> None:
        clock = instance.clock
        ticks = {task.id: min(clock.ticks(task.time), clock.cycle + 1) for task in instance.tasks}
        graph = graph.mirrored() if backwards else graph
        times = np.array([ticks[task] for task in graph.ids], np.int64)
        self.tasks = np.lexsort((-graph.before.sum(axis=0), -times))  # as numbered in the graph given
        self.graph = graph.renumbered(self.tasks.tolist())
        self.backwards = backwards
        self.space = _space(instance, self.graph, times[self.tasks])

    def plan(self, stations: Ints) -> list[dict[str, object]]:
        """The rows for a rising station number per task, which may have gaps and is -1 for a task left out."""
        tasks = sorted((task for task in self.graph.order if stations[task] >= 0), key=stations.tolist().__getitem__)
        tasks = tasks[::-1] if self.backwards else tasks
        number = {station: index for index, station in enumerate(dict.fromkeys(stations[tasks].tolist()), 1)}
        return [{"task": self.graph.ids[task], "station": number[stations[task]]} for task in tasks]


def _space(instance: CorrelationInstance, graph: Precedence, times: Ints) -> Space:
    successors = graph.successors
    first_successor, flat_successors = flatten(successors)
    number = {task: index for index, task in enumerate(graph.ids)}
    pairs = [(number[a], number[b], r) for a, b, r in instance.correlations if r and a in number and b in number]
    pairs = [(a, b, r) for a, b, r in pairs if _may_share(graph, times, instance.clock.cycle, a, b)]
    correlation = np.zeros((len(times), len(times)) if pairs else (0, 0))
    movable = np.array([not rivals for rivals in graph.conflicts], np.bool_)
    for a, b, r in pairs:
        correlation[a, b] = correlation[b, a] = r
        movable[a] = movable[b] = False
    return Space(
        cycle=instance.clock.cycle,
        station_limit=min(instance.station_limit or len(times), len(times)),
        times=times,
        order=np.array(graph.order, np.int64),
        masks=new_masks(graph.needs),
        possible=from_flags(~graph.excludes.diagonal()[None])[0],
        excludes=from_flags(graph.excludes),
        followers=from_flags(graph.before.T),
        first_successor=first_successor,
        successors=flat_successors,
        routes=new_routes(graph),
        correlation=correlation,
        most_gain=float(sum(r for _, _, r in pairs if r > 0)),
        movable=movable,
        dominators=from_flags(_dominators(graph, successors, movable)),
    )


def _may_share(graph: Precedence, times: Ints, cycle: int, first: int, second: int) -> bool:
    """Two tasks at one station bring along every task that lies between them."""
    room = cycle - times[first] - times[second]
    if room < 0 or graph.excludes[first, second]:
        return False
    if graph.before[first, second]:
        first, second = second, first
    return not graph.before[second, first] or times[graph.before[second] & graph.before[:, first]].sum() <= room


def _dominators(graph: Precedence, successors: list[list[int]], movable: Flags) -> Flags:
    """A dominator is at least as long, and every task that might rely on the dominated one must wait for it too."""
    found = np.zeros_like(graph.before)
    for task in np.flatnonzero(movable).tolist():
        found[task, :task] = movable[:task] & graph.before[successors[task], :task].all(axis=0)
    return found
