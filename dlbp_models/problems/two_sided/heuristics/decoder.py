"""Turn orders and side choices into a two-sided line for all models."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dlbp_models._core.plan import Plan
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import Decoder, in_ticks, ranking
from dlbp_models._heuristics.sequences import ints, without_conflicts
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models.problems.two_sided.data import TwoSidedInstance
from dlbp_models.problems.two_sided.heuristics.placing import EITHER, MOVE_ON, Schedule, TwoSidedArrays, decode_all

_PREFERRING = 0.15


class TwoSidedDecoder(Decoder):
    """Genes: orders of the tasks, strings of preferred sides, a closed side for each mated station, and a fill level.

    The last two, and the mark that moves a task on to a new station, leave room that levels the loads.
    Models placed one by one have an order and a string of sides each. Models placed jointly share an order and a
    string, and each has a further order for its route and its sequence within a station. The greedy decoder has
    the paper's single string. A cost is (mated stations * weight + stations) + smoothness / cycle time.
    """

    def __init__(self, instance: TwoSidedInstance, greedy: bool) -> None:
        super().__init__(instance, greedy)
        self._models = list(instance.models)
        tasks, models = len(self.ids), len(self._models)
        joint = greedy or instance.assignment == "common"
        time = in_ticks(instance.clock, [[task.time_for(model) for task in instance.tasks] for model in self._models])
        limit = min(instance.station_limit or tasks * models, tasks * models)
        self._line = TwoSidedArrays(
            cycle=instance.clock.cycle,
            limit=limit,
            weight=instance.weight,
            greedy=greedy,
            joint=joint,
            orders=1 if greedy else models + joint,
            strings=1 if joint else models,
            closable=0 if greedy else min(limit, tasks),
            side=ints(["LRE".index(task.side) for task in instance.tasks]),
            time=time,
            share=np.array(list(instance.shares.values())),
        )
        self.size = (self._line.orders + self._line.strings) * tasks + self._line.closable + 1
        # Random keys close about one side of the line, however long it is.
        self._closing = 1 / (4 + time.sum(axis=1).max() / instance.clock.cycle)
        self._arcs = without_conflicts(self.product)
        reachable = 2 * tasks + 1 + min(self.restrictions.last_pinned, limit)
        by_task, by_side = (models, tasks), (models, 2 * reachable)
        tables = [np.zeros(shape, np.int64) for shape in [by_task] * 5 + [by_side] * 2 + [(models, 4)]]
        self._schedule = Schedule._make([*tables, np.zeros(by_side[1]), np.zeros(reachable, np.int64), self.scratch])

    def genes(self, keys: Floats) -> Ints:
        line, tasks = self._line, len(self.ids)
        orders, sides, closing, fill = np.split(keys, [line.orders * tasks, -line.closable - 1, -1], axis=1)
        ranked = ranking(orders.reshape(len(keys), -1, tasks)).reshape(len(keys), -1)
        preferred = sides >= 0.5 if line.greedy else self._preferences(sides)
        percent = np.minimum(50 + 150 * fill, 100).astype(np.int64)
        return np.hstack([ranked, preferred, _choice(closing, self._closing), percent])

    def _preferences(self, keys: Floats) -> NDArray[np.int8]:
        """A key at the inner edge of either side's range also moves on; about one random key in all does."""
        beyond = abs(keys - 0.5) - (0.5 - _PREFERRING)
        moves_on = (beyond > 0) & (beyond < min(0.5 / keys.shape[1], _PREFERRING / 2))
        return _choice(keys, _PREFERRING) + np.int8(MOVE_ON) * moves_on

    def keys(self, order: Sequence[int]) -> Floats:
        """The same order for all models, no side closed, and none preferred (the greedy decoder alternates)."""
        line = self._line
        sides = np.arange(len(self.ids)) % 2 if line.greedy else np.full(line.strings * len(self.ids), 0.5)
        return np.hstack([np.tile(super().keys(order), line.orders), sides, np.full(line.closable, 0.5), 1])

    def costs(self, genes: Ints) -> Floats:
        costs = np.empty(len(genes))
        decode_all(self.product, self._arcs, self._line, self.restrictions, self._schedule, genes, costs)
        return costs

    def objectives(self, costs: Floats) -> Floats:
        """Mated stations, stations and smoothness."""
        points = np.empty((len(costs), 3))
        counts, unevenness = np.divmod(costs, 1)
        points[:, 0], points[:, 1] = np.divmod(counts, self._line.weight)
        points[:, 2] = unevenness * self.instance.cycle_time
        points[costs >= INFEASIBLE] = np.inf
        return points

    def plan(self, genes: Ints) -> Plan:
        self.costs(genes[None])
        schedule, clock = self._schedule, self.instance.clock
        # A mated station that stayed empty is dropped; tasks of time 0 there join the next one.
        used = schedule.load.reshape(len(self._models), -1, 2).any(axis=(0, 2))
        number = ints(np.cumsum(used) - used + 1).tolist()
        rank = {task: index for index, task in enumerate(self.instance.product.order)}
        starts = (schedule.finish - self._line.time).tolist()
        rows = sorted(
            (model, number[place // 2], starts[model][task], rank[self.ids[task]], self.ids[task], "LR"[place % 2])
            for model, places in enumerate(schedule.place.tolist())
            for task, place in enumerate(places)
            if place >= 0
        )
        return [
            {"task": task, "station": station, "side": side, "model": self._models[model], "start": clock.time(start)}
            for model, station, start, _, task, side in rows
        ]


def _choice(keys: Floats, share: float) -> NDArray[np.int8]:
    """Left for the lowest share of the range, right for the highest, and EITHER between."""
    return EITHER - np.int8(2) * (keys < share) - (keys > 1 - share)
