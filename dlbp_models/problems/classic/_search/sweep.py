"""One pass over the line, which keeps a limited number of states for each station and count of tasks."""

from bisect import bisect_right
from collections.abc import Generator, Iterator

import numpy as np

from dlbp_models._core.plan import Plan, Row
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.lanes import Lane
from dlbp_models.problems.classic._search.expand import BEATEN, Pool, expand, rate, rehash
from dlbp_models.problems.classic._search.space import COSTS, COUNT, LAST, MOST_WORK, PARENT, Layout

_ROWS_AT_ONCE = 20_000
_STEPS_A_ROW, _STEPS_A_CALL = 8, 1000


class Sweep:
    """After `lane` has ended, no plan is better than the least of `known` and `dropped`. `found` has the new plans."""

    def __init__(self, layout: Layout, width: int, known: Ints, megabytes: float) -> None:
        self.layout, self.space, self.width, self.known = layout, layout.space, width, known
        self.found: list[Plan] = []
        # The least bound of a state for which there was no room, in the order of the objectives.
        self.dropped: tuple[int, ...] | None = None
        self._bytes_left = megabytes * 2**20
        self._scratch = np.zeros((2, len(self.space.root)), np.int64)
        # For each state that was expanded, its parent and its last task: in blocks, which begin at these numbers.
        self._trail: list[np.ndarray] = []
        self._starts = [0]

    def lane(self) -> Lane:
        """Raises MemoryError when the megabytes are used up."""
        starts = self.space.root[None].copy()
        starts[0, LAST] = -1
        while len(starts):
            closed = yield from self._fill_station(starts)
            has_ended = closed[:, MOST_WORK] < 0
            self.found += map(self._plan, closed[has_ended])
            self.known = np.concatenate([self.known, closed[has_ended, :COSTS]])
            starts = self._best(closed[~has_ended], self.width)

    def _fill_station(self, starts: Ints) -> Generator[float, None, Ints]:
        """All the ways to load one more station."""
        starts = starts[np.argsort(starts[:, COUNT], kind="stable")]
        counts, closed, layer = starts[:, COUNT].copy(), self._pool(len(starts)), starts[:0]
        count = counts[0]
        while len(layer) or count <= counts[-1]:
            joining = starts[slice(*np.searchsorted(counts, [count, count + 1]))]
            going_on = self._pool(2 * (len(layer) + len(joining)))
            held = starts.nbytes + layer.nbytes
            for rows in _batches(layer, joining):
                done, trail = 0, self._remember(rows)
                while (
                    done := expand(self.space, rows, done, trail, self.known, going_on, closed, self._scratch)
                ) < len(rows):
                    going_on, closed = self._with_room(going_on), self._with_room(closed)
                    self._require(held + 2 * (going_on.rows.nbytes + closed.rows.nbytes))
                yield _STEPS_A_CALL + _STEPS_A_ROW * len(rows)
            layer, count = self._best(self._rows_of(going_on), self.width), count + 1
        return self._rows_of(closed)

    def _pool(self, rows: int) -> Pool:
        slots = 1 << (2 * (rows + 2 * len(self.space.time))).bit_length()
        self._require(slots // 2 * self.space.root.nbytes)
        return Pool(
            np.empty((slots // 2, len(self.space.root)), np.int64), np.zeros(slots, np.int32), np.zeros(1, np.int64)
        )

    def _with_room(self, pool: Pool) -> Pool:
        size = int(pool.size[0])
        if len(pool.rows) - size >= len(self.space.time):
            return pool
        larger = self._pool(len(pool.rows))
        larger.rows[:size], larger.size[0] = pool.rows[:size], size
        rehash(larger, self.space.key_end)
        return larger

    def _require(self, size: int) -> None:
        if size > self._bytes_left:
            raise MemoryError

    def _rows_of(self, pool: Pool) -> Ints:
        rows = pool.rows[: pool.size[0]]
        return rows[rows[:, COUNT] != BEATEN] if self.space.is_front else rows

    def _best(self, rows: Ints, most: int) -> Ints:
        if len(rows) <= most:
            return rows
        bounds, ratings = np.empty((len(rows), COSTS), np.int64), np.empty(len(rows))
        rate(self.space, rows, self._weights(), bounds, ratings)
        ranked = np.argpartition(ratings, most)
        least = bounds[ranked[most:]]
        for cost in self.space.order:
            least = least[least[:, cost] == least[:, cost].min()]
        lowest = tuple(least[0, self.space.order].tolist())
        self.dropped = min(self.dropped or lowest, lowest)
        return rows[ranked[:most]]

    def _weights(self) -> Floats:
        """Each objective outweighs the likely differences in the later ones."""
        space, size = self.space, len(self.space.time)
        spreads = [size, space.target**2, size * space.hazardous.sum() / 4, size * space.demand.sum() / 16, size]
        weights, weight = np.zeros(COSTS), 1.0
        for cost in space.order[::-1]:
            weights[cost], weight = weight, weight * (spreads[cost] + 1)
        return weights

    def _remember(self, rows: Ints) -> int:
        """Add the rows to the trail, and return the number of the first."""
        self._trail.append(rows[:, PARENT : LAST + 1].astype(np.int32))
        self._starts.append(self._starts[-1] + len(rows))
        self._bytes_left -= self._trail[-1].nbytes
        self._require(0 if self._starts[-1] < 2**31 else 2**62)
        return self._starts[-2]

    def _plan(self, row: Ints) -> Plan:
        steps: list[tuple[int, int]] = []  # from the last: a task, and its station counted from the last
        (parent, last), station = row[PARENT : LAST + 1].tolist(), 0
        while parent >= 0:
            station += last < 0
            steps.append((~last if last < 0 else last, station))
            block = bisect_right(self._starts, parent) - 1
            parent, last = self._trail[block][parent - self._starts[block]].tolist()
        if not self.space.backwards:
            steps = [(task, station + 1 - from_last) for task, from_last in reversed(steps)]
        return [Row(task=self.layout.ids[task], station=at) for task, at in steps]


def _batches(*layers: Ints) -> Iterator[Ints]:
    for rows in layers:
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            yield rows[start : start + _ROWS_AT_ONCE]
