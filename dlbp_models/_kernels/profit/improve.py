"""Good plans early, for lines too long for the best routes to be listed or too tight for them to be packed."""

import heapq
from collections.abc import Iterator

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, pack
from dlbp_models._kernels.lanes import Activity
from dlbp_models._kernels.profit.fitter import Attempt, Fitter
from dlbp_models._kernels.profit.graph import NONE
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.lengths import Lengths
from dlbp_models._kernels.profit.line import ProfitLine
from dlbp_models._kernels.profit.packing import PACKED
from dlbp_models._kernels.table import StateTable

_DEEPEST_DIVE = 16
_MOVES_A_STATION = 1500


def improving(incumbent: Incumbent, line: ProfitLine, dead_ends: StateTable) -> Activity:
    """Round the relaxation of a line with capacity to spare: less after a success, and more after a failure."""
    fitter, spare = Fitter(incumbent.run, line, dead_ends), 0.04
    leftover_fill = 1.0
    while True:
        lengths, before = Lengths(line, incumbent.rounding, 1 - spare, leftover_fill), incumbent.to_beat
        yield from lengths.tune_best()
        stations, tried = lengths.best(), set()
        for share in _dive(lengths, stations, fitter.random):
            route = _round(line, share, np.ceil(line.floor.capacity[stations] * (1 - spare)).astype(np.int64))
            if (
                route
                and route not in tried
                and line.profit[list(route)].sum() - line.cost[stations] > incumbent.to_beat
            ):
                tried.add(route)
                status = yield from _fit(incumbent, fitter, route, stations)
                spare = spare * 0.6 if status == PACKED else min(spare * 1.3 + 0.001, 0.9)
            yield True
        spare *= 1 if tried else 0.6
        if line.leftovers and incumbent.to_beat == before:  # large subassemblies left whole are the usual obstacle
            leftover_fill = 0.0 if leftover_fill == 1 else float(fitter.random.choice([0, 0.2, 0.4, 0.7, 1]))


def _fit(incumbent: Incumbent, fitter: Fitter, route: frozenset[int], stations: int) -> Attempt:
    """If the route does not fit, it may still be the best plan so far on a longer line."""
    line = fitter.line
    bits, takings = pack([route], len(line.profit))[0], line.profit[list(route)].sum()
    status = yield from fitter.gamble(bits, stations, _MOVES_A_STATION * stations)
    longest = int(np.searchsorted(line.cost, takings - incumbent.to_beat)) - 1
    if status != PACKED and longest > stations:
        yield from fitter.gamble(bits, longest, _MOVES_A_STATION * stations)
    return status


def _dive(lengths: Lengths, stations: int, random: np.random.Generator) -> Iterator[Floats]:
    """The shares of the tasks, as one undecided task after another is forced in or out, whichever costs less."""
    capacity, profit = lengths.capacity[stations], lengths.line.profit
    bias, bonus = np.zeros(len(profit)), 15 * np.abs(profit).mean()
    share = lengths.relax(capacity)[0].share
    for _ in range(_DEEPEST_DIVE):
        yield share
        undecided = np.flatnonzero((np.abs(share - 0.5) < 0.35) & (bias == 0))
        if not len(undecided):
            return
        task, outcomes = random.choice(undecided), []
        for push in (bonus, -np.inf):
            bias[task] = push
            prices, bound = lengths.relax(capacity, bias)
            outcomes.append((bound - max(push, 0), push, prices.share))
        _, bias[task], share = max(outcomes, key=lambda outcome: outcome[0])


def _round(line: ProfitLine, share: Floats, room: Ints) -> frozenset[int]:
    """Add ready tasks by falling share while there is room, then drop last tasks that earn nothing."""
    graph, weight = line.graph, line.floor.weight
    waiting, met = np.diff(graph.first_clause), np.zeros(len(graph.owner), np.int64)
    ready = sorted((-share[task], task) for task in np.flatnonzero(waiting == 0).tolist())
    done = np.zeros(len(share), bool)
    while ready:
        _, task = heapq.heappop(ready)
        wanted = share[task] > 0.3 or line.profit[task] > 0
        if wanted and (weight[task] <= room).all() and not done[graph.rivals.of(task)].any():
            done[task], room = True, room - weight[task]
            for clause in graph.supports.of(task):
                met[clause] += 1
                owner = graph.owner[clause]
                waiting[owner] -= met[clause] == 1
                if met[clause] == 1 and not waiting[owner]:
                    heapq.heappush(ready, (-share[owner], owner))
    for task in np.flatnonzero(done & (line.profit <= 0) & (line.floor.splits == NONE))[::-1].tolist():
        clauses = graph.supports.of(task)
        if ((met[clauses] > 1) | ~done[graph.owner[clauses]]).all():
            done[task] = False
            met[clauses] -= 1
    return frozenset(np.flatnonzero(done).tolist())
