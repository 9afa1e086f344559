"""A bound on the balance still to come, for products whose sets of finished tasks are few enough to list.

It knows a state only by the work done. A station may lead from one amount of work to another only if some set with
the first lies within some set with the second. So it sees where long tasks and precedence force uneven stations.
"""

from collections.abc import Generator

import numpy as np

from dlbp_models._kernels.bits import Ints, add, copy, remove, within
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models.problems.classic._search.expand import even_squares
from dlbp_models.problems.classic._search.space import Space

_MOST_SETS, _MOST_WORDS, _MOST_ENTRIES = 12_000_000, 2, 5_000_000
_WORKS_AT_ONCE = 100


def balance_to_come(space: Space, known: int, megabytes: float) -> Generator[float, None, Ints | None]:
    """[stations closed, work in them], for a plain product on a line of `space.fewest` stations. None if too large.

    An entry is past `known` where no plan through it has a balance of at most that.
    """
    size, total, stations = len(space.time), int(space.time.sum()), space.fewest
    entries = (stations + 1) * (total + 1)
    most = int(min(_MOST_SETS, (megabytes * 2**20 - 8 * entries) // (8 * space.words)))
    if space.words > _MOST_WORDS or entries > _MOST_ENTRIES or most < 1:
        return None
    needs = np.array([np.bitwise_or.reduce(own) for own in np.split(space.clauses, space.first_clause[1:-1])])
    order = np.arange(size)[:: -1 if space.backwards else 1].copy()
    walk = space.time, needs, order, np.zeros(size, np.int64), np.zeros(space.words, np.int64)
    start = np.zeros(total + 2, np.int64)
    count = _list_sets(*walk, start, np.empty((0, space.words), np.int64), most)
    yield count
    if count > most:
        return None
    start, sets = np.cumsum(start), np.empty((count, space.words), np.int64)
    _list_sets(*walk, start, sets, most)
    yield count

    table, values = np.full((stations + 1, total + 1), known + 1), np.empty(total + 1, np.int64)
    table[stations, total] = 0
    works = np.flatnonzero(np.diff(start))
    for closed in reversed(range(stations)):
        ends = np.flatnonzero(table[closed + 1] <= known)
        reach = works[(works <= closed * space.cycle) & (works >= ends.min(initial=total) - space.cycle)]
        for first in range(0, len(reach), _WORKS_AT_ONCE):
            some = reach[first : first + _WORKS_AT_ONCE]
            yield _fill(space, sets, start, table, closed, some, ends, known, values) / 20
    return table


@in_place_kernel
def _list_sets(time: Ints, needs: Ints, order: Ints, path: Ints, done: Ints, start: Ints, sets: Ints, most: int) -> int:
    """Visit each set of tasks that can be finished first, and return their number; stop past `most`.

    With no room in `sets`, count them by work in `start`. Given its running totals, store them by work, from `start`.
    """
    count = depth = work = place = 0
    while count <= most:
        count += 1
        start[work] += -1 if len(sets) else 1
        if len(sets):
            copy(sets[start[work]], done)
        while place == len(order) or not within(needs[order[place]], done):
            if place == len(order):
                if not depth:
                    return count
                depth -= 1
                place = path[depth]
                remove(done, order[place])
                work -= time[order[place]]
            place += 1
        add(done, order[place])
        work += time[order[place]]
        path[depth], depth, place = place, depth + 1, place + 1
    return count


@in_place_kernel
def _fill(
    space: Space, sets: Ints, start: Ints, table: Ints, closed: int, works: Ints, ends: Ints, known: int, values: Ints
) -> int:
    """Fill the table at these works, from the next station's `ends`. Returns the steps taken."""
    steps = 0
    for work in works:
        most = known - (even_squares(closed * space.target - work, closed) if closed else 0)
        for number in range(len(ends) if most >= 0 else 0):
            load = ends[number] - work
            fits = 0 <= load <= space.cycle
            values[number] = table[closed + 1, ends[number]] + (space.target - load) ** 2 if fits else known + 1
        while most >= 0 and len(ends):
            best = 0
            for number in range(len(ends)):
                best = number if values[number] < values[best] else best
            steps += len(ends)
            if values[best] > most:
                break
            if _leads(sets, start, work, ends[best]):
                table[closed, work] = values[best]
                break
            values[best] = known + 1
    return steps


@inner
def _leads(sets: Ints, start: Ints, work: int, end: int) -> bool:
    for before in range(start[work], start[work + 1]):
        for after in range(start[end], start[end + 1]):
            if not (sets[before, 0] & ~sets[after, 0] or sets[before, -1] & ~sets[after, -1]):
                return True
    return False
